//! One thread's annealing of a fleet's plan.

use rand::RngExt;

use super::context::SearchContext;
use super::insertion::Inserter;
use super::plan::{Plan, Snapshot};
use super::pricer::RouteEvaluator;
use super::route::Route;
use super::{exchange, string_removal, vehicles};
use crate::model::{AssignedRoute, Costs, Neighbours, Node, VehicleAvailability};
use crate::search::budget::{Budget, Cooling};
use crate::search::random::{Random, exponential};

/// The ruins in an iteration, which then takes about as long as a kick. A link follows each.
const RUINS: usize = 10;
/// The exchanges of strings that follow each ruin. Most are turned down in a few nanoseconds.
const SWAPS: usize = 8;
/// The share of a typical route's cost that such an exchange may hope to save in recourse.
const SWAP_SLACK: f64 = 0.03;
/// A change is priced if it would be kept with this share of its estimated recourse. More saves
/// prices, and misses more good changes.
const TRUST: f64 = 0.95;
/// With a limit on the vehicles, the penalty changes by this factor in each iteration: up while the
/// plan breaks a limit, and down while it does not.
const PENALTY_FACTOR: f64 = 1.02;
/// The range of the penalty, and its first value, in the cost of a typical route to one customer.
const PENALTIES: (f64, f64) = (1.0, 1e4);
const FIRST_PENALTY: f64 = 5.0;
/// With any number of vehicles, no limit need ever be broken.
const PROHIBITIVE: f64 = 1e13;
/// The share of ruins in which optional customers are served at several times their penalty. One
/// alone seldom pays for the way to a group that does.
const EAGER: f64 = 0.25;
/// The most times their penalty at which they are.
pub const MOST_EAGER: f64 = 50.0;

#[derive(Clone, Copy)]
pub enum Change {
    Ruin,
    Link,
    Swap,
}

pub struct Annealer<'a> {
    pub pricer: RouteEvaluator<'a>,
    pub rng: Random,
    neighbours: &'a Neighbours,
    inserter: Inserter<'a>,
    removed: Vec<Node>,
    /// The cost of a typical leg, which sets the scale of temperatures.
    leg: f64,
    /// What a unit of distance costs a typical vehicle.
    per_distance: f64,
    /// The cost of a typical route to one customer, which sets the scale of penalties.
    route: f64,
    /// What breaking a limit by its whole size costs.
    penalty: f64,
}

impl<'a> Annealer<'a> {
    pub fn new(context: &'a SearchContext<'a>, neighbours: &'a Neighbours, rng: Random) -> Self {
        let mean = |cost: &dyn Fn(&Costs) -> f64| {
            context.fleet.kinds.iter().map(|kind| cost(&kind.costs)).sum::<f64>()
                / context.kinds.len() as f64
        };
        let per_distance = mean(&|costs| {
            costs.distance + costs.minute * context.kinds[0].kind.timing.pace.min(1.0)
        });
        let route =
            per_distance * context.problem.typical_round_trip() + mean(&|costs| costs.fixed.abs());
        Self {
            pricer: RouteEvaluator::new(context),
            rng,
            neighbours,
            inserter: Inserter::new(context, neighbours),
            removed: Vec::new(),
            leg: per_distance * neighbours.typical_leg,
            per_distance,
            route,
            penalty: route * FIRST_PENALTY,
        }
    }

    /// Anneals `plan` for a stage, and returns the best seen. `improved` hears of each better one.
    pub fn anneal(
        &mut self,
        mut plan: Plan,
        budget: &mut Budget,
        cooling: Cooling,
        improved: impl Fn(&Snapshot),
    ) -> Snapshot {
        let mut best = plan.snapshot();
        budget.cool(cooling, |temperature| {
            if self.iterate(&mut plan, temperature, &mut best) {
                improved(&best);
            }
        });
        best
    }

    /// Sets the scale of temperatures by the legs between the customers of `routes`. Windows and
    /// skills make those far longer than the way to a neighbour.
    pub fn gauge(&mut self, routes: &[AssignedRoute]) {
        let (distances, legs) = (
            &self.pricer.context.problem.distances,
            routes.iter().flat_map(|route| route.stops.windows(2)),
        );
        let lengths = legs
            .map(|leg| distances.get(leg[0], leg[1]))
            .filter(|&length| distances.is_road(length));
        let (count, total) =
            lengths.fold((0.0, 0.0), |(count, total), length| (count + 1.0, total + length));
        let mean = total / f64::max(count, 1.0);
        self.leg = self.per_distance * self.neighbours.typical_leg.max(mean);
    }

    fn penalty(&self, plan: &Plan) -> f64 {
        if plan.is_tight { self.penalty } else { PROHIBITIVE * self.route }
    }

    /// Returns whether `best` has improved. `temperature` is in legs.
    pub fn iterate(&mut self, plan: &mut Plan, temperature: f64, best: &mut Snapshot) -> bool {
        let before = best.score;
        let changes = [Change::Ruin, Change::Link].into_iter().chain([Change::Swap; SWAPS]);
        for change in changes.cycle().take(RUINS * (2 + SWAPS)) {
            let kept = self.step(plan, temperature, change);
            if kept && (plan.excess, plan.cost + 1e-12 * plan.cost.abs()) < best.score {
                plan.record(best);
            }
        }
        if plan.is_tight {
            let factor = if plan.excess > 0.0 { PENALTY_FACTOR } else { 1.0 / PENALTY_FACTOR };
            self.penalty =
                (self.penalty * factor).clamp(PENALTIES.0 * self.route, PENALTIES.1 * self.route);
        }
        best.score < before
    }

    /// Returns whether the change is kept.
    pub fn step(&mut self, plan: &mut Plan, temperature: f64, change: Change) -> bool {
        let (context, penalty) = (self.pricer.context, self.penalty(plan));
        let Self { rng, neighbours, removed, .. } = self;
        let allowance = temperature * self.leg * exponential(rng);
        let complete = match change {
            Change::Ruin => {
                string_removal::ruin(plan, context, neighbours, rng, removed);
                let optional = removed.len() > 1 && !context.fleet.penalties.is_empty();
                let eagerness = match optional && rng.random_bool(EAGER) {
                    true => 1.0 / rng.random_range(1.0 / MOST_EAGER..1.0),
                    false => 1.0,
                };
                self.inserter.recreate(plan, removed, allowance, penalty, eagerness, rng)
            }
            Change::Link => {
                exchange::link(plan, context, neighbours, rng);
                true
            }
            Change::Swap => exchange::swap_strings(
                plan,
                context,
                neighbours,
                allowance + SWAP_SLACK * self.route,
                rng,
            ),
        };
        let kept = complete && self.is_acceptable(plan, allowance);
        if kept {
            plan.keep()
        } else {
            plan.revert()
        }
        kept
    }

    /// A plan of the longest `routes` that `stock` has vehicles for. The stops of the others, and
    /// those that are `loose`, are inserted whatever it costs, or if optional, at up to `eagerness`
    /// times their penalty.
    pub fn assemble(
        &mut self,
        mut routes: Vec<AssignedRoute>,
        mut loose: Vec<Node>,
        stock: VehicleAvailability,
        eagerness: f64,
    ) -> Plan {
        let (context, mut left) = (self.pricer.context, stock.clone());
        routes.sort_by_key(|route| usize::MAX - route.stops.len());
        let surplus =
            routes.extract_if(.., |route| !route.stops.is_empty() && !left.take(route.kind));
        loose.extend(surplus.flat_map(|route| route.stops));
        let mut plan = Plan::new(&routes, &[], stock, &mut self.pricer);
        let penalty = if plan.is_tight { PENALTIES.1 * self.route } else { self.penalty(&plan) };
        for node in loose {
            let rng = &mut self.rng;
            self.inserter.recreate(&mut plan, &mut [node], f64::INFINITY, penalty, eagerness, rng);
            self.price(&mut plan);
            // Where the estimate has misled, the customer is served alone or left out if it can be.
            let excess = |route: &Route| route.totals.excess;
            let now: f64 = plan.touched.iter().map(|&index| excess(&plan.routes[index])).sum();
            let fits = |&kind: &usize| {
                plan.idle.has(kind) && vehicles::alone(&context.kinds[kind], node).1 == 0.0
            };
            if now > plan.were().iter().map(excess).sum() {
                if context.fleet.penalty(node).is_finite() {
                    plan.revert();
                    plan.leave_out(node, context);
                } else if let Some(kind) = (0..context.kinds.len()).find(fits) {
                    plan.revert();
                    let index = plan.open(kind, context);
                    plan.routes[index].stops.push(node);
                    plan.routes[index].measure(context);
                    self.price(&mut plan);
                }
            }
            plan.keep();
            plan.customers.push(node);
        }
        plan
    }

    fn price(&mut self, plan: &mut Plan) {
        plan.touched.iter().for_each(|&index| plan.routes[index].price(&mut self.pricer));
    }

    /// Whether the change in hand adds at most `allowance`. If so, its routes have been priced.
    fn is_acceptable(&mut self, plan: &mut Plan, allowance: f64) -> bool {
        let (all, penalty) = (self.pricer.context, self.penalty(plan));
        let worth = |route: &Route| route.totals.cost + penalty * route.totals.excess;
        let bare = |route: &Route| {
            route.bare_cost(all) + penalty * route.bare_excess(&all.kinds[route.kind])
        };
        let rate = |route: &Route| all.kinds[route.kind].kind.costs.distance;
        let touched = plan.touched.iter().map(|&index| &plan.routes[index]);
        let running = touched.filter(|route| !route.stops.is_empty());
        let mut left = allowance + plan.were().iter().map(worth).sum::<f64>() - plan.forgone;
        left -= running.clone().map(bare).sum::<f64>();
        let estimates = running
            .clone()
            .map(|route| rate(route) * route.likely_recourse(&all.kinds[route.kind]));
        if left < 0.0 || left < TRUST * estimates.sum::<f64>() {
            return false;
        }
        let recourse = |pricer: &mut RouteEvaluator, route: &Route| {
            rate(route)
                * (pricer.distance(route.kind, &route.stops, route.totals.length)
                    - route.totals.length)
        };
        for route in running {
            left -= recourse(&mut self.pricer, route);
            if left < 0.0 {
                return false;
            }
        }
        for &index in &plan.touched {
            let route = &mut plan.routes[index];
            if !route.stops.is_empty() {
                left += bare(route) + recourse(&mut self.pricer, route);
            }
            route.price(&mut self.pricer);
            left -= worth(route);
            if left < 0.0 {
                return false;
            }
        }
        true
    }
}
