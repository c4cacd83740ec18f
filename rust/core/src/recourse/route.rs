//! One vehicle's route in a fleet: what it costs, how long it takes, and whether it keeps the limits.

use super::{Evaluation, EventCosts, Objective, Rule, duration, evaluate};
use crate::problem::{Fleet, Node, Problem};

#[derive(Clone)]
pub struct RoutePrice {
    pub evaluation: Evaluation,
    pub mean_duration: f64,
    /// The chance of keeping the limit on the duration, if there is one.
    pub on_time: Option<f64>,
    /// How far the route breaks the fleet's limits; zero if it keeps them.
    pub excess: f64,
}

pub fn evaluate_route(problem: &Problem, fleet: &Fleet, rule: Rule, stops: &[Node]) -> RoutePrice {
    let evaluation = evaluate(problem, stops, Objective::Exact(rule));
    let costs = EventCosts::time(problem, fleet, rule, stops);
    let on_time = fleet.max_duration.is_finite().then(|| {
        duration::chance_within(problem, stops, &evaluation.thresholds(), &costs, fleet.deadline())
    });
    let load = stops.iter().map(|&node| problem.demands.mean[node as usize]).sum();
    let mean_duration = costs.expected(&evaluation);
    let excess =
        fleet.load_excess(load) + fleet.time_excess(mean_duration, 1.0 - on_time.unwrap_or(1.0));
    RoutePrice { evaluation, mean_duration, on_time, excess }
}
