//! The ruin of Christiaens and Vanden Berghe (2020): a string of stops out of each of a few routes
//! that pass close to one customer.

use rand::RngExt;

use super::context::SearchContext;
use super::plan::{Plan, UNROUTED, UNSERVED};
use crate::model::{Direction, Neighbours, Node};
use crate::search::random::{Random, below};

/// The longest string, and the customers in an average ruin. Larger ruins change more, and are
/// accepted less.
const LONGEST_STRING: usize = 10;
const AVERAGE_RUIN: f64 = 10.0;
/// The most customers who were left out that one ruin tries again.
const MOST_TAKEN_UP: usize = 20;
/// With optional customers, the share of ruins that take out a whole route. More drop routes that
/// would pay once they are improved.
const WHOLE_ROUTES: f64 = 0.002;

/// Moves the stops that it takes out to `removed`, with some who were left out, and measures their
/// routes.
pub fn ruin(
    plan: &mut Plan,
    context: &SearchContext,
    neighbours: &Neighbours,
    rng: &mut Random,
    removed: &mut Vec<Node>,
) {
    let centre = plan.customers[below(rng, plan.customers.len())];
    let own = plan.routes.get(plan.route_of[centre as usize] as usize);
    let typical = own.map_or(LONGEST_STRING, |route| route.stops.len().min(LONGEST_STRING));
    let optional = !context.fleet.penalties.is_empty();
    let mut welcome = if optional { below(rng, MOST_TAKEN_UP) } else { 0 };
    let strings =
        1 + (rng.random::<f64>() * (4.0 * AVERAGE_RUIN / (1 + typical) as f64 - 1.0)) as usize;
    let near = neighbours.of(centre, Direction::Outgoing).iter().map(|near| near.node);
    removed.clear();
    for node in [centre].into_iter().chain(near) {
        let index = plan.route_of[node as usize];
        if index == UNSERVED && (welcome > 0 || node == centre) {
            welcome = welcome.saturating_sub(1);
            plan.take_up(node, context);
            removed.push(node);
        }
        let first = |index: u32| &context.kinds[plan.routes[index as usize].kind].kind.first;
        if index >= UNSERVED
            || plan.touched.len() == strings
            || first(index).contains(&node)
            || !plan.touch(index as usize)
        {
            continue;
        }
        let route = &mut plan.routes[index as usize];
        let fixed = &context.kinds[route.kind].kind.first;
        let fixed =
            if fixed.is_empty() || !route.stops.starts_with(fixed) { 0 } else { fixed.len() };
        let size = route.stops.len() - fixed;
        let whole = optional && node == centre && rng.random_bool(WHOLE_ROUTES);
        let length = if whole { size } else { 1 + below(rng, size.min(LONGEST_STRING)) };
        // Half of the strings leave a run of stops in their middle in place.
        let kept = if length > 1 && length < size && rng.random() {
            1 + below(rng, (size - length).min(2 * LONGEST_STRING))
        } else {
            0
        };
        let at = route.stops[fixed..]
            .iter()
            .position(|&stop| stop == node)
            .expect("the route has its stop");
        let earliest = (at + 1).saturating_sub(length + kept);
        let start = fixed + earliest + below(rng, at.min(size - length - kept) + 1 - earliest);
        let ahead = if kept > 0 { 1 + below(rng, length - 1) } else { length };
        let first = removed.len();
        removed.extend(route.stops.drain(start + ahead + kept..start + length + kept));
        removed.extend(route.stops.drain(start..start + ahead));
        route.measure(context);
        removed[first..].iter().for_each(|&node| plan.route_of[node as usize] = UNROUTED);
        if plan.touched.len() == strings && welcome == 0 {
            break;
        }
    }
}
