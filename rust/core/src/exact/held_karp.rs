//! The Held-Karp dynamic program, extended with a failure cost that depends on position.

use crate::model::{Node, Problem};

/// The most customers supported. Beyond this, the Lagrangian proof is faster.
pub const MOST: usize = 12;

/// An optimal tour for at most [`MOST`] customers, given the expected trips at each position.
pub fn solve(problem: &Problem, weights: &[f64]) -> Vec<Node> {
    let customers = problem.customers();
    let d = |from: usize, to: usize| problem.distances.get(from as Node, to as Node);
    // For each set of customers and last stop: the least cost, and the predecessor.
    let mut best = vec![[(f64::INFINITY, 0); MOST + 1]; 1 << customers];
    best[0][0].0 = 0.0;
    let cheapest = |row: &[(f64, usize)], to: usize| {
        let ways = (0..=customers).map(|from| (row[from].0 + d(from, to), from));
        ways.fold((f64::INFINITY, 0), |least, way| if way.0 < least.0 { way } else { least })
    };
    for set in 1..best.len() {
        for last in (1..=customers).filter(|last| set >> (last - 1) & 1 == 1) {
            let (cost, before) = cheapest(&best[set ^ 1 << (last - 1)], last);
            best[set][last] =
                (cost + weights[set.count_ones() as usize - 1] * problem.round_trips[last], before);
        }
    }
    let mut set = best.len() - 1;
    let (mut last, mut tour) = (cheapest(&best[set], 0).1, vec![0; customers]);
    for stop in tour.iter_mut().rev() {
        *stop = last as Node;
        (last, set) = (best[set][last].1, set ^ 1 << (last - 1));
    }
    tour
}
