//! Driving a route on given days. [`drive`] is the one place that steps the load, the clock and
//! the distance: the simulator, the search's sampled days and re-planning all call it. The exact
//! prices in [`crate::evaluation`] are fast paths to its averages, and are tested against it.

mod departure;
mod itinerary;
mod policy;
pub mod simulator;
pub mod strata;
pub mod tally;

pub use itinerary::{Clock, Itinerary, Leg, Refills, Stop};
use multiversion::multiversion;
pub use policy::RecoursePolicy;

use crate::model::{Deliveries, LIMIT_TOLERANCE, Node, Served};

/// Where each of a block of days stands. Each list has a value for each day.
#[derive(Default)]
pub struct Days {
    pub loads: Vec<f64>,
    pub minutes: Vec<f64>,
    pub distances: Vec<f64>,
    /// The round trips at the latest stop.
    pub trips: Vec<f64>,
    /// The lists below are kept only with a [`Clock`]. This has the arrival at the latest stop.
    pub arrivals: Vec<f64>,
    /// The factor on driving times, and the minutes of the break that are still to be taken.
    traffic: Vec<f64>,
    breaks: Vec<f64>,
}

fn refill(values: &mut Vec<f64>, count: usize, value: f64) {
    values.clear();
    values.resize(count, value);
}

impl Days {
    /// Begins `count` new days with `load` on board.
    pub fn begin(&mut self, count: usize, load: f64) {
        refill(&mut self.loads, count, load);
        refill(&mut self.minutes, count, 0.0);
        refill(&mut self.distances, count, 0.0);
        self.trips.resize(count, 0.0);
    }

    /// On how many of the days the vehicle ran short at the latest stop.
    pub fn short(&self) -> usize {
        self.trips.iter().filter(|&&trips| trips > 0.0).count()
    }
}

/// Stands for the factor on the driving times among the nodes of [`Amounts`].
pub const TRAFFIC: Node = Node::MAX - 1;

/// What the customers want on a block of days.
pub trait Amounts {
    /// A value for each day. [`TRAFFIC`] is asked for only if it varies.
    fn of(&mut self, node: Node) -> &[f64];
}

/// Amounts that are at hand, by node.
pub struct Known<'a>(pub &'a dyn Fn(Node) -> &'a [f64]);

impl Amounts for Known<'_> {
    fn of(&mut self, node: Node) -> &[f64] {
        self.0(node)
    }
}

/// Drives `itinerary` on `days`. `served` sees them after each stop, with the stop's place.
pub fn drive(
    itinerary: &Itinerary,
    days: &mut Days,
    amounts: &mut impl Amounts,
    mut served: impl FnMut(usize, &Days),
) {
    let count = days.loads.len();
    if let Some(clock) = itinerary.clock {
        days.arrivals.resize(count, 0.0);
        refill(&mut days.breaks, count, clock.break_time);
        refill(&mut days.traffic, count, 1.0);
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

/// Each case gets a loop of its own, without branches, which becomes vector code.
#[multiversion(targets("x86_64+avx2"))]
fn visit(itinerary: &Itinerary, stop: &Stop, amounts: &[f64], days: &mut Days) {
    let Days { loads, minutes, distances, trips, arrivals, traffic, breaks } = days;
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
                traffic,
                breaks,
            )
        };
    }
    match (itinerary.clock.is_some(), itinerary.deliveries) {
        (false, Deliveries::Whole) => step!(false, Deliveries::Whole),
        (false, Deliveries::Split) => step!(false, Deliveries::Split),
        (true, Deliveries::Whole) => step!(true, Deliveries::Whole),
        (true, Deliveries::Split) => step!(true, Deliveries::Split),
    }
}

/// Refills if the load is under the threshold, drives to `stop`, waits for it to open, serves it,
/// and takes the break if that is due. The lists are separate arguments, which tells the compiler
/// that they do not overlap.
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
    made: &mut [f64],
    arrivals: &mut [f64],
    traffic: &[f64],
    breaks: &mut [f64],
) {
    let (capacity, count) = (itinerary.capacity, amounts.len());
    let (Stop { leg, refill, trip, service, window, .. }, threshold) =
        (*stop, itinerary.refills_under(stop));
    let (clock, largest) = (itinerary.clock.unwrap_or(Clock::IDLE), deliveries.largest(capacity));
    let (loads, minutes) = (&mut loads[..count], &mut minutes[..count]);
    let (distances, made) = (&mut distances[..count], &mut made[..count]);
    let timed = if CLOCKED { count } else { 0 };
    let (arrivals, traffic, breaks) =
        (&mut arrivals[..timed], &traffic[..timed], &mut breaks[..timed]);
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    for day in 0..count {
        let (full, refills) =
            if loads[day] < threshold { (capacity, 1.0) } else { (loads[day], 0.0) };
        let Served { trips, left } = deliveries.serve(full, amounts[day], capacity);
        (loads[day], made[day]) = (left, trips);
        distances[day] += leg.distance + refills * refill.distance + trips * trip.distance;
        if CLOCKED {
            let delay = traffic[day] - 1.0;
            let takes = |leg: Leg| leg.minutes + delay * leg.driving;
            arrivals[day] = minutes[day] + takes(leg) + refills * takes(refill);
            let pumping = clock.pump_time * larger(-larger(-amounts[day], -largest), 0.0);
            let done =
                larger(arrivals[day], window.opens) + service + pumping + trips * takes(trip);
            let rest = if done >= clock.break_at - LIMIT_TOLERANCE { breaks[day] } else { 0.0 };
            (minutes[day], breaks[day]) = (done + rest, breaks[day] - rest);
        } else {
            minutes[day] += leg.minutes + service + refills * refill.minutes + trips * trip.minutes;
        }
    }
}
