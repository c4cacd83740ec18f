//! What the evaluator precomputes for each vehicle type.

use std::sync::Arc;

use super::expected_trips::ExpectedTripsTable;
use crate::evaluation::Objective;
use crate::evaluation::incremental::Model;
use crate::model::{Limits, Node, Problem, Timing, VehicleType};
use crate::simulation::RecoursePolicy;

/// A load that stays this many standard deviations under the capacity needs no recourse.
const SAFE_DEVIATIONS: f64 = 6.0;
/// Time warp of this many mean round trips counts as an excess of 1.
const UNIT_WARP: f64 = 2.0;

/// One vehicle type in the form that the evaluator needs. All threads share it.
pub struct Profile<'a> {
    /// The type's index in the fleet.
    pub index: usize,
    /// The type as it was given.
    pub vehicle: &'a VehicleType,
    /// The surrogate problem, in which a leg passes through a depot where that is shorter.
    pub problem: &'a Problem,
    /// What the driver does on running short.
    pub policy: RecoursePolicy,
    /// The limits. Without windows `end` is folded into the duration; if `certain`, `on_time` is unset.
    pub limits: Limits,
    /// The cost model for the expected recourse distance.
    pub model: Model<'a>,
    /// A cheaper estimate of the recourse.
    pub trips: ExpectedTripsTable,
    /// Whether a route's time affects its cost or a limit.
    pub timed: bool,
    /// Whether any customer has a time window.
    pub windowed: bool,
    /// Whether any customer has several.
    pub closures: bool,
    /// Whether a depot's hours can delay a refill, or make it late.
    pub depot_hours: bool,
    /// Whether the duration segments give the true times of a route without padding or recourse.
    pub exact_segments: bool,
    /// Whether demands and driving times are deterministic.
    pub certain: bool,
    /// Whether a route has the same length in both directions.
    pub reversible: bool,
    /// The factor on driving times that pads them for traffic.
    pub traffic: f64,
    /// The excess per minute of time warp.
    pub per_warp: f64,
    /// Whether a leg through a depot takes another time than its length implies.
    shortcuts: bool,
    /// The mean service time of each node.
    services: Vec<f64>,
}

impl<'a> Profile<'a> {
    /// The profile of `vehicle`, whose surrogate is `problem`. It follows the `earlier` types'
    /// profiles and reuses their work, since in a re-plan every vehicle is a type of its own.
    pub fn new(
        earlier: &[Self],
        vehicle: &'a VehicleType,
        problem: &'a Problem,
        policy: RecoursePolicy,
    ) -> Self {
        let (demands, timing, own) = (&problem.demands, &vehicle.timing, &problem.vehicle);
        let service = |(node, mean): (usize, &f64)| match node as Node == own.start.at {
            true => timing.loading(own),
            false => timing.service(node as Node) + timing.pump_time * mean,
        };
        let (nodes, windowed) = (problem.distances.nodes() as Node, !timing.windows.is_empty());
        let has_closure = |node| timing.windows_of(node).len() > 1 && !own.depots.0.contains(&node);
        let closures = windowed && (0..nodes).any(has_closure);
        let depot_hours = timing.has_depot_hours(own);
        // The segments know neither a wait at a depot, nor how a later departure moves the break
        // and the choice of windows.
        let departure_matters = timing.may_wait && (closures || timing.break_time > 0.0);
        let certain = vehicle.problem.demands.day_cv + timing.driving_cv == 0.0
            && demands.sd.iter().all(|&sd| sd == 0.0);
        let limits = if windowed { vehicle.limits } else { vehicle.limits.from(timing.start) };
        let late = 1.0 - limits.on_time.unwrap_or(0.5).clamp(0.5, 0.9999);
        let round_trip = |node| timing.driving_via_depot(problem, node, node).min(1e9);
        let round_trips: f64 = (0..nodes).map(round_trip).sum();
        let same_times = |timing: &Timing| timing.reload_time == 0.0 && timing.durations.is_none();
        let has_shortcuts = || {
            let alike = earlier.iter().find(|other| {
                other.problem.vehicle.depots.0 == own.depots.0 && !same_times(&other.vehicle.timing)
            });
            alike.map_or_else(|| policy.shortened(&vehicle.problem).is_some(), |it| it.shortcuts)
        };
        let model = earlier.iter().find_map(|other| other.model_for(problem));
        Self {
            index: earlier.len(),
            vehicle,
            problem,
            policy,
            limits: Limits { on_time: limits.on_time.filter(|_| !certain), ..limits },
            model: model.unwrap_or_else(|| Model::new(problem, Objective::Exact(policy))),
            trips: ExpectedTripsTable::new(problem),
            timed: limits.is_timed() || windowed || depot_hours || vehicle.costs.are_timed(),
            windowed,
            closures,
            depot_hours,
            exact_segments: windowed && certain && !depot_hours && !departure_matters,
            certain,
            reversible: problem.distances.is_symmetric()
                && own.end == own.start.at
                && !own.under_way,
            // The logistic approximation to the normal quantile of `on_time`.
            traffic: 1.0 + timing.driving_cv * 0.56 * libm::log((1.0 - late) / late),
            per_warp: f64::from(nodes) / (UNIT_WARP * round_trips).max(1e-9),
            shortcuts: !same_times(timing) && has_shortcuts(),
            services: demands.mean.iter().enumerate().map(service).collect(),
        }
    }

    /// The cost model for another type's `problem`, if this type's discretised demands suit it.
    fn model_for(&self, problem: &'a Problem) -> Option<Model<'a>> {
        let Model::LoadGrid(recursion) = &self.model else { return None };
        let (own, other) = (&self.problem.vehicle, &problem.vehicle);
        let suits = self.policy == RecoursePolicy::Restock
            && Arc::ptr_eq(&self.problem.demands, &problem.demands)
            && own.capacity == other.capacity
            && (own.start.load == other.start.load || !recursion.grid.exact);
        let nodes = || (0..problem.distances.nodes() as Node).collect::<Vec<_>>();
        suits.then(|| self.model.among(problem, &nodes()))
    }

    /// The nodes at which a route starts and ends.
    #[inline(always)]
    pub fn depots(&self) -> (Node, Node) {
        (self.problem.vehicle.start.at, self.problem.vehicle.end)
    }

    /// The number of trips to allow time for. A trip counts in full once its probability exceeds
    /// the allowed probability of being late.
    #[inline]
    pub fn padded_trips(&self, load: f64) -> f64 {
        match self.limits.on_time {
            _ if self.certain => self.trips.certain(load),
            Some(wanted) => (self.trips.expected(load) + wanted) as u64 as f64,
            None => self.trips.expected(load),
        }
    }

    /// The planned driving time between two stops.
    #[inline(always)]
    pub fn driving(&self, from: Node, to: Node) -> f64 {
        let VehicleType { timing, problem: given, .. } = self.vehicle;
        let refills = || RecoursePolicy::Restock.always_refills(given, from, to);
        if self.shortcuts && to != given.vehicle.end && refills() {
            return timing.driving_via_depot(given, from, to) + timing.reload_time;
        }
        timing.driving(&self.problem.distances, from, to)
    }

    /// The driving time between two stops by way of a refill, padded for traffic, and the time at
    /// the depot. That includes the wait for it to open, if the vehicle `leaves` at this time.
    #[inline]
    pub fn refill_time(&self, from: Node, to: Node, leaves: f64) -> f64 {
        let (Problem { distances, vehicle, .. }, timing) = (self.problem, &self.vehicle.timing);
        let trip = timing.driving_via_depot(self.problem, from, to) * self.traffic;
        if !self.depot_hours {
            return trip + timing.reload_time;
        }
        let depot = vehicle.depots.between(distances, from, to).0;
        let arrival = leaves + self.traffic * timing.driving(distances, from, depot);
        let window = timing.windows_of(depot).iter().find(|window| arrival <= window.closes);
        trip + timing.reload_time + window.map_or(0.0, |window| (window.opens - arrival).max(0.0))
    }

    /// The mean service time at `node`.
    #[inline(always)]
    pub fn service(&self, node: Node) -> f64 {
        self.services[node as usize]
    }

    /// The planned time of a leg, including the service at its origin.
    #[inline]
    pub fn time(&self, from: Node, to: Node) -> f64 {
        self.service(from) + self.driving(from, to)
    }

    /// Whether the initial load almost surely serves all of `stops`.
    pub fn is_safe(&self, stops: &[Node]) -> bool {
        let demands = &self.problem.demands;
        self.problem.never_fail() || {
            let moments =
                stops.iter().map(|&at| (demands.mean[at as usize], demands.sd[at as usize]));
            let sums = moments.fold((0.0, 0.0), |sum, (mean, sd)| (sum.0 + mean, sum.1 + sd * sd));
            sums.0 + SAFE_DEVIATIONS * f64::sqrt(sums.1) <= self.problem.vehicle.start.load
        }
    }
}
