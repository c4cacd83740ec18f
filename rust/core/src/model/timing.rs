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
#[derive(Clone, Default)]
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
    /// The time window of each node; empty if no customer has one.
    pub windows: Arc<[Window]>,
    /// The earliest departure.
    pub start: f64,
    /// Whether the departure may be delayed to reduce waiting.
    pub may_wait: bool,
    /// The break follows the first service that ends at or after this time.
    pub break_at: f64,
    /// The length of the break; zero if there is none.
    pub break_time: f64,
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

    /// The time window of `node`.
    #[inline]
    pub fn window(&self, node: Node) -> Window {
        self.windows.get(node as usize).copied().unwrap_or(Window::ALWAYS)
    }

    /// Whether times depend on more than the number of depot trips: on windows, random driving
    /// times, pumping or a break.
    pub fn has_clock(&self) -> bool {
        !self.windows.is_empty() || self.driving_cv + self.pump_time + self.break_time > 0.0
    }
}
