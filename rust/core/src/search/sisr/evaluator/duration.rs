//! The time constraints of a route: its duration, its end, and the customers' windows.
//!
//! With windows, a route keeps a prefix and a suffix [`DurationSegment`] for each leg. Without
//! them a segment reduces to its duration, so the route keeps only the sum. Times are padded for
//! traffic, the break and likely refills; a `caution` factor scales that padding. Code for
//! customers with several windows is compiled in only where `CLOSURES` is true.

use super::closures;
use super::duration_segment::DurationSegment;
use super::profile::Profile;
use super::route::{LatestStart, LegSegments, Route, Totals};
use crate::model::{LIMIT_TOLERANCE, Node, Window};
use crate::simulation::RecoursePolicy;

/// The segment of one stop that takes `extra` minutes more than planned.
#[inline(always)]
fn stop(profile: &Profile, node: Node, extra: f64) -> DurationSegment {
    DurationSegment::stop(profile.vehicle.timing.window(node), profile.service(node) + extra)
}

/// The segments of a route's start and end.
fn depots(profile: &Profile) -> [DurationSegment; 2] {
    let timing = &profile.vehicle.timing;
    let closes = if timing.may_wait { f64::MAX } else { timing.start };
    let start = (Window { opens: timing.start, closes }, profile.service(profile.depots().0));
    let end = (Window { closes: profile.limits.end, ..Window::ALWAYS }, 0.0);
    [start, end].map(|(window, service)| DurationSegment::stop(window, service))
}

/// The excess of a whole route's segment, ignoring the first `leeway` minutes of each violation.
#[inline(always)]
fn lateness(profile: &Profile, route: DurationSegment, leeway: f64) -> f64 {
    let over = |minutes: f64| if minutes > leeway + 1e-8 { minutes - leeway } else { 0.0 };
    (over(route.warp) + over(route.duration - profile.limits.max_duration)) * profile.per_warp
}

/// A lower bound on a route's excess in time: that of a day without recourse or traffic.
#[inline]
pub fn least_excess(profile: &Profile, Route { stops, totals, .. }: &Route) -> f64 {
    match profile.windowed {
        // A minute of padding can cost a whole closure, so it cannot simply be deducted.
        true if profile.closures && lateness(profile, totals.duration, 0.0) > 0.0 => {
            lateness(profile, closures::relaxation(profile, stops, depots(profile)), 0.0)
        }
        true => lateness(profile, totals.duration, totals.padding),
        false => profile.limits.duration_excess(totals.time),
    }
}

/// The planned duration and excess of a route that serves only `node`.
#[inline]
pub fn singleton(profile: &Profile, node: Node) -> (f64, f64) {
    let (start, end) = profile.depots();
    if profile.windowed {
        let [prefix, suffix] = depots(profile);
        let whole = if profile.closures {
            closures::relaxation(profile, &[node], [prefix, suffix])
        } else {
            let there = prefix.merge(profile.driving(start, node), stop(profile, node, 0.0));
            there.merge(profile.driving(node, end), suffix)
        };
        (whole.duration, lateness(profile, whole, 0.0))
    } else if profile.timed {
        let time = profile.time(start, node) + profile.time(node, end);
        (time, (time / profile.limits.deadline() - 1.0).max(0.0))
    } else {
        (0.0, 0.0)
    }
}

/// Recomputes the times of a route whose stops and load are up to date.
#[inline]
pub fn update(profile: &Profile, route: &mut Route) {
    if profile.windowed {
        return update_segments(profile, route);
    }
    let times = profile.problem.vehicle.legs(&route.stops).map(|(from, to)| profile.time(from, to));
    route.totals.time = if profile.timed { times.sum() } else { 0.0 };
}

/// Like [`update`], after `node` has been inserted into the leg between `ends`.
#[inline]
pub fn update_inserted(profile: &Profile, route: &mut Route, node: Node, ends: (Node, Node)) {
    if profile.windowed {
        update_segments(profile, route);
    } else if profile.timed {
        route.totals.time = time_with(profile, &route.totals, node, ends);
    }
}

fn update_segments(profile: &Profile, route: &mut Route) {
    let timing = &profile.vehicle.timing;
    if !profile.closures {
        return build_segments::<false>(profile, route, timing.start);
    }
    build_segments::<true>(profile, route, timing.start);
    // A later departure may cut the waiting by moving the first stops to their later windows.
    let Totals { duration: early, time, padding, .. } = route.totals;
    if timing.may_wait && early.duration > time + padding + 1e-8 {
        let departure = closures::relaxation(profile, &route.stops, depots(profile)).earliest;
        if departure > early.latest {
            build_segments::<true>(profile, route, departure);
            let late = route.totals.duration;
            if (late.warp, late.duration) >= (early.warp, early.duration) {
                build_segments::<true>(profile, route, timing.start);
            }
        }
    }
    closures::update_latest_starts(profile, route);
}

/// Builds a route's segments on the windows that it meets if it leaves at `departure`.
fn build_segments<const CLOSURES: bool>(profile: &Profile, route: &mut Route, departure: f64) {
    let (problem, timing) = (profile.problem, &profile.vehicle.timing);
    let ([mut prefix, mut suffix], (mut last, end)) = (depots(profile), profile.depots());
    let refills = profile.padded_trips(route.totals.load.load) > 0.0;
    let (mut rest, mut load, mut trips) = (timing.break_time, 0.0, 0.0);
    let (mut time, mut padding) = (prefix.duration, 0.0);
    route.segments.clear();
    route.latest_starts.clear();
    // The forward pass builds the prefixes, and starts each suffix as its first stop.
    for &node in &route.stops {
        let planned = profile.driving(last, node);
        let (mut driving, mut extra) = (planned * profile.traffic, 0.0);
        if refills {
            load += problem.demands.mean[node as usize];
            let more = profile.padded_trips(load) - trips;
            if more > 0.0 {
                let leaves = prefix.end_from(departure);
                match profile.policy {
                    RecoursePolicy::Restock => {
                        let trip = profile.refill_time(last, node, leaves);
                        driving += more * (trip - driving).max(0.0);
                    }
                    RecoursePolicy::Detour => {
                        extra += more * profile.refill_time(node, node, leaves + driving);
                    }
                }
                trips += more;
            }
        }
        let window = match CLOSURES {
            true => closures::remaining(profile, node, prefix.end_from(departure) + driving)[0],
            false => timing.window(node),
        };
        let stop = |extra| DurationSegment::stop(window, profile.service(node) + extra);
        if rest > 0.0 {
            let served = prefix.merge(driving, stop(extra));
            let due = served.earliest + timing.break_due(served.earliest);
            let arrival = prefix.end_from(served.earliest) + driving;
            if arrival.max(due) + rest <= window.opens {
                driving += std::mem::take(&mut rest);
            } else if served.end() >= due - LIMIT_TOLERANCE {
                extra += std::mem::take(&mut rest);
            }
        }
        let visit = stop(extra);
        if CLOSURES {
            route.latest_starts.push(LatestStart { time: window.closes, service: visit.duration });
        }
        route.segments.push(LegSegments { prefix, driving, suffix: visit });
        time = time + planned + profile.service(node);
        padding = padding + driving - planned + extra;
        (prefix, last) = (prefix.merge(driving, visit), node);
    }
    let planned = profile.driving(last, end);
    let mut driving = planned * profile.traffic;
    (route.totals.time, route.totals.padding) = (time + planned, padding + driving - planned);
    route.totals.duration = prefix.merge(driving, suffix);
    route.segments.push(LegSegments { prefix, driving, suffix });
    for leg in route.segments.iter_mut().rev().skip(1) {
        suffix = leg.suffix.merge(driving, suffix);
        (driving, leg.suffix) = (leg.driving, suffix);
    }
}

/// The planned time of a route once `node` is inserted into the leg between `from` and `to`.
#[inline]
fn time_with(profile: &Profile, totals: &Totals, node: Node, (from, to): (Node, Node)) -> f64 {
    totals.time + profile.driving(from, node) + profile.time(node, to) - profile.driving(from, to)
}

/// The minutes that one recourse trip adds to a route.
#[inline]
fn trip_time(profile: &Profile, totals: &Totals) -> f64 {
    let timing = &profile.vehicle.timing;
    let pace = match timing.durations {
        Some(_) => (totals.time / totals.length.max(f64::MIN_POSITIVE)).min(1e9),
        None => timing.pace,
    };
    totals.per_trip * pace + timing.reload_time
}

/// The time constraints' view of inserting one customer into one route.
pub struct Candidate<'a> {
    /// The route's vehicle type.
    pub profile: &'a Profile<'a>,
    /// The route before the insertion.
    pub route: &'a Route,
    /// The customer.
    pub node: Node,
    /// The route's mean load with the customer.
    pub load: f64,
    /// The cost of a unit of excess.
    pub penalty: f64,
    /// The factor on the padding.
    pub caution: f64,
}

impl Candidate<'_> {
    /// Without windows: the penalty and the cost of time that insertion at `position` adds.
    #[inline]
    pub fn overtime(&self, position: usize) -> (f64, f64) {
        let Self { profile, route: route @ Route { totals, .. }, .. } = *self;
        let (timing, costs) = (&profile.vehicle.timing, &profile.vehicle.costs);
        let due = timing.break_due(timing.start);
        let padded = |time: f64, load: f64| {
            let rest = if time >= due { timing.break_time } else { 0.0 };
            let traffic = (profile.traffic - 1.0) * time.min(totals.length * timing.pace);
            let trips = profile.padded_trips(load) * trip_time(profile, totals);
            time + rest + self.caution * (traffic + trips)
        };
        let ends = route.leg_ends(&profile.problem.vehicle, position);
        let (time, limit) =
            (time_with(profile, totals, self.node, ends), profile.limits.deadline());
        let (before, after) = (padded(totals.time, totals.load.load), padded(time, self.load));
        let overtime = || self.penalty * (after - before.max(limit)).max(0.0) / limit;
        let cost = costs.of_time(before + time - totals.time) - costs.of_time(before);
        (if after > limit { overtime() } else { 0.0 }, cost)
    }

    /// With windows: the least penalised cost under `bound` that the insertion adds at a position
    /// other than `skip`, and that position. The cost is infinite if there is none.
    #[inline]
    pub fn best_in_windows<const CLOSURES: bool>(&self, bound: f64, skip: usize) -> (f64, usize) {
        let Self { profile, route: route @ Route { totals, .. }, node, penalty, .. } = *self;
        let (distances, costs) = (&*profile.problem.distances, &profile.vehicle.costs);
        let trips = profile.padded_trips(self.load) - profile.padded_trips(totals.load.load);
        let extra =
            if trips > 0.0 { self.caution * trips * trip_time(profile, totals) } else { 0.0 };
        let visit = stop(profile, node, extra);
        let leeway = totals.padding * (1.0 - self.caution).max(0.0);
        let cost = |all| penalty * lateness(profile, all, leeway) + costs.of_time(all.duration);
        let (before, (mut from, end)) = (cost(totals.duration), profile.depots());
        let pinned = profile.vehicle.first.len().min(route.stops.len());
        let mut best = (bound, usize::MAX);
        for (position, (&length, leg)) in route.legs.iter().zip(&route.segments).enumerate() {
            let to = route.stops.get(position).copied().unwrap_or(end);
            // Reading along the customer's row of the matrix is faster, where symmetry allows it.
            let (row, column) = if distances.is_symmetric() { (node, from) } else { (from, node) };
            let detour = distances.get(row, column) + distances.get(node, to) - length;
            let added = costs.distance * detour;
            if added < best.0 && position != skip && position >= pinned {
                let into = profile.traffic * profile.driving(from, node);
                let out = profile.traffic * profile.driving(node, to);
                let (mut there, mut after) = (leg.prefix.merge(into, visit), f64::INFINITY);
                if CLOSURES {
                    let arrival = leg.prefix.end() + into;
                    for &window in closures::remaining(profile, node, arrival - leeway) {
                        there =
                            leg.prefix.merge(into, DurationSegment::stop(window, visit.duration));
                        let whole =
                            closures::complete(profile, (there, out), (route, position), leeway);
                        after = after.min(cost(whole));
                        // Only a later departure skips a window that is still open.
                        if arrival <= window.closes && !profile.vehicle.timing.may_wait {
                            break;
                        }
                    }
                } else {
                    after = cost(there.merge(out, leg.suffix));
                }
                let added = added + (after - before).max(0.0);
                best = if added < best.0 { (added, position) } else { best };
                // Every later position misses the customer's window by even more.
                let warp = there.warp - leg.prefix.warp - leeway - totals.duration.warp;
                if penalty * (warp * profile.per_warp) > best.0.abs() {
                    break;
                }
            }
            from = to;
        }
        if best.1 == usize::MAX { (f64::INFINITY, 0) } else { best }
    }
}
