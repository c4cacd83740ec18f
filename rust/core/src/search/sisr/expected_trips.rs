//! Where along a route the load runs out, and what the trips from there cost.
//!
//! The trips of a route fall where its running demand crosses a multiple of the capacity, so a stop
//! that is put in early moves every later trip. This estimate is exact for split deliveries without
//! early refills, if the totals are normal. Elsewhere a route's latest price scales it.

use super::route::Route;
use crate::model::{Node, Problem};

/// The table has this many knots in one load. More round the demands less, and fill the cache.
const KNOTS: f64 = 512.0;
/// The most loads that the table covers.
const MOST_LOADS: f64 = 16.0;

pub struct ExpectedTripsTable {
    /// The expected trips at each running demand.
    trips: Vec<f32>,
    /// Each node's mean demand in knots, and its round trip.
    nodes: Vec<(u32, f32)>,
}

impl ExpectedTripsTable {
    /// `trips` gives the expected trips after a total mean demand.
    pub fn new(problem: &Problem, trips: impl Fn(f64) -> f64) -> Self {
        let per_unit = KNOTS / problem.capacity();
        let knots =
            (problem.demands.total * per_unit * 1.1 + KNOTS).min(KNOTS * MOST_LOADS) as usize;
        let node = |(mean, &trip): (&f64, &f64)| ((mean * per_unit + 0.5) as u32, trip as f32);
        Self {
            trips: (0..knots)
                .map(|knot| trips(knot as f64 / per_unit.max(f64::MIN_POSITIVE)) as f32)
                .collect(),
            nodes: problem.demands.mean.iter().zip(&*problem.round_trips).map(node).collect(),
        }
    }

    #[inline(always)]
    fn at(&self, total: usize) -> f32 {
        self.trips.get(total).copied().unwrap_or(total as f32 / KNOTS as f32 - 0.5)
    }

    /// The distance of the trips on a route over `stops`.
    #[inline]
    pub fn cost<'a>(&self, stops: impl Iterator<Item = &'a Node>) -> f64 {
        let (mut total, mut made, mut cost) = (0, self.at(0), 0.0);
        for &node in stops {
            let (demand, trip) = self.nodes[node as usize];
            total += demand as usize;
            let now = self.at(total);
            (cost, made) = (cost + trip * (now - made), now);
        }
        f64::from(cost)
    }

    /// The least that `node` adds to `route` in length and `weight` times its trips, and on which
    /// leg other than `blink`. `ends` are its distances from the route's start and to its end.
    #[inline]
    pub fn cheapest(
        &self,
        route: &Route,
        node: Node,
        legs: impl Fn(Node) -> (f64, f64),
        ends: (f64, f64),
        weight: f64,
        blink: usize,
    ) -> (f64, usize) {
        let (own, own_trip) = self.nodes[node as usize];
        let more = |total: usize| self.at(total + own as usize) - self.at(total);
        // `passed` is what moving the trips would have added on the stops before a leg.
        let (mut total, mut gained, mut passed) = (0, more(0), 0.0);
        let (mut best, mut into) = ((f64::INFINITY, 0), ends.0);
        for (leg, (&stop, length)) in route.stops.iter().zip(&route.legs).enumerate() {
            let (out, back) = legs(stop);
            let added = into + out - length + weight * f64::from(own_trip * gained - passed);
            best = if (added < best.0) & (leg != blink) { (added, leg) } else { best };
            let (demand, trip) = self.nodes[stop as usize];
            total += demand as usize;
            let now = more(total);
            (passed, gained, into) = (passed + trip * (now - gained), now, back);
        }
        let last = route.stops.len();
        let added =
            into + ends.1 - route.legs[last] + weight * f64::from(own_trip * gained - passed);
        best = if (added < best.0) & (last != blink) { (added, last) } else { best };
        (best.0 + weight * f64::from(passed), best.1)
    }
}
