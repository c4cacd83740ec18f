//! Leaving later, to cut the waiting for windows.

use super::{Days, Itinerary, Known, TRAFFIC, drive};
use crate::model::{Node, VehicleType};

/// What a usual day and a slow day leave to spare.
struct Room {
    /// The usual day's waiting and duration.
    waiting: f64,
    duration: f64,
    /// By how much the departure may be delayed, so that both days keep every window and the end.
    slack: f64,
}

impl Itinerary {
    /// Delays the departure for as long as that shortens a usual day, and a slow day is in time.
    /// With certain demands and times, that gives the least duration.
    pub fn cut_waiting(&mut self, kind: &VehicleType, days: &mut Days) {
        if !kind.timing.may_wait || self.stops.iter().all(|stop| stop.window.opens <= 0.0) {
            return;
        }
        let (earliest, before) = (self.departure, self.room(kind, days));
        let mut delay = before.waiting.min(before.slack);
        while delay > 1e-9 {
            self.leave_at(earliest + delay);
            // A break may come at another stop now, and make a later one late.
            let sound = |room: Room| room.slack > -1e-9 && room.duration <= before.duration;
            if kind.timing.break_time == 0.0 || sound(self.room(kind, days)) {
                return;
            }
            delay -= kind.timing.break_time.max(delay / 8.0);
        }
        self.leave_at(earliest);
    }

    fn room(&self, kind: &VehicleType, days: &mut Days) -> Room {
        let demands = &kind.problem.demands;
        // No more than the allowed share of days are this many deviations slow (Chernoff).
        let late = kind.limits.on_time.map_or(0.5, |wanted| (1.0 - wanted).max(1e-4));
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
        days.begin(2, kind.problem.vehicle.start.load);
        drive(self, days, &mut Known(&of), |place, days| {
            let window = self.stops[place].window;
            for (waited, &arrival) in waited.iter_mut().zip(&days.arrivals) {
                slack = slack.min(*waited + window.closes - arrival);
                *waited += (window.opens - arrival).max(0.0);
            }
        });
        for (waited, minutes) in waited.iter().zip(&days.minutes) {
            slack = slack.min(waited + kind.limits.end - self.departure - minutes);
        }
        Room { waiting: waited[0], duration: days.minutes[0], slack }
    }
}
