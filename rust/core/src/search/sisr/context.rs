//! The read-only data that all threads of a fleet search share.

use std::sync::Arc;

use hashbrown::HashMap;

use super::evaluator::RouteEvaluator;
use super::params::FleetParams;
use crate::model::{AssignedRoute, Fleet, Node, Problem, VehicleType};
use crate::simulation::RecoursePolicy;

/// Insertion reads whole rows of distances, so a matrix pays up to this many nodes.
const TABULATED_NODES: usize = 1500;

/// The problem, the parameters and the route evaluator of one search.
pub struct SearchContext<'a> {
    /// The vehicles and the customers.
    pub fleet: &'a Fleet,
    /// What a driver does on running short.
    pub policy: RecoursePolicy,
    /// The tuning parameters.
    pub params: FleetParams,
    /// The source of all costs and excesses.
    pub evaluator: RouteEvaluator<'a>,
    /// Each vehicle type's surrogate problem. All have the same customers.
    pub problems: &'a [Problem],
}

impl<'a> SearchContext<'a> {
    /// Each vehicle type's surrogate problem, with legs through a depot where those are shorter.
    pub fn surrogates(fleet: &Fleet, policy: RecoursePolicy) -> Vec<Problem> {
        let first = &fleet.vehicle_types[0].problem;
        let shared = first.on(first.distances.tabulated(TABULATED_NODES)).distances;
        // Shortening takes a pass over the matrix, so types with the same depots share the result.
        let mut by_depots = HashMap::new();
        let surrogate = |VehicleType { problem, .. }: &VehicleType| {
            let mut surrogate = problem.surrogate();
            surrogate.distances = shared.clone();
            let shorten = || policy.shortened(problem).map(Arc::new);
            match by_depots.entry(problem.vehicle.depots.0.clone()).or_insert_with(shorten) {
                Some(legs) => Problem::new(legs.clone(), surrogate.demands, surrogate.vehicle),
                None => surrogate,
            }
        };
        fleet.vehicle_types.iter().map(surrogate).collect()
    }

    /// `problems` come from [`Self::surrogates`].
    pub fn new(
        fleet: &'a Fleet,
        problems: &'a [Problem],
        policy: RecoursePolicy,
        params: FleetParams,
    ) -> Self {
        let evaluator = RouteEvaluator::new(fleet, problems, policy);
        Self { fleet, policy, params, evaluator, problems }
    }

    /// Whether `routes` average more than half a recourse trip each.
    pub fn have_trips(&self, routes: &[AssignedRoute]) -> bool {
        let trips = routes.iter().map(|route| self.evaluator.expected_trips(route));
        2.0 * trips.sum::<f64>() > routes.len() as f64
    }

    /// Whether a plan can be made by cutting one tour of all customers at arbitrary points.
    pub fn is_plain(&self) -> bool {
        let [problem] = self.problems else { return false };
        self.fleet.customers.len() == problem.customers()
            && self.fleet.penalties.is_empty()
            && !self.evaluator.restricts_order()
            && problem.vehicle.end == problem.vehicle.start.at
    }
}

/// Sorts `routes` by the mean distance of their stops from `centre`.
pub fn sort_around(centre: Node, routes: &mut [AssignedRoute], problem: &Problem) {
    routes.sort_by_cached_key(|AssignedRoute { stops, .. }| {
        let total: f64 = stops.iter().map(|&node| problem.distances.get(centre, node)).sum();
        (total / stops.len() as f64).to_bits()
    });
}
