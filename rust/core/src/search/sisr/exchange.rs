//! Moves that string removal seldom makes: reversing a long section, exchanging the tails or
//! strings of two routes, and relocating a stop where it adds length but may save recourse.

use std::ops::Range;

use rand::RngExt;

use super::context::SearchContext;
use super::evaluator::Route;
use super::plan::{Plan, UNSERVED};
use super::vehicles;
use crate::model::{Direction, Neighbours, Node};
use crate::search::random::{Random, below};

/// The number of nearest neighbours that a move may link a customer to.
const NEIGHBOURS: usize = 12;
/// The longest exchanged string: usually, and one time in four, so that a whole trip can move.
const STRINGS: [usize; 2] = [3, 12];

/// A random customer and one of its neighbours, each with its entry of [`Plan::route_of`].
#[inline(always)]
fn random_pair(plan: &Plan, neighbours: &Neighbours, rng: &mut Random) -> [(Node, usize); 2] {
    let node = plan.customers[below(rng, plan.customers.len())];
    let near = neighbours.of(node, Direction::Outgoing);
    let other = near[below(rng, near.len().min(NEIGHBOURS))].node;
    [(node, plan.route_of[node as usize] as usize), (other, plan.route_of[other as usize] as usize)]
}

fn position(route: &Route, node: Node) -> usize {
    route.stops.iter().position(|&stop| stop == node).expect("the route has its stop")
}

/// Makes a random customer adjacent to a neighbour or to the depot, or changes its route's vehicle.
/// Returns false, with nothing touched, if the customer is unserved.
pub fn link(
    plan: &mut Plan,
    context: &SearchContext,
    neighbours: &Neighbours,
    rng: &mut Random,
) -> bool {
    let [(node, own), (other, theirs)] = random_pair(plan, neighbours, rng);
    let Some(route) = plan.routes.get(own) else { return false };
    let (at, variant) = (position(route, node), below(rng, 4));
    plan.touch(own);
    if context.problems.len() > 1 && below(rng, 8) == 0 {
        vehicles::exchange(plan, own, context, rng);
    } else if theirs >= UNSERVED as usize || variant == 0 && rng.random() {
        // Link to the depot: the stop becomes the first or the last.
        let stops = &mut plan.routes[own].stops;
        match below(rng, 5) {
            0 => stops[..=at].reverse(),
            1 => stops[at..].reverse(),
            2 => stops[..=at].rotate_right(1),
            3 => stops[at..].rotate_left(1),
            _ => stops.rotate_left(at),
        }
    } else if theirs == own {
        let there = position(&plan.routes[own], other);
        let (low, high, stops) = (at.min(there), at.max(there), &mut plan.routes[own].stops);
        match variant {
            0 => stops.swap(low, high),
            1 => stops[low..high].reverse(),
            2 => stops[low + 1..=high].reverse(),
            _ if at < there => stops[low..=high].rotate_left(1),
            _ => stops[low..=high].rotate_right(1),
        }
    } else {
        // Exchange the tails (2-opt*), after reversing either route at random where that is harmless.
        let there = position(&plan.routes[theirs], other);
        plan.touch(theirs);
        let [first, second] =
            plan.routes.get_disjoint_mut([own, theirs]).expect("the routes differ");
        let (first, second, mut at, mut there) = (&mut first.stops, &mut second.stops, at, there);
        if context.problems[0].distances.is_symmetric() && !context.evaluator.restricts_order() {
            for (stops, position) in [(&mut *first, &mut at), (&mut *second, &mut there)] {
                if rng.random() {
                    stops.reverse();
                    *position = stops.len() - 1 - *position;
                }
            }
        }
        let (head, tail) = (first.len(), second.len());
        first.extend_from_slice(&second[there..]);
        second.extend(first.drain(at + 1..head));
        second.drain(there..tail);
    }
    plan.touched.iter().for_each(|&index| context.evaluator.update(&mut plan.routes[index]));
    true
}

/// Exchanges a string next to a random customer for one that ends at a neighbour on another route
/// (cross-exchange). Returns false, with nothing touched, if that adds more length than `bound`.
pub fn swap_strings(
    plan: &mut Plan,
    context: &SearchContext,
    neighbours: &Neighbours,
    bound: f64,
    rng: &mut Random,
) -> bool {
    let [(node, own), (other, theirs)] = random_pair(plan, neighbours, rng);
    if own.max(theirs) >= UNSERVED as usize || own == theirs {
        return false;
    }
    let (first, second) = (&plan.routes[own], &plan.routes[theirs]);
    let (at, there) = (position(first, node), position(second, other));
    // One draw gives both directions and both lengths.
    let bits = rng.random::<u32>() as usize;
    let longest = STRINGS[usize::from(bits & 12 == 0)];
    let (given, taken) = ((bits >> 4 & 255) % (longest + 1), 1 + (bits >> 12 & 255) % longest);
    let out = match bits & 1 {
        0 => at + 1..(at + 1 + given).min(first.stops.len()),
        _ => at.saturating_sub(given)..at,
    };
    let into = match bits & 2 {
        0 => there..(there + taken).min(second.stops.len()),
        _ => (there + 1).saturating_sub(taken)..there + 1,
    };
    // The change in the connecting legs if `string` replaces `range`, and whether to reverse it.
    let delta = |route: &Route, range: &Range<usize>, string: &[Node]| {
        let problem = &context.problems[route.vehicle_type];
        let before = route.leg_ends(&problem.vehicle, range.start).0;
        let after = route.leg_ends(&problem.vehicle, range.end).1;
        let cut =
            route.legs[range.start] + if range.is_empty() { 0.0 } else { route.legs[range.end] };
        let get = |from, to| problem.distances.get(from, to);
        let (Some(&head), Some(&tail)) = (string.first(), string.last()) else {
            return (get(before, after) - cut, false);
        };
        let ahead = get(before, head) + get(tail, after);
        let back = get(before, tail) + get(head, after);
        (ahead.min(back) - cut, back < ahead)
    };
    let (own_delta, reverse_taken) = delta(first, &out, &second.stops[into.clone()]);
    let (their_delta, reverse_given) = delta(second, &into, &first.stops[out.clone()]);
    if own_delta + their_delta > bound {
        return false;
    }
    let (given, taken) = (first.stops[out.clone()].to_vec(), second.stops[into.clone()].to_vec());
    let changes = [(own, out, taken, reverse_taken), (theirs, into, given, reverse_given)];
    for (index, range, mut string, reverse) in changes {
        if reverse {
            string.reverse();
        }
        plan.touch(index);
        plan.routes[index].stops.splice(range, string);
        context.evaluator.update(&mut plan.routes[index]);
    }
    true
}
