//! Pricing the routes of a fleet. Each question is put only if the one before leaves a route a
//! chance, and each is dearer: an estimate from the load, the cost model's price, the duration on
//! sampled days, and the exact duration.

pub mod model;
mod sampled_days;

use model::{Model, Scratch};
use sampled_days::SampledDays;

use crate::problem::{Fleet, Node, Problem};
use crate::recourse::{ALWAYS, EventCosts, Rule, TripsByTotal, evaluate_route};

/// A load that stays this many deviations under the capacity needs no recourse.
const SAFE: f64 = 6.0;
/// The estimate's knots in one load, and the most loads that they cover.
const KNOTS: f64 = 128.0;
const MOST_LOADS: f64 = 32.0;
/// Each thread remembers the prices of this many routes.
const REMEMBERED: usize = 1 << 16;
/// What an exact duration costs for each stop, in the work of sampled days: with whole amounts,
/// and with others. Exact durations get as much work as the rest, and a head start.
const EXACT_WORK: [usize; 2] = [15_000, 300_000];
const HEAD_START: usize = 30_000_000;
/// The work that a price counts for.
const PRICE_WORK: usize = 1500;

/// What all threads share.
pub struct RouteRules<'a> {
    /// As given, and with the legs as they are driven.
    pub given: &'a Problem,
    pub problem: &'a Problem,
    pub fleet: &'a Fleet,
    pub rule: Rule,
    model: Model<'a>,
    days: SampledDays,
    /// The expected trips at evenly spaced loads.
    trips: Vec<f64>,
    knots_a_unit: f64,
    exact_work: usize,
}

impl<'a> RouteRules<'a> {
    pub fn new(given: &'a Problem, problem: &'a Problem, fleet: &'a Fleet, rule: Rule) -> Self {
        let (demands, by_total) = (&problem.demands, TripsByTotal::normal(&problem.demands));
        let knots_a_unit = KNOTS / demands.capacity;
        let knots = (demands.mean.iter().sum::<f64>() * knots_a_unit).min(KNOTS * MOST_LOADS);
        let trips = (0..knots as usize + 2).map(|knot| match knot {
            0 => 0.0,
            _ if knots_a_unit == 0.0 => 0.0,
            _ => by_total.at(knot as f64 / knots_a_unit),
        });
        Self {
            given,
            problem,
            fleet,
            rule,
            model: Model::new(problem, rule),
            days: SampledDays::new(demands),
            trips: trips.collect(),
            knots_a_unit,
            exact_work: EXACT_WORK[usize::from(!demands.are_discrete())],
        }
    }

    /// Roughly how many trips to the depot a route with this mean `load` makes.
    #[inline]
    pub fn trips(&self, load: f64) -> f64 {
        let at = load.max(0.0) * self.knots_a_unit;
        match self.trips.get(at as usize..at as usize + 2) {
            Some(&[low, high]) => low + (high - low) * (at - at as usize as f64),
            _ => at / KNOTS - 0.5,
        }
    }

    /// The planned minutes of a leg, and of the stop that it leads to.
    #[inline]
    pub fn time(&self, from: Node, to: Node) -> f64 {
        let drive = |from, to| self.fleet.driving_time(&self.given.distances, from, to);
        self.fleet.service_times[to as usize]
            + match self.rule.always_refills(self.given, from, to) {
                true => drive(from, 0) + self.fleet.reload_time + drive(0, to),
                false => drive(from, to),
            }
    }

    fn is_safe(&self, stops: &[Node]) -> bool {
        let demands = &self.problem.demands;
        let moments =
            stops.iter().map(|&node| (demands.mean[node as usize], demands.sd[node as usize]));
        let (mean, variance) =
            moments.fold((0.0, 0.0), |sum, (mean, sd)| (sum.0 + mean, sum.1 + sd * sd));
        mean + SAFE * variance.sqrt() <= demands.capacity
    }
}

/// A route's expected distance, how far it breaks the limit on time, and whether that is when it
/// is driven backwards.
#[derive(Clone, Copy)]
pub struct Quote {
    pub cost: f64,
    pub excess: f64,
    pub reversed: bool,
}

/// By direction. An excess is NaN until it is needed.
#[derive(Clone, Copy, Default)]
struct Entry {
    key: u64,
    costs: [f64; 2],
    excesses: [f64; 2],
}

/// One thread's prices.
pub struct RoutePricer<'a> {
    pub rules: &'a RouteRules<'a>,
    remembered: Vec<Entry>,
    /// The routes whose exact duration has overruled the sampled days.
    overruled: Vec<(u64, f64)>,
    scratch: Scratch,
    backwards: Vec<Node>,
    /// The work that exact durations may still take.
    credit: usize,
}

fn key(stops: &[Node]) -> u64 {
    stops.iter().fold(1, |key: u64, &node| {
        (key.rotate_left(23) ^ u64::from(node)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    })
}

impl<'a> RoutePricer<'a> {
    pub fn new(rules: &'a RouteRules<'a>) -> Self {
        let remembered = vec![
            Entry::default();
            REMEMBERED
                .min((64 * rules.problem.customers().pow(2)).next_power_of_two())
        ];
        Self {
            rules,
            remembered,
            overruled: Vec::new(),
            scratch: Scratch::default(),
            backwards: Vec::new(),
            credit: HEAD_START,
        }
    }

    /// The expected distance in the cheaper direction, of stops whose legs have this `length`.
    pub fn cost(&mut self, stops: &[Node], length: f64) -> f64 {
        if self.rules.problem.distances.is_symmetric() && self.rules.is_safe(stops) {
            return length;
        }
        let slot = self.entry(stops, length);
        let [there, back] = self.remembered[slot].costs;
        there.min(back)
    }

    /// The cheaper direction of those that keep the limit on time, or else the nearer one.
    pub fn quote(&mut self, stops: &[Node], length: f64) -> Quote {
        let timed = self.rules.fleet.max_duration.is_finite();
        if !timed && self.rules.problem.distances.is_symmetric() && self.rules.is_safe(stops) {
            return Quote { cost: length, excess: 0.0, reversed: false };
        }
        let slot = self.entry(stops, length);
        let costs = self.remembered[slot].costs;
        let mut quote = |reversed: bool| {
            let way = usize::from(reversed);
            if timed && self.remembered[slot].excesses[way].is_nan() {
                let stops: Vec<Node> =
                    if reversed { stops.iter().rev().copied().collect() } else { stops.to_vec() };
                self.remembered[slot].excesses[way] = self.time_excess(&stops);
            }
            let excess = if timed { self.remembered[slot].excesses[way] } else { 0.0 };
            Quote { cost: costs[way], excess, reversed }
        };
        let first = quote(costs[1] < costs[0]);
        if first.excess == 0.0 || costs[1].is_infinite() {
            return first;
        }
        let second = quote(!first.reversed);
        if second.excess < first.excess { second } else { first }
    }

    /// Takes note of a route's exact `excess` of time.
    pub fn overrule(&mut self, stops: &[Node], excess: f64) {
        self.overruled.push((key(stops), excess));
        self.remembered.fill(Entry::default());
    }

    fn entry(&mut self, stops: &[Node], length: f64) -> usize {
        let (key, rules) = (key(stops), self.rules);
        let slot = (key >> 40) as usize & (self.remembered.len() - 1);
        self.credit += PRICE_WORK;
        if self.remembered[slot].key != key {
            let (problem, safe) = (rules.problem, rules.is_safe(stops));
            let mut recourse = |stops: &[Node]| {
                if safe { 0.0 } else { rules.model.recourse(problem, stops, &mut self.scratch) }
            };
            let there = length + recourse(stops);
            self.backwards.clear();
            self.backwards.extend(stops.iter().rev());
            let symmetric = problem.distances.is_symmetric();
            let length =
                if symmetric { length } else { Rule::Detour.length(problem, &self.backwards) };
            let worthwhile = stops.len() > 1 && (symmetric || length < there);
            let back = if worthwhile { length + recourse(&self.backwards) } else { f64::INFINITY };
            self.remembered[slot] = Entry { key, costs: [there, back], excesses: [f64::NAN; 2] };
        }
        slot
    }

    fn time_excess(&mut self, stops: &[Node]) -> f64 {
        let RouteRules { given, problem, fleet, rule, .. } = *self.rules;
        if let Some(known) = self.overruled.iter().find(|known| known.0 == key(stops)) {
            return known.1;
        }
        let costs = EventCosts::time(given, fleet, rule, stops);
        if self.rules.is_safe(stops) {
            return fleet.time_excess(costs.base, f64::from(costs.base > fleet.deadline()));
        }
        let mut thresholds = self.rules.model.thresholds(problem, stops, &mut self.scratch);
        for (share, leg) in thresholds.iter_mut().zip(stops.windows(2)) {
            let always = rule.always_refills(given, leg[0], leg[1]);
            *share = if always { ALWAYS } else { *share } * problem.demands.capacity;
        }
        let verdict = self.rules.days.judge(&problem.demands, fleet, (stops, &thresholds), &costs);
        self.credit += verdict.work;
        let work = self.rules.exact_work * stops.len();
        if verdict.sure || self.credit < work {
            return verdict.excess;
        }
        self.credit -= work;
        let price = evaluate_route(given, fleet, rule, stops);
        fleet.time_excess(price.mean_duration, 1.0 - price.on_time.unwrap_or(1.0))
    }
}
