//! Putting customers back, each where it adds the least length and estimated recourse.

mod insertion_cost;

use std::ops::Range;

use insertion_cost::time_with;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::context::SearchContext;
use super::plan::{Plan, UNSERVED};
use super::route::Route;
use super::vehicles;
use crate::model::{Direction, Neighbours, Node};
use crate::search::random::{Random, pick};

/// The neighbours whose routes a customer may join. More find better places, more slowly.
const NEIGHBOURS: usize = 20;
/// Windows rule out most places nearby, and so take more.
const WINDOWED_NEIGHBOURS: usize = 48;
/// The ranges of the factors on the estimated distance and time of recourse. Wider ones reach more
/// plans, and more that are turned down.
const DISTANCE_CAUTION: Range<f64> = 0.6..1.25;
const TIME_CAUTION: Range<f64> = 0.4..1.2;
/// The share of ruins that allow no time for recourse at all.
const BOLD: f64 = 0.08;

#[derive(Clone, Copy)]
enum Order {
    Random,
    Largest,
    Farthest,
    Nearest,
    Narrowest,
    Earliest,
    Latest,
}

/// The last three are for windows.
const ORDERS: [(Order, usize); 7] = [
    (Order::Random, 4),
    (Order::Largest, 4),
    (Order::Farthest, 2),
    (Order::Nearest, 1),
    (Order::Narrowest, 2),
    (Order::Earliest, 2),
    (Order::Latest, 2),
];

/// Where a customer could go, and about what that would cost.
#[derive(Clone, Copy)]
struct Place {
    score: f64,
    /// `None` is a new route.
    route: Option<usize>,
    kind: usize,
    leg: usize,
}

pub struct Inserter<'a> {
    context: &'a SearchContext<'a>,
    neighbours: &'a Neighbours,
    /// For each route, the latest insertion that has looked at it.
    seen: Vec<u64>,
    insertions: u64,
    candidates: Vec<usize>,
    until_blink: usize,
    /// The factor on the estimated distance of recourse. It is drawn anew for each ruin, so that no
    /// error in the estimate context a plan out.
    distance_caution: f64,
    /// The same for its time.
    time_caution: f64,
}

impl<'a> Inserter<'a> {
    pub fn new(context: &'a SearchContext<'a>, neighbours: &'a Neighbours) -> Self {
        Self {
            context,
            neighbours,
            seen: Vec::new(),
            insertions: 0,
            candidates: Vec::new(),
            until_blink: 0,
            distance_caution: 1.0,
            time_caution: 1.0,
        }
    }

    /// Inserts `removed`, and gives up once the change adds more than `allowance` without any
    /// recourse. Breaking a limit costs `penalty` times the excess. An optional customer is served
    /// if that costs less than `eagerness` times leaving it out.
    pub fn recreate(
        &mut self,
        plan: &mut Plan,
        removed: &mut [Node],
        mut allowance: f64,
        penalty: f64,
        eagerness: f64,
        rng: &mut Random,
    ) -> bool {
        let context = self.context;
        self.arrange(removed, rng);
        self.distance_caution = rng.random_range(DISTANCE_CAUTION);
        self.time_caution =
            if rng.random_bool(BOLD) { 0.0 } else { rng.random_range(TIME_CAUTION) };
        let several = removed.len() > 1;
        // Other vehicles may yet make the routes cheaper, so such a change is never given up.
        let refits = context.kinds.len() > 1 && rng.random_bool(vehicles::REFITS);
        let mut opening =
            if refits && several { vehicles::shake(plan, context, rng) } else { None };
        let worth = |route: &Route| route.totals.cost + penalty * route.totals.excess;
        allowance += plan.were().iter().map(worth).sum::<f64>() - plan.forgone;
        allowance -=
            plan.touched.iter().map(|&index| plan.routes[index].bare_cost(context)).sum::<f64>();
        for &node in &*removed {
            let forgone = context.fleet.penalty(node);
            let opened = opening.take().map(|kind| Place { score: 0.0, route: None, kind, leg: 0 });
            if let Some(place) =
                opened.or_else(|| self.best_place(plan, node, forgone * eagerness, penalty, rng))
            {
                let index = place.route.unwrap_or_else(|| plan.open(place.kind, context));
                if plan.touch(index) {
                    allowance += worth(&plan.routes[index]) - plan.routes[index].bare_cost(context);
                }
                allowance += plan.routes[index].bare_cost(context);
                self.insert(&mut plan.routes[index], place, node);
                plan.route_of[node as usize] = index as u32;
                allowance -= plan.routes[index].bare_cost(context);
            } else {
                plan.leave_out(node, context);
                allowance -= forgone;
            }
            if allowance < 0.0 && !refits {
                return false;
            }
        }
        if refits {
            vehicles::refit(plan, context, penalty);
        }
        true
    }

    fn arrange(&self, removed: &mut [Node], rng: &mut Random) {
        let (problem, first) = (self.context.problem, &self.context.kinds[0]);
        let window = |node| first.kind.timing.window(node);
        removed.shuffle(rng);
        let order = pick(rng, &ORDERS[..if first.windowed { 7 } else { 4 }]);
        let rank = |node: Node| match order {
            Order::Random => 0.0,
            Order::Largest => -problem.demands.mean[node as usize],
            Order::Farthest => -problem.round_trips[node as usize],
            Order::Nearest => problem.round_trips[node as usize],
            Order::Narrowest => window(node).closes - window(node).opens,
            Order::Earliest => window(node).opens,
            Order::Latest => -window(node).closes,
        };
        removed.sort_by(|&a, &b| rank(a).total_cmp(&rank(b)));
    }

    fn insert(&self, route: &mut Route, Place { kind, leg, .. }: Place, node: Node) {
        let context = &self.context.kinds[kind];
        if route.stops.is_empty() {
            route.totals.per_trip = context.problem.round_trips[node as usize];
        }
        if kind != route.kind || !context.kind.first.is_empty() {
            route.kind = kind;
            route.stops.insert(leg, node);
            return route.measure(self.context);
        }
        let (before, after) = route.around(&context.problem.vehicle, leg);
        let distances = &context.problem.distances;
        let (into, out) = (distances.get(before, node), distances.get(node, after));
        route.totals.time = if context.timed && !context.windowed {
            time_with(context, route, leg, node)
        } else {
            0.0
        };
        route.totals.length += into + out - std::mem::replace(&mut route.legs[leg], out);
        route.totals.cargo = route.totals.cargo.with(context.kind, node);
        route.legs.insert(leg, into);
        route.stops.insert(leg, node);
        if context.windowed {
            route.join_segments(context, self.context.rule);
        }
    }

    /// The best place for `node`, if one costs less than `most`.
    fn best_place(
        &mut self,
        plan: &Plan,
        node: Node,
        most: f64,
        penalty: f64,
        rng: &mut Random,
    ) -> Option<Place> {
        let all = self.context;
        self.insertions += 1;
        self.seen.resize(plan.routes.len(), 0);
        self.candidates.clear();
        let width = if all.kinds[0].windowed { WINDOWED_NEIGHBOURS } else { NEIGHBOURS };
        let near = self.neighbours.of(node, Direction::Outgoing).iter().take(width);
        let near =
            near.map(|near| plan.route_of[near.node as usize]).filter(|&index| index < UNSERVED);
        for index in near.map(|index| index as usize).chain(plan.touched.iter().copied()) {
            if std::mem::replace(&mut self.seen[index], self.insertions) != self.insertions {
                self.candidates.push(index);
            }
        }
        let mut best = Place { score: most, route: None, kind: usize::MAX, leg: 0 };
        let mut is_free = false;
        for kind in (0..all.kinds.len()).filter(|&kind| plan.has_vehicle(kind, false)) {
            let (cost, excess) = vehicles::alone(&all.kinds[kind], node);
            is_free |= excess == 0.0;
            if cost + penalty * excess < best.score {
                best = Place { score: cost + penalty * excess, route: None, kind, leg: 0 };
            }
        }
        for at in 0..self.candidates.len() {
            self.offer(plan, self.candidates[at], node, penalty, &mut best, rng);
        }
        // With no vehicle to spare, a far route may be the only one with room.
        if !is_free
            && (most > 4.0 * all.problem.round_trips[node as usize])
            && best.score > all.problem.round_trips[node as usize] / 4.0
        {
            for index in 0..plan.routes.len() {
                if self.seen[index] != self.insertions {
                    self.offer(plan, index, node, penalty, &mut best, rng);
                }
            }
        }
        // The one place may have been overlooked, or every limit be broken without end.
        let last = || {
            let route = plan.routes.iter().position(|route| !route.stops.is_empty());
            Place { route, kind: route.map_or(0, |index| plan.routes[index].kind), ..best }
        };
        if best.kind < usize::MAX { Some(best) } else { most.is_infinite().then(last) }
    }
}
