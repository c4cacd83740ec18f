//! The cost model for split deliveries under `Detour`. A stop's depot trips depend only on the
//! total served before and after it, so a move is evaluated from its own window alone.

use std::ops::Range;

use super::CostModel;
use crate::evaluation::TripsByTotal;
use crate::model::moves::Move;
use crate::model::{Node, Problem, Tour};

/// Prefix sums of the mean demand along a tour, and each stop's recourse cost.
#[derive(Clone)]
pub struct RunningTotal<'a> {
    problem: &'a Problem,
    trips: &'a TripsByTotal,
    /// The mean demand served up to each position, and the cost of the trips at each.
    served: Vec<f64>,
    costs: Vec<f64>,
    cost: f64,
    nodes: Vec<Node>,
    noise: f64,
}

impl<'a> RunningTotal<'a> {
    /// Creates the model from the `trips` table of `problem`.
    pub fn new(problem: &'a Problem, trips: &'a TripsByTotal) -> Self {
        let zeros = vec![0.0; problem.customers() + 1];
        let (served, noise) = (zeros.clone(), 1e-9 * problem.typical_round_trip());
        Self { problem, trips, served, costs: zeros, cost: 0.0, nodes: vec![], noise }
    }
}

/// The cost of the trips at each of `stops`, which follow a total mean demand of `served`.
#[inline(always)]
pub fn costs(
    problem: &Problem,
    trips: &TripsByTotal,
    served: f64,
    stops: &[Node],
) -> impl Iterator<Item = f64> {
    stops.iter().scan((served, trips.at(served)), |(served, made), &node| {
        *served += problem.demands.mean[node as usize];
        let before = std::mem::replace(made, trips.at(*served));
        Some((*made - before) * problem.round_trips[node as usize])
    })
}

impl CostModel for RunningTotal<'_> {
    const SLACK: f64 = 0.14;

    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64 {
        let (stops, means) = (&tour.nodes()[window.clone()], &self.problem.demands.mean);
        let new = costs(self.problem, self.trips, self.served[window.start - 1], stops);
        for (position, cost) in window.zip(new) {
            self.served[position] =
                self.served[position - 1] + means[tour.nodes()[position] as usize];
            self.cost += cost - std::mem::replace(&mut self.costs[position], cost);
        }
        self.cost
    }

    fn delta(&mut self, tour: &Tour, edit: &Move) -> f64 {
        edit.arrange(tour.nodes(), &mut self.nodes);
        let new = costs(self.problem, self.trips, self.served[edit.start - 1], &self.nodes);
        new.zip(&self.costs[edit.window()]).map(|(new, old)| new - old).sum()
    }

    fn work(&self, stops: usize) -> usize {
        20 + 3 * stops
    }

    fn noise(&self) -> f64 {
        self.noise
    }
}
