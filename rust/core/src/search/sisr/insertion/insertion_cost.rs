//! What one route offers a customer: its best leg, and about what that adds to costs and penalties.

use super::{Inserter, Place};
use crate::model::{LoadSegment, Node};
use crate::search::random::{Random, below};
use crate::search::sisr::context::RouteRules;
use crate::search::sisr::plan::Plan;
use crate::search::sisr::route::{RARE_TRIPS, Route};
use crate::search::sisr::vehicles;

/// How seldom a place is overlooked. Less seldom gives more varied, and worse, routes.
const BLINK_ONE_IN: usize = 60;

impl Inserter<'_> {
    /// Makes the best place in one route the `best`, if it is better.
    #[inline(always)]
    pub(super) fn offer(
        &mut self,
        plan: &Plan,
        index: usize,
        node: Node,
        penalty: f64,
        best: &mut Place,
        rng: &mut Random,
    ) {
        let route = &plan.routes[index];
        if route.stops.is_empty() {
            return;
        }
        let (context, totals, mut kind) =
            (&self.context.kinds[route.kind], &route.totals, route.kind);
        let (cargo, limits, costs) =
            (totals.cargo.with(context.kind, node), &context.limits, &context.kind.costs);
        let mut score = limits.cargo_excess(cargo);
        if score > 0.0 {
            score = penalty * (score - limits.cargo_excess(totals.cargo));
            if self.context.kinds.len() > 1
                && let Some((other, extra)) =
                    vehicles::upgrade(plan, self.context, route, node, score.min(best.score))
            {
                (kind, score) = (other, extra);
            }
            if score >= best.score {
                return;
            }
        }
        let trips = self.context.kinds[kind].trips(cargo.load) - context.trips(totals.cargo.load);
        let places_trips = !context.windowed
            && kind == route.kind
            && (trips > RARE_TRIPS || context.trips(cargo.load) > 0.5);
        if !places_trips {
            score += self.distance_caution * costs.distance * totals.per_trip * trips;
        }
        let blink = self.blink(route.legs.len(), rng);
        let (added, leg) = match context.windowed {
            true => self.in_time(context, route, node, cargo, (best.score - score, penalty), blink),
            false => {
                let (length, leg) = match places_trips {
                    true => cheapest(
                        context,
                        route,
                        node,
                        self.distance_caution * (1.0 - totals.saving),
                        blink,
                    ),
                    false => shortest(context, route, node, blink),
                };
                let mut added = costs.distance * length;
                if context.timed && score + added < best.score {
                    let time = time_with(context, route, leg, node);
                    let ([before, after], deadline) = (
                        [(totals.time, totals.cargo), (time, cargo)]
                            .map(|(time, cargo)| self.cautious(context, route, time, cargo)),
                        limits.deadline(),
                    );
                    added += if after > deadline {
                        penalty * (after - before.max(deadline)).max(0.0) / deadline
                    } else {
                        0.0
                    };
                    added += costs.of_time(before + time - totals.time) - costs.of_time(before);
                }
                (added, leg)
            }
        };
        if score + added < best.score {
            *best = Place { score: score + added, route: Some(index), kind, leg };
        }
    }

    /// The minutes that a trip to the depot adds to `route`.
    #[inline]
    fn trip_time(context: &RouteRules, route: &Route) -> f64 {
        let (timing, totals) = (&context.kind.timing, &route.totals);
        let pace = match timing.durations {
            Some(_) => (totals.time / totals.length.max(f64::MIN_POSITIVE)).min(1e9),
            None => timing.pace,
        };
        totals.per_trip * pace + timing.reload_time
    }

    /// An estimate of the minutes to allow for a route with this planned `time` and `cargo`.
    #[inline]
    fn cautious(&self, context: &RouteRules, route: &Route, time: f64, cargo: LoadSegment) -> f64 {
        let timing = &context.kind.timing;
        let rest = if timing.start + time >= timing.break_at { timing.break_time } else { 0.0 };
        let traffic = (context.traffic - 1.0) * time.min(route.totals.length * timing.pace);
        time + rest
            + self.time_caution
                * (traffic + context.cautious_trips(cargo.load) * Self::trip_time(context, route))
    }

    /// The one of so many `legs` that is overlooked, if any.
    #[inline]
    fn blink(&mut self, legs: usize, rng: &mut Random) -> usize {
        let blink = if self.until_blink < legs { self.until_blink } else { usize::MAX };
        self.until_blink =
            self.until_blink.checked_sub(legs).unwrap_or_else(|| below(rng, 2 * BLINK_ONE_IN));
        blink
    }

    /// The least that `node` adds to the cost and the penalties of a route with windows, if that is
    /// under `most`, and on which leg.
    #[inline]
    fn in_time(
        &self,
        context: &RouteRules,
        route: &Route,
        node: Node,
        cargo: LoadSegment,
        (most, penalty): (f64, f64),
        blink: usize,
    ) -> (f64, usize) {
        let (distances, costs, totals) =
            (&*context.problem.distances, &context.kind.costs, &route.totals);
        let trips = context.cautious_trips(cargo.load) - context.cautious_trips(totals.cargo.load);
        let stop = context.stop(
            node,
            if trips > 0.0 {
                self.time_caution * trips * Self::trip_time(context, route)
            } else {
                0.0
            },
        );
        let leeway = totals.padding * (1.0 - self.time_caution).max(0.0);
        let before =
            penalty * context.lateness(totals.whole, leeway) + costs.of_time(totals.whole.duration);
        let (vehicle, mut best) = (&context.problem.vehicle, (most, usize::MAX));
        let (mut from, fixed) = (vehicle.start.at, context.kind.first.len().min(route.stops.len()));
        for (leg, (&length, [ahead, behind])) in route.legs.iter().zip(&route.segments).enumerate()
        {
            let to = route.stops.get(leg).copied().unwrap_or(vehicle.end);
            let into = if distances.is_symmetric() {
                distances.get(node, from)
            } else {
                distances.get(from, node)
            };
            let added = costs.distance * (into + distances.get(node, to) - length);
            if added < best.0 && leg != blink && leg >= fixed {
                let there = ahead.then(context.traffic * context.driving(from, node), stop);
                let whole = there.then(context.traffic * context.driving(node, to), *behind);
                let after =
                    penalty * context.lateness(whole, leeway) + costs.of_time(whole.duration);
                let added = added + (after - before).max(0.0);
                best = if added < best.0 { (added, leg) } else { best };
                // Every later leg misses the window by more.
                if penalty
                    * context.warp_excess(there.warp - ahead.warp - leeway - totals.whole.warp)
                    > best.0.abs()
                {
                    break;
                }
            }
            from = to;
        }
        if best.1 == usize::MAX { (f64::INFINITY, 0) } else { best }
    }
}

/// The planned minutes of `route` with `node` on that `leg`.
#[inline]
pub(super) fn time_with(context: &RouteRules, route: &Route, leg: usize, node: Node) -> f64 {
    let (before, after) = route.around(&context.problem.vehicle, leg);
    route.totals.time + context.driving(before, node) + context.time(node, after)
        - context.driving(before, after)
}

/// Like [`shortest`], with `weight` times what `node` adds to the trips.
#[inline]
fn cheapest(
    context: &RouteRules,
    route: &Route,
    node: Node,
    weight: f64,
    blink: usize,
) -> (f64, usize) {
    let (distances, vehicle) = (&context.problem.distances, &context.problem.vehicle);
    let ends = (distances.get(vehicle.start.at, node), distances.get(node, vehicle.end));
    if let Some(table) = distances.table() {
        let row = table.row(node);
        return context.crossings.cheapest(
            route,
            node,
            |stop| (row[stop as usize], row[stop as usize]),
            ends,
            weight,
            blink,
        );
    }
    let legs = |stop| {
        let out = distances.get(node, stop);
        (out, if distances.is_symmetric() { out } else { distances.get(stop, node) })
    };
    context.crossings.cheapest(route, node, legs, ends, weight, blink)
}

/// The least length that `node` adds to `route`, and on which leg other than `blink`.
#[inline]
fn shortest(context: &RouteRules, route: &Route, node: Node, blink: usize) -> (f64, usize) {
    let (distances, vehicle) = (&context.problem.distances, &context.problem.vehicle);
    let mut best = (f64::INFINITY, 0);
    let mut offer = |leg: usize, added: f64| {
        best = if (added < best.0) & (leg != blink) { (added, leg) } else { best }
    };
    let ahead = route.stops.iter().zip(&route.legs).enumerate();
    let into = if let Some(table) = distances.table() {
        let row = table.row(node);
        ahead.fold(row[vehicle.start.at as usize], |into, (leg, (&after, length))| {
            offer(leg, into + row[after as usize] - length);
            row[after as usize]
        })
    } else {
        ahead.fold(distances.get(vehicle.start.at, node), |into, (leg, (&after, length))| {
            let out = distances.get(node, after);
            offer(leg, into + out - length);
            if distances.is_symmetric() { out } else { distances.get(after, node) }
        })
    };
    let last = route.stops.len();
    offer(last, into + distances.get(node, vehicle.end) - route.legs[last]);
    best
}
