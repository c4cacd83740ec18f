//! Postpones a route's departure to reduce the waiting for time windows.

use super::driving::{Days, Known, TRAFFIC, drive};
use super::itinerary::Itinerary;
use crate::model::{Node, VehicleType};

/// The waiting and the forward time slack of a route, from a mean day and a slow day.
struct Slack {
    /// The mean day's total waiting.
    waiting: f64,
    /// The mean day's duration.
    duration: f64,
    /// The longest delay of the departure with which both days keep every window and the shift's
    /// end.
    slack: f64,
}

impl Itinerary {
    /// Delays the departure as long as that shortens the mean day and a slow day stays on time.
    /// With certain demands and driving times, this minimises the duration. `days` is scratch
    /// space.
    pub fn cut_waiting(&mut self, vehicle_type: &VehicleType, days: &mut Days) {
        if !vehicle_type.timing.may_wait || self.stops.iter().all(|stop| stop.window.opens <= 0.0) {
            return;
        }
        let (earliest, before) = (self.departure, self.slack(vehicle_type, days));
        let mut delay = before.waiting.min(before.slack);
        while delay > 1e-9 {
            self.leave_at(earliest + delay);
            // The delay can move the break to an earlier stop, which may make a later stop late.
            let is_safe = |new: Slack| new.slack > -1e-9 && new.duration <= before.duration;
            if vehicle_type.timing.break_time == 0.0 || is_safe(self.slack(vehicle_type, days)) {
                return;
            }
            delay -= vehicle_type.timing.break_time.max(delay / 8.0);
        }
        self.leave_at(earliest);
    }

    fn slack(&self, vehicle_type: &VehicleType, days: &mut Days) -> Slack {
        let demands = &vehicle_type.problem.demands;
        // By the Chernoff bound, at most the allowed share of days exceed this many deviations.
        let late = vehicle_type.limits.on_time.map_or(0.5, |wanted| (1.0 - wanted).max(1e-4));
        let deviations = (-2.0 * libm::log(late)).sqrt();
        let amounts = |node: Node| {
            let (mean, sd) = (demands.mean[node as usize], demands.sd[node as usize]);
            (node, [mean, mean + deviations * libm::hypot(sd, demands.day_cv * mean)])
        };
        let mut listed: Vec<_> = self.stops.iter().map(|stop| amounts(stop.node)).collect();
        listed.push((TRAFFIC, [1.0, 1.0 + deviations * self.driving_cv()]));
        listed.sort_by_key(|entry| entry.0);
        let of = |node| &listed[listed.partition_point(|entry| entry.0 < node)].1[..];
        let (mut waited, mut slack) = ([0.0; 2], f64::INFINITY);
        days.begin(2, vehicle_type.problem.vehicle.start.load);
        drive(self, days, &mut Known(&of), |place, days| {
            let window = self.stops[place].window;
            for (waited, &arrival) in waited.iter_mut().zip(&days.arrivals) {
                slack = slack.min(*waited + window.closes - arrival);
                *waited += (window.opens - arrival).max(0.0);
            }
        });
        for (waited, minutes) in waited.iter().zip(&days.minutes) {
            slack = slack.min(waited + vehicle_type.limits.end - self.departure - minutes);
        }
        Slack { waiting: waited[0], duration: days.minutes[0], slack }
    }
}
