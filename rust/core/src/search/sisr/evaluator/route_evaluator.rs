//! The route evaluator, which applies every limit and cost to the routes of a search.
//!
//! Its answers come in order of increasing expense, so that a caller can stop at the first
//! rejection: a lower bound from the segments, an estimate of the recourse, the cost model's
//! recourse, and the full evaluation with times.

use super::cache::EvaluationCache;
use super::duration::{self, Candidate};
use super::profile::Profile;
use super::route::{Route, Totals};
use super::sampled_days::{SampledDays, Times};
use super::scan;
use crate::model::{AssignedRoute, Fleet, LIMIT_TOLERANCE, LoadSegment, Node, Problem, Window};
use crate::search::random::{Random, pick};
use crate::simulation::RecoursePolicy;

/// Below this many expected trips, an evaluation says too little about the distance of one trip.
const MEASURABLE_TRIPS: f64 = 0.02;
/// Below this many expected trips, their positions are not worth estimating.
const NEGLIGIBLE_TRIPS: f64 = 1e-4;
/// The share of the time limit that a route may use if there is no time left to evaluate it.
const UNCHECKED_SHARE: f64 = 0.7;

/// A sort key, from a customer's mean demand, round trip and window.
type SortKey = fn(f64, f64, Window) -> f64;

/// The insertion orders with their odds: random, largest, farthest and nearest first, and with
/// windows also narrowest, earliest and latest first.
const ORDERS: [(SortKey, usize); 7] = [
    (|_, _, _| 0.0, 4),
    (|demand, _, _| -demand, 4),
    (|_, trip, _| -trip, 2),
    (|_, trip, _| trip, 1),
    (|_, _, window| window.closes - window.opens, 2),
    (|_, _, window| window.opens, 2),
    (|_, _, window| -window.closes, 2),
];

/// The weights in the estimated cost of an insertion.
#[derive(Clone, Copy, Default)]
pub struct Weights {
    /// The cost of a unit of excess.
    pub penalty: f64,
    /// The factor on the estimated distance of recourse.
    pub recourse: f64,
    /// The factor on the margin that is kept for random events.
    pub padding: f64,
}

/// A way to insert a customer into a route.
#[derive(Clone, Copy)]
pub struct Insertion {
    /// The estimated increase in penalised cost.
    pub cost: f64,
    /// The route's vehicle type afterwards.
    pub vehicle_type: usize,
    /// The customer's index among the stops.
    pub position: usize,
}

/// A route's figures in one direction. They leave out its visit costs and its load's excess.
struct Evaluation {
    distance: f64,
    cost: f64,
    excess: f64,
    reversed: bool,
}

impl Evaluation {
    fn new(profile: &Profile, distance: f64, times: Times, reversed: bool) -> Self {
        let cost = profile.vehicle.costs.of(distance, times.minutes);
        let excess = times.excess + profile.limits.distance_excess(distance);
        Self { distance, cost, excess, reversed }
    }
}

/// Evaluates routes for all vehicle types. Threads share it, and each has an [`EvaluationCache`].
pub struct RouteEvaluator<'a> {
    pub(super) fleet: &'a Fleet,
    pub(super) profiles: Vec<Profile<'a>>,
    /// A sample for each distinct set of demands, and each vehicle type's index among them.
    samples: Vec<SampledDays>,
    sample_of: Vec<usize>,
}

impl<'a> RouteEvaluator<'a> {
    /// `surrogates` has the problem that the search uses for each vehicle type.
    pub fn new(fleet: &'a Fleet, surrogates: &'a [Problem], policy: RecoursePolicy) -> Self {
        let mut profiles = Vec::new();
        for (vehicle, surrogate) in fleet.vehicle_types.iter().zip(surrogates) {
            profiles.push(Profile::new(&profiles, vehicle, surrogate, policy));
        }
        let (mut distinct, mut sample_of) = (Vec::new(), Vec::new());
        for vehicle in &fleet.vehicle_types {
            let known = distinct.iter().position(|&other| vehicle.shares_demands(other));
            sample_of.push(known.unwrap_or(distinct.len()));
            distinct.extend(known.is_none().then_some(vehicle));
        }
        let samples = distinct.iter().map(|each| SampledDays::new(each, distinct.len())).collect();
        Self { fleet, profiles, samples, sample_of }
    }

    /// Whether constraints rule out most orders of a set of stops, and so most reversals and cuts.
    pub fn restricts_order(&self) -> bool {
        self.profiles[0].windowed
    }

    /// Whether [`Self::insertion_cost`] predicts well if a route will keep its limits.
    pub fn predicts_feasibility(&self) -> bool {
        self.profiles[0].certain || !self.profiles[0].windowed
    }

    /// A lower bound on the number of routes of the first vehicle type, if the limits give one.
    pub fn fewest_routes(&self) -> Option<usize> {
        let Profile { problem, limits, .. } = &self.profiles[0];
        let routes = (problem.demands.total / limits.max_load - LIMIT_TOLERANCE).ceil();
        limits.max_load.is_finite().then_some((routes as usize).max(1))
    }

    /// The approximate expected number of recourse trips on `route`.
    pub fn expected_trips(&self, route: &AssignedRoute) -> f64 {
        let profile = &self.profiles[route.kind];
        profile.trips.expected(LoadSegment::of(profile.vehicle, &route.stops).load)
    }

    /// Sorts `nodes` stably by a randomly chosen measure of how hard they are to insert.
    pub fn sort_for_insertion(&self, nodes: &mut [Node], rng: &mut Random) {
        let Profile { problem, vehicle, windowed, .. } = &self.profiles[0];
        let key = pick(rng, &ORDERS[..if *windowed { 7 } else { 4 }]);
        let (demands, trips) = (&problem.demands.mean, &problem.round_trips);
        let key =
            |at: Node| key(demands[at as usize], trips[at as usize], vehicle.timing.window(at));
        nodes.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
    }

    /// Recomputes a route's legs and segments from its stops. The cost and excess are left stale.
    pub fn update(&self, route: &mut Route) {
        let profile @ Profile { problem, vehicle, .. } = &self.profiles[route.vehicle_type];
        let ((mut last, end), mut length, mut load) =
            (profile.depots(), 0.0, LoadSegment::default());
        route.legs.clear();
        for &node in &route.stops {
            let leg = problem.distances.get(last, node);
            route.legs.push(leg);
            (last, length, load) = (node, length + leg, load.with(vehicle, node));
        }
        route.legs.push(problem.distances.get(last, end));
        load.barred +=
            u32::from(!vehicle.first.is_empty() && !route.stops.starts_with(&vehicle.first));
        (route.totals.length, route.totals.load) = (length + route.legs[route.stops.len()], load);
        route.totals.visits = vehicle.cost_of_visits(&route.stops);
        duration::update(profile, route);
    }

    /// Inserts `node` into an updated route, and updates it incrementally.
    pub fn insert(&self, route: &mut Route, node: Node, insertion: Insertion) {
        let Insertion { vehicle_type, position, .. } = insertion;
        let profile @ Profile { problem, vehicle, .. } = &self.profiles[vehicle_type];
        if route.stops.is_empty() {
            route.totals.per_trip = problem.round_trips[node as usize];
        }
        let (from, to) = route.leg_ends(&problem.vehicle, position);
        route.stops.insert(position, node);
        if vehicle_type != route.vehicle_type || !vehicle.first.is_empty() {
            route.vehicle_type = vehicle_type;
            return self.update(route);
        }
        let (into, out) = (problem.distances.get(from, node), problem.distances.get(node, to));
        route.totals.length += into + out - std::mem::replace(&mut route.legs[position], out);
        route.totals.load = route.totals.load.with(vehicle, node);
        route.totals.visits += vehicle.visit_cost(node);
        route.legs.insert(position, into);
        duration::update_inserted(profile, route, node, (from, to));
    }

    /// The best insertion of `node` into a non-empty, updated route, if it costs less than `bound`.
    ///
    /// A route that becomes overloaded may change to a vehicle type that is `available`. `blink`
    /// gets the number of positions, and returns one to skip.
    #[inline(always)]
    pub fn insertion_cost(
        &self,
        route: &Route,
        node: Node,
        bound: f64,
        weights: &Weights,
        available: impl Fn(usize) -> bool,
        blink: impl FnOnce(usize) -> usize,
    ) -> Option<Insertion> {
        let (mut vehicle_type, totals, penalty) =
            (route.vehicle_type, &route.totals, weights.penalty);
        let profile @ Profile { vehicle, limits, trips, .. } = &self.profiles[vehicle_type];
        let load = totals.load.with(vehicle, node);
        let mut cost = limits.load_excess(load);
        if cost > 0.0 {
            cost = penalty * (cost - limits.load_excess(totals.load));
            if self.profiles.len() > 1 {
                let upgrade = self.upgrade(route, node, cost.min(bound), available);
                (vehicle_type, cost) = upgrade.unwrap_or((vehicle_type, cost));
            }
            if cost >= bound {
                return None;
            }
        }
        if !vehicle.visit_costs.is_empty() {
            cost += self.profiles[vehicle_type].vehicle.visit_cost(node);
            if cost >= bound {
                return None;
            }
        }
        // The extra recourse is either located by the scan, or charged at the route's average.
        let after = self.profiles[vehicle_type].trips.expected(load.load);
        let extra_trips = after - trips.expected(totals.load.load);
        let locate = !profile.windowed
            && vehicle_type == route.vehicle_type
            && (extra_trips > NEGLIGIBLE_TRIPS || after > 0.5);
        if !locate {
            cost += weights.recourse * vehicle.costs.distance * totals.per_trip * extra_trips;
        }
        let (skip, caution) = (blink(route.legs.len()), weights.padding);
        let candidate = Candidate { profile, route, node, load: load.load, penalty, caution };
        let (added, position) = if profile.closures {
            candidate.best_in_windows::<true>(bound - cost, skip)
        } else if profile.windowed {
            candidate.best_in_windows::<false>(bound - cost, skip)
        } else {
            let trip_weight = locate.then_some(weights.recourse * (1.0 - totals.saving));
            let (distance, position) = scan::shortest(profile, route, node, skip, trip_weight);
            let mut added = vehicle.costs.distance * distance;
            if profile.timed && cost + added < bound {
                let (overtime, wages) = candidate.overtime(position);
                added = added + overtime + wages;
            }
            (added, position)
        };
        cost += added;
        let limits_after = &self.profiles[vehicle_type].limits;
        if cost < bound && limits_after.max_distance.is_finite() {
            let (from, to) = route.leg_ends(&profile.problem.vehicle, position);
            let distances = &profile.problem.distances;
            let detour = distances.get(from, node) + distances.get(node, to) - route.legs[position];
            let distance = totals.length + detour + totals.per_trip * after;
            let before = distance - detour - totals.per_trip * extra_trips;
            cost +=
                penalty * (limits_after.distance_excess(distance) - limits.distance_excess(before));
        }
        (cost < bound).then_some(Insertion { cost, vehicle_type, position })
    }

    /// The cheapest `available` vehicle type with the same depots and demands that can carry `route`
    /// and `node`, and its extra cost, if that is under `bound`.
    #[inline]
    fn upgrade(
        &self,
        route: &Route,
        node: Node,
        mut bound: f64,
        available: impl Fn(usize) -> bool,
    ) -> Option<(usize, f64)> {
        let (own, totals, mut best) = (&self.profiles[route.vehicle_type], &route.totals, None);
        let cost = |profile: &Profile| profile.vehicle.costs.of(totals.length, totals.time);
        let load = LoadSegment { barred: 0, ..totals.load };
        for other @ Profile { vehicle, .. } in &self.profiles {
            let extra = (cost(other) - cost(own)).max(0.0);
            if extra < bound
                && self.sample_of[other.index] == self.sample_of[own.index]
                && other.limits.load_excess(load.with(vehicle, node)) == 0.0
                && other.limits.distance_excess(totals.length) == 0.0
                && other.depots() == own.depots()
                && available(other.index)
                && (vehicle.barred.is_empty()
                    || !route.stops.iter().any(|&at| vehicle.is_barred(at)))
            {
                (best, bound) = (Some((other.index, extra)), extra);
            }
        }
        best
    }

    /// The estimated cost and excess of a route that serves only `node`.
    #[inline]
    pub fn singleton(&self, vehicle_type: usize, node: Node) -> (f64, f64) {
        let profile @ Profile { problem, vehicle, limits, .. } = &self.profiles[vehicle_type];
        let ((start, end), load) = (profile.depots(), vehicle.load_segment(node));
        let recourse = problem.round_trips[node as usize] * profile.trips.expected(load.load);
        let distance =
            problem.distances.get(start, node) + problem.distances.get(node, end) + recourse;
        let (time, late) = duration::singleton(profile, node);
        let excess = limits.load_excess(load) + limits.distance_excess(distance) + late;
        (vehicle.costs.of(distance, time) + vehicle.visit_cost(node), excess)
    }

    /// The estimated cost and excess of a non-empty route if it had another vehicle type.
    #[inline]
    pub fn with_vehicle(&self, route: &Route, vehicle_type: usize) -> (f64, f64) {
        let profile @ Profile { problem, vehicle, .. } = &self.profiles[vehicle_type];
        let (Route { stops, legs, totals, .. }, (start, end)) = (route, profile.depots());
        let last = stops.len() - 1;
        let ends = problem.distances.get(start, stops[0]) + problem.distances.get(stops[last], end);
        let load = match vehicle.barred.is_empty() && self.samples.len() == 1 {
            true => LoadSegment { barred: 0, ..totals.load },
            false => LoadSegment::of(vehicle, stops),
        };
        let recourse = totals.per_trip * profile.trips.expected(load.load);
        let distance = totals.length - legs[0] - legs[last + 1] + ends + recourse;
        let excess = profile.limits.load_excess(load) + profile.limits.distance_excess(distance);
        (vehicle.costs.of(distance, totals.time) + vehicle.cost_of_visits(stops), excess)
    }

    /// How many of the first `stops` one route of the first vehicle type could serve without
    /// recourse. With `unchecked`, it leaves a margin so that the route needs no evaluation.
    pub fn longest_prefix(&self, stops: &[Node], unchecked: bool) -> usize {
        let profile @ Profile { problem, vehicle, limits, .. } = &self.profiles[0];
        let mut length = 0.0;
        let ((mut last, end), mut load, mut time) = (profile.depots(), LoadSegment::default(), 0.0);
        let fits = |&&node: &&Node| {
            length += problem.distances.get(last, node);
            (load, time, last) = (load.with(vehicle, node), time + profile.time(last, node), node);
            let home = profile.time(node, end);
            let trip = 2.0 * (home - profile.service(node)) + vehicle.timing.reload_time;
            let recourse = (profile.trips.expected(load.load) + 0.99).floor() * trip;
            let minutes =
                if unchecked { (time + home + recourse) / UNCHECKED_SHARE } else { time + home };
            let distance = limits.distance_excess(length + problem.distances.get(node, end));
            limits.load_excess(load) + distance + limits.duration_excess(minutes) == 0.0
        };
        stops.iter().take_while(fits).count()
    }

    /// A lower bound on the cost of an updated route: its cost without recourse.
    #[inline]
    pub fn least_cost(&self, route: &Route) -> f64 {
        let costs = &self.profiles[route.vehicle_type].vehicle.costs;
        let Totals { length, time, visits, .. } = route.totals;
        if route.stops.is_empty() { 0.0 } else { costs.of(length, time) + visits }
    }

    /// A lower bound on the excess of a non-empty, updated route.
    #[inline]
    pub fn least_excess(&self, route: &Route) -> f64 {
        let (profile, totals) = (&self.profiles[route.vehicle_type], &route.totals);
        profile.limits.load_excess(totals.load)
            + profile.limits.distance_excess(totals.length)
            + duration::least_excess(profile, route)
    }

    /// A quick estimate of the cost of an updated route's recourse, in its better direction.
    #[inline]
    pub fn estimated_recourse(&self, route: &Route) -> f64 {
        let Profile { vehicle, trips, windowed, .. } = &self.profiles[route.vehicle_type];
        if trips.expected(route.totals.load.load) < NEGLIGIBLE_TRIPS {
            return 0.0;
        }
        let there = trips.distance(route.stops.iter());
        let back = if *windowed { there } else { trips.distance(route.stops.iter().rev()) };
        vehicle.costs.distance * ((1.0 - route.totals.saving) * there.min(back))
    }

    /// The cost of an updated route's recourse by the cost model, in its better direction.
    pub fn recourse(&self, route: &Route, cache: &mut EvaluationCache) -> f64 {
        let (profile, length) = (&self.profiles[route.vehicle_type], route.totals.length);
        if (profile.reversible || profile.windowed) && profile.is_safe(&route.stops) {
            return 0.0;
        }
        let (_, [there, back]) = cache.distances(profile, &route.stops, length);
        profile.vehicle.costs.distance * (there.min(back) - length)
    }

    /// Sets the cost and excess of an updated route, and reverses it if that is better.
    pub fn evaluate(&self, route: &mut Route, cache: &mut EvaluationCache) {
        let profile @ Profile { problem, trips, .. } = &self.profiles[route.vehicle_type];
        let (Some(&first), Some(&last)) = (route.stops.first(), route.stops.last()) else {
            return route.totals = Totals { cost: 0.0, excess: 0.0, ..route.totals };
        };
        let Totals { length, duration, padding, .. } = route.totals;
        let late = if profile.windowed { duration::least_excess(profile, route) } else { 0.0 };
        let exact = profile.exact_segments && padding == 0.0;
        let found = if exact && !cache.has_corrections() && profile.is_safe(&route.stops) {
            let times = Times { minutes: duration.duration, excess: late };
            Evaluation::new(profile, length, times, false)
        } else {
            self.best_direction(route, cache)
        };
        if found.reversed {
            route.stops.reverse();
            self.update(route);
        }
        let totals = &mut route.totals;
        let excess = if found.excess > 0.0 { found.excess.max(late) } else { 0.0 };
        (totals.cost, totals.excess) =
            (found.cost + totals.visits, excess + profile.limits.load_excess(totals.load));
        // Calibrate the quick estimates of recourse to this evaluation.
        let (expected, recourse) =
            (trips.expected(totals.load.load), found.distance - totals.length);
        (totals.saving, totals.per_trip) = if expected < MEASURABLE_TRIPS {
            (0.0, problem.round_trips[first as usize].min(problem.round_trips[last as usize]))
        } else {
            let estimate = trips.distance(route.stops.iter()).max(f64::MIN_POSITIVE);
            (1.0 - (recourse / estimate).clamp(0.0, 1.5), recourse.max(0.0) / expected)
        };
    }

    /// Whether `stops`, in either direction, keep the order-dependent limits of vehicle type `index`.
    pub fn admits_order(&self, index: usize, stops: &[Node], cache: &mut EvaluationCache) -> bool {
        let mut route = Route { vehicle_type: index, stops: stops.to_vec(), ..Route::default() };
        self.update(&mut route);
        self.best_direction(&route, cache).excess == 0.0
    }

    /// Evaluates the direction with less excess, and among equals the cheaper one.
    fn best_direction(&self, route: &Route, cache: &mut EvaluationCache) -> Evaluation {
        let (profile, stops) = (&self.profiles[route.vehicle_type], &route.stops[..]);
        if !profile.timed
            && profile.reversible
            && !cache.has_corrections()
            && profile.is_safe(stops)
        {
            return Evaluation::new(profile, route.totals.length, Times::default(), false);
        }
        let (slot, [there, back]) = cache.distances(profile, stops, route.totals.length);
        let days = &self.samples[self.sample_of[profile.index]];
        let mut evaluate = |reversed: bool| {
            let times = cache.times((self.fleet, days), profile, (slot, stops), reversed);
            Evaluation::new(profile, if reversed { back } else { there }, times, reversed)
        };
        let first = evaluate(back < there);
        if first.excess == 0.0 && profile.vehicle.costs.minute == 0.0 || back.is_infinite() {
            return first;
        }
        let second = evaluate(!first.reversed);
        if (second.excess, second.cost) < (first.excess, first.cost) { second } else { first }
    }
}
