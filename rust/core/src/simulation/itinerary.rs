//! A route made ready to drive: the distance and the time of everything that may happen on it.

use super::RecoursePolicy;
use crate::model::{Deliveries, FIT_TOLERANCE, LIMIT_TOLERANCE, Node, Problem, Timing, Window};

#[derive(Clone, Copy, Default)]
pub struct Leg {
    pub distance: f64,
    /// In usual traffic, and the part of them that is spent driving.
    pub minutes: f64,
    pub driving: f64,
}

impl Leg {
    fn plus(self, times: f64, other: Self) -> Self {
        let distance = self.distance + times * other.distance;
        Self {
            distance,
            minutes: self.minutes + times * other.minutes,
            driving: self.driving + times * other.driving,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Stop {
    pub node: Node,
    /// The planned way here, which leads through the depot if the vehicle refills every day.
    /// The first includes the time for loading.
    pub leg: Leg,
    /// With less than `threshold` on board the vehicle refills on the way here, which adds `refill`.
    pub threshold: f64,
    pub refill: Leg,
    /// The minutes of serving the stop, and one round trip after running short.
    pub service: f64,
    pub trip: Leg,
    /// In minutes from the departure.
    pub window: Window,
}

impl Stop {
    /// The latest arrival that keeps the window, with room for rounding.
    #[inline]
    pub fn latest(&self) -> f64 {
        self.window.closes + 100.0 * LIMIT_TOLERANCE
    }
}

/// What makes a day's times more than a sum of its legs and services.
#[derive(Clone, Copy)]
pub struct Clock {
    pub driving_cv: f64,
    pub pump_time: f64,
    /// In minutes from the departure.
    pub break_at: f64,
    pub break_time: f64,
}

impl Clock {
    pub const IDLE: Self = Self { driving_cv: 0.0, pump_time: 0.0, break_at: 0.0, break_time: 0.0 };
}

/// When a driver refills early.
#[derive(Clone, Copy, Default)]
pub struct Refills<'a> {
    /// Before the first stop.
    pub first: bool,
    /// After each stop, if less than this is on board. Stops beyond the list have no threshold.
    pub thresholds: &'a [f64],
}

#[derive(Clone)]
pub struct Itinerary {
    /// The clock time from which all minutes count.
    pub departure: f64,
    pub clock: Option<Clock>,
    pub stops: Vec<Stop>,
    /// From the last stop to the route's end.
    pub home: Leg,
    pub capacity: f64,
    pub deliveries: Deliveries,
}

impl Itinerary {
    pub fn new(
        problem: &Problem,
        timing: &Timing,
        rule: RecoursePolicy,
        stops: &[Node],
        refills: Refills,
    ) -> Self {
        let (distances, vehicle) = (&*problem.distances, &problem.vehicle);
        let leg = |distance, driving, stay| Leg { distance, minutes: driving + stay, driving };
        let direct =
            |from, to| leg(distances.get(from, to), timing.driving(distances, from, to), 0.0);
        let through = |from, to| {
            let driving = timing.driving_via_depot(problem, from, to);
            leg(problem.via_depot(from, to), driving, timing.reload_time)
        };
        let stop = |(place, (from, node)): (usize, (Node, Node))| {
            let always = rule.always_refills(problem, from, node) || place == 0 && refills.first;
            let leg = if always { through(from, node) } else { direct(from, node) };
            let loading = if place == 0 { timing.loading(vehicle) } else { 0.0 };
            let given = refills.thresholds.get(place.wrapping_sub(1)).copied().unwrap_or(0.0);
            Stop {
                node,
                leg: Leg { minutes: leg.minutes + loading, ..leg },
                threshold: if always { f64::INFINITY } else { given },
                refill: through(from, node).plus(-1.0, leg),
                service: timing.service(node),
                trip: through(node, node),
                window: timing.window(node),
            }
        };
        let Timing { driving_cv, pump_time, break_at, break_time, .. } = *timing;
        let mut itinerary = Self {
            departure: 0.0,
            clock: timing.has_clock().then_some(Clock {
                driving_cv,
                pump_time,
                break_at,
                break_time,
            }),
            stops: vehicle.legs(stops).take(stops.len()).enumerate().map(stop).collect(),
            home: direct(*stops.last().unwrap_or(&vehicle.start.at), vehicle.end),
            capacity: vehicle.capacity,
            deliveries: problem.demands.deliveries,
        };
        itinerary.leave_at(timing.start);
        itinerary
    }

    pub fn leave_at(&mut self, departure: f64) {
        let delay = departure - std::mem::replace(&mut self.departure, departure);
        if let Some(clock) = &mut self.clock {
            clock.break_at -= delay;
            for Stop { window, .. } in &mut self.stops {
                (window.opens, window.closes) = (window.opens - delay, window.closes - delay);
            }
        }
    }

    pub fn driving_cv(&self) -> f64 {
        self.clock.map_or(0.0, |clock| clock.driving_cv)
    }

    /// The load under which the vehicle refills on its way to `stop`, with room for rounding.
    #[inline]
    pub fn refills_under(&self, stop: &Stop) -> f64 {
        let tolerance = if self.capacity.is_finite() { FIT_TOLERANCE * self.capacity } else { 0.0 };
        if stop.threshold > 0.0 { stop.threshold - tolerance } else { f64::NEG_INFINITY }
    }

    /// The mean distance and time up to each stop and up to the end, from the mean round `trips`
    /// at each stop and the chance of `refills` after it. Empty lists give a day without recourse.
    /// The times leave out all that the clock adds.
    pub fn arrivals(&self, trips: &[f64], refills: &[f64]) -> impl Iterator<Item = Leg> {
        let count = |counts: &[f64], place: usize| counts.get(place).copied().unwrap_or(0.0);
        (0..=self.stops.len()).scan(Leg::default(), move |total, place| {
            let Some(stop) = self.stops.get(place) else { return Some(total.plus(1.0, self.home)) };
            let refilled = count(refills, place.wrapping_sub(1));
            let arrival = total.plus(1.0, stop.leg).plus(refilled, stop.refill);
            *total = arrival.plus(count(trips, place), stop.trip);
            total.minutes += stop.service;
            Some(arrival)
        })
    }

    /// The distance and the time of a day without recourse.
    pub fn planned(&self) -> Leg {
        self.arrivals(&[], &[]).last().unwrap_or_default()
    }
}
