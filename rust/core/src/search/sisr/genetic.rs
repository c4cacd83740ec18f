//! The fleet's operators for the population search: annealed initial plans, and children that
//! take some routes from one parent and the rest from another.

use std::sync::{Mutex, MutexGuard};

use hashbrown::HashMap;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::annealing::Annealer;
use super::context::sort_around;
use super::evaluator::route_key;
use super::plan::{Plan, Snapshot};
use crate::model::control::Control;
use crate::model::{AssignedRoute, JOIN, Node, split_routes};
use crate::search::budget::{Budget, Cooling};
use crate::search::population::{self, Breeder, Offspring, Population};
use crate::search::random::below;

/// The share of the budget after which no more initial plans are made.
const SHARE_FOR_STARTS: f64 = 0.3;
/// The share of new plans that are limited to few vehicles. More find tight packings sooner, and
/// waste more time where those do not pay.
const PACKED: f64 = 0.3;
/// The share of initial plans that are built from scratch by random insertion, for diversity.
const FROM_SCRATCH: f64 = 0.7;

struct FleetBreeder<'a, 'b> {
    annealer: &'a mut Annealer<'b>,
    control: &'a Control,
    start: &'a Snapshot,
    heat: f64,
    best: Snapshot,
    /// Members store only stops. This has the latest vehicle type of each route, by its key.
    vehicle_types: HashMap<u64, usize>,
    /// The share of the budget that was used when the current candidate was begun.
    begun: f64,
}

/// Evolves one thread's population until the budget is used, and returns the best plan. `heat`
/// scales the temperature of the initial plans.
pub fn evolve(
    annealer: &mut Annealer,
    budget: &mut Budget,
    start: &Snapshot,
    heat: f64,
    control: &Control,
) -> Snapshot {
    let (best, vehicle_types, begun) = (start.clone(), HashMap::new(), budget.used());
    let mut breeder = FleetBreeder { annealer, control, start, heat, best, vehicle_types, begun };
    if begun < 1.0 {
        let first = breeder.start_from(start.routes.clone());
        population::evolve(&mut breeder, first, &Mutex::default(), budget);
    }
    breeder.best
}

impl FleetBreeder<'_, '_> {
    fn start_from(&mut self, routes: Vec<AssignedRoute>) -> (Plan, Cooling) {
        let (context, params) = (self.annealer.context, &self.annealer.context.params);
        let trips = context.have_trips(&self.best.routes);
        let hot =
            self.heat * if trips { params.hot_with_trips.1 } else { params.start_cooling.hot };
        (self.complete(routes, None), Cooling { hot, ..params.start_cooling })
    }

    /// A plan of `routes` with all other customers inserted. It is sometimes limited to `few`
    /// vehicles, by default the fewest possible, since insertion alone seldom eliminates a route.
    fn complete(&mut self, routes: Vec<AssignedRoute>, few: Option<usize>) -> Plan {
        let (context, rng) = (self.annealer.context, &mut self.annealer.rng);
        let mut vehicles = context.fleet.availability.clone();
        let fewest = context.evaluator.fewest_routes();
        if let Some(fewest) = fewest.filter(|_| context.is_plain() && rng.random_bool(PACKED)) {
            vehicles.total = vehicles.total.min(few.unwrap_or(fewest));
        }
        let mut unrouted = context.fleet.unserved(routes.iter().flat_map(|route| &route.stops));
        unrouted.shuffle(rng);
        self.annealer.assemble(routes, unrouted, vehicles, 1.0)
    }
}

impl Breeder for FleetBreeder<'_, '_> {
    type Candidate = (Plan, Cooling);

    fn needs_start(&mut self, members: usize, used: f64) -> bool {
        self.begun = used;
        members < 2 || members < self.annealer.context.params.population && used < SHARE_FOR_STARTS
    }

    fn start(&mut self, _: &mut Budget) -> Self::Candidate {
        let unpinned =
            self.annealer.context.fleet.vehicle_types.iter().all(|each| each.first.is_empty());
        let fresh = self.heat == 1.0 && unpinned && self.annealer.rng.random_bool(FROM_SCRATCH);
        self.start_from(if fresh { Vec::new() } else { self.start.routes.clone() })
    }

    /// Takes one parent's routes around a random customer, and those of the other parent that they
    /// leave mostly intact.
    fn cross(&mut self, members: MutexGuard<Population>) -> Self::Candidate {
        let (context, rng) = (self.annealer.context, &mut self.annealer.rng);
        let (problem, customers) = (&context.problems[0], &context.fleet.customers);
        let assign = |stops: Vec<Node>| {
            let kind = self.vehicle_types.get(&route_key(0, &stops)).copied().unwrap_or(0);
            AssignedRoute { kind, stops }
        };
        let decode = |tour| split_routes(tour).into_iter().map(assign).collect::<Vec<_>>();
        let [mut routes, others] = members.parents(rng).map(decode);
        let few = routes.len().min(others.len());
        sort_around(customers[below(rng, customers.len())], &mut routes, problem);
        routes.truncate(1 + below(rng, (routes.len() / 2).max(1)));
        let mut taken = vec![false; problem.distances.nodes()];
        routes.iter().flat_map(|route| &route.stops).for_each(|&node| taken[node as usize] = true);
        for mut route in others {
            let size = route.stops.len();
            route.stops.retain(|&node| !taken[node as usize]);
            routes.extend((2 * route.stops.len() > size).then_some(route));
        }
        (self.complete(routes, Some(few)), context.params.child_cooling)
    }

    fn improve(&mut self, candidate: Self::Candidate, budget: &mut Budget) -> Offspring {
        let (mut plan, mut cooling) = candidate;
        let (context, mut found) = (self.annealer.context, plan.snapshot());
        cooling.iterations *= (context.fleet.customers.len() as f64 / 100.0).powi(2);
        self.annealer.calibrate(&self.best.routes);
        budget.cool(cooling, |temperature| {
            if self.annealer.iterate(&mut plan, temperature, &mut found) {
                found.report(self.control);
            }
        });
        let routes = found.routes.iter().filter(|route| !route.stops.is_empty());
        let types = routes.clone().map(|route| (route_key(0, &route.stops), route.kind));
        if context.problems.len() > 1 {
            self.vehicle_types.extend(types);
        }
        let tour = routes.map(|route| &route.stops[..]).collect::<Vec<_>>().join(&JOIN);
        let (excess, cost) = found.score;
        if found.score < self.best.score {
            self.best = found;
        }
        // An infeasible plan counts as at least twice its cost.
        let cost = cost + cost.abs() * (excess + f64::from(excess > 0.0));
        Offspring { cost, tour, size: context.params.population, progress: self.begun }
    }
}
