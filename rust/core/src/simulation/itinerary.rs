//! A route prepared for simulation, with the distance and time of every leg that it may drive.

use super::hours::{DepotCall, GRACE, Hours};
use super::policy::RecoursePolicy;
use crate::model::{Deliveries, FIT_TOLERANCE, Node, Problem, Timing, Window};

/// The distance and duration of a part of a route.
#[derive(Clone, Copy, Default)]
pub struct Leg {
    /// The distance driven.
    pub distance: f64,
    /// The duration in mean traffic, including time at a depot.
    pub minutes: f64,
    /// The part of `minutes` that is spent driving, and so varies with traffic.
    pub driving: f64,
}

impl Leg {
    /// The duration on a day whose driving times are multiplied by `traffic`.
    #[inline(always)]
    pub(super) fn in_traffic(self, traffic: f64) -> f64 {
        self.minutes + (traffic - 1.0) * self.driving
    }

    /// Adds `times` copies of `other`.
    fn plus(self, times: f64, other: Self) -> Self {
        let distance = self.distance + times * other.distance;
        let minutes = self.minutes + times * other.minutes;
        Self { distance, minutes, driving: self.driving + times * other.driving }
    }
}

/// One customer of an itinerary, with the legs that lead to it.
#[derive(Clone, Copy)]
pub struct Stop {
    /// The customer.
    pub node: Node,
    /// The planned leg to this stop, which passes a depot if the vehicle always refills on it. The
    /// first leg includes the loading time.
    pub leg: Leg,
    /// The loading time that is part of `leg`.
    pub loading: f64,
    /// With less than this on board, the vehicle refills on the way to this stop.
    pub threshold: f64,
    /// What such a refill adds to `leg`.
    pub refill: Leg,
    /// The service time in minutes, without pumping.
    pub service: f64,
    /// One round trip to a depot after a failure.
    pub trip: Leg,
    /// The first opening and the last closing, in minutes from the departure.
    pub window: Window,
    /// All of the stop's windows.
    pub hours: Hours,
    /// The depot of a refill on the way to this stop, if its hours matter.
    pub refill_depot: Option<DepotCall>,
    /// The depot of a round trip, if its hours matter.
    pub trip_depot: Option<DepotCall>,
}

impl Stop {
    /// The latest arrival that keeps a window, with a tolerance for rounding.
    #[inline]
    pub fn latest(&self) -> f64 {
        self.window.closes + GRACE
    }
}

/// The timing rules that make a duration more than a sum of legs and service times. By default none
/// of them has an effect.
#[derive(Clone, Copy, Default)]
pub struct Clock {
    /// The coefficient of variation of the day's factor on driving times.
    pub driving_cv: f64,
    /// The minutes of service per unit of demand.
    pub pump_time: f64,
    /// When the break falls due, in minutes from the departure.
    pub break_due: f64,
    /// [`Timing::break_at`], from which a new departure derives `break_due`.
    break_at: f64,
    /// [`Timing::break_after`], likewise.
    break_after: f64,
    /// The length of the break in minutes.
    pub break_time: f64,
}

/// When a driver refills preventively.
#[derive(Clone, Copy, Default)]
pub struct Refills<'a> {
    /// Whether to refill before the first stop.
    pub first: bool,
    /// After each stop, refill if less than this is on board. Stops beyond the slice have no
    /// threshold.
    pub thresholds: &'a [f64],
}

/// A route with everything that is needed to simulate it.
#[derive(Clone)]
pub struct Itinerary {
    /// The clock time from which all other times are counted.
    pub departure: f64,
    /// The timing rules, or `None` if the route has no windows, depot hours, traffic, pumping or break.
    pub clock: Option<Clock>,
    /// The stops in order.
    pub stops: Vec<Stop>,
    /// The windows of the stops and their depots, in minutes from the departure; empty without a
    /// clock.
    pub windows: Vec<Window>,
    /// Whether a depot's hours can delay a refill or make it late.
    pub has_depot_hours: bool,
    /// The leg from the last stop to the route's end.
    pub home: Leg,
    /// The vehicle's capacity.
    pub capacity: f64,
    /// Whether a delivery may be split after a failure.
    pub deliveries: Deliveries,
}

impl Itinerary {
    /// Prepares the route over `stops`, with the vehicle's earliest departure.
    pub fn new(
        problem: &Problem,
        timing: &Timing,
        policy: RecoursePolicy,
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
        let has_depot_hours = timing.has_depot_hours(vehicle);
        let clocked = timing.has_clock() || has_depot_hours;
        let mut windows = Vec::with_capacity(if clocked { stops.len() } else { 0 });
        let call = |windows: &mut Vec<Window>, from, to| {
            let depot = has_depot_hours.then(|| vehicle.depots.between(distances, from, to).0)?;
            timing.restricts_refills(vehicle, depot).then(|| DepotCall {
                driving: timing.driving(distances, from, depot),
                hours: Hours::add(windows, timing.windows_of(depot)),
            })
        };
        let stop = |(place, (from, node)): (usize, (Node, Node))| {
            let always = policy.always_refills(problem, from, node) || place == 0 && refills.first;
            let leg = if always { through(from, node) } else { direct(from, node) };
            let loading = if place == 0 { timing.loading(vehicle) } else { 0.0 };
            let given = refills.thresholds.get(place.wrapping_sub(1)).copied().unwrap_or(0.0);
            let own = timing.windows_of(node);
            Stop {
                node,
                loading,
                leg: Leg { minutes: leg.minutes + loading, ..leg },
                threshold: if always { f64::INFINITY } else { given },
                refill: through(from, node).plus(-1.0, leg),
                service: timing.service(node),
                trip: through(node, node),
                window: Window { opens: own[0].opens, closes: own[own.len() - 1].closes },
                hours: if clocked { Hours::add(&mut windows, own) } else { Hours::default() },
                refill_depot: call(&mut windows, from, node),
                trip_depot: call(&mut windows, node, node),
            }
        };
        let Timing { driving_cv, pump_time, break_at, break_after, break_time, .. } = *timing;
        let clock =
            Clock { driving_cv, pump_time, break_due: 0.0, break_at, break_after, break_time };
        let mut itinerary = Self {
            departure: 0.0,
            clock: clocked.then_some(clock),
            stops: vehicle.legs(stops).take(stops.len()).enumerate().map(stop).collect(),
            windows,
            has_depot_hours,
            home: direct(*stops.last().unwrap_or(&vehicle.start.at), vehicle.end),
            capacity: vehicle.capacity,
            deliveries: problem.demands.deliveries,
        };
        itinerary.leave_at(timing.start);
        itinerary
    }

    /// Sets the departure, and shifts the windows and the break, which are relative to it.
    pub fn leave_at(&mut self, departure: f64) {
        let delay = departure - std::mem::replace(&mut self.departure, departure);
        if let Some(clock) = &mut self.clock {
            clock.break_due = Timing::break_rule(clock.break_at, clock.break_after, departure);
            let hulls = self.stops.iter_mut().map(|stop| &mut stop.window);
            for window in hulls.chain(&mut self.windows) {
                (window.opens, window.closes) = (window.opens - delay, window.closes - delay);
            }
        }
    }

    /// The coefficient of variation of driving times, which is 0 without a clock.
    pub fn driving_cv(&self) -> f64 {
        self.clock.map_or(0.0, |clock| clock.driving_cv)
    }

    /// The load below which the vehicle refills on its way to `stop`, with a tolerance for
    /// rounding.
    #[inline]
    pub fn refills_under(&self, stop: &Stop) -> f64 {
        let tolerance = if self.capacity.is_finite() { FIT_TOLERANCE * self.capacity } else { 0.0 };
        if stop.threshold > 0.0 { stop.threshold - tolerance } else { f64::NEG_INFINITY }
    }

    /// The expected distance and time up to each stop and up to the end, given the expected round
    /// `trips` at each stop and the probability of `refills` after it. Empty slices give a day
    /// without recourse. The times exclude waiting, pumping and the break.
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

    /// The distance and duration of a day without recourse.
    pub fn planned(&self) -> Leg {
        self.arrivals(&[], &[]).last().unwrap_or_default()
    }
}
