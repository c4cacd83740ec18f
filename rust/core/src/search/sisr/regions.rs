//! Parallel annealing of one large plan, in which each thread works on the routes of one region.

use rayon::prelude::*;

use super::annealing::Annealer;
use super::context::sort_around;
use super::plan::Snapshot;
use crate::model::control::Control;
use crate::model::{AssignedRoute, Fleet, Node, VehicleAvailability};
use crate::search::budget::{Budget, Cooling};
use crate::search::random::below;

/// How often the plan is partitioned. More rounds move the borders more often, at more overhead.
const ROUNDS: usize = 60;

/// One thread's part of the plan.
#[derive(Default)]
struct Region {
    routes: Vec<AssignedRoute>,
    unserved: Vec<Node>,
    vehicles: VehicleAvailability,
}

/// Partitions the routes and the unserved customers by their distance from `centre`. Idle vehicles
/// are divided evenly, and the remainder goes to different threads in each `round`.
fn partition(
    mut routes: Vec<AssignedRoute>,
    fleet: &Fleet,
    centre: Node,
    threads: usize,
    round: usize,
) -> Vec<Region> {
    let active = threads.min(routes.len().div_ceil(4)).max(1);
    let mut idle = fleet.availability.clone();
    routes.iter().for_each(|route| _ = idle.take(route.kind));
    let region = |thread: usize| {
        let share = |&count: &usize| match count {
            usize::MAX => count,
            _ if thread >= active => 0,
            _ => count / active + usize::from((thread + round) % active < count % active),
        };
        let (by_type, total) = (idle.by_type.iter().map(share).collect(), share(&idle.total));
        Region { vehicles: VehicleAvailability { by_type, total }, ..Region::default() }
    };
    let (mut regions, mut assigned): (Vec<_>, _) = ((0..threads).map(region).collect(), 0);
    // Each unserved customer is sorted as a route without a vehicle.
    let unserved = fleet.unserved(routes.iter().flat_map(|route| &route.stops)).into_iter();
    routes.extend(unserved.map(|node| AssignedRoute { kind: usize::MAX, stops: vec![node] }));
    sort_around(centre, &mut routes, &fleet.vehicle_types[0].problem);
    for route in routes {
        assigned += route.stops.len();
        let middle = assigned - route.stops.len().div_ceil(2);
        let region = &mut regions[middle * active / fleet.customers.len()];
        if route.kind == usize::MAX {
            region.unserved.extend(route.stops);
        } else {
            region.vehicles.put_back(route.kind);
            region.routes.push(route);
        }
    }
    regions
}

/// Anneals `start` and returns the best plan. Each round partitions the routes around a new random
/// customer. `heat` scales the initial temperature.
pub fn anneal(
    team: &mut [Annealer],
    budgets: &mut [Budget],
    start: Snapshot,
    heat: f64,
    control: &Control,
) -> Snapshot {
    let (context, threads) = (team[0].context, team.len());
    let (customers, params) = (&context.fleet.customers, &context.params);
    let (mut best, mut routes) = (start.clone(), start.routes);
    for round in 1..=ROUNDS {
        if budgets.iter().all(|budget| budget.used() >= 1.0) {
            break;
        }
        routes.retain(|route| !route.stops.is_empty());
        team.iter_mut().for_each(|annealer| annealer.calibrate(&routes));
        let usual = params.cooling.hot;
        let hottest =
            if context.have_trips(&best.routes) { params.hot_with_trips.0 } else { usual };
        let cooling = Cooling { hot: hottest.min(heat * usual), ..params.cooling };
        let centre = customers[below(&mut team[0].rng, customers.len())];
        let regions = partition(routes, context.fleet, centre, threads, round);
        let work = team.par_iter_mut().zip(&mut *budgets).zip(regions);
        let results = work.map(|((annealer, budget), region)| {
            let mut plan = annealer.plan(&region.routes, &region.unserved, region.vehicles);
            let (mut best, idle) = (plan.snapshot(), plan.customers.is_empty());
            while let used = budget.used()
                && used < round as f64 / ROUNDS as f64
            {
                let temperature = cooling.temperature(used);
                budget.spend(|| _ = idle || annealer.iterate(&mut plan, temperature, &mut best));
            }
            (best, plan.snapshot().routes)
        });
        let (bests, latest): (Vec<_>, Vec<_>) = results.unzip();
        routes = latest.concat();
        let score =
            bests.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.score.0, sum.1 + own.score.1));
        if score < best.score {
            best =
                Snapshot { score, routes: bests.into_iter().flat_map(|own| own.routes).collect() };
            best.report(control);
        }
    }
    best
}
