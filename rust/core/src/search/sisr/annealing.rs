//! One thread's simulated annealing of a fleet's plan.

use rand::RngExt;

use super::context::SearchContext;
use super::evaluator::{EvaluationCache, Route};
use super::insertion::{Acceptance, Inserter};
use super::plan::{Plan, Snapshot};
use super::{exchange, string_removal};
use crate::model::{AssignedRoute, Costs, Neighbours, Node, VehicleAvailability};
use crate::search::random::{Random, exponential};

/// Ruin-and-recreate steps per iteration, sized to match one ILS iteration's time.
const RUINS: usize = 10;
/// The recourse that a string exchange is assumed able to save, as a share of a typical route.
const SWAP_SLACK: f64 = 0.03;
/// The least, initial and greatest penalty per unit of excess, in typical route costs.
const PENALTIES: (f64, f64, f64) = (1.0, 5.0, 1e4);
/// The penalty when vehicles are unlimited, so that no limit ever needs to be violated.
const PROHIBITIVE: f64 = 1e13;
/// The share of ruins that serve optional customers at a multiple of their penalty. A single
/// customer seldom pays for the drive to a group that does.
const EAGER: f64 = 0.25;
/// The routes that construction tries for one customer. More find room more often, and delay the
/// search.
const ATTEMPTS: usize = 3;
/// Above this many customers, a short search cannot be relied on to repair an infeasible start.
const MANY_CUSTOMERS: usize = 300;

/// The types of move.
#[derive(Clone, Copy)]
pub enum Move {
    /// String removal and greedy insertion.
    Ruin,
    /// See [`exchange::link`].
    Link,
    /// See [`exchange::swap_strings`].
    Swap,
}

/// One thread's search state.
pub struct Annealer<'a> {
    /// The data that all threads share.
    pub context: &'a SearchContext<'a>,
    /// This thread's route evaluations.
    pub cache: EvaluationCache,
    /// This thread's random numbers.
    pub rng: Random,
    /// The moves whose recourse this thread has evaluated.
    pub evaluations: u64,
    neighbours: &'a Neighbours,
    inserter: Inserter,
    removed: Vec<Node>,
    /// The cost of a typical leg, which is the unit of temperature.
    leg_cost: f64,
    /// The mean cost of a unit of distance over the vehicle types.
    per_distance: f64,
    /// The cost of a typical route to one customer, which is the unit of penalties.
    route_cost: f64,
    /// The current cost of a unit of excess.
    penalty: f64,
}

impl<'a> Annealer<'a> {
    /// An annealer whose moves follow these `neighbours`.
    pub fn new(context: &'a SearchContext<'a>, neighbours: &'a Neighbours, rng: Random) -> Self {
        let types = &context.fleet.vehicle_types;
        let mean = |cost: &dyn Fn(&Costs) -> f64| {
            types.iter().map(|each| cost(&each.costs)).sum::<f64>() / types.len() as f64
        };
        let per_distance =
            mean(&|costs| costs.distance + costs.minute * types[0].timing.pace.min(1.0));
        let round_trip = per_distance * context.problems[0].typical_round_trip();
        let route_cost = round_trip + mean(&|costs| costs.fixed.abs());
        Self {
            context,
            cache: EvaluationCache::default(),
            rng,
            evaluations: 0,
            neighbours,
            inserter: Inserter::default(),
            removed: Vec::new(),
            leg_cost: per_distance * neighbours.typical_leg,
            per_distance,
            route_cost,
            penalty: route_cost * PENALTIES.1,
        }
    }

    /// Sets the unit of temperature from the legs between the customers of `routes`. Constraints
    /// can make those far longer than the distance to a nearest neighbour.
    pub fn calibrate(&mut self, routes: &[AssignedRoute]) {
        let distances = &self.context.problems[0].distances;
        let legs = routes.iter().flat_map(|route| route.stops.windows(2));
        let lengths = legs.map(|leg| distances.get(leg[0], leg[1]));
        let roads = lengths.filter(|&length| distances.is_road(length));
        let (count, total) = roads.fold((0.0, 0.0), |sum, length| (sum.0 + 1.0, sum.1 + length));
        let mean = total / f64::max(count, 1.0);
        self.leg_cost = self.per_distance * self.neighbours.typical_leg.max(mean);
    }

    fn penalty(&self, plan: &Plan) -> f64 {
        if plan.is_tight { self.penalty } else { PROHIBITIVE * self.route_cost }
    }

    /// Runs one iteration and adapts the penalty. Returns whether `best` has improved.
    pub fn iterate(&mut self, plan: &mut Plan, temperature: f64, best: &mut Snapshot) -> bool {
        let (before, params) = (best.score, &self.context.params);
        for _ in 0..RUINS {
            for index in 0..2 + params.swaps {
                let which = [Move::Ruin, Move::Link, Move::Swap][index.min(2)];
                let kept = self.step(plan, temperature, which);
                if kept && (plan.excess, plan.cost + 1e-12 * plan.cost.abs()) < best.score {
                    plan.record(best);
                }
            }
        }
        if plan.is_tight {
            let (rise, unit) = (params.penalty_factor, self.route_cost);
            let factor = if plan.excess > 0.0 { rise } else { 1.0 / rise };
            self.penalty = (self.penalty * factor).clamp(PENALTIES.0 * unit, PENALTIES.2 * unit);
        }
        best.score < before
    }

    /// Tries one move, and returns whether it was accepted.
    pub fn step(&mut self, plan: &mut Plan, temperature: f64, which: Move) -> bool {
        let (context, neighbours, penalty) = (self.context, self.neighbours, self.penalty(plan));
        let Self { rng, removed, .. } = self;
        let allowance = context.params.temperature * temperature * self.leg_cost * exponential(rng);
        let complete = match which {
            Move::Ruin => {
                string_removal::ruin(plan, context, neighbours, rng, removed);
                let optional = removed.len() > 1 && !context.fleet.penalties.is_empty();
                let eagerness = match optional && rng.random_bool(EAGER) {
                    true => 1.0 / rng.random_range(1.0 / context.params.max_eagerness..1.0),
                    false => 1.0,
                };
                let acceptance = Acceptance { allowance, penalty, eagerness };
                self.inserter.recreate(plan, (context, neighbours), removed, acceptance, rng)
            }
            Move::Link => exchange::link(plan, context, neighbours, rng),
            Move::Swap => {
                let bound = allowance + SWAP_SLACK * self.route_cost;
                exchange::swap_strings(plan, context, neighbours, bound, rng)
            }
        };
        let accepted = complete && self.is_acceptable(plan, allowance);
        match accepted {
            true => plan.commit(),
            false => plan.revert(),
        }
        accepted
    }

    /// An evaluated plan of `routes`, for each of which `vehicles` must have a vehicle.
    pub fn plan(
        &mut self,
        routes: &[AssignedRoute],
        unserved: &[Node],
        vehicles: VehicleAvailability,
    ) -> Plan {
        let customers = routes.iter().flat_map(|route| &route.stops).chain(unserved);
        let mut plan = Plan::new(self.context, customers.copied().collect(), vehicles);
        for route in routes.iter().filter(|route| !route.stops.is_empty()) {
            plan.open(route.kind, &route.stops, self.context);
            self.evaluate(&mut plan);
            plan.commit();
        }
        unserved.iter().for_each(|&node| plan.leave_out(node, self.context));
        plan.commit();
        plan
    }

    /// A plan of the longest `routes` for which there are `vehicles`. The stops of the other routes
    /// and the `unrouted` customers are inserted: required ones at any cost, and optional ones at up
    /// to `eagerness` times their penalty.
    pub fn assemble(
        &mut self,
        mut routes: Vec<AssignedRoute>,
        mut unrouted: Vec<Node>,
        vehicles: VehicleAvailability,
        eagerness: f64,
    ) -> Plan {
        let mut left = vehicles.clone();
        routes.sort_by_key(|route| usize::MAX - route.stops.len());
        let surplus =
            routes.extract_if(.., |route| !route.stops.is_empty() && !left.take(route.kind));
        unrouted.extend(surplus.flat_map(|route| route.stops));
        let mut plan = self.plan(&routes, &[], vehicles);
        let penalty = self.route_cost * if plan.is_tight { PENALTIES.2 } else { PROHIBITIVE };
        for node in unrouted {
            self.place(&mut plan, node, penalty, eagerness);
            plan.commit();
            plan.customers.push(node);
        }
        plan
    }

    /// Inserts `node` as the current move. If the insertion proves infeasible, the customer is served
    /// alone or tries other routes. Failing that, an optional one is left out.
    fn place(&mut self, plan: &mut Plan, node: Node, penalty: f64, eagerness: f64) {
        let (context, bound) = (self.context, self.context.fleet.penalty(node));
        let is_large = context.fleet.customers.len() > MANY_CUSTOMERS;
        for attempt in 1..=ATTEMPTS {
            let acceptance = Acceptance { allowance: f64::INFINITY, penalty, eagerness };
            let shared = (context, self.neighbours);
            self.inserter.recreate(plan, shared, &mut [node], acceptance, &mut self.rng);
            self.evaluate(plan);
            let excess: f64 = plan.changed().map(Route::excess).sum();
            if excess <= plan.originals().iter().map(Route::excess).sum() {
                break;
            }
            if let Some(vehicle_type) = self.idle_vehicle(&plan.idle, node, bound) {
                plan.revert();
                plan.open(vehicle_type, &[node], context);
                self.evaluate(plan);
                break;
            }
            // If insertion foresaw the excess, it has found no route with room.
            let foreseen = plan.changed().any(|route| context.evaluator.least_excess(route) > 0.0);
            if bound.is_infinite() && (foreseen || !is_large || attempt == ATTEMPTS) {
                break;
            }
            self.inserter.excluded.extend(&plan.touched);
            plan.revert();
            // Another route is not worth trying for a customer that would not pay for its own.
            if attempt == ATTEMPTS || bound < self.route_cost {
                plan.leave_out(node, context);
                break;
            }
        }
        self.inserter.excluded.clear();
    }

    /// An `idle` vehicle type that can serve `node` alone for less than `bound`. For a required
    /// customer, whose bound is infinite, the estimate suffices.
    fn idle_vehicle(
        &mut self,
        idle: &VehicleAvailability,
        node: Node,
        bound: f64,
    ) -> Option<usize> {
        let evaluator = &self.context.evaluator;
        let fits = |&vehicle_type: &usize| {
            let (cost, excess) = evaluator.singleton(vehicle_type, node);
            let mut is_confirmed = || {
                let mut route = Route::default();
                (route.vehicle_type, route.stops) = (vehicle_type, vec![node]);
                evaluator.update(&mut route);
                evaluator.evaluate(&mut route, &mut self.cache);
                route.excess() == 0.0 && route.cost() < bound
            };
            excess == 0.0 && (bound.is_infinite() || cost < bound && is_confirmed())
        };
        (0..idle.by_type.len()).filter(|&vehicle_type| idle.has(vehicle_type)).find(fits)
    }

    /// Inserts the customers that `best` leaves out although an idle vehicle could serve them for
    /// less than their penalty. Afterwards there is no such customer.
    pub fn use_idle_vehicles(&mut self, best: &mut Snapshot) {
        let fleet = self.context.fleet;
        let mut idle = fleet.availability.clone();
        let used = best.routes.iter().filter(|route| !route.stops.is_empty());
        used.for_each(|route| _ = idle.take(route.kind));
        let mut unserved = fleet.unserved(best.routes.iter().flat_map(|route| &route.stops));
        if unserved.iter().any(|&at| self.idle_vehicle(&idle, at, fleet.penalty(at)).is_some()) {
            unserved.sort_by(|&a, &b| fleet.penalty(b).total_cmp(&fleet.penalty(a)));
            let routes = std::mem::take(&mut best.routes);
            *best = self.assemble(routes, unserved, fleet.availability.clone(), 1.0).snapshot();
        }
    }

    fn evaluate(&mut self, plan: &mut Plan) {
        for &index in &plan.touched {
            self.context.evaluator.evaluate(&mut plan.routes[index], &mut self.cache);
        }
    }

    /// Whether the current move adds at most `allowance` to the penalised cost. It runs the checks
    /// cheapest first, and stops at the first rejection. An accepted move's routes are evaluated.
    fn is_acceptable(&mut self, plan: &mut Plan, allowance: f64) -> bool {
        let (SearchContext { evaluator, params, .. }, penalty) = (self.context, self.penalty(plan));
        let least =
            |route: &Route| evaluator.least_cost(route) + penalty * evaluator.least_excess(route);
        let routes = plan.changed().filter(|route| !route.stops.is_empty());
        let before: f64 = plan.originals().iter().map(|old| old.penalised_cost(penalty)).sum();
        let mut left = allowance + before - plan.unserved_cost;
        left -= routes.clone().map(least).sum::<f64>();
        let estimates = routes.clone().map(|route| evaluator.estimated_recourse(route));
        if left < 0.0 || left < params.screening * estimates.sum::<f64>() {
            return false;
        }
        self.evaluations += 1;
        for route in routes {
            left -= evaluator.recourse(route, &mut self.cache);
            if left < 0.0 {
                return false;
            }
        }
        plan.touched.iter().all(|&index| {
            let route = &mut plan.routes[index];
            if !route.stops.is_empty() {
                left += least(route) + evaluator.recourse(route, &mut self.cache);
            }
            evaluator.evaluate(route, &mut self.cache);
            left -= route.penalised_cost(penalty);
            left >= 0.0 || left.is_nan()
        })
    }
}
