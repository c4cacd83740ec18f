//! The expensive evaluations of a route, memoised per thread: its expected distance by the cost
//! model, and its times by simulation or, where that is undecided, exactly.

use super::profile::Profile;
use super::sampled_days::{SampledDays, Times};
use crate::evaluation::incremental::Scratch;
use crate::evaluation::{Purpose, Route};
use crate::model::{AssignedRoute, FIT_TOLERANCE, Fleet, Node, Usage};
use crate::simulation::{Days, Itinerary, RecoursePolicy, Refills};

/// The most routes in the cache.
const CAPACITY: usize = 1 << 16;
/// Work is measured in stops simulated for one day. This is the work per stop of computing exact
/// times with discrete demands, with continuous demands, and by rounds of sampled days.
const EXACT_WORK: [usize; 3] = [15_000, 300_000, 2_000_000];
/// Exact times may take as much work as the rest of the search, plus this allowance.
const INITIAL_CREDIT: usize = 30_000_000;
/// The work that one look-up is credited with.
const LOOKUP_WORK: usize = 1500;
/// Up to this many scenarios, exact times cost no more than simulation.
const FEW_SCENARIOS: f64 = 1024.0;

/// A route's figures forwards and backwards. Times are computed on first use.
#[derive(Clone, Copy, Default)]
struct Entry {
    key: u64,
    distances: [f64; 2],
    times: [Option<Times>; 2],
}

/// One thread's direct-mapped cache of route evaluations, and its scratch space.
#[derive(Default)]
pub struct EvaluationCache {
    entries: Vec<Entry>,
    /// Exact results that contradicted the search's, by route key.
    corrections: Vec<(u64, Times)>,
    scratch: Scratch,
    days: Days,
    reversed: Vec<Node>,
    /// The work spent on exact times, and on everything else.
    exact_work: usize,
    other_work: usize,
}

/// A hash of a route.
pub fn route_key(vehicle_type: usize, stops: &[Node]) -> u64 {
    stops.iter().fold(1 + vehicle_type as u64, |key: u64, &node| {
        (key.rotate_left(23) ^ u64::from(node)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    })
}

/// The exact times of `route`, leaving out the part of its excess that is already `known`.
fn exact_times(route: &Route, known: f64) -> Times {
    let excess = route.schedule.excess() - known;
    Times {
        minutes: route.schedule.usage.minutes,
        excess: if excess > 1e-12 { excess } else { 0.0 },
    }
}

impl EvaluationCache {
    /// Records the exact evaluation of a route that the search wrongly took to be feasible.
    pub fn correct(&mut self, fleet: &Fleet, route: &Route) {
        let AssignedRoute { kind, stops } = &route.assigned;
        let known =
            fleet.vehicle_types[*kind].limits.load_excess(route.schedule.usage.load_segment);
        self.corrections.push((route_key(*kind, stops), exact_times(route, known)));
        self.entries.fill(Entry::default());
    }

    /// Whether an exact evaluation has contradicted the search's.
    pub(super) fn has_corrections(&self) -> bool {
        !self.corrections.is_empty()
    }

    /// The slot of a route with this planned `length`, and its expected distance forwards and
    /// backwards. The latter is infinite if reversing cannot pay.
    pub(super) fn distances(
        &mut self,
        profile: &Profile,
        stops: &[Node],
        length: f64,
    ) -> (usize, [f64; 2]) {
        let (key, problem) = (route_key(profile.index, stops), profile.problem);
        if self.entries.is_empty() {
            let routes = (256 * problem.customers().pow(2)).next_power_of_two();
            self.entries.resize(CAPACITY.min(routes), Entry::default());
        }
        let slot = (key >> 40) as usize & (self.entries.len() - 1);
        self.other_work += LOOKUP_WORK;
        if self.entries[slot].key != key {
            let safe = profile.is_safe(stops);
            let mut recourse = |stops: &[Node]| {
                if safe { 0.0 } else { profile.model.recourse(problem, stops, &mut self.scratch) }
            };
            let there = length + recourse(stops);
            self.reversed.clear();
            self.reversed.extend(stops.iter().rev());
            let measure = || RecoursePolicy::Detour.length(problem, &self.reversed);
            let length = if profile.reversible { length } else { measure() };
            let may_pay =
                stops.len() > 1 && !profile.windowed && (profile.reversible || length < there);
            let back = if may_pay { length + recourse(&self.reversed) } else { f64::INFINITY };
            self.entries[slot] = Entry { key, distances: [there, back], times: [None; 2] };
        }
        (slot, self.entries[slot].distances)
    }

    /// The times of the route in `slot`, in the given direction.
    pub(super) fn times(
        &mut self,
        (fleet, days): (&Fleet, &SampledDays),
        profile: &Profile,
        (slot, stops): (usize, &[Node]),
        reversed: bool,
    ) -> Times {
        if !profile.timed && !self.has_corrections() {
            return Times::default();
        }
        self.entries[slot].times[usize::from(reversed)].unwrap_or_else(|| {
            let stops =
                if reversed { stops.iter().rev().copied().collect() } else { stops.to_vec() };
            let times = self.compute_times(fleet, days, profile, stops);
            *self.entries[slot].times[usize::from(reversed)].insert(times)
        })
    }

    /// Uses the cheapest method that decides whether the route keeps its limits on time.
    fn compute_times(
        &mut self,
        fleet: &Fleet,
        days: &SampledDays,
        profile: &Profile,
        stops: Vec<Node>,
    ) -> Times {
        let key = route_key(profile.index, &stops);
        let correction = self.corrections.iter().find(|known| known.0 == key);
        if correction.is_some() || !profile.timed {
            return correction.map_or(Times::default(), |known| known.1);
        }
        let route = AssignedRoute { kind: profile.index, stops };
        let (stops, given, timing) =
            (&route.stops[..], &profile.vehicle.problem, &profile.vehicle.timing);
        let exact = || {
            let route = Route::evaluate(fleet, profile.policy, &route, Purpose::Search);
            let untimed = Usage { minutes: 0.0, late: 0.0, ..route.schedule.usage };
            exact_times(&route, profile.limits.violations(untimed).map(|each| each.excess).sum())
        };
        let (safe, vehicle) = (profile.is_safe(stops), &given.vehicle);
        let clocked = timing.has_clock() || profile.depot_hours;
        if (clocked || !safe) && !profile.certain && days.scenarios(stops) <= FEW_SCENARIOS {
            return exact();
        }
        // A vehicle that is under way may also refill before its first stop.
        let mut solve =
            |stops: &[Node]| profile.model.thresholds(profile.problem, stops, &mut self.scratch);
        let thresholds = match (safe, vehicle.under_way) {
            (true, _) => Vec::new(),
            (false, false) => solve(stops),
            (false, true) => solve(&[&[vehicle.start.at], stops].concat()),
        };
        let (before, thresholds) = thresholds.split_at(usize::from(vehicle.under_way && !safe));
        let needed = |least: &f64| vehicle.capacity.min(least - FIT_TOLERANCE * vehicle.capacity);
        let first = before.iter().any(|least| vehicle.start.load < needed(least));
        let refills = Refills { first, thresholds };
        let mut itinerary = Itinerary::new(given, timing, profile.policy, stops, refills);
        if safe && !clocked {
            let minutes = itinerary.planned().minutes;
            return Times { minutes, excess: profile.limits.duration_excess(minutes) };
        }
        itinerary.cut_waiting(profile.vehicle, &mut self.days);
        let (times, decided, simulated) = days.test(profile, &itinerary, &mut self.days);
        self.other_work += simulated * itinerary.stops.len();
        let by_rounds = clocked || given.has_day_factor() || vehicle.under_way;
        let work =
            stops.len() * EXACT_WORK[if by_rounds { 2 } else { usize::from(!days.are_discrete) }];
        if decided || self.exact_work + work > INITIAL_CREDIT + self.other_work {
            return times;
        }
        self.exact_work += work;
        exact()
    }
}
