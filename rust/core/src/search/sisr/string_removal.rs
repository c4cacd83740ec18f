//! The ruin step of SISR: it removes a string of stops from each of a few routes that pass close to
//! a random customer.

use rand::RngExt;

use super::context::SearchContext;
use super::plan::{Plan, UNROUTED, UNSERVED};
use crate::model::{Direction, Neighbours, Node};
use crate::search::random::{Random, below};

/// The most unserved customers that one ruin tries to insert again.
const MOST_TAKEN_UP: usize = 20;
/// With optional customers, the share of ruins that remove a whole route. A higher share also drops
/// routes that would pay once improved.
const WHOLE_ROUTES: f64 = 0.002;

/// Removes strings and updates their routes. `removed` receives their stops, and some of the
/// unserved customers nearby.
pub fn ruin(
    plan: &mut Plan,
    context: &SearchContext,
    neighbours: &Neighbours,
    rng: &mut Random,
    removed: &mut Vec<Node>,
) {
    let (longest, mean) = (context.params.string_length, context.params.removed);
    let centre = plan.customers[below(rng, plan.customers.len())];
    let own = plan.routes.get(plan.route_of[centre as usize] as usize);
    let typical = own.map_or(longest, |route| route.stops.len().min(longest));
    let optional = !context.fleet.penalties.is_empty();
    let mut retries = if optional { below(rng, MOST_TAKEN_UP) } else { 0 };
    let strings = 1 + (rng.random::<f64>() * (4.0 * mean / (1 + typical) as f64 - 1.0)) as usize;
    let near = neighbours.of(centre, Direction::Outgoing).iter().map(|near| near.node);
    removed.clear();
    for node in [centre].into_iter().chain(near) {
        let index = plan.route_of[node as usize];
        if index == UNSERVED && (retries > 0 || node == centre) {
            retries = retries.saturating_sub(1);
            plan.take_up(node, context);
            removed.push(node);
        }
        let Some(route) = plan.routes.get(index as usize) else { continue };
        let pinned = &context.fleet.vehicle_types[route.vehicle_type].first;
        if plan.touched.len() == strings || pinned.contains(&node) || !plan.touch(index as usize) {
            continue;
        }
        let route = &mut plan.routes[index as usize];
        let fixed =
            if pinned.is_empty() || !route.stops.starts_with(pinned) { 0 } else { pinned.len() };
        let size = route.stops.len() - fixed;
        let whole = optional && node == centre && rng.random_bool(WHOLE_ROUTES);
        let length = if whole { size } else { 1 + below(rng, size.min(longest)) };
        // Half of the strings are split: they keep a run of stops in their middle.
        let split = length > 1 && length < size && rng.random();
        let kept = if split { 1 + below(rng, (size - length).min(2 * longest)) } else { 0 };
        let at = route.stops[fixed..].iter().position(|&stop| stop == node);
        let at = at.expect("the route has its stop");
        let earliest = (at + 1).saturating_sub(length + kept);
        let start = fixed + earliest + below(rng, at.min(size - length - kept) + 1 - earliest);
        let ahead = if kept > 0 { 1 + below(rng, length - 1) } else { length };
        let first = removed.len();
        removed.extend(route.stops.drain(start + ahead + kept..start + length + kept));
        removed.extend(route.stops.drain(start..start + ahead));
        context.evaluator.update(route);
        removed[first..].iter().for_each(|&node| plan.route_of[node as usize] = UNROUTED);
        if plan.touched.len() == strings && retries == 0 {
            break;
        }
    }
}
