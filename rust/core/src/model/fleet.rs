//! A fleet: its vehicle types, their costs and numbers, and the customers to serve.

use std::sync::Arc;

use super::{Limits, LoadSegment, Node, Problem, Timing};

/// A group of identical vehicles.
#[derive(Clone)]
pub struct VehicleType {
    /// The customers, with this type's capacity and depots.
    pub problem: Problem,
    /// The limits on each route.
    pub limits: Limits,
    /// Driving and service times, windows and the break.
    pub timing: Timing,
    /// The cost coefficients.
    pub costs: Costs,
    /// By node, whether these vehicles may not go there; empty if they may go anywhere.
    pub barred: Vec<bool>,
    /// The stops with which the route must begin, because they have already been driven.
    pub first: Vec<Node>,
    /// By node, what a visit by these vehicles adds to a route's cost; empty if nothing. In a
    /// schedule each day's vehicles are types of their own, and this is the price of the day.
    pub visit_costs: Vec<f64>,
}

impl VehicleType {
    /// The load segment of a single stop.
    #[inline(always)]
    pub fn load_segment(&self, node: Node) -> LoadSegment {
        let barred = u32::from(self.is_barred(node));
        LoadSegment { load: self.problem.demands.mean[node as usize], stops: 1, barred }
    }

    /// What a visit to `node` adds to a route's cost, apart from its distance and time.
    #[inline(always)]
    pub fn visit_cost(&self, node: Node) -> f64 {
        self.visit_costs.get(node as usize).copied().unwrap_or(0.0)
    }

    /// The sum of the visit costs of `stops`.
    #[inline]
    pub fn cost_of_visits(&self, stops: &[Node]) -> f64 {
        let cost = |&node: &Node| self.visit_costs[node as usize];
        if self.visit_costs.is_empty() { 0.0 } else { stops.iter().map(cost).sum() }
    }

    /// Whether both types share one set of demands, as those of one day do.
    #[inline]
    pub fn shares_demands(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.problem.demands, &other.problem.demands)
    }

    /// Whether these vehicles may not serve `node`.
    #[inline(always)]
    pub fn is_barred(&self, node: Node) -> bool {
        self.barred.get(node as usize).is_some_and(|&barred| barred)
    }
}

impl LoadSegment {
    /// This segment with one more stop.
    #[inline(always)]
    pub fn with(self, vehicle: &VehicleType, node: Node) -> Self {
        self.merge(vehicle.load_segment(node))
    }

    /// The segment of `stops`.
    #[inline]
    pub fn of(vehicle: &VehicleType, stops: &[Node]) -> Self {
        stops.iter().fold(Self::default(), |segment, &node| segment.with(vehicle, node))
    }
}

/// The cost coefficients of a route.
#[derive(Clone, Copy, Default)]
pub struct Costs {
    /// The cost of using a vehicle.
    pub fixed: f64,
    /// The cost per unit of distance.
    pub distance: f64,
    /// The cost per minute.
    pub minute: f64,
    /// The duration beyond which `unevenness` applies.
    pub fair_share: f64,
    /// The cost per squared minute beyond `fair_share`, which balances the routes.
    pub unevenness: f64,
}

impl Costs {
    /// The cost of a route with this distance and duration.
    #[inline(always)]
    pub fn of(&self, distance: f64, minutes: f64) -> f64 {
        self.fixed + self.distance * distance + self.of_time(minutes)
    }

    /// The part of the cost that depends on the duration.
    #[inline(always)]
    pub fn of_time(&self, minutes: f64) -> f64 {
        let beyond = if minutes > self.fair_share { minutes - self.fair_share } else { 0.0 };
        self.minute * minutes + self.unevenness * beyond * beyond
    }

    /// Whether the cost depends on the duration.
    pub fn are_timed(&self) -> bool {
        self.minute + self.unevenness > 0.0
    }
}

/// How many vehicles there are; `usize::MAX` is any number.
#[derive(Clone, Default)]
pub struct VehicleAvailability {
    /// The number of each vehicle type.
    pub by_type: Vec<usize>,
    /// The number over all types, which may be less than their sum.
    pub total: usize,
}

impl VehicleAvailability {
    /// Whether there is always a vehicle for one more route.
    pub fn is_unlimited(&self) -> bool {
        self.total == usize::MAX && self.by_type.iter().all(|&count| count == usize::MAX)
    }

    /// Whether a vehicle of this type is available.
    pub fn has(&self, vehicle_type: usize) -> bool {
        self.total > 0 && self.by_type[vehicle_type] > 0
    }

    /// Takes a vehicle of this type, and returns whether there was one.
    pub fn take(&mut self, vehicle_type: usize) -> bool {
        let has = self.has(vehicle_type);
        for count in [&mut self.total, &mut self.by_type[vehicle_type]] {
            *count -= usize::from(has && *count < usize::MAX);
        }
        has
    }

    /// Returns a vehicle of this type.
    pub fn put_back(&mut self, vehicle_type: usize) {
        self.total = self.total.saturating_add(1);
        self.by_type[vehicle_type] = self.by_type[vehicle_type].saturating_add(1);
    }
}

/// A route with its vehicle type.
#[derive(Clone, Default, PartialEq)]
pub struct AssignedRoute {
    /// The index of the vehicle type in [`Fleet::vehicle_types`].
    pub kind: usize,
    /// The customers in driving order.
    pub stops: Vec<Node>,
}

/// A routing problem for several vehicles. Start from [`Fleet::uniform`], or fill in the fields and
/// call [`Fleet::check`].
#[derive(Clone)]
pub struct Fleet {
    /// The vehicle types, of which there is at least one.
    pub vehicle_types: Vec<VehicleType>,
    /// How many vehicles may be used.
    pub availability: VehicleAvailability,
    /// The nodes to serve.
    pub customers: Vec<Node>,
    /// By node, the cost of leaving it out, which may be infinite; empty if none may be left out.
    pub penalties: Vec<f64>,
}

impl Fleet {
    /// Any number of identical vehicles that cost their distance and carry at most `max_load`.
    pub(crate) fn capacitated(problem: Problem, max_load: f64, customers: Vec<Node>) -> Self {
        let limits = Limits { max_load, ..Limits::NONE };
        let costs = Costs { distance: 1.0, ..Costs::default() };
        let (timing, barred, first, visit_costs) = Default::default();
        let vehicle_types =
            vec![VehicleType { problem, limits, timing, costs, barred, first, visit_costs }];
        let availability = VehicleAvailability { by_type: vec![usize::MAX], total: usize::MAX };
        Self { vehicle_types, availability, customers, penalties: Vec::new() }
    }

    /// Whether the cost of a visit depends on the vehicle type that makes it.
    pub fn has_visit_costs(&self) -> bool {
        self.vehicle_types.iter().any(|each| !each.visit_costs.is_empty())
    }

    /// The cost of leaving `node` unserved; infinite if it must be served.
    #[inline]
    pub fn penalty(&self, node: Node) -> f64 {
        self.penalties.get(node as usize).copied().unwrap_or(f64::INFINITY)
    }

    /// The number of routes with these `vehicle_types` for which no vehicle is left.
    pub fn surplus(&self, vehicle_types: impl Iterator<Item = usize>) -> usize {
        let mut left = self.availability.clone();
        vehicle_types.filter(|&vehicle_type| !left.take(vehicle_type)).count()
    }

    /// The customers that are not among the `served`.
    pub fn unserved<'a>(&self, served: impl Iterator<Item = &'a Node>) -> Vec<Node> {
        let mut seen = vec![false; self.vehicle_types[0].problem.distances.nodes()];
        served.for_each(|&node| seen[node as usize] = true);
        self.customers.iter().copied().filter(|&node| !seen[node as usize]).collect()
    }
}
