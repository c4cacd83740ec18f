//! One thread's population of plans: annealed starts, and then children that take some routes from
//! one parent and the rest from another.

use hashbrown::HashMap;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::annealing::Annealer;
use super::plan::{Plan, Snapshot};
use super::pricer::key;
use super::{remoteness, report};
use crate::model::control::Control;
use crate::model::{AssignedRoute, JOIN, LIMIT_TOLERANCE, Node, VehicleAvailability, split_routes};
use crate::search::budget::{Budget, Cooling};
use crate::search::population::Population;
use crate::search::random::below;

/// The members. More converge later, and better.
const SIZE: usize = 16;
/// The annealing of a start and of a child, with the iterations at 100 customers; they grow with the
/// square. Longer ones give better members, and fewer.
const STARTS: Cooling = Cooling { iterations: 150.0, ..Cooling::new(4.5, 0.05, 0.1) };
/// A start's first temperature if its routes [`super::SearchContext::have_trips`].
const HOT_WITH_TRIPS: f64 = 1.6;
const CHILDREN: Cooling = Cooling { iterations: 30.0, ..Cooling::new(0.4, 0.05, 1.0) };
/// The share of the budget that starts may take from crossover.
const SHARE_FOR_STARTS: f64 = 0.3;
/// The share of legs in which members should differ at first.
const SPACING: f64 = 0.2;
/// The share of new plans that are held to few vehicles. More pack tightly sooner, and waste more
/// where that does not pay.
const PACKED: f64 = 0.3;

/// The share of starts that are built afresh by random insertion. More are more varied.
const FRESH: f64 = 0.7;

/// The kind of vehicle that each route of the population had last, by the route's key.
type Kinds = HashMap<u64, usize>;

/// Works until the budget is used. `heat` scales the first start's temperature.
pub fn evolve(
    annealer: &mut Annealer,
    budget: &mut Budget,
    start: &Snapshot,
    heat: f64,
    control: &Control,
) -> Snapshot {
    let (mut population, mut best) = (Population::default(), start.clone());
    let (context, mut kinds) = (annealer.pricer.context, Kinds::new());
    let customers = context.fleet.customers.len() as f64;
    let fewest = context.problem.demands.total / context.kinds[0].limits.max_load - LIMIT_TOLERANCE;
    let fewest = (fewest.ceil() as usize).max(1);
    let scaled = |cooling: Cooling| Cooling {
        iterations: cooling.iterations * (customers / 100.0).powi(2),
        ..cooling
    };
    let is_free = context.fleet.kinds.iter().all(|kind| kind.first.is_empty());
    while let used @ ..1.0 = budget.used() {
        annealer.gauge(&best.routes);
        let (plan, cooling) = if population.len() < 2
            || population.len() < SIZE && used < SHARE_FOR_STARTS
        {
            let fresh =
                heat == 1.0 && is_free && population.len() > 0 && annealer.rng.random_bool(FRESH);
            let routes = if fresh { Vec::new() } else { start.routes.clone() };
            let hot = if context.have_trips(&best.routes) { HOT_WITH_TRIPS } else { STARTS.hot };
            (complete(annealer, routes, fewest), Cooling { hot: heat * hot, ..scaled(STARTS) })
        } else {
            (cross(&population, &kinds, annealer), scaled(CHILDREN))
        };
        let found = annealer.anneal(plan, budget, cooling, |best| report(best, control));
        let running = found.routes.iter().filter(|route| !route.stops.is_empty());
        kinds.extend(
            running
                .clone()
                .filter(|_| context.kinds.len() > 1)
                .map(|route| (key(0, &route.stops), route.kind)),
        );
        let routes: Vec<_> = running.map(|route| &route.stops[..]).collect();
        let rank =
            found.score.1 + found.score.1.abs() * (found.score.0 + f64::from(found.score.0 > 0.0));
        population.insert(rank, &routes.join(&JOIN), SIZE, SPACING * (1.0 - used));
        best = if found.score < best.score { found } else { best };
    }
    best
}

/// The routes of one parent around a random customer, with those of another that they leave mostly
/// intact. The customers that are left over are inserted.
fn cross(population: &Population, kinds: &Kinds, annealer: &mut Annealer) -> Plan {
    let (context, customers) = (annealer.pricer.context, &annealer.pricer.context.fleet.customers);
    let assign = |stops: Vec<Node>| AssignedRoute {
        kind: kinds.get(&key(0, &stops)).copied().unwrap_or(0),
        stops,
    };
    let [mut routes, others] = population
        .parents(&mut annealer.rng)
        .map(|tour| split_routes(tour).into_iter().map(assign).collect::<Vec<_>>());
    let fewest = routes.len().min(others.len());
    let centre = customers[below(&mut annealer.rng, customers.len())];
    routes.sort_by_cached_key(|route| remoteness(context.problem, centre, &route.stops));
    routes.truncate(1 + below(&mut annealer.rng, (routes.len() / 2).max(1)));
    let mut taken = vec![false; context.problem.distances.nodes()];
    routes.iter().flat_map(|route| &route.stops).for_each(|&node| taken[node as usize] = true);
    for mut route in others {
        let size = route.stops.len();
        route.stops.retain(|&node| !taken[node as usize]);
        routes.extend((2 * route.stops.len() > size).then_some(route));
    }
    complete(annealer, routes, fewest)
}

/// A plan of `routes` and all the other customers, now and then with as `few` vehicles as may do.
/// Insertion alone seldom saves a route where that takes packing the others tightly.
fn complete(annealer: &mut Annealer, routes: Vec<AssignedRoute>, few: usize) -> Plan {
    let (context, fleet) = (annealer.pricer.context, annealer.pricer.context.fleet);
    let packs = context.is_plain()
        && context.kinds[0].limits.max_load.is_finite()
        && annealer.rng.random_bool(PACKED);
    let total = if packs { few.min(fleet.stock.total) } else { fleet.stock.total };
    let mut loose = fleet.unserved(routes.iter().flat_map(|route| &route.stops));
    loose.shuffle(&mut annealer.rng);
    annealer.assemble(routes, loose, VehicleAvailability { total, ..fleet.stock.clone() }, 1.0)
}
