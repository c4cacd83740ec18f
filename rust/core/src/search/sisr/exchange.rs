//! Moves that string removal seldom makes: reversing a long section, exchanging tails or strings of two
//! routes, changing vehicles, and putting one stop where it adds more length but may save recourse.

use std::ops::Range;

use rand::RngExt;

use super::context::SearchContext;
use super::plan::{Plan, UNSERVED};
use super::route::Route;
use super::vehicles;
use crate::model::{Direction, Neighbours, Node};
use crate::search::random::{Random, below};

/// The neighbours that a move may link a customer to.
const NEIGHBOURS: usize = 12;
/// The longest string that is exchanged: usually, and one time in four, when it may be a whole trip.
const STRINGS: [usize; 2] = [3, 12];

/// Links a random customer to a neighbour, and measures the routes.
pub fn link(plan: &mut Plan, context: &SearchContext, neighbours: &Neighbours, rng: &mut Random) {
    let node = plan.customers[below(rng, plan.customers.len())];
    let near = neighbours.of(node, Direction::Outgoing);
    let other = near[below(rng, near.len().min(NEIGHBOURS))].node;
    let (own, theirs) = (plan.route_of[node as usize] as usize, plan.route_of[other as usize]);
    if own >= UNSERVED as usize {
        return;
    }
    let place = |plan: &Plan, index: usize, node: Node| {
        let mut stops = plan.routes[index].stops.iter();
        stops.position(|&stop| stop == node).expect("the route has its stop")
    };
    let (at, kind) = (place(plan, own, node), below(rng, 4));
    plan.touch(own);
    if context.kinds.len() > 1 && below(rng, 8) == 0 {
        vehicles::exchange(plan, own, context, rng);
    } else if theirs >= UNSERVED || kind == 0 && rng.random() {
        // The depot is the neighbour: the stop becomes the first or the last.
        let stops = &mut plan.routes[own].stops;
        match below(rng, 5) {
            0 => stops[..=at].reverse(),
            1 => stops[at..].reverse(),
            2 => stops[..=at].rotate_right(1),
            3 => stops[at..].rotate_left(1),
            _ => stops.rotate_left(at),
        }
    } else if theirs as usize == own {
        let there = place(plan, own, other);
        let (low, high, stops) = (at.min(there), at.max(there), &mut plan.routes[own].stops);
        match kind {
            0 => stops.swap(low, high),
            1 => stops[low..high].reverse(),
            2 => stops[low + 1..=high].reverse(),
            _ if at < there => stops[low..=high].rotate_left(1),
            _ => stops[low..=high].rotate_right(1),
        }
    } else {
        let there = place(plan, theirs as usize, other);
        plan.touch(theirs as usize);
        let [first, second] =
            plan.routes.get_disjoint_mut([own, theirs as usize]).expect("the routes differ");
        let (first, second, mut at, mut there) = (&mut first.stops, &mut second.stops, at, there);
        if context.problem.distances.is_symmetric() && !context.kinds[0].windowed {
            for (stops, place) in [(&mut *first, &mut at), (&mut *second, &mut there)] {
                if rng.random() {
                    stops.reverse();
                    *place = stops.len() - 1 - *place;
                }
            }
        }
        let (head, tail) = (first.len(), second.len());
        first.extend_from_slice(&second[there..]);
        second.extend(first.drain(at + 1..head));
        second.drain(there..tail);
    }
    plan.touched.iter().for_each(|&index| plan.routes[index].measure(context));
}

/// Exchanges a string that begins at a random customer's neighbour for one that follows the
/// customer on its own route. Returns false, with nothing touched, if that adds more than `most`
/// length.
pub fn swap_strings(
    plan: &mut Plan,
    context: &SearchContext,
    neighbours: &Neighbours,
    most: f64,
    rng: &mut Random,
) -> bool {
    let node = plan.customers[below(rng, plan.customers.len())];
    let near = neighbours.of(node, Direction::Outgoing);
    let other = near[below(rng, near.len().min(NEIGHBOURS))].node;
    let (own, theirs) =
        (plan.route_of[node as usize] as usize, plan.route_of[other as usize] as usize);
    if own.max(theirs) >= UNSERVED as usize || own == theirs {
        return false;
    }
    let (first, second, bits) =
        (&plan.routes[own], &plan.routes[theirs], rng.random::<u32>() as usize);
    let place =
        |stops: &[Node], node: Node| stops.iter().position(|&stop| stop == node).unwrap_or(0);
    let (at, there) = (place(&first.stops, node), place(&second.stops, other));
    let longest = if bits & 12 == 0 { STRINGS[1] } else { STRINGS[0] };
    let (given, taken) = ((bits >> 4 & 255) % (longest + 1), 1 + (bits >> 12 & 255) % longest);
    let out = if bits & 1 == 0 {
        at + 1..(at + 1 + given).min(first.stops.len())
    } else {
        at.saturating_sub(given)..at
    };
    let into = if bits & 2 == 0 {
        there..(there + taken).min(second.stops.len())
    } else {
        (there + 1).saturating_sub(taken)..there + 1
    };
    // What a route's length gains from a string in place of `range`, and whether that is backwards.
    let gain = |route: &Route, range: &Range<usize>, string: &[Node]| {
        let problem = context.kinds[route.kind].problem;
        let (before, after) = (
            route.around(&problem.vehicle, range.start).0,
            route.around(&problem.vehicle, range.end).1,
        );
        let cut =
            route.legs[range.start] + if range.is_empty() { 0.0 } else { route.legs[range.end] };
        let get = |from, to| problem.distances.get(from, to);
        let (Some(&head), Some(&tail)) = (string.first(), string.last()) else {
            return (get(before, after) - cut, false);
        };
        let (ahead, back) =
            (get(before, head) + get(tail, after), get(before, tail) + get(head, after));
        (ahead.min(back) - cut, back < ahead)
    };
    let gains = [
        gain(first, &out, &second.stops[into.clone()]),
        gain(second, &into, &first.stops[out.clone()]),
    ];
    if gains[0].0 + gains[1].0 > most {
        return false;
    }
    plan.touch(own);
    plan.touch(theirs);
    let [first, second] = plan.routes.get_disjoint_mut([own, theirs]).expect("the routes differ");
    let (given, taken) = (out.len(), into.len());
    let moved: Vec<_> =
        first.stops.splice(out.clone(), second.stops[into.clone()].iter().copied()).collect();
    second.stops.splice(into.clone(), moved);
    for (route, range, backwards) in [
        (first, out.start..out.start + taken, gains[0].1),
        (second, into.start..into.start + given, gains[1].1),
    ] {
        if backwards {
            route.stops[range].reverse();
        }
        route.measure(context);
    }
    true
}
