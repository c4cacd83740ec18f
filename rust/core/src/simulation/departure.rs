//! Postpones a route's departure to reduce the waiting for time windows.

use super::driving::{Days, Known, TRAFFIC, drive};
use super::hours::{DepotLog, window_at};
use super::itinerary::Itinerary;
use crate::model::{Node, VehicleType};

/// Differences of fewer minutes are rounding errors.
const ROUNDING: f64 = 1e-9;
/// The minutes by which a trial departure overshoots a closing, to reach the window after it.
const OVERSHOOT: f64 = 1e-3;

/// The waiting and the forward time slack of a route, from a mean day and a slow day.
#[derive(Clone, Copy)]
struct Slack {
    /// The mean day's total waiting.
    waiting: f64,
    /// The mean day's duration.
    duration: f64,
    /// The longest delay of the departure with which both days keep the windows that they use, and
    /// the shift's end. It is negative if either is late.
    slack: f64,
    /// The least delay that moves a service or a refill of either day to a later window.
    next_window: f64,
}

impl Itinerary {
    /// Delays the departure as long as that shortens the mean day and a slow day stays on time.
    /// With certain demands and driving times and no break, this minimises the duration. `days` is
    /// scratch space.
    ///
    /// While every stop keeps to one window, a delay only cuts waiting. So each such range of
    /// departures has one candidate, and the ranges are tried in order until one has no waiting.
    pub fn cut_waiting(&mut self, vehicle_type: &VehicleType, days: &mut Days) {
        if !vehicle_type.timing.may_wait || self.windows.iter().all(|window| window.opens <= 0.0) {
            return;
        }
        let (mut from, mut range) = (self.departure, self.slack(vehicle_type, days));
        let mut best = self.best_in_range(vehicle_type, range, days);
        // Each of the two days passes each closing once, or a depot's once for each round trip.
        for _ in 0..2 * self.windows.len() {
            if range.waiting <= range.slack.max(ROUNDING) || range.next_window > range.slack {
                break;
            }
            from += range.next_window + OVERSHOOT;
            self.leave_at(from);
            range = self.slack(vehicle_type, days);
            if range.slack > -ROUNDING {
                let found = self.best_in_range(vehicle_type, range, days);
                best = if found.1 < best.1 - OVERSHOOT { found } else { best };
            }
        }
        self.leave_at(best.0);
    }

    /// The best departure within the slack of the current one, and its mean day's duration.
    fn best_in_range(
        &mut self,
        vehicle_type: &VehicleType,
        before: Slack,
        days: &mut Days,
    ) -> (f64, f64) {
        let (earliest, break_time) = (self.departure, vehicle_type.timing.break_time);
        let mut delay = before.waiting.min(before.slack);
        while delay > ROUNDING {
            if break_time == 0.0 {
                return (earliest + delay, before.duration - delay);
            }
            // The delay can move the break to an earlier stop or out of a wait, which may make a
            // later stop late.
            self.leave_at(earliest + delay);
            let new = self.slack(vehicle_type, days);
            if new.slack > -ROUNDING && new.duration <= before.duration {
                return (earliest + delay, new.duration);
            }
            delay -= break_time.max(delay / 8.0);
        }
        (earliest, before.duration)
    }

    fn slack(&self, vehicle_type: &VehicleType, days: &mut Days) -> Slack {
        // By the Chernoff bound, at most the allowed share of days exceed this many deviations.
        let late = vehicle_type.limits.on_time.map_or(0.5, |wanted| (1.0 - wanted).max(1e-4));
        let deviations = (-2.0 * libm::log(late)).sqrt();
        let (mut waited, mut slack, mut next_window) = ([0.0; 2], f64::INFINITY, f64::INFINITY);
        self.drive_mean_and_slow(vehicle_type, deviations, days, |place, days| {
            let stop = &self.stops[place];
            for (day, waited) in waited.iter_mut().enumerate() {
                let (arrival, log) = (days.arrivals[day], days.depots.get(day));
                let log = log.unwrap_or(&DepotLog::EMPTY);
                // A depot's margin may end at its last closing. The next range then finds it late.
                next_window = next_window.min(*waited + log.margin.max(0.0));
                slack = slack.min(if log.overdue > 0.0 { -log.overdue } else { next_window });
                *waited += log.waited_before;
                let closes = window_at(stop.hours.of(&self.windows), arrival).closes;
                slack = slack.min(*waited + closes - arrival);
                if closes < stop.window.closes {
                    next_window = next_window.min(*waited + closes - arrival);
                }
                *waited += days.starts[day] - arrival + log.waited_during;
            }
        });
        for (waited, minutes) in waited.iter().zip(&days.minutes) {
            slack = slack.min(waited + vehicle_type.limits.end - self.departure - minutes);
        }
        Slack { waiting: waited[0], duration: days.minutes[0], slack, next_window }
    }

    /// The minutes by which the day with mean demands and traffic refills after a depot has
    /// closed, or 0 if it does not.
    pub fn overdue_refill(&self, vehicle_type: &VehicleType) -> f64 {
        if !self.has_depot_hours {
            return 0.0;
        }
        let mut days = Days::default();
        self.drive_mean_and_slow(vehicle_type, 0.0, &mut days, |_, _| {});
        days.depots[0].overdue
    }

    /// Drives two days: one with mean demands and traffic, and one with each of them this many
    /// standard `deviations` higher.
    fn drive_mean_and_slow(
        &self,
        vehicle_type: &VehicleType,
        deviations: f64,
        days: &mut Days,
        served: impl FnMut(usize, &Days),
    ) {
        let demands = &vehicle_type.problem.demands;
        let amounts = |node: Node| {
            let (mean, sd) = (demands.mean[node as usize], demands.sd[node as usize]);
            (node, [mean, mean + deviations * libm::hypot(sd, demands.day_cv * mean)])
        };
        let mut listed: Vec<_> = self.stops.iter().map(|stop| amounts(stop.node)).collect();
        listed.push((TRAFFIC, [1.0, 1.0 + deviations * self.driving_cv()]));
        listed.sort_by_key(|entry| entry.0);
        let of = |node| &listed[listed.partition_point(|entry| entry.0 < node)].1[..];
        days.begin(2, vehicle_type.problem.vehicle.start.load);
        drive(self, days, &mut Known(&of), served);
    }
}
