//! Split deliveries under `detour`: a stop's trips follow from the total served before and after
//! it, so a move is priced from its own window alone.

use std::ops::Range;

use super::CostModel;
use crate::problem::{Node, Problem};
use crate::recourse::TripsByTotal;
use crate::search::tour::Tour;
use crate::search::tour::moves::Move;

/// See [`CostModel::slack`].
const SLACK: f64 = 0.14;

#[derive(Clone)]
pub struct RunningTotal<'a> {
    problem: &'a Problem,
    trips: TripsByTotal,
    /// The mean demand served up to each position, and the cost of the trips at each.
    served: Vec<f64>,
    costs: Vec<f64>,
    cost: f64,
    nodes: Vec<Node>,
    noise: f64,
}

impl<'a> RunningTotal<'a> {
    pub fn new(problem: &'a Problem, trips: TripsByTotal) -> Self {
        let (zeros, noise) =
            (vec![0.0; problem.customers() + 1], 1e-9 * problem.typical_round_trip());
        Self {
            problem,
            trips,
            served: zeros.clone(),
            costs: zeros,
            cost: 0.0,
            nodes: vec![],
            noise,
        }
    }

    /// The total after serving `node`, and the cost of its trips.
    #[inline(always)]
    fn serve(&self, served: f64, node: Node) -> (f64, f64) {
        let total = served + self.problem.demands.mean[node as usize];
        let trips = self.trips.at(total) - self.trips.at(served);
        (total, trips * self.problem.round_trips[node as usize])
    }
}

impl CostModel for RunningTotal<'_> {
    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64 {
        for position in window {
            let (total, cost) = self.serve(self.served[position - 1], tour.nodes()[position]);
            self.served[position] = total;
            self.cost += cost - std::mem::replace(&mut self.costs[position], cost);
        }
        self.cost
    }

    fn price(&mut self, tour: &Tour, edit: &Move) -> f64 {
        edit.arrange(tour.nodes(), &mut self.nodes);
        let (mut served, mut change) = (self.served[edit.start - 1], 0.0);
        for (&node, old) in self.nodes.iter().zip(&self.costs[edit.window()]) {
            let (total, cost) = self.serve(served, node);
            (served, change) = (total, change + cost - old);
        }
        change
    }

    fn work(&self, stops: usize) -> usize {
        20 + 3 * stops
    }

    fn noise(&self) -> f64 {
        self.noise
    }

    fn slack(&self) -> f64 {
        SLACK
    }
}
