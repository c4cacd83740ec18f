//! The scan over a route's legs for a customer's cheapest position, when any position is feasible.

use super::profile::Profile;
use super::route::Route;
use crate::model::Node;

/// The least distance that `node` adds to `route` at a position other than `skip`, and that
/// position. With a `trip_weight`, the distance includes that multiple of the extra recourse.
#[inline]
pub fn shortest(
    profile: &Profile,
    route: &Route,
    node: Node,
    skip: usize,
    trip_weight: Option<f64>,
) -> (f64, usize) {
    // The compiler removes an addition of -0.0, but not one of 0.0.
    let Some(weight) = trip_weight else { return scan(profile, route, node, skip, -0.0, |_| -0.0) };
    let (mut shift, weighted) = (0.0, |trips: f32| weight * f64::from(trips));
    let (first, mut next) = profile.trips.insertion(node, &mut shift);
    let best = scan(profile, route, node, skip, weighted(first), move |stop| weighted(next(stop)));
    (best.0 + weighted(shift), best.1)
}

/// Minimises the detour plus a term that is `extra` at the start and `next(stop)` after a stop.
#[inline(always)]
fn scan(
    profile: &Profile,
    route: &Route,
    node: Node,
    skip: usize,
    mut extra: f64,
    mut next: impl FnMut(Node) -> f64,
) -> (f64, usize) {
    let (distances, (start, end)) = (&*profile.problem.distances, profile.depots());
    let (mut best, mut into) = ((f64::INFINITY, 0), distances.get(start, node));
    let mut consider = |position: usize, added: f64| {
        best = if (added < best.0) & (position != skip) { (added, position) } else { best }
    };
    let legs = route.stops.iter().zip(&route.legs).enumerate();
    if let Some(table) = distances.table() {
        let row = table.row(node);
        for (position, (&stop, length)) in legs {
            consider(position, into + row[stop as usize] - length + extra);
            (into, extra) = (row[stop as usize], next(stop));
        }
    } else {
        for (position, (&stop, length)) in legs {
            let out = distances.get(node, stop);
            consider(position, into + out - length + extra);
            into = if distances.is_symmetric() { out } else { distances.get(stop, node) };
            extra = next(stop);
        }
    }
    let last = route.stops.len();
    consider(last, into + distances.get(node, end) - route.legs[last] + extra);
    best
}
