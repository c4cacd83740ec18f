//! The time constraints of a route: its duration, its end, and the customers' windows.
//!
//! With windows, a route keeps a prefix and a suffix [`DurationSegment`] for each leg. Without
//! them a segment reduces to its duration, so the route keeps only the sum. Times are padded for
//! traffic, the break and likely refills; a `caution` factor scales that padding.

use super::duration_segment::DurationSegment;
use super::profile::Profile;
use super::route::{LegSegments, Route, Totals};
use crate::model::{Node, Window};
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
pub fn least_excess(profile: &Profile, totals: &Totals) -> f64 {
    match profile.windowed {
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
        let there = prefix.merge(profile.driving(start, node), stop(profile, node, 0.0));
        let whole = there.merge(profile.driving(node, end), suffix);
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
    let (problem, timing) = (profile.problem, &profile.vehicle.timing);
    let ([mut prefix, mut suffix], (mut last, end)) = (depots(profile), profile.depots());
    let refills = profile.padded_trips(route.totals.load.load) > 0.0;
    let (mut rest, mut load, mut trips) = (timing.break_time, 0.0, 0.0);
    let (mut time, mut padding) = (prefix.duration, 0.0);
    route.segments.clear();
    // The forward pass builds the prefixes, and starts each suffix as its first stop.
    for &node in &route.stops {
        let planned = profile.driving(last, node);
        let (mut driving, mut extra) = (planned * profile.traffic, 0.0);
        if refills {
            load += problem.demands.mean[node as usize];
            let more = profile.padded_trips(load) - trips;
            if more > 0.0 {
                let from = if profile.policy == RecoursePolicy::Restock { last } else { node };
                let via_depot = timing.driving_via_depot(problem, from, node);
                let trip = via_depot * profile.traffic + timing.reload_time;
                match profile.policy {
                    RecoursePolicy::Restock => driving += more * (trip - driving).max(0.0),
                    RecoursePolicy::Detour => extra += more * trip,
                }
                trips += more;
            }
        }
        if rest > 0.0 && prefix.merge(driving, stop(profile, node, extra)).end() >= timing.break_at
        {
            extra += std::mem::take(&mut rest);
        }
        let visit = stop(profile, node, extra);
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
        let padded = |time: f64, load: f64| {
            let rest = if timing.start + time >= timing.break_at { timing.break_time } else { 0.0 };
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
    pub fn best_in_windows(&self, bound: f64, skip: usize) -> (f64, usize) {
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
                let there = leg.prefix.merge(profile.traffic * profile.driving(from, node), visit);
                let whole = there.merge(profile.traffic * profile.driving(node, to), leg.suffix);
                let added = added + (cost(whole) - before).max(0.0);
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
