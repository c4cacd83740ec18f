//! Customers with several time windows, such as those who close for lunch.
//!
//! A [`DurationSegment`] knows one window per stop, so a route's segments are built on the window
//! that each stop now uses, and every update chooses again. An insertion can push later stops past
//! a closure. The segments show that as time warp, and [`complete`] then chooses their windows anew.

use super::duration_segment::DurationSegment;
use super::profile::Profile;
use super::route::{LatestStart, Route};
use crate::model::{LIMIT_TOLERANCE, Node, Window};

/// An arrival this many minutes after a window closes is a rounding error.
const ROUNDING: f64 = 100.0 * LIMIT_TOLERANCE;

/// The windows of `node` that have not closed by `arrival`, or its last one if all have.
#[inline]
pub fn remaining<'a>(profile: &Profile<'a>, node: Node, arrival: f64) -> &'a [Window] {
    let mut windows = profile.vehicle.timing.windows_of(node);
    while windows.len() > 1 && windows[0].closes + ROUNDING < arrival {
        windows = &windows[1..];
    }
    windows
}

/// Sets the latest start of each service, by a backward pass over a route with updated segments.
/// `route.latest_starts` must have the service times.
pub fn update_latest_starts(profile: &Profile, route: &mut Route) {
    let mut latest = profile.limits.end;
    let stops = route.stops.iter().zip(&mut route.latest_starts).zip(&route.segments[1..]);
    for ((&node, own), next) in stops.rev() {
        let wanted = latest - next.driving - own.service;
        let windows = remaining(profile, node, f64::NEG_INFINITY);
        let window = windows.iter().rfind(|window| window.opens <= wanted + ROUNDING);
        latest = window.map_or(windows[0].opens, |window| window.closes.min(wanted));
        own.time = latest;
    }
}

/// The segment of a whole route that begins with `head`, and after `driving` minutes goes on with
/// the stops of `route` from `position`. Stops that would miss their window by more than `leeway`
/// move to a later one, if the rest of the route then keeps its windows.
#[inline]
pub fn complete(
    profile: &Profile,
    (mut head, mut driving): (DurationSegment, f64),
    (route, mut position): (&Route, usize),
    leeway: f64,
) -> DurationSegment {
    loop {
        let (suffix, arrival) = (route.segments[position].suffix, head.end() + driving - leeway);
        match route.latest_starts.get(position) {
            Some(&LatestStart { time, service })
                if suffix.latest + ROUNDING < arrival && arrival <= time + ROUNDING =>
            {
                let window = remaining(profile, route.stops[position], arrival)[0];
                head = head.merge(driving, DurationSegment::stop(window, service));
                position += 1;
                driving = route.segments[position].driving;
            }
            _ => return head.merge(driving, suffix),
        }
    }
}

/// A segment with lower bounds on the duration and the warp of a route over `stops`, whichever
/// windows it uses, between the segments of its `start` and `end`. Its `earliest` start is the
/// departure that would leave the least waiting if no customer had a closure.
///
/// The warp is that of the earliest schedule without padding. The duration ignores the closures,
/// since a later departure may avoid them.
pub fn relaxation(
    profile: &Profile,
    stops: &[Node],
    [start, end]: [DurationSegment; 2],
) -> DurationSegment {
    let ((mut last, home), mut earliest, mut open) = (profile.depots(), start, start);
    for &node in stops {
        let driving = profile.driving(last, node);
        let stop = |window| DurationSegment::stop(window, profile.service(node));
        let window = remaining(profile, node, earliest.end() + driving)[0];
        earliest = earliest.merge(driving, stop(window));
        (open, last) = (open.merge(driving, stop(profile.vehicle.timing.window(node))), node);
    }
    let [earliest, open] = [earliest, open].map(|it| it.merge(profile.driving(last, home), end));
    if profile.vehicle.timing.may_wait {
        DurationSegment { warp: earliest.warp, ..open }
    } else {
        earliest
    }
}
