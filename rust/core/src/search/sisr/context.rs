//! What all threads know about each kind of vehicle, in the form that the search needs.

use super::expected_trips::ExpectedTripsTable;
use super::sampled_days::SampledDays;
use super::segment::DurationSegment;
use crate::evaluation::incremental::Model;
use crate::evaluation::{Objective, TripsByTotal};
use crate::model::{
    AssignedRoute, Fleet, LIMIT_TOLERANCE, Limits, LoadSegment, Node, Problem, Vehicle,
    VehicleType, Window,
};
use crate::simulation::RecoursePolicy;

/// A load that stays this many deviations under the capacity needs no recourse.
const SAFE: f64 = 6.0;
/// The estimate of a route's trips has this many knots in one load.
const KNOTS: f64 = 128.0;
/// The most loads that the knots cover.
const MOST_LOADS: f64 = 32.0;
/// Insertion reads whole rows of distances, so a matrix pays up to this many nodes.
const TABULATED_NODES: usize = 1500;
/// Windows that are missed by this many typical round trips count as broken by their whole size.
const WHOLE_WARP: f64 = 2.0;

pub struct SearchContext<'a> {
    pub fleet: &'a Fleet,
    pub rule: RecoursePolicy,
    pub kinds: Vec<RouteRules<'a>>,
    /// That of the first kind, for what all kinds share.
    pub problem: &'a Problem,
    pub days: SampledDays,
}

impl<'a> SearchContext<'a> {
    /// For each kind, its surrogate with the legs shortened that are shorter through a depot.
    pub fn problems(fleet: &Fleet, rule: RecoursePolicy) -> Vec<Problem> {
        let first = &fleet.kinds[0].problem;
        let shared = first.on(first.distances.tabulated(TABULATED_NODES)).distances;
        let driven = |kind: &VehicleType| {
            let mut surrogate = kind.problem.surrogate();
            surrogate.distances = shared.clone();
            surrogate.on(rule.shortened(&kind.problem))
        };
        fleet.kinds.iter().map(driven).collect()
    }

    /// `problems` come from [`Self::problems`].
    pub fn new(fleet: &'a Fleet, problems: &'a [Problem], rule: RecoursePolicy) -> Self {
        let kinds = fleet
            .kinds
            .iter()
            .zip(problems)
            .map(|(kind, problem)| RouteRules::new(kind, problem, rule));
        let days = SampledDays::new(&fleet.kinds[0]);
        Self { fleet, rule, kinds: kinds.collect(), problem: &problems[0], days }
    }

    /// Whether trips to the depot fall within most of these `routes`. Few changes are then kept, and
    /// a plan takes far longer to recover from heat.
    pub fn have_trips(&self, routes: &[AssignedRoute]) -> bool {
        let trips = |route: &AssignedRoute| {
            let own = &self.kinds[route.kind];
            own.trips(LoadSegment::of(own.kind, &route.stops).load)
        };
        2.0 * routes.iter().map(trips).sum::<f64>() > routes.len() as f64
    }

    /// Whether the routes are pieces of one tour from node 0 that may be cut anywhere.
    pub fn is_plain(&self) -> bool {
        let (first, fleet) = (&self.kinds[0], self.fleet);
        self.kinds.len() == 1
            && fleet.customers.len() == self.problem.customers()
            && fleet.penalties.is_empty()
            && !first.windowed
            && first.problem.vehicle.end == first.problem.vehicle.start.at
    }
}

pub struct RouteRules<'a> {
    pub kind: &'a VehicleType,
    /// See [`SearchContext::problems`].
    pub problem: &'a Problem,
    /// Without windows, the end is part of the duration. With certain days there are no chances.
    pub limits: Limits,
    pub model: Model<'a>,
    pub crossings: ExpectedTripsTable,
    /// Whether a route's time bears on its cost or on a limit, and whether customers have windows.
    pub timed: bool,
    pub windowed: bool,
    /// Whether every day is the same.
    pub certain: bool,
    /// Whether a route is as long backwards.
    pub reversible: bool,
    /// The factor on driving times that a cautious plan allows for.
    pub traffic: f64,
    /// Whether a leg's time may be that of a way through a depot.
    shortcuts: bool,
    /// The mean minutes at each node.
    stays: Vec<f64>,
    per_warp: f64,
    /// The expected trips at evenly spaced loads, and the load that is gone at the start.
    trips: Vec<f64>,
    knots_a_unit: f64,
    gone: f64,
}

impl<'a> RouteRules<'a> {
    fn new(kind: &'a VehicleType, problem: &'a Problem, rule: RecoursePolicy) -> Self {
        let (demands, by_total) = (&problem.demands, TripsByTotal::normal(problem));
        let (timing, vehicle) = (&kind.timing, &problem.vehicle);
        let knots_a_unit = KNOTS / problem.capacity();
        let knots = (demands.total * knots_a_unit + KNOTS).min(KNOTS * MOST_LOADS);
        let trips = (0..knots as usize + 2).map(|knot| match knot {
            0 => 0.0,
            _ if knots_a_unit == 0.0 => 0.0,
            _ => by_total.at(knot as f64 / knots_a_unit),
        });
        let stay = |(node, mean): (usize, &f64)| match node as Node == vehicle.start.at {
            true => timing.loading(vehicle),
            false => timing.service(node as Node) + timing.pump_time * mean,
        };
        let windowed = !timing.windows.is_empty();
        let certain = kind.problem.demands.day_cv + timing.driving_cv == 0.0
            && demands.sd.iter().all(|&sd| sd == 0.0);
        let limits = if windowed { kind.limits } else { kind.limits.from(timing.start) };
        let late = 1.0 - limits.on_time.unwrap_or(0.5).clamp(0.5, 0.9999);
        let nodes = 0..problem.distances.nodes() as Node;
        let trip =
            nodes.map(|node| timing.driving_via_depot(problem, node, node).min(1e9)).sum::<f64>();
        let same_times = timing.reload_time == 0.0 && timing.durations.is_none();
        let gone = if vehicle.used() > 0.0 { vehicle.capacity - vehicle.start.load } else { 0.0 };
        Self {
            kind,
            crossings: ExpectedTripsTable::new(problem, |load| {
                if knots_a_unit > 0.0 { by_total.at(load + gone) } else { 0.0 }
            }),
            problem,
            limits: Limits { on_time: limits.on_time.filter(|_| !certain), ..limits },
            model: Model::new(problem, Objective::Exact(rule)),
            timed: limits.is_timed() || windowed || kind.costs.are_timed(),
            windowed,
            certain,
            reversible: problem.distances.is_symmetric()
                && vehicle.end == vehicle.start.at
                && !vehicle.under_way,
            // This is close to the normal quantile of `on_time`.
            traffic: 1.0 + timing.driving_cv * 0.56 * libm::log((1.0 - late) / late),
            shortcuts: !same_times && rule.shortened(&kind.problem).is_some(),
            stays: demands.mean.iter().enumerate().map(stay).collect(),
            per_warp: problem.distances.nodes() as f64 / (WHOLE_WARP * trip).max(1e-9),
            trips: trips.collect(),
            knots_a_unit,
            gone,
        }
    }

    /// Roughly how many trips to the depot a route with this mean `load` makes.
    #[inline]
    pub fn trips(&self, load: f64) -> f64 {
        let at = (load + self.gone).max(0.0) * self.knots_a_unit;
        match self.trips.get(at as usize..at as usize + 2) {
            Some(&[low, high]) => low + (high - low) * (at - at as usize as f64),
            _ => at / KNOTS - 0.5,
        }
    }

    /// The trips to allow time for. One counts in full once it is needed on more days than may be late.
    #[inline]
    pub fn cautious_trips(&self, load: f64) -> f64 {
        match self.limits.on_time {
            _ if self.certain => {
                ((load + self.gone) * self.knots_a_unit / KNOTS - LIMIT_TOLERANCE) as u64 as f64
            }
            Some(wanted) => (self.trips(load) + wanted) as u64 as f64,
            None => self.trips(load),
        }
    }

    /// The planned minutes between two stops.
    #[inline(always)]
    pub fn driving(&self, from: Node, to: Node) -> f64 {
        let (timing, given) = (&self.kind.timing, &self.kind.problem);
        if self.shortcuts
            && to != given.vehicle.end
            && RecoursePolicy::Restock.always_refills(given, from, to)
        {
            return timing.driving_via_depot(given, from, to) + timing.reload_time;
        }
        timing.driving(&self.problem.distances, from, to)
    }

    #[inline(always)]
    pub fn stay(&self, node: Node) -> f64 {
        self.stays[node as usize]
    }

    /// The planned minutes of a leg, and of the stop that it leaves.
    #[inline]
    pub fn time(&self, from: Node, to: Node) -> f64 {
        self.stay(from) + self.driving(from, to)
    }

    /// The segment of a stop that takes `extra` minutes more than planned.
    #[inline(always)]
    pub fn stop(&self, node: Node, extra: f64) -> DurationSegment {
        DurationSegment::stop(self.kind.timing.window(node), self.stay(node) + extra)
    }

    /// The segments of a route's start and end.
    pub fn ends(&self) -> [DurationSegment; 2] {
        let timing = &self.kind.timing;
        let closes = if timing.may_wait { f64::MAX } else { timing.start };
        let start = DurationSegment::stop(
            Window { opens: timing.start, closes },
            self.stay(self.problem.vehicle.start.at),
        );
        [start, DurationSegment::stop(Window { closes: self.limits.end, ..Window::ALWAYS }, 0.0)]
    }

    /// The excess of so many minutes of warp.
    #[inline(always)]
    pub fn warp_excess(&self, minutes: f64) -> f64 {
        minutes * self.per_warp
    }

    /// How far a `whole` route's segment breaks the limits on time, beyond `leeway` minutes.
    #[inline(always)]
    pub fn lateness(&self, whole: DurationSegment, leeway: f64) -> f64 {
        let over = |minutes: f64| if minutes > leeway + 1e-8 { minutes - leeway } else { 0.0 };
        (over(whole.warp) + over(whole.duration - self.limits.max_duration)) * self.per_warp
    }

    /// The least minutes from the start to each node, or `backwards` from each node to the end, by
    /// way of any others (Dijkstra).
    pub fn quickest(&self, customers: &[Node], backwards: bool) -> Vec<f64> {
        let Vehicle { start, end, .. } = self.problem.vehicle;
        let mut waiting: Vec<Node> = customers.to_vec();
        let mut least = vec![f64::INFINITY; self.problem.distances.nodes()];
        let (mut last, mut so_far) = (if backwards { end } else { start.at }, 0.0);
        while !waiting.is_empty() {
            for &node in &waiting {
                let leg = if backwards { self.time(node, last) } else { self.time(last, node) };
                least[node as usize] = least[node as usize].min(so_far + leg);
            }
            let time = |place: &usize| least[waiting[*place] as usize];
            let next = (0..waiting.len()).min_by(|a, b| time(a).total_cmp(&time(b))).unwrap_or(0);
            (so_far, last) = (time(&next), waiting.swap_remove(next));
        }
        least
    }

    /// Whether one load is sure to serve `stops`.
    pub fn is_safe(&self, stops: &[Node]) -> bool {
        let demands = &self.problem.demands;
        if self.problem.never_fail() {
            return true;
        }
        let moments =
            stops.iter().map(|&node| (demands.mean[node as usize], demands.sd[node as usize]));
        let (mean, variance) =
            moments.fold((0.0, 0.0), |sum, (mean, sd)| (sum.0 + mean, sum.1 + sd * sd));
        mean + SAFE * variance.sqrt() <= self.problem.vehicle.start.load
    }
}
