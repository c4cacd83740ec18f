//! Perturbations: random segment swaps and double bridges, mostly between nearby nodes so that the
//! descent can repair them.

use std::ops::Range;

use rand::RngExt;

use crate::model::moves::{Move, Piece};
use crate::model::{Direction, Neighbours, Tour};
use crate::search::random::{Random, below, pick};

/// A family of perturbations.
#[derive(Clone, Copy)]
pub enum Kind {
    /// Changes the start of the tour, which shifts every stop's position and so the failures.
    NewBeginning,
    /// Swaps two adjacent sections, with all three cuts geographically close.
    Nearby,
    /// Swaps two adjacent sections, with one of the cuts anywhere.
    OneFarCut,
    /// A double bridge whose cuts are geographically close.
    NearbyBridge,
    /// A double bridge whose cuts are close together along the tour.
    ShortBridge,
}

/// The weight of each kind. Local kinds are quick to repair, and the others diversify more.
pub type Odds = [(Kind, usize)];
/// Local kinds only, for very large instances.
pub const LOCAL: [(Kind, usize); 3] =
    [(Kind::Nearby, 1), (Kind::NearbyBridge, 1), (Kind::ShortBridge, 4)];
/// The default mixture of all kinds.
pub const VARIED: [(Kind, usize); 5] = [
    (Kind::NewBeginning, 3),
    (Kind::Nearby, 4),
    (Kind::OneFarCut, 4),
    (Kind::NearbyBridge, 4),
    (Kind::ShortBridge, 4),
];
/// The most steps of the random walk between two cuts. More escape deeper local optima, and take
/// longer to repair.
const HOPS: usize = 3;
/// The most stops in a section of a short bridge. The trade is the same.
const SHORT: usize = 10;

/// Draws a perturbation around `position`. Returns `None` if the cuts coincide.
pub fn draw(
    tour: &Tour,
    neighbours: &Neighbours,
    position: usize,
    span: &Range<usize>,
    odds: &Odds,
    rng: &mut Random,
) -> Option<Move> {
    let mut node = tour.nodes()[position];
    // The next cut is found by a short random walk on the candidate lists.
    let mut wander = |rng: &mut Random| {
        for _ in 0..1 + below(rng, HOPS) {
            let near = neighbours.of(node, Direction::Outgoing);
            node = near[below(rng, near.len())].node;
        }
        let side = below(rng, 2);
        if tour.position(node) == 0 {
            1 + side * tour.customers()
        } else {
            tour.position(node) + side
        }
    };
    let kind = pick(rng, odds);
    let mut cuts = match kind {
        Kind::NewBeginning => {
            [span.start, position, if rng.random() { wander(rng) } else { span.end }]
        }
        Kind::Nearby => [position, wander(rng), wander(rng)],
        Kind::OneFarCut => [position, wander(rng), span.start + below(rng, span.len() + 1)],
        Kind::NearbyBridge => {
            return double_bridge([position, wander(rng), wander(rng), wander(rng)]);
        }
        Kind::ShortBridge => {
            let second = position + 1 + below(rng, SHORT);
            let third = second + below(rng, SHORT);
            return double_bridge([position, second, third, third + 1 + below(rng, SHORT)]);
        }
    };
    cuts.sort_unstable();
    let [a, b, c] = cuts;
    let flip = |rng: &mut Random| tour.distances.is_symmetric() && rng.random();
    (a < b && b < c).then(|| match (kind, below(rng, 4)) {
        (Kind::NewBeginning, 0) => Move::reversal(a..b),
        (Kind::NewBeginning, 1) => Move::reversal(a..c),
        _ => Move::pair(Piece::new(b..c, flip(rng)), Piece::new(a..b, flip(rng))),
    })
}

fn double_bridge(mut cuts: [usize; 4]) -> Option<Move> {
    cuts.sort_unstable();
    let [a, b, c, d] = cuts;
    (a < b && c < d).then(|| Move::swap(Piece::new(a..b, false), Piece::new(c..d, false)))
}
