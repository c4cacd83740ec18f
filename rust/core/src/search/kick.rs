//! The perturbation: a random move that joins near neighbours, so that it is rarely hopeless.

use std::ops::Range;

use rand::RngExt;

use super::Random;
use super::moves::{Move, Piece};
use super::tour::Tour;
use crate::problem::{Direction, Neighbours};

/// A random move around `position`, or `None` if the draw gave none.
pub fn draw(tour: &Tour, neighbours: &Neighbours, position: usize, span: &Range<usize>, rng: &mut Random, k: &[f64; 5]) -> Option<Move> {
    let mut node = tour.nodes()[position];
    let mut wander = |rng: &mut Random| {
        for _ in 0..1 + below(rng, k[3] as usize) {
            let near = neighbours.of(node, Direction::Outgoing);
            node = near[below(rng, near.len())].node;
        }
        let side = below(rng, 2);
        if node == 0 { 1 + side * tour.customers() } else { tour.position(node) + side }
    };
    let kind = rng.random::<f64>();
    let flip = |rng: &mut Random| tour.distances.is_symmetric() && rng.random();
    let edit = if rng.random::<f64>() < k[4] {
        let mut cuts = [span.start, position, if rng.random() { wander(rng) } else { span.end }];
        cuts.sort_unstable();
        let [a, b, c] = cuts;
        (a < b && b < c).then(|| match below(rng, 4) { 0 => Move::reversal(a..b), 1 => Move::reversal(a..c), _ => Move::pair(Piece::new(b..c, flip(rng)), Piece::new(a..b, flip(rng)))})
    } else if kind < k[0] {
        let mut cuts = [position, wander(rng), wander(rng), wander(rng)];
        cuts.sort_unstable();
        let [a, b, c, d] = cuts;
        (a < b && c < d).then(|| Move::swap(Piece::new(a..b, false), Piece::new(c..d, false)))
    } else if kind < k[0] + k[1] {
        let mut cuts = [position, wander(rng), wander(rng)];
        cuts.sort_unstable();
        let [a, b, c] = cuts;
        (a < b && b < c).then(|| Move::pair(Piece::new(b..c, flip(rng)), Piece::new(a..b, flip(rng))))
    } else if kind < k[0] + k[1] + k[2] {
        let mut cuts = [position, wander(rng), span.start + below(rng, span.len() + 1)];
        cuts.sort_unstable();
        let [a, b, c] = cuts;
        (a < b && b < c).then(|| Move::pair(Piece::new(b..c, flip(rng)), Piece::new(a..b, flip(rng))))
    } else {
        let b = position + 1 + below(rng, 10);
        let c = b + below(rng, 10);
        let d = c + 1 + below(rng, 10);
        Some(Move::swap(Piece::new(position..b, false), Piece::new(c..d, false)))
    };
    edit
}

/// A random number under `limit`, the same on 32-bit and 64-bit machines.
pub fn below(rng: &mut Random, limit: usize) -> usize {
    rng.random_range(0..limit as u32) as usize
}
