//! One route during a search.

use super::context::{RouteRules, SearchContext};
use super::pricer::{RouteEvaluation, RouteEvaluator, Times};
use super::segment::DurationSegment;
use crate::model::{LoadSegment, Node, Vehicle};
use crate::simulation::RecoursePolicy;

/// With fewer expected trips than this, a route's price says too little of what one costs.
const TELLING_TRIPS: f64 = 0.02;
/// Fewer expected trips than this are not worth an estimate of where they fall.
pub const RARE_TRIPS: f64 = 1e-4;

/// What is known of a route beside its stops.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub length: f64,
    pub cargo: LoadSegment,
    /// Minutes without recourse and waiting; zero if time does not matter.
    pub time: f64,
    /// With windows: the segment of a cautious day, and the minutes that caution has added to it
    /// for traffic, the break and likely refills.
    pub whole: DurationSegment,
    pub padding: f64,
    /// The expected cost. It and the two below date from the latest price.
    pub cost: f64,
    /// How far the limits are broken.
    pub excess: f64,
    /// The distance that an expected trip to the depot adds.
    pub per_trip: f64,
    /// The share of the estimate of [`super::expected_trips`] that early refills save.
    pub saving: f64,
}

#[derive(Clone, Default)]
pub struct Route {
    pub kind: usize,
    pub stops: Vec<Node>,
    /// The length of the leg into each stop, and of the one home.
    pub legs: Vec<f64>,
    /// With windows: for each leg, the segments of all that comes before it and after it.
    pub segments: Vec<[DurationSegment; 2]>,
    pub totals: Totals,
}

impl Route {
    /// Brings the legs and the totals up to date with the stops, except the price.
    pub fn measure(&mut self, all: &SearchContext) {
        let context = &all.kinds[self.kind];
        let (problem, stops) = (context.problem, &self.stops);
        self.legs.clear();
        let (mut last, mut length, mut cargo) =
            (problem.vehicle.start.at, 0.0, LoadSegment::default());
        for &node in stops {
            let leg = problem.distances.get(last, node);
            self.legs.push(leg);
            (last, length, cargo) = (node, length + leg, cargo.with(context.kind, node));
        }
        self.legs.push(problem.distances.get(last, problem.vehicle.end));
        length += self.legs[stops.len()];
        cargo.barred +=
            u32::from(!context.kind.first.is_empty() && !stops.starts_with(&context.kind.first));
        let times = || problem.vehicle.legs(stops).map(|(from, to)| context.time(from, to));
        let time = if context.timed && !context.windowed { times().sum() } else { 0.0 };
        self.totals = Totals { length, cargo, time, ..self.totals };
        if context.windowed {
            self.join_segments(context, all.rule);
        }
    }

    /// Brings the segments and the planned time up to date with the stops and the cargo.
    pub fn join_segments(&mut self, context: &RouteRules, rule: RecoursePolicy) {
        let (problem, timing, [mut ahead, mut behind]) =
            (context.problem, &context.kind.timing, context.ends());
        let refills = context.cautious_trips(self.totals.cargo.load) > 0.0;
        let (mut rest, mut load, mut trips) = (timing.break_time, 0.0, 0.0);
        let (mut last, mut time, mut padding) = (problem.vehicle.start.at, ahead.duration, 0.0);
        self.segments.clear();
        // On the way out, each leg's second segment holds its driving as `warp`, and its stop.
        for &node in &self.stops {
            let planned = context.driving(last, node);
            let (mut driving, mut extra) = (planned * context.traffic, 0.0);
            if refills {
                load += problem.demands.mean[node as usize];
                let more = context.cautious_trips(load) - trips;
                if more > 0.0 {
                    let from = if rule == RecoursePolicy::Restock { last } else { node };
                    let way = timing.driving_via_depot(problem, from, node) * context.traffic
                        + timing.reload_time;
                    match rule {
                        RecoursePolicy::Restock => driving += more * (way - driving).max(0.0),
                        RecoursePolicy::Detour => extra += more * way,
                    }
                    trips += more;
                }
            }
            if rest > 0.0 && ahead.then(driving, context.stop(node, extra)).end() >= timing.break_at
            {
                extra += std::mem::take(&mut rest);
            }
            let stop = context.stop(node, extra);
            self.segments.push([ahead, DurationSegment { warp: driving, ..stop }]);
            (time, padding) =
                (time + planned + context.stay(node), padding + driving - planned + extra);
            (ahead, last) = (ahead.then(driving, stop), node);
        }
        let planned = context.driving(last, problem.vehicle.end);
        let mut driving = planned * context.traffic;
        (self.totals.time, self.totals.padding) = (time + planned, padding + driving - planned);
        self.totals.whole = ahead.then(driving, behind);
        self.segments.push([ahead, behind]);
        for [_, stop] in self.segments.iter_mut().rev().skip(1) {
            behind = DurationSegment { warp: 0.0, ..*stop }.then(driving, behind);
            (driving, *stop) = (stop.warp, behind);
        }
    }

    /// About the distance that recourse adds to a measured route, in its better direction.
    #[inline]
    pub fn likely_recourse(&self, context: &RouteRules) -> f64 {
        if context.trips(self.totals.cargo.load) < RARE_TRIPS {
            return 0.0;
        }
        let there = context.crossings.cost(self.stops.iter());
        let back =
            if context.windowed { there } else { context.crossings.cost(self.stops.iter().rev()) };
        (1.0 - self.totals.saving) * there.min(back)
    }

    /// What a measured route costs at the least.
    #[inline]
    pub fn bare_cost(&self, all: &SearchContext) -> f64 {
        let costs = &all.kinds[self.kind].kind.costs;
        if self.stops.is_empty() { 0.0 } else { costs.of(self.totals.length, self.totals.time) }
    }

    /// How far a measured route is sure to break the limits.
    #[inline]
    pub fn bare_excess(&self, context: &RouteRules) -> f64 {
        let (limits, totals) = (&context.limits, &self.totals);
        match context.windowed {
            true => {
                limits.cargo_excess(totals.cargo) + context.lateness(totals.whole, totals.padding)
            }
            false => limits.excess(limits.certain(totals.cargo, totals.time)),
        }
    }

    /// Prices a measured route, and turns it around if that is better.
    pub fn price(&mut self, pricer: &mut RouteEvaluator) {
        let context = &pricer.context.kinds[self.kind];
        let (Some(&first), Some(&last)) = (self.stops.first(), self.stops.last()) else {
            return self.totals = Totals { cost: 0.0, excess: 0.0, ..self.totals };
        };
        let Totals { length, whole, padding, .. } = self.totals;
        let late = if context.windowed { context.lateness(whole, padding) } else { 0.0 };
        // The segments are exact on a certain day without a break or a refill.
        let exact = context.windowed && context.certain && padding == 0.0 && pricer.is_trusted();
        let quote = if exact && context.is_safe(&self.stops) {
            RouteEvaluation {
                distance: length,
                times: Times { minutes: whole.duration, excess: late },
                reversed: false,
            }
        } else {
            pricer.quote(self.kind, &self.stops, length)
        };
        if quote.reversed {
            self.stops.reverse();
            self.measure(pricer.context);
        }
        let (totals, round_trips) = (&mut self.totals, &context.problem.round_trips);
        totals.cost = context.kind.costs.of(quote.distance, quote.times.minutes);
        let late = if quote.times.excess > 0.0 { quote.times.excess.max(late) } else { 0.0 };
        totals.excess = late + context.limits.cargo_excess(totals.cargo);
        let trips = context.trips(totals.cargo.load);
        totals.saving = if trips < TELLING_TRIPS {
            0.0
        } else {
            let estimate = context.crossings.cost(self.stops.iter()).max(f64::MIN_POSITIVE);
            1.0 - ((quote.distance - totals.length) / estimate).clamp(0.0, 1.5)
        };
        totals.per_trip = match trips {
            TELLING_TRIPS.. => (quote.distance - totals.length).max(0.0) / trips,
            _ => round_trips[first as usize].min(round_trips[last as usize]),
        };
    }

    /// The nodes on either side of the leg at `place`.
    #[inline]
    pub fn around(&self, vehicle: &Vehicle, place: usize) -> (Node, Node) {
        let at = |place: usize, otherwise| self.stops.get(place).copied().unwrap_or(otherwise);
        (at(place.wrapping_sub(1), vehicle.start.at), at(place, vehicle.end))
    }

    pub fn copy(&mut self, other: &Self) {
        self.stops.clone_from(&other.stops);
        self.legs.clone_from(&other.legs);
        self.segments.clone_from(&other.segments);
        (self.kind, self.totals) = (other.kind, other.totals);
    }
}
