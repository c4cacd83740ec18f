//! One route during a search, with the figures that the evaluator maintains for it.

use super::duration_segment::DurationSegment;
use crate::model::{LoadSegment, Node, Vehicle};

/// The figures of a whole route. Those from `cost` on date from its latest evaluation.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    /// The planned distance, without recourse.
    pub length: f64,
    /// The merged load segments of the stops.
    pub load: LoadSegment,
    /// The sum of the stops' visit costs.
    pub visits: f64,
    /// The planned minutes, without recourse and waiting; zero if time does not matter.
    pub time: f64,
    /// With windows, the merged duration segments, including `padding`.
    pub duration: DurationSegment,
    /// The minutes allowed for traffic, the break and likely refills.
    pub padding: f64,
    /// The expected cost.
    pub cost: f64,
    /// The total relative violation of the limits.
    pub excess: f64,
    /// The distance that one expected recourse trip adds.
    pub per_trip: f64,
    /// The share of the tabulated trip distance that preventive refills save.
    pub saving: f64,
}

/// The duration segments around one leg of a route.
#[derive(Clone, Copy)]
pub(super) struct LegSegments {
    /// From the route's start to the leg's origin.
    pub prefix: DurationSegment,
    /// The padded driving time of the leg.
    pub driving: f64,
    /// From the leg's destination to the route's end.
    pub suffix: DurationSegment,
}

/// What is needed to move a stop to a later window.
#[derive(Clone, Copy)]
pub(super) struct LatestStart {
    /// The latest start of service with which the rest of the route can keep its windows.
    pub time: f64,
    /// The padded service time.
    pub service: f64,
}

/// A route. After changing its stops or vehicle type, pass it to the evaluator's `update`.
#[derive(Clone, Default)]
pub struct Route {
    /// The index of the vehicle type in the fleet.
    pub vehicle_type: usize,
    /// The customers in driving order.
    pub stops: Vec<Node>,
    /// The length of the leg into each stop, and of the last leg.
    pub legs: Vec<f64>,
    /// One entry per leg if there are windows.
    pub(super) segments: Vec<LegSegments>,
    /// One entry per stop if any customer has several windows.
    pub(super) latest_starts: Vec<LatestStart>,
    pub(super) totals: Totals,
}

impl Route {
    /// The expected cost at the latest evaluation.
    pub fn cost(&self) -> f64 {
        self.totals.cost
    }

    /// The total relative violation of the limits at the latest evaluation.
    pub fn excess(&self) -> f64 {
        self.totals.excess
    }

    /// The cost plus `penalty` times the excess.
    pub fn penalised_cost(&self, penalty: f64) -> f64 {
        self.totals.cost + penalty * self.totals.excess
    }

    /// How much vehicle the route needs, for ranking routes.
    pub fn size(&self) -> f64 {
        self.totals.load.load
    }

    /// The origin and destination of the leg at `position`.
    #[inline]
    pub fn leg_ends(&self, vehicle: &Vehicle, position: usize) -> (Node, Node) {
        let at = |position: usize, depot| self.stops.get(position).copied().unwrap_or(depot);
        (at(position.wrapping_sub(1), vehicle.start.at), at(position, vehicle.end))
    }

    /// Copies `other`, reusing this route's allocations.
    pub fn copy_from(&mut self, other: &Self) {
        self.stops.clone_from(&other.stops);
        self.legs.clone_from(&other.legs);
        self.segments.clone_from(&other.segments);
        self.latest_starts.clone_from(&other.latest_starts);
        (self.vehicle_type, self.totals) = (other.vehicle_type, other.totals);
    }
}
