//! Choosing the kind of vehicle for a route, and with it the depot.

use rand::RngExt;

use super::context::{RouteRules, SearchContext};
use super::plan::Plan;
use super::route::Route;
use crate::model::{LoadSegment, Node};
use crate::search::random::{Random, below};

/// The share of ruins after which the routes get the vehicles that seem best.
pub const REFITS: f64 = 0.4;
/// Of those, the share that begin with a random vehicle for one route, and with a new route.
const CHANGES: f64 = 0.3;
const OPENINGS: f64 = 0.1;

/// About what a route to `node` alone costs, and how far it breaks the limits.
#[inline]
pub fn alone(context: &RouteRules, node: Node) -> (f64, f64) {
    let (problem, cargo) = (context.problem, LoadSegment::default().with(context.kind, node));
    let (start, end) = (problem.vehicle.start.at, problem.vehicle.end);
    let distance = problem.distances.get(start, node)
        + problem.distances.get(node, end)
        + problem.round_trips[node as usize] * context.trips(cargo.load);
    let (mut time, mut excess) = (0.0, context.limits.cargo_excess(cargo));
    // The quickest way to a customer may lead by another, so that it cannot be served alone.
    if context.windowed {
        let [ahead, behind] = context.ends();
        let there = ahead.then(context.driving(start, node), context.stop(node, 0.0));
        let whole = there.then(context.driving(node, end), behind);
        (time, excess) = (whole.duration, excess + context.lateness(whole, 0.0));
    } else if context.timed {
        time = context.time(start, node) + context.time(node, end);
        excess += (time / context.limits.deadline() - 1.0).max(0.0);
    }
    (context.kind.costs.of(distance, time), excess)
}

/// About what `route` would cost with a vehicle of another kind, and its cargo there.
#[inline]
fn estimate(route: &Route, context: &RouteRules) -> (f64, LoadSegment) {
    let (totals, problem, last) = (&route.totals, context.problem, route.stops.len() - 1);
    let ends = problem.distances.get(problem.vehicle.start.at, route.stops[0])
        + problem.distances.get(route.stops[last], problem.vehicle.end);
    let length = totals.length - route.legs[0] - route.legs[last + 1] + ends;
    let cargo = match context.kind.barred.is_empty() {
        true => LoadSegment { barred: 0, ..totals.cargo },
        false => LoadSegment::of(context.kind, &route.stops),
    };
    (
        context.kind.costs.of(length + totals.per_trip * context.trips(cargo.load), totals.time),
        cargo,
    )
}

/// An idle kind from the same depot that can take `route` and `node` too, and what more it costs,
/// if that is under `most`.
#[inline]
pub fn upgrade(
    plan: &Plan,
    all: &SearchContext,
    route: &Route,
    node: Node,
    most: f64,
) -> Option<(usize, f64)> {
    let (own, totals, mut best) = (&all.kinds[route.kind], &route.totals, (usize::MAX, most));
    let cost = |context: &RouteRules| context.kind.costs.of(totals.length, totals.time);
    let ends =
        |context: &RouteRules| (context.problem.vehicle.start.at, context.problem.vehicle.end);
    for (kind, context) in all.kinds.iter().enumerate() {
        let (extra, cargo) =
            ((cost(context) - cost(own)).max(0.0), LoadSegment { barred: 0, ..totals.cargo });
        if extra < best.1
            && context.limits.cargo_excess(cargo.with(context.kind, node)) == 0.0
            && ends(context) == ends(own)
            && plan.has_vehicle(kind, true)
            && (context.kind.barred.is_empty()
                || !route.stops.iter().any(|&stop| context.kind.is_barred(stop)))
        {
            best = (kind, extra);
        }
    }
    (best.0 < usize::MAX).then_some(best)
}

/// Now and then gives a touched route a random vehicle, or returns the kind of a route to open.
/// Insertion alone seldom takes the first step towards a larger vehicle.
pub fn shake(plan: &mut Plan, context: &SearchContext, rng: &mut Random) -> Option<usize> {
    let (kind, chance) = (below(rng, context.kinds.len()), rng.random::<f64>());
    if chance < OPENINGS {
        return plan.has_vehicle(kind, false).then_some(kind);
    }
    if chance < OPENINGS + CHANGES && !plan.touched.is_empty() {
        let index = plan.touched[below(rng, plan.touched.len())];
        let (route, other) = (&plan.routes[index], &context.kinds[kind]);
        if !route.stops.is_empty()
            && other.limits.cargo_excess(estimate(route, other).1) == 0.0
            && plan.has_vehicle(kind, true)
        {
            plan.routes[index].kind = kind;
            plan.routes[index].measure(context);
        }
    }
    None
}

/// Deals the vehicles of the touched routes and the idle ones out again, the heaviest route first.
pub fn refit(plan: &mut Plan, all: &SearchContext, penalty: f64) {
    let mut stock = plan.idle.clone();
    plan.were().iter().filter(|old| !old.stops.is_empty()).for_each(|old| stock.put_back(old.kind));
    let mut running: Vec<_> = plan
        .touched
        .iter()
        .copied()
        .filter(|&index| !plan.routes[index].stops.is_empty())
        .collect();
    running.sort_by(|&a, &b| {
        plan.routes[b].totals.cargo.load.total_cmp(&plan.routes[a].totals.cargo.load)
    });
    for index in running {
        let route = &mut plan.routes[index];
        let score = |&kind: &usize| {
            let (cost, cargo) = estimate(route, &all.kinds[kind]);
            (cost + penalty * all.kinds[kind].limits.cargo_excess(cargo), kind != route.kind, kind)
        };
        let scores = (0..all.kinds.len()).filter(|&kind| stock.has(kind)).map(|kind| score(&kind));
        let best = scores.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let kind = best.map_or(route.kind, |best| best.2);
        stock.take(kind);
        if std::mem::replace(&mut route.kind, kind) != kind {
            route.measure(all);
        }
    }
}

/// Gives a touched route a random other vehicle: an idle one, or else that of a random route.
pub fn exchange(plan: &mut Plan, index: usize, context: &SearchContext, rng: &mut Random) {
    let (kind, other) = (below(rng, context.kinds.len()), below(rng, plan.routes.len()));
    if plan.has_vehicle(kind, true) {
        plan.routes[index].kind = kind;
    } else if !plan.routes[other].stops.is_empty() {
        plan.touch(other);
        let own = plan.routes[index].kind;
        plan.routes[index].kind = std::mem::replace(&mut plan.routes[other].kind, own);
    }
}
