//! The proposal distribution of simulated annealing: a move that links a random node to a
//! neighbour.

use crate::model::moves::Move;
use crate::model::{Direction, Neighbours, Node, Tour};
use crate::search::ils::three_opt::{EdgeEnd, closes, reconnect};

/// Extracts several small random integers from one 64-bit draw.
struct Digits(u64);

impl Digits {
    #[inline(always)]
    fn below(&mut self, limit: usize) -> usize {
        let wide = u128::from(self.0) * limit as u128;
        self.0 = wide as u64;
        (wide >> 64) as usize
    }

    /// Like [`Self::below`], but favouring small numbers.
    #[inline(always)]
    fn small(&mut self, limit: usize) -> usize {
        self.below(limit).min(self.below(2 * limit))
    }
}

/// The number of move vehicle_types: eight are 2-opt, three exchange, four Or-opt, and the rest 3-opt.
pub const KINDS: usize = 20;

/// One move in this many links to an arbitrary node. Such moves reach further, and are mostly
/// rejected.
const FAR_ONE_IN: usize = 20;

/// The move of this `kind` that the random `bits` select. Returns `None` if it is invalid, or if
/// its partial gain shows that it adds more length than `limit`.
#[inline(always)]
pub fn draw(
    tour: &Tour,
    neighbours: &Neighbours,
    kind: usize,
    limit: f64,
    bits: u64,
) -> Option<Move> {
    let (customers, mut digits) = (tour.customers(), Digits(bits));
    let near = |end: EdgeEnd, digits: &mut Digits| {
        let list = neighbours.of(tour.nodes()[end.position()], Direction::Outgoing);
        list[digits.small(list.len())]
    };
    let loose = EdgeEnd(digits.below(2 * customers + 2));
    let first = loose.across();
    let (node, added) = if digits.below(FAR_ONE_IN) == 0 {
        (digits.below(customers + 1) as Node, 0.0)
    } else {
        let neighbour = near(loose, &mut digits);
        (neighbour.node, neighbour.distance - loose.length(tour))
    };
    if (added > limit) | (tour.position(node).abs_diff(loose.position()) == 1) {
        return None;
    }
    let second = EdgeEnd::of(tour, node, if kind < 8 { loose.side() } else { digits.below(2) });
    let third = match kind {
        0..8 => {
            let (low, high) = (first.edge().min(second.edge()), first.edge().max(second.edge()));
            return (high - low > 1).then(|| Move::reversal(low + 1..high + 1));
        }
        8..11 => {
            let (i, j) = (loose.position(), second.across().position());
            return (i != j && i.min(j) > 0 && i.max(j) <= customers).then(|| Move::exchange(i, j));
        }
        11..15 => {
            let ends = 1 + 2 * digits.small(3);
            EdgeEnd(if loose.side() == 1 { loose.0 + ends } else { loose.0.wrapping_sub(ends) })
        }
        _ => {
            let neighbour = near(second.across(), &mut digits);
            if (added + neighbour.distance - second.length(tour) > limit)
                | (tour.position(neighbour.node).abs_diff(second.across().position()) == 1)
            {
                return None;
            }
            EdgeEnd::of(tour, neighbour.node, digits.below(2))
        }
    };
    (third.edge() <= customers && closes(first, second, third))
        .then(|| reconnect(first, second, third))
}
