//! Estimates of how many recourse trips a route makes, and of where they fall.
//!
//! A trip falls where the cumulative demand crosses a multiple of the capacity, so inserting a stop
//! shifts every later trip. The estimate is exact for split deliveries with normal totals and no
//! preventive refills. Otherwise the route's latest evaluation scales it.

use crate::evaluation::TripsByTotal;
use crate::model::{LIMIT_TOLERANCE, Node, Problem};

/// Knots per vehicle load in the table for whole routes, and the number of loads that it covers.
const COARSE: (f64, f64) = (128.0, 32.0);
/// The same for the table that locates trips. More knots round demands less, but use more cache.
const FINE: (f64, f64) = (512.0, 16.0);

/// The expected number of trips as a function of cumulative mean demand.
pub struct ExpectedTripsTable {
    /// Interpolated linearly. It counts from a full vehicle.
    coarse: Vec<f64>,
    knots_per_unit: f64,
    /// The load that the vehicle has already delivered when the route starts.
    delivered: f64,
    /// Read at whole knots. It counts from the route's start.
    fine: Vec<f32>,
    /// Each node's mean demand in fine knots, and the length of its round trip.
    nodes: Vec<(u32, f32)>,
}

impl ExpectedTripsTable {
    /// Tabulates the trips of `problem`'s vehicle.
    pub fn new(problem: &Problem) -> Self {
        let (demands, vehicle) = (&problem.demands, &problem.vehicle);
        let by_total = TripsByTotal::normal(problem);
        let (coarse, fine) = (COARSE.0 / problem.capacity(), FINE.0 / problem.capacity());
        let delivered =
            if vehicle.used() > 0.0 { vehicle.capacity - vehicle.start.load } else { 0.0 };
        let trips = |load: f64| if coarse > 0.0 { by_total.at(load) } else { 0.0 };
        let knots = (demands.total * coarse + COARSE.0).min(COARSE.0 * COARSE.1) as usize;
        let later = (1..knots + 2).map(|knot| trips(knot as f64 / coarse));
        let knots = (demands.total * fine * 1.1 + FINE.0).min(FINE.0 * FINE.1) as usize;
        let node = |(mean, &trip): (&f64, &f64)| ((mean * fine + 0.5) as u32, trip as f32);
        Self {
            coarse: [0.0].into_iter().chain(later).collect(),
            knots_per_unit: coarse,
            delivered,
            fine: (0..knots).map(|knot| trips(knot as f64 / fine + delivered) as f32).collect(),
            nodes: demands.mean.iter().zip(&*problem.round_trips).map(node).collect(),
        }
    }

    /// The approximate expected number of trips on a route with this mean `load`.
    #[inline]
    pub fn expected(&self, load: f64) -> f64 {
        let at = (load + self.delivered).max(0.0) * self.knots_per_unit;
        match self.coarse.get(at as usize..at as usize + 2) {
            Some(&[low, high]) => low + (high - low) * (at - at as usize as f64),
            _ => at / COARSE.0 - 0.5,
        }
    }

    /// The number of trips if `load` is certain.
    #[inline]
    pub fn certain(&self, load: f64) -> f64 {
        ((load + self.delivered) * self.knots_per_unit / COARSE.0 - LIMIT_TOLERANCE) as u64 as f64
    }

    #[inline(always)]
    fn at(&self, total: usize) -> f32 {
        self.fine.get(total).copied().unwrap_or(total as f32 / FINE.0 as f32 - 0.5)
    }

    /// The expected distance of the trips on a route over `stops`.
    #[inline]
    pub fn distance<'a>(&self, stops: impl Iterator<Item = &'a Node>) -> f64 {
        let (mut total, mut made, mut distance) = (0, self.at(0), 0.0);
        for &node in stops {
            let (demand, trip) = self.nodes[node as usize];
            total += demand as usize;
            let now = self.at(total);
            (distance, made) = (distance + trip * (now - made), now);
        }
        f64::from(distance)
    }

    /// Follows the effect of inserting `node` along a route. It returns the extra trip distance
    /// at the first position, and a function to call with each stop in turn, which gives that at
    /// the position after the stop. Each figure omits the shift of the trips over the whole route,
    /// which is the same for all positions; `shift` holds it after the last stop.
    #[inline(always)]
    pub fn insertion(&self, node: Node, shift: &mut f32) -> (f32, impl FnMut(Node) -> f32) {
        let (own, own_trip) = self.nodes[node as usize];
        let extra = move |total: usize| self.at(total + own as usize) - self.at(total);
        let (mut total, mut gained) = (0, extra(0));
        (own_trip * gained, move |stop| {
            let (demand, trip) = self.nodes[stop as usize];
            total += demand as usize;
            let now = extra(total);
            (*shift, gained) = (*shift + trip * (now - gained), now);
            own_trip * gained - *shift
        })
    }
}
