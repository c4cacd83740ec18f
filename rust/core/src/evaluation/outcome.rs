//! The outcome of evaluating a tour: its expected cost, failures and restocking thresholds.

use super::sampled::Averages;
use crate::model::{Failures, Node, Problem};
use crate::simulation::{RecoursePolicy, Refills};

/// The relative error that the evaluation of an exact objective aims to stay under.
pub const ACCURACY: f64 = 1e-4;

/// A depot trip with a lower probability than this does not require a road.
const NEGLIGIBLE: f64 = 1e-9;

/// The preventive restocking decisions along a tour.
#[derive(Clone)]
pub struct Restocking {
    /// Whether a vehicle that is under way refills before its first stop.
    pub first: bool,
    /// For each stop, the load under which the vehicle refills after serving it.
    pub thresholds: Vec<f64>,
    /// For each stop, the probability of a refill after it.
    pub refill_probabilities: Vec<f64>,
}

/// The expected cost of a tour and its components.
#[derive(Clone)]
pub struct Evaluation {
    /// The distance driven when no recourse is needed.
    pub length: f64,
    /// The expected extra distance of failures and preventive refills.
    pub recourse_cost: f64,
    /// The probability of a failure and the expected depot trips at each stop.
    pub failures: Failures,
    /// The restocking decisions, or `None` if the policy makes none.
    pub restocking: Option<Restocking>,
    /// An estimate of the cost's relative error, to compare with [`ACCURACY`].
    pub error: f64,
}

impl Evaluation {
    /// Adds up the cost of `tour` from its failures and refills.
    pub(super) fn new(
        problem: &Problem,
        tour: &[Node],
        failures: Failures,
        restocking: Option<Restocking>,
    ) -> Self {
        let round_trips = tour.iter().map(|&node| problem.round_trips[node as usize]);
        let trips: f64 = round_trips.zip(&failures.trips).map(|(trip, count)| trip * count).sum();
        let (mut policy, mut first, mut refills) = (RecoursePolicy::Detour, 0.0, 0.0);
        if let Some(restocking) = &restocking {
            let detour = |from, to| problem.refill_detour(from, to).max(0.0);
            let legs = tour.windows(2).zip(&restocking.refill_probabilities);
            policy = RecoursePolicy::Restock;
            first = if restocking.first { detour(problem.vehicle.start.at, tour[0]) } else { 0.0 };
            refills = legs.map(|(leg, chance)| chance * detour(leg[0], leg[1])).sum();
        }
        let length = policy.length(problem, tour) + first;
        Self { length, recourse_cost: trips + refills, error: failures.error, failures, restocking }
    }

    /// Keeps the thresholds, and replaces the failures, refills and cost by sampled `averages`.
    pub(super) fn with_averages(
        self,
        problem: &Problem,
        tour: &[Node],
        averages: &Averages,
    ) -> Self {
        let refill_probabilities = averages.refills.clone();
        let restocking = self.restocking.map(|old| Restocking { refill_probabilities, ..old });
        Self::new(problem, tour, averages.failures.clone(), restocking)
    }

    /// The first pair of nodes that the evaluated `tour` or its recourse needs but no road joins.
    pub fn missing_road(&self, problem: &Problem, tour: &[Node]) -> Option<(Node, Node)> {
        let (distances, depots) = (&problem.distances, &problem.vehicle.depots);
        let count = if distances.is_road(f64::MAX) { 0 } else { tour.len() + 1 };
        problem.vehicle.legs(tour).take(count).enumerate().find_map(|(stop, (from, to))| {
            let happens = |all: &[f64]| stop > 0 && all.get(stop - 1) > Some(&NEGLIGIBLE);
            let fails = happens(&self.failures.chances);
            let refills = happens(self.refill_probabilities()) || stop == 0 && self.refills().first;
            let [near, depot] = [from, to].map(|to| depots.between(distances, from, to).0);
            let ways = [
                ((from, to), !refills || problem.refill_detour(from, to) >= 0.0),
                ((from, near), fails),
                ((near, from), fails),
                ((from, depot), refills),
                ((depot, to), refills),
            ];
            let mut needed = ways.into_iter().filter(|way| way.1).map(|way| way.0);
            needed.find(|&(from, to)| !distances.is_road(distances.get(from, to)))
        })
    }

    /// The restocking decisions in the form that the simulator takes.
    pub fn refills(&self) -> Refills<'_> {
        let Some(restocking) = &self.restocking else { return Refills::default() };
        Refills { first: restocking.first, thresholds: &restocking.thresholds }
    }

    /// The probability of a refill after each stop; empty if the driver makes none.
    pub fn refill_probabilities(&self) -> &[f64] {
        self.restocking.as_ref().map_or(&[], |restocking| &restocking.refill_probabilities)
    }

    /// The expected distance, including recourse.
    pub fn cost(&self) -> f64 {
        self.length + self.recourse_cost
    }
}
