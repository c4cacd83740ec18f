//! What each event on a route adds to the day's distance, or to its duration.

use super::{Evaluation, Rule, legs};
use crate::problem::{Fleet, Node, Problem};

#[derive(Clone, Default)]
pub struct EventCosts {
    /// The total on a day without recourse.
    pub base: f64,
    /// What the vehicle sets out with, if it is not full.
    pub first_load: Option<f64>,
    /// By stop: one round trip, and an early refill afterwards.
    pub trips: Vec<f64>,
    pub refills: Vec<f64>,
}

impl EventCosts {
    pub fn distance(problem: &Problem, rule: Rule, tour: &[Node]) -> Self {
        Self::new(problem, rule, tour, |from, to| problem.distances.get(from, to), 0.0)
    }

    pub fn time(problem: &Problem, fleet: &Fleet, rule: Rule, tour: &[Node]) -> Self {
        let drive = |from, to| fleet.driving_time(&problem.distances, from, to);
        let mut costs = Self::new(problem, rule, tour, drive, fleet.reload_time);
        costs.base += tour.iter().map(|&node| fleet.service_times[node as usize]).sum::<f64>();
        costs
    }

    fn new(
        problem: &Problem,
        rule: Rule,
        tour: &[Node],
        leg: impl Fn(Node, Node) -> f64,
        reload: f64,
    ) -> Self {
        let (trips, refills) = (Vec::with_capacity(tour.len()), Vec::with_capacity(tour.len()));
        let mut costs = Self { base: 0.0, first_load: None, trips, refills };
        for (from, to) in legs(tour) {
            let (direct, through) = (leg(from, to), leg(from, 0) + reload + leg(0, to));
            let always = rule.always_refills(problem, from, to);
            costs.base += if always { through } else { direct };
            if from != 0 {
                costs.trips.push(leg(from, 0) + reload + leg(0, from));
                costs.refills.push(if always || to == 0 { 0.0 } else { through - direct });
            }
        }
        costs
    }

    /// The mean total of the route that `evaluation` prices.
    pub fn expected(&self, evaluation: &Evaluation) -> f64 {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let refills = evaluation.restocking.as_ref().map(|rule| &rule.refill_probabilities[..]);
        self.base
            + dot(&self.trips, &evaluation.failures.trips)
            + dot(&self.refills, refills.unwrap_or_default())
    }
}
