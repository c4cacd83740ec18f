//! How long things take, and when they may happen. Clock times are minutes after midnight.

use std::sync::Arc;

use super::{Distances, Node, Problem, Vehicle};

/// When service may start.
#[derive(Clone, Copy)]
pub struct Window {
    pub opens: f64,
    pub closes: f64,
}

impl Window {
    pub const ALWAYS: Self = Self { opens: f64::NEG_INFINITY, closes: f64::INFINITY };
}

/// By default nothing takes any time.
#[derive(Clone, Default)]
pub struct Timing {
    /// Driving times are `pace` times these, or times the distances if there are none.
    pub durations: Option<Arc<Distances>>,
    pub pace: f64,
    /// The coefficient of variation of the gamma factor on all of a route's driving in a day.
    pub driving_cv: f64,
    /// The time at the depot for each refill on the way.
    pub reload_time: f64,
    /// By node.
    pub service_times: Arc<[f64]>,
    /// The minutes that each unit of demand adds to a service.
    pub pump_time: f64,
    /// By node; empty if no customer has one.
    pub windows: Arc<[Window]>,
    /// The earliest departure, and whether a later one may cut waiting.
    pub start: f64,
    pub may_wait: bool,
    /// A break of `break_time` follows the first service that ends at or after `break_at`.
    pub break_at: f64,
    pub break_time: f64,
}

impl Timing {
    #[inline]
    pub fn driving(&self, distances: &Distances, from: Node, to: Node) -> f64 {
        self.pace * self.durations.as_deref().unwrap_or(distances).get(from, to)
    }

    /// The driving time between two stops by way of the depot that gives the least distance.
    #[inline]
    pub fn driving_via_depot(&self, problem: &Problem, from: Node, to: Node) -> f64 {
        let (distances, depots) = (&*problem.distances, &problem.vehicle.depots);
        let depot = depots.between(distances, from, to).0;
        self.driving(distances, from, depot) + self.driving(distances, depot, to)
    }

    /// The service time of the depot that `vehicle` sets out from, unless it has left already.
    #[inline]
    pub fn loading(&self, vehicle: &Vehicle) -> f64 {
        if vehicle.under_way { 0.0 } else { self.service(vehicle.start.at) }
    }

    #[inline]
    pub fn service(&self, node: Node) -> f64 {
        self.service_times.get(node as usize).copied().unwrap_or(0.0)
    }

    #[inline]
    pub fn window(&self, node: Node) -> Window {
        self.windows.get(node as usize).copied().unwrap_or(Window::ALWAYS)
    }

    /// Whether a day's times take more to know than its trips to the depot.
    pub fn has_clock(&self) -> bool {
        !self.windows.is_empty() || self.driving_cv + self.pump_time + self.break_time > 0.0
    }
}
