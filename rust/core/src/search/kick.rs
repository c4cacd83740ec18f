//! The perturbation: a random move that joins near neighbours, so that it is rarely hopeless.

use std::ops::Range;

use rand::RngExt;

use super::moves::{Move, Piece};
use super::random::{Random, below};
use super::tour::Tour;
use crate::problem::{Direction, Neighbours};

/// A random move around `position`, or `None` if the draw gave none.
pub fn draw(
    tour: &Tour,
    neighbours: &Neighbours,
    position: usize,
    span: &Range<usize>,
    rng: &mut Random,
) -> Option<Move> {
    let mut node = tour.nodes()[position];
    // A cut beside a node that is a few neighbours further on.
    let mut wander = |rng: &mut Random| {
        for _ in 0..1 + below(rng, 3) {
            let near = neighbours.of(node, Direction::Outgoing);
            node = near[below(rng, near.len())].node;
        }
        let side = below(rng, 2);
        if node == 0 { 1 + side * tour.customers() } else { tour.position(node) + side }
    };
    let kind = below(rng, 19);
    let mut cuts = match kind {
        // A new beginning changes the position of every stop, and so where the failures fall.
        0..3 => [span.start, position, if rng.random() { wander(rng) } else { span.end }],
        3..7 => [position, wander(rng), wander(rng)],
        7..11 => [position, wander(rng), span.start + below(rng, span.len() + 1)],
        11..15 => return double_bridge([position, wander(rng), wander(rng), wander(rng)]),
        _ => {
            let second = position + 1 + below(rng, 10);
            let third = second + below(rng, 10);
            return double_bridge([position, second, third, third + 1 + below(rng, 10)]);
        }
    };
    cuts.sort_unstable();
    let [a, b, c] = cuts;
    let flip = |rng: &mut Random| tour.distances.is_symmetric() && rng.random();
    (a < b && b < c).then(|| match (kind, below(rng, 4)) {
        (0..3, 0) => Move::reversal(a..b),
        (0..3, 1) => Move::reversal(a..c),
        _ => Move::pair(Piece::new(b..c, flip(rng)), Piece::new(a..b, flip(rng))),
    })
}

fn double_bridge(mut cuts: [usize; 4]) -> Option<Move> {
    cuts.sort_unstable();
    let [a, b, c, d] = cuts;
    (a < b && c < d).then(|| Move::swap(Piece::new(a..b, false), Piece::new(c..d, false)))
}
