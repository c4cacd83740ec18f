//! A nearest-neighbour lower bound, which is cheap at any size.

use rayon::prelude::*;

use crate::model::control::Control;
use crate::model::{Direction, Nearest, Node, Problem};

/// The sum of each node's shortest incident arcs, plus the recourse cost when the shortest round
/// trips are assigned to the largest position `weights`.
pub fn bound(problem: &Problem, weights: &[f64], control: &Control) -> f64 {
    let sorted = |values: &[f64]| {
        let mut values = values.to_vec();
        values.sort_unstable_by(f64::total_cmp);
        values
    };
    let trips = sorted(&problem.round_trips[1..]);
    let failures: f64 =
        sorted(weights).iter().rev().zip(trips).map(|(weight, trip)| weight * trip).sum();

    let nodes: Vec<Node> = (0..=problem.customers() as Node).collect();
    let nearest = Nearest::new(&problem.distances, &nodes);
    let legs = |direction, count: usize| {
        let wanted = nodes.par_iter().filter(|_| !control.should_stop());
        wanted.flat_map_iter(|&node| nearest.least_distances(node, direction, count)).sum::<f64>()
            / count as f64
    };
    let length = if problem.distances.is_symmetric() {
        legs(Direction::Outgoing, 2)
    } else {
        legs(Direction::Outgoing, 1).max(legs(Direction::Incoming, 1))
    };
    length + failures
}
