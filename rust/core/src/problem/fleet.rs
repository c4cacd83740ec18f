//! Several vehicles, the limits on each one's route, and how long things take.

use std::sync::Arc;

use super::{Distances, Node};

/// A total keeps a limit if it exceeds it by at most this share, which is rounding.
pub const LIMIT_TOLERANCE: f64 = 1e-9;

/// A limit that does not apply is infinite. Times are minutes.
#[derive(Clone)]
pub struct Fleet {
    pub vehicles: usize,
    /// On the sum of a route's mean demands.
    pub max_load: f64,
    /// On a route's mean duration, or with `on_time`, to be kept with that probability.
    pub max_duration: f64,
    pub on_time: Option<f64>,
    pub reload_time: f64,
    pub fixed_cost: f64,
    /// Driving times are `pace` times these, or times the distances if there are none.
    pub durations: Option<Arc<Distances>>,
    pub pace: f64,
    /// By node.
    pub service_times: Vec<f64>,
}

impl Fleet {
    /// Any number of vehicles without limits, for which a unit of distance takes a minute.
    pub fn unlimited(nodes: usize) -> Self {
        Self {
            vehicles: usize::MAX,
            max_load: f64::INFINITY,
            max_duration: f64::INFINITY,
            on_time: None,
            reload_time: 0.0,
            fixed_cost: 0.0,
            durations: None,
            pace: 1.0,
            service_times: vec![0.0; nodes],
        }
    }

    #[inline]
    pub fn driving_time(&self, distances: &Distances, from: Node, to: Node) -> f64 {
        self.pace * self.durations.as_deref().unwrap_or(distances).get(from, to)
    }

    /// The longest duration that counts as on time.
    #[inline]
    pub fn deadline(&self) -> f64 {
        self.max_duration * (1.0 + LIMIT_TOLERANCE)
    }

    /// By what share a route's `load` breaks its limit.
    #[inline]
    pub fn load_excess(&self, load: f64) -> f64 {
        if load > self.max_load * (1.0 + LIMIT_TOLERANCE) {
            load / self.max_load - 1.0
        } else {
            0.0
        }
    }

    /// How far a route with this `mean` duration and this chance of being `late` breaks its limit.
    #[inline]
    pub fn time_excess(&self, mean: f64, late: f64) -> f64 {
        let overtime = if mean > self.deadline() { mean / self.max_duration - 1.0 } else { 0.0 };
        match self.on_time {
            Some(wanted) if late > 1.0 - wanted + LIMIT_TOLERANCE => {
                overtime + late - (1.0 - wanted)
            }
            Some(_) => 0.0,
            None => overtime,
        }
    }
}
