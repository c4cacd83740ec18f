//! Makes the refills of a block of days wait for their depots to open.
//!
//! Few days refill at any one stop, so these are scalar corrections around the vectorised passes of
//! [`super::driving`], and run only for a depot whose hours matter.

use super::driving::Days;
use super::hours::{DepotLog, break_fits};
use super::itinerary::{Itinerary, Stop};
use crate::model::{Deliveries, Window};

impl Days {
    /// Delays the days that refill on the way to `stop` by their wait at the depot.
    pub(super) fn wait_to_refill(&mut self, itinerary: &Itinerary, stop: &Stop) {
        for log in &mut self.depots {
            *log = DepotLog { overdue: log.overdue, ..DepotLog::EMPTY };
        }
        let Some(call) = stop.refill_depot else { return };
        let (windows, threshold) =
            (call.hours.of(&itinerary.windows), itinerary.refills_under(stop));
        for day in 0..self.loads.len() {
            if self.loads[day] < threshold {
                let arrival = self.minutes[day] + stop.loading + self.traffic[day] * call.driving;
                let wait = self.wait(itinerary, windows, day, arrival);
                self.minutes[day] += wait;
                self.depots[day].waited_before = wait;
            }
        }
    }

    /// Lengthens the service at `stop`, which `minutes` holds, by the waits of its round trips. A
    /// trip leaves after the fixed service time, once the vehicle has delivered what it can.
    pub(super) fn wait_on_trips(&mut self, itinerary: &Itinerary, stop: &Stop, amounts: &[f64]) {
        let (Some(call), Some(clock)) = (stop.trip_depot, itinerary.clock) else { return };
        let (windows, capacity) = (call.hours.of(&itinerary.windows), itinerary.capacity);
        let last_opening = windows.last().map_or(0.0, |window| window.opens);
        let pump_time =
            if itinerary.deliveries == Deliveries::Split { clock.pump_time } else { 0.0 };
        for (day, amount) in amounts.iter().enumerate() {
            let (mut trips, traffic) = (self.trips[day], self.traffic[day]);
            if trips == 0.0 {
                continue;
            }
            let on_board = self.loads[day] + amount - trips * capacity;
            let cycle = stop.trip.in_traffic(traffic) + pump_time * capacity;
            let leaves = self.starts[day] + stop.service + pump_time * on_board;
            let mut arrival = leaves + traffic * call.driving;
            while trips > 0.0 {
                let wait = self.wait(itinerary, windows, day, arrival);
                self.minutes[day] += wait;
                self.depots[day].waited_during += wait;
                // After the last opening no trip waits, and only the final one need be checked.
                let skipped = if arrival >= last_opening { (trips - 1.0).max(1.0) } else { 1.0 };
                (arrival, trips) = (arrival + wait + skipped * cycle, trips - skipped);
            }
        }
    }

    /// The wait of a `day` that reaches a depot at `arrival`. The break is taken in it if it fits.
    fn wait(&mut self, itinerary: &Itinerary, windows: &[Window], day: usize, arrival: f64) -> f64 {
        let start = self.depots[day].refill(windows, arrival);
        let due = itinerary.clock.unwrap_or_default().break_due;
        if break_fits(due, self.breaks[day], arrival, start) {
            self.breaks[day] = 0.0;
        }
        start - arrival
    }
}
