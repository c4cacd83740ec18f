//! Driving times, service times, time windows and breaks. Clock times are minutes after midnight.

use std::sync::Arc;

use super::{Distances, Node, Problem, Vehicle};

/// The time window in which a service may start.
#[derive(Clone, Copy)]
pub struct Window {
    /// The earliest start.
    pub opens: f64,
    /// The latest start.
    pub closes: f64,
}

impl Window {
    /// A window that restricts nothing.
    pub const ALWAYS: Self = Self { opens: f64::NEG_INFINITY, closes: f64::INFINITY };
}

/// The time data of a route. By default all durations are zero.
#[derive(Clone)]
pub struct Timing {
    /// A matrix to use for driving times in place of the distances.
    pub durations: Option<Arc<Distances>>,
    /// Minutes per unit of `durations`, or of distance if there are none.
    pub pace: f64,
    /// The coefficient of variation of a gamma factor that multiplies all driving on a route.
    pub driving_cv: f64,
    /// The minutes spent at the depot for each refill.
    pub reload_time: f64,
    /// The fixed service time of each node.
    pub service_times: Arc<[f64]>,
    /// The service minutes per unit delivered.
    pub pump_time: f64,
    /// Each node's first opening and last closing; empty if no customer has a window.
    pub windows: Arc<[Window]>,
    /// The sorted, disjoint windows of each node, depots included. Where this or a node's list is
    /// empty, the entry of `windows` is the node's only window.
    pub all_windows: Arc<[Vec<Window>]>,
    /// The earliest departure.
    pub start: f64,
    /// Whether the departure may be delayed to reduce waiting.
    pub may_wait: bool,
    /// When the break falls due. A route that departs at or after this time ignores it.
    pub break_at: f64,
    /// The minutes after the departure at which the break falls due, if that is before `break_at`;
    /// infinite if there is no such rule.
    pub break_after: f64,
    /// The length of the break; zero if there is none.
    pub break_time: f64,
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            durations: None,
            pace: 0.0,
            driving_cv: 0.0,
            reload_time: 0.0,
            service_times: Arc::default(),
            pump_time: 0.0,
            windows: Arc::default(),
            all_windows: Arc::default(),
            start: 0.0,
            may_wait: false,
            break_at: f64::INFINITY,
            break_after: f64::INFINITY,
            break_time: 0.0,
        }
    }
}

impl Timing {
    /// The mean driving time between two nodes.
    #[inline]
    pub fn driving(&self, distances: &Distances, from: Node, to: Node) -> f64 {
        self.pace * self.durations.as_deref().unwrap_or(distances).get(from, to)
    }

    /// The driving time between two stops through the depot that minimises the distance.
    #[inline]
    pub fn driving_via_depot(&self, problem: &Problem, from: Node, to: Node) -> f64 {
        let (distances, depots) = (&*problem.distances, &problem.vehicle.depots);
        let depot = depots.between(distances, from, to).0;
        self.driving(distances, from, depot) + self.driving(distances, depot, to)
    }

    /// The service time at the start depot; zero if `vehicle` is already under way.
    #[inline]
    pub fn loading(&self, vehicle: &Vehicle) -> f64 {
        if vehicle.under_way { 0.0 } else { self.service(vehicle.start.at) }
    }

    /// The fixed service time at `node`.
    #[inline]
    pub fn service(&self, node: Node) -> f64 {
        self.service_times.get(node as usize).copied().unwrap_or(0.0)
    }

    /// The first opening and the last closing of the customer `node`.
    #[inline]
    pub fn window(&self, node: Node) -> Window {
        self.windows.get(node as usize).copied().unwrap_or(Window::ALWAYS)
    }

    /// The windows of a customer or a depot, sorted and disjoint. There is at least one.
    #[inline]
    pub fn windows_of(&self, node: Node) -> &[Window] {
        match self.all_windows.get(node as usize) {
            Some(list) if !list.is_empty() => list,
            _ => std::slice::from_ref(self.windows.get(node as usize).unwrap_or(&Window::ALWAYS)),
        }
    }

    /// The minutes after a `departure` at which the break falls due; infinite if it never does.
    #[inline]
    pub fn break_due(&self, departure: f64) -> f64 {
        Self::break_rule(self.break_at, self.break_after, departure)
    }

    /// [`Self::break_due`] for the given `break_at` and `break_after`.
    #[inline]
    pub(crate) fn break_rule(break_at: f64, break_after: f64, departure: f64) -> f64 {
        break_after.min(if departure < break_at { break_at - departure } else { f64::INFINITY })
    }

    /// Whether the hours of `depot` can delay a refill of `vehicle`, or make a route late that ends
    /// on time. The closing of the route's last depot is part of [`super::Limits::end`], so a refill
    /// after that is late anyway.
    pub fn restricts_refills(&self, vehicle: &Vehicle, depot: Node) -> bool {
        let ends = self.windows_of(vehicle.end).last().map_or(f64::INFINITY, |last| last.closes);
        match self.windows_of(depot) {
            [only] => only.opens > self.start || only.closes < ends,
            _ => true,
        }
    }

    /// Whether that holds for any depot at which `vehicle` may refill.
    pub fn has_depot_hours(&self, vehicle: &Vehicle) -> bool {
        vehicle.depots.0.iter().any(|&depot| self.restricts_refills(vehicle, depot))
    }

    /// Whether times depend on more than the number of depot trips: on windows, random driving
    /// times, pumping or a break. [`Self::has_depot_hours`] is the one other reason.
    pub fn has_clock(&self) -> bool {
        !self.windows.is_empty() || self.driving_cv + self.pump_time + self.break_time > 0.0
    }
}
