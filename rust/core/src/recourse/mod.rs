//! What a tour costs.

mod normal;
mod recurrence;

use crate::problem::{Node, Problem};

/// The driving rule, and how it is priced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recourse {
    /// Return to the depot on a failure; priced by the paper's recurrence.
    Paper,
}

/// The expected cost of a tour, in parts.
pub struct Evaluation {
    pub length: f64,
    /// The expected distance on top of the length.
    pub recourse_cost: f64,
    /// By stop, in tour order.
    pub failure_probabilities: Vec<f64>,
}

impl Evaluation {
    pub fn cost(&self) -> f64 {
        self.length + self.recourse_cost
    }
}

/// Prices `tour`, which must hold each customer once.
pub fn evaluate(problem: &Problem, tour: &[Node], recourse: Recourse) -> Evaluation {
    let failure_probabilities = match position_weights(problem, recourse) {
        Some(weights) => weights.to_vec(),
        None => recurrence::failure_probabilities(&problem.demands, tour),
    };
    let round_trips = tour.iter().map(|&node| problem.round_trips[node as usize]);
    let recourse_cost = round_trips.zip(&failure_probabilities).map(|(trip, fails)| trip * fails).sum();
    Evaluation { length: problem.length(tour), recourse_cost, failure_probabilities }
}

/// The failure probability of each position, if it is the same for every tour.
pub fn position_weights(problem: &Problem, recourse: Recourse) -> Option<&[f64]> {
    let cache = &problem.weights[recourse as usize];
    if cache.get().is_none() && !problem.demands.is_positional() {
        return None;
    }
    let any_tour = || (1..=problem.customers() as Node).collect::<Vec<_>>();
    Some(cache.get_or_init(|| recurrence::failure_probabilities(&problem.demands, &any_tour())))
}
