//! Steps the load, the clock and the distance of a block of days along an itinerary.

use multiversion::multiversion;

use super::hours::{DepotLog, GRACE, break_fits};
use super::itinerary::{Itinerary, Stop};
use crate::model::{Deliveries, LIMIT_TOLERANCE, Node, Served};

/// The state of a block of simulated days. Each vector has one value per day.
#[derive(Default)]
pub struct Days {
    /// The load on board.
    pub loads: Vec<f64>,
    /// The minutes since the departure.
    pub minutes: Vec<f64>,
    /// The distance driven.
    pub distances: Vec<f64>,
    /// The number of round trips to a depot after a failure at the latest stop.
    pub trips: Vec<f64>,
    /// The arrival at the latest stop. This and the fields below are kept only with a clock.
    pub arrivals: Vec<f64>,
    /// The start of service at the latest stop.
    pub starts: Vec<f64>,
    /// The factor on driving times.
    pub(super) traffic: Vec<f64>,
    /// The minutes of break that are still to be taken.
    pub(super) breaks: Vec<f64>,
    /// The waits at depots and the late refills; empty unless a depot's hours matter.
    pub(super) depots: Vec<DepotLog>,
}

fn reset(values: &mut Vec<f64>, count: usize, value: f64) {
    values.clear();
    values.resize(count, value);
}

impl Days {
    /// Starts `count` new days with `load` on board.
    pub fn begin(&mut self, count: usize, load: f64) {
        reset(&mut self.loads, count, load);
        reset(&mut self.minutes, count, 0.0);
        reset(&mut self.distances, count, 0.0);
        self.trips.resize(count, 0.0);
    }

    /// The days on which the vehicle has refilled after its depot closed.
    pub fn late_refills(&self) -> impl Iterator<Item = usize> {
        (0..self.depots.len()).filter(|&day| self.depots[day].overdue > 0.0)
    }

    /// The number of days with a failure at the latest stop.
    pub fn failures(&self) -> usize {
        self.trips.iter().filter(|&&trips| trips > 0.0).count()
    }
}

/// The pseudo-node under which [`Amounts`] supplies the factor on driving times.
pub const TRAFFIC: Node = Node::MAX - 1;

/// A source of the customers' demands for a block of days.
pub trait Amounts {
    /// The demand of `node` on each day. [`TRAFFIC`] is requested only if driving times vary.
    fn of(&mut self, node: Node) -> &[f64];
}

/// Demands that are already in memory, looked up by node.
pub struct Known<'a>(pub &'a dyn Fn(Node) -> &'a [f64]);

impl Amounts for Known<'_> {
    fn of(&mut self, node: Node) -> &[f64] {
        self.0(node)
    }
}

/// Drives `itinerary` on `days`, which must have been begun. After each stop, `served` is called
/// with the stop's position and the state of the days.
pub fn drive(
    itinerary: &Itinerary,
    days: &mut Days,
    amounts: &mut impl Amounts,
    mut served: impl FnMut(usize, &Days),
) {
    let count = days.loads.len();
    days.depots.clear();
    days.depots.resize(if itinerary.has_depot_hours { count } else { 0 }, DepotLog::EMPTY);
    if let Some(clock) = itinerary.clock {
        days.arrivals.resize(count, 0.0);
        days.starts.resize(count, 0.0);
        reset(&mut days.breaks, count, clock.break_time);
        reset(&mut days.traffic, count, 1.0);
        if clock.driving_cv > 0.0 {
            days.traffic.copy_from_slice(amounts.of(TRAFFIC));
        }
    }
    for (place, stop) in itinerary.stops.iter().enumerate() {
        visit(itinerary, stop, amounts.of(stop.node), days);
        served(place, days);
    }
    let home = itinerary.home;
    days.minutes.iter_mut().for_each(|minutes| *minutes += home.minutes);
    days.distances.iter_mut().for_each(|distance| *distance += home.distance);
    if itinerary.driving_cv() > 0.0 {
        let delays = days.traffic.iter().map(|factor| (factor - 1.0) * home.driving);
        days.minutes.iter_mut().zip(delays).for_each(|(minutes, delay)| *minutes += delay);
    }
}

/// Takes the days to `stop` and through its service. Each pass over the days is a branch-free loop,
/// which the compiler vectorises, apart from the waits at depots.
#[multiversion(targets("x86_64+avx2"))]
fn visit(itinerary: &Itinerary, stop: &Stop, amounts: &[f64], days: &mut Days) {
    days.wait_to_refill(itinerary, stop);
    let Days { loads, minutes, distances, trips, arrivals, starts, traffic, .. } = days;
    macro_rules! step {
        ($clocked:literal, $deliveries:expr) => {
            step::<$clocked>(
                itinerary,
                stop,
                $deliveries,
                amounts,
                loads,
                minutes,
                distances,
                trips,
                arrivals,
                starts,
                traffic,
            )
        };
    }
    match (itinerary.clock.is_some(), itinerary.deliveries) {
        (false, Deliveries::Whole) => step!(false, Deliveries::Whole),
        (false, Deliveries::Split) => step!(false, Deliveries::Split),
        (true, Deliveries::Whole) => step!(true, Deliveries::Whole),
        (true, Deliveries::Split) => step!(true, Deliveries::Split),
    }
    let Some(clock) = itinerary.clock else { return };
    for pair in stop.hours.of(&itinerary.windows).windows(2) {
        let (closed, reopens) = (pair[0].closes + GRACE, pair[1].opens);
        for start in starts.iter_mut() {
            *start = if (*start > closed) & (*start < reopens) { reopens } else { *start };
        }
    }
    days.wait_on_trips(itinerary, stop, amounts);
    let Days { minutes, arrivals, starts, breaks, .. } = days;
    if clock.break_time > 0.0 {
        finish_with_break(clock.break_due, arrivals, starts, minutes, breaks);
    } else {
        minutes.iter_mut().zip(starts).for_each(|(minutes, start)| *minutes += *start);
    }
}

/// Turns the length of each day's service, in `minutes`, into the time at which the vehicle drives
/// on. The break is taken in the wait if it fits there, or else after the service if it is `due`.
#[inline(always)]
fn finish_with_break(
    due: f64,
    arrivals: &[f64],
    starts: &[f64],
    minutes: &mut [f64],
    breaks: &mut [f64],
) {
    let waits = arrivals.iter().zip(starts);
    for ((minutes, owed), (&arrival, &start)) in minutes.iter_mut().zip(breaks).zip(waits) {
        let left = if break_fits(due, *owed, arrival, start) { 0.0 } else { *owed };
        let done = start + *minutes;
        let rest = if done >= due - LIMIT_TOLERANCE { left } else { 0.0 };
        (*minutes, *owed) = (done + rest, left - rest);
    }
}

/// Refills if the load is under the threshold, drives to `stop` and serves it. With a clock, it
/// leaves the earliest start in `starts`, and the length of the service in `minutes`. The slices are
/// separate arguments so that the compiler knows that they do not alias.
#[inline(always)]
#[allow(clippy::too_many_arguments)]
fn step<const CLOCKED: bool>(
    itinerary: &Itinerary,
    stop: &Stop,
    deliveries: Deliveries,
    amounts: &[f64],
    loads: &mut [f64],
    minutes: &mut [f64],
    distances: &mut [f64],
    trip_counts: &mut [f64],
    arrivals: &mut [f64],
    starts: &mut [f64],
    traffic: &[f64],
) {
    let (capacity, count) = (itinerary.capacity, amounts.len());
    let Stop { leg, refill, trip, service, window, .. } = *stop;
    let threshold = itinerary.refills_under(stop);
    let (clock, largest) = (itinerary.clock.unwrap_or_default(), deliveries.largest(capacity));
    let (loads, minutes) = (&mut loads[..count], &mut minutes[..count]);
    let (distances, trip_counts) = (&mut distances[..count], &mut trip_counts[..count]);
    let timed = if CLOCKED { count } else { 0 };
    let (arrivals, starts, traffic) =
        (&mut arrivals[..timed], &mut starts[..timed], &traffic[..timed]);
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    for day in 0..count {
        let (full, refills) =
            if loads[day] < threshold { (capacity, 1.0) } else { (loads[day], 0.0) };
        let Served { trips, left } = deliveries.serve(full, amounts[day], capacity);
        (loads[day], trip_counts[day]) = (left, trips);
        distances[day] += leg.distance + refills * refill.distance + trips * trip.distance;
        if CLOCKED {
            let traffic = traffic[day];
            let arrival =
                minutes[day] + leg.in_traffic(traffic) + refills * refill.in_traffic(traffic);
            let pumping = clock.pump_time * larger(-larger(-amounts[day], -largest), 0.0);
            (arrivals[day], starts[day]) = (arrival, larger(arrival, window.opens));
            minutes[day] = service + pumping + trips * trip.in_traffic(traffic);
        } else {
            minutes[day] += leg.minutes + service + refills * refill.minutes + trips * trip.minutes;
        }
    }
}
