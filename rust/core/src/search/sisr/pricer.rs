//! Pricing the routes of a fleet. Each question is put only if the one before leaves a route a
//! chance, and each is dearer: an estimate from the load and the windows, the cost model's price,
//! the times on sampled days, and the exact times.

use super::context::SearchContext;
use super::sampled_days::Verdict;
use crate::evaluation::incremental::Scratch;
use crate::evaluation::{Purpose, Route};
use crate::model::{AssignedRoute, FIT_TOLERANCE, LoadSegment, Node};
use crate::simulation::{Days, Itinerary, RecoursePolicy, Refills};

/// Each thread remembers the prices of this many routes.
const REMEMBERED: usize = 1 << 16;
/// Work is counted in stops driven on one sampled day. An exact duration takes this much for each
/// stop if the amounts are whole.
const EXACT_WHOLE_WORK: usize = 15_000;
/// The same for other amounts.
const EXACT_WORK: usize = 300_000;
/// The same where it takes rounds of days.
const ROUNDS_WORK: usize = 2_000_000;
/// Exact durations may take as much work as the rest of the search, and this much more.
const HEAD_START: usize = 30_000_000;
/// The work that a price counts for.
const PRICE_WORK: usize = 1500;

/// A route with at most this many different days is priced exactly, which then costs no more.
const FEW_DAYS: f64 = 1024.0;

#[derive(Clone, Copy)]
pub struct RouteEvaluation {
    /// The expected distance.
    pub distance: f64,
    pub times: Times,
    /// Whether these hold for driving the stops backwards.
    pub reversed: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Times {
    /// The mean duration.
    pub minutes: f64,
    /// How far the route breaks the limits that depend on the order of its stops.
    pub excess: f64,
}

/// What is remembered of a route, forwards and backwards. An excess is NaN until it is needed.
#[derive(Clone, Copy, Default)]
struct Entry {
    key: u64,
    distances: [f64; 2],
    times: [Times; 2],
}

/// One thread's prices.
pub struct RouteEvaluator<'a> {
    pub context: &'a SearchContext<'a>,
    remembered: Vec<Entry>,
    /// The routes whose exact times have overruled the search's.
    overruled: Vec<(u64, Times)>,
    scratch: Scratch,
    days: Days,
    backwards: Vec<Node>,
    /// The work that exact times may still take.
    credit: usize,
}

pub fn key(kind: usize, stops: &[Node]) -> u64 {
    stops.iter().fold(1 + kind as u64, |key: u64, &node| {
        (key.rotate_left(23) ^ u64::from(node)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    })
}

impl Times {
    pub fn of(context: &SearchContext, route: &Route) -> Self {
        let (limits, usage) =
            (&context.fleet.kinds[route.assigned.kind].limits, route.schedule.usage);
        let excess = route.schedule.excess() - limits.cargo_excess(usage.cargo);
        Self { minutes: usage.minutes, excess: if excess > 1e-12 { excess } else { 0.0 } }
    }
}

impl<'a> RouteEvaluator<'a> {
    pub fn new(context: &'a SearchContext<'a>) -> Self {
        Self {
            context,
            remembered: Vec::new(),
            days: Days::default(),
            overruled: Vec::new(),
            scratch: Scratch::default(),
            backwards: Vec::new(),
            credit: HEAD_START,
        }
    }

    /// The expected distance in the cheaper direction, of stops whose legs have this `length`.
    pub fn distance(&mut self, kind: usize, stops: &[Node], length: f64) -> f64 {
        let context = &self.context.kinds[kind];
        if (context.reversible || context.windowed) && context.is_safe(stops) {
            return length;
        }
        let slot = self.entry(kind, stops, length);
        let [there, back] = self.remembered[slot].distances;
        there.min(back)
    }

    /// The cheaper direction of those that keep the limits on time, or else the nearer one.
    pub fn quote(&mut self, kind: usize, stops: &[Node], length: f64) -> RouteEvaluation {
        let context = &self.context.kinds[kind];
        if !context.timed && context.reversible && context.is_safe(stops) {
            return RouteEvaluation { distance: length, times: Times::default(), reversed: false };
        }
        let slot = self.entry(kind, stops, length);
        let distances = self.remembered[slot].distances;
        let mut quote = |reversed: bool| {
            let way = usize::from(reversed);
            if context.timed && self.remembered[slot].times[way].excess.is_nan() {
                let stops =
                    if reversed { stops.iter().rev().copied().collect() } else { stops.to_vec() };
                self.remembered[slot].times[way] = self.times(AssignedRoute { kind, stops });
            }
            let times =
                if context.timed { self.remembered[slot].times[way] } else { Times::default() };
            RouteEvaluation { distance: distances[way], times, reversed }
        };
        let first = quote(distances[1] < distances[0]);
        let costs = &context.kind.costs;
        if first.times.excess == 0.0 && costs.minute == 0.0 || distances[1].is_infinite() {
            return first;
        }
        let second = quote(!first.reversed);
        let rank = |quote: &RouteEvaluation| {
            (quote.times.excess, costs.of(quote.distance, quote.times.minutes))
        };
        if rank(&second) < rank(&first) { second } else { first }
    }

    /// Takes note of a route's exact times.
    pub fn overrule(&mut self, route: &Route) {
        self.overruled.push((
            key(route.assigned.kind, &route.assigned.stops),
            Times::of(self.context, route),
        ));
        self.remembered.fill(Entry::default());
    }

    /// Whether no exact times have contradicted the search's.
    pub fn is_trusted(&self) -> bool {
        self.overruled.is_empty()
    }

    fn entry(&mut self, kind: usize, stops: &[Node], length: f64) -> usize {
        let (key, context) = (key(kind, stops), &self.context.kinds[kind]);
        if self.remembered.is_empty() {
            let routes = (256 * context.problem.customers().pow(2)).next_power_of_two();
            self.remembered.resize(REMEMBERED.min(routes), Entry::default());
        }
        let slot = (key >> 40) as usize & (self.remembered.len() - 1);
        self.credit += PRICE_WORK;
        if self.remembered[slot].key != key {
            let (problem, safe) = (context.problem, context.is_safe(stops));
            let mut recourse = |stops: &[Node]| {
                if safe { 0.0 } else { context.model.recourse(problem, stops, &mut self.scratch) }
            };
            let there = length + recourse(stops);
            self.backwards.clear();
            self.backwards.extend(stops.iter().rev());
            let length = if context.reversible {
                length
            } else {
                RecoursePolicy::Detour.length(problem, &self.backwards)
            };
            let worthwhile =
                stops.len() > 1 && !context.windowed && (context.reversible || length < there);
            let back = if worthwhile { length + recourse(&self.backwards) } else { f64::INFINITY };
            let times = [Times { minutes: 0.0, excess: f64::NAN }; 2];
            self.remembered[slot] = Entry { key, distances: [there, back], times };
        }
        slot
    }

    fn times(&mut self, route: AssignedRoute) -> Times {
        let (all, stops, key) = (self.context, &route.stops[..], key(route.kind, &route.stops));
        if let Some(known) = self.overruled.iter().find(|known| known.0 == key) {
            return known.1;
        }
        let context = &all.kinds[route.kind];
        let (kind, safe) = (context.kind, context.is_safe(stops));
        let exact = || Times::of(all, &Route::price(all.fleet, all.rule, &route, Purpose::Search));
        let (given, clocked) = (&kind.problem, kind.timing.has_clock());
        if (clocked || !safe) && !context.certain && all.days.possible(stops) <= FEW_DAYS {
            return exact();
        }
        let (vehicle, under_way) = (&given.vehicle, given.vehicle.under_way);
        let thresholds = match (safe, under_way) {
            (true, _) => Vec::new(),
            (false, false) => context.model.thresholds(context.problem, stops, &mut self.scratch),
            (false, true) => context.model.thresholds(
                context.problem,
                &[&[vehicle.start.at], stops].concat(),
                &mut self.scratch,
            ),
        };
        let (before, after) = thresholds.split_at(usize::from(under_way && !safe));
        let first = before.iter().any(|least| {
            vehicle.start.load < vehicle.capacity.min(least - FIT_TOLERANCE * vehicle.capacity)
        });
        let mut itinerary = Itinerary::new(
            given,
            &kind.timing,
            all.rule,
            stops,
            Refills { first, thresholds: after },
        );
        if safe && !clocked {
            let minutes = itinerary.planned().minutes;
            return Times {
                minutes,
                excess: context
                    .limits
                    .excess(context.limits.certain(LoadSegment::default(), minutes)),
            };
        }
        itinerary.cut_waiting(kind, &mut self.days);
        let Verdict { times, sure, work } = all.days.judge(context, &itinerary, &mut self.days);
        self.credit += work;
        let work = stops.len()
            * match all.days.are_listed {
                _ if clocked || given.has_day_factor() || under_way => ROUNDS_WORK,
                false => EXACT_WORK,
                true => EXACT_WHOLE_WORK,
            };
        if sure || self.credit < work {
            return times;
        }
        self.credit -= work;
        exact()
    }
}
