//! The state that a plan expects of a vehicle part-way along its route. A re-plan starts from it.

use super::driving::{Days, drive};
use super::hours::{break_fits, window_at};
use super::itinerary::Itinerary;
use super::simulator::{Draws, Source};
use crate::model::{Node, VehicleType};

/// The number of simulated days. The mean time's standard error is 1/64 of the times' spread.
const DAYS: usize = 4096;

/// A vehicle that is ready to drive on.
pub struct VehicleState {
    /// The clock time, after any loading, waiting, service, recourse trips and break.
    pub time: f64,
    /// Whether the driver has taken the break since the itinerary's departure.
    pub break_taken: bool,
}

impl VehicleState {
    /// The state after the first `served` stops of `route`, and then a refill at `depot` if given.
    ///
    /// A re-plan needs the break to be either taken or still to come. So the state is the more
    /// likely of the two cases, with the mean time of the simulated days in that case. It is exact
    /// if demands and driving times are certain.
    ///
    /// A re-plan counts the break as taken once it is due and a stop has been served. So a break
    /// that falls due on the way to `depot` is taken there, in the wait for it to open if it fits.
    pub fn after(
        vehicle_type: &VehicleType,
        route: &Itinerary,
        served: usize,
        depot: Option<Node>,
    ) -> Self {
        let VehicleType { problem, timing, .. } = vehicle_type;
        let (vehicle, stops) = (&problem.vehicle, &route.stops[..served.min(route.stops.len())]);
        let (mut days, mut minutes, mut break_taken) =
            (Days::default(), timing.loading(vehicle), false);
        let draws = Draws::new(&problem.demands, Source::Seed(0), 0, DAYS);
        days.begin(DAYS, vehicle.start.load);
        drive(route, &mut days, &mut draws.with_traffic(route), |place, days| {
            if place + 1 == stops.len() {
                let rested = |day: &usize| timing.break_time > 0.0 && days.breaks[*day] == 0.0;
                break_taken = 2 * (0..DAYS).filter(rested).count() >= DAYS;
                let alike = (0..DAYS).filter(|day| rested(day) == break_taken);
                // Averaging the deviations from one day leaves a certain time free of rounding.
                let deviations = alike.clone().map(|day| days.minutes[day] - days.minutes[0]);
                minutes = days.minutes[0] + deviations.sum::<f64>() / alike.count() as f64;
            }
        });
        let mut time = route.departure + minutes;
        let last = stops.last().map_or(vehicle.start.at, |stop| stop.node);
        if let Some(depot) = depot.filter(|&depot| depot != last) {
            let due = route.departure + timing.break_due(route.departure);
            let not_yet_due = time < due && (served > 0 || vehicle.under_way);
            time += timing.driving(&problem.distances, last, depot);
            if served < route.stops.len() {
                let start = time.max(window_at(timing.windows_of(depot), time).opens);
                let owed = !break_taken && timing.break_time > 0.0;
                let rests = owed && break_fits(due, timing.break_time, time, start);
                time = start + timing.reload_time;
                if rests {
                    break_taken = true;
                } else if owed && not_yet_due && time >= due {
                    (time, break_taken) = (time + timing.break_time, true);
                }
            }
        }
        Self { time, break_taken }
    }
}
