//! Split deliveries without early refills, where only the total served so far matters.

use crate::model::{Demand, FIT_TOLERANCE, Problem, normal};

/// The most knots in a table. It is made in about a microsecond a knot.
const MOST_KNOTS: f64 = 20_000.0;

/// A load counts as sure to be needed, or not to be, beyond this many deviations.
const REACH: f64 = 4.5;

/// The expected round trips that a total mean demand takes.
#[derive(Clone)]
pub struct TripsByTotal {
    capacity: f64,
    /// The variance that comes with each unit of mean demand.
    dispersion: f64,
    /// For Poisson demands, the trips at each whole total. Others count as normal in sum.
    table: Vec<f64>,
}

impl TripsByTotal {
    /// Exact for certain demands, and otherwise an estimate from the normal distribution.
    pub fn normal(problem: &Problem) -> Self {
        let demands = &problem.demands;
        let variance: f64 = demands.sd.iter().map(|sd| sd * sd).sum();
        let dispersion = variance / demands.total.max(f64::MIN_POSITIVE);
        Self { capacity: problem.capacity(), dispersion, table: Vec::new() }
    }

    /// Exact for Poisson demands with whole means, whose sums are Poisson.
    pub fn poisson(problem: &Problem) -> Option<Self> {
        let demands = &problem.demands;
        let suits = |demand: &Demand| demand.is_poisson() && demand.mean().fract() == 0.0;
        let (capacity, most) = (problem.capacity(), demands.total);
        let trips = |total: usize| {
            let sum = Demand::named("poisson", total as f64, 0.0).expect("the name is known");
            let (low, high) = sum.range(8.0);
            let sure = ((low / capacity).ceil() - 1.0).max(0.0);
            let loads = (sure as usize + 1..=(high / capacity) as usize).filter(|_| total > 0);
            sure + loads.map(|k| 1.0 - sum.cdf(k as f64 * capacity)).sum::<f64>()
        };
        let serves = demands.deliveries.hands_over() && demands.all().iter().all(suits);
        (serves && most <= MOST_KNOTS).then(|| Self {
            capacity,
            dispersion: 1.0,
            table: (0..=most as usize).map(trips).collect(),
        })
    }

    #[inline(always)]
    pub fn at(&self, total: f64) -> f64 {
        if let Some(&trips) = self.table.get(total as usize) {
            return trips;
        }
        let (loads, sd) = (total / self.capacity, (self.dispersion * total).sqrt() / self.capacity);
        let sure = ((loads - REACH * sd - FIT_TOLERANCE) as i64).max(0);
        let doubtful = sure + 1..=(loads + REACH * sd - FIT_TOLERANCE) as i64;
        sure as f64 + doubtful.map(|k| normal::cdf((loads - k as f64) / sd)).sum::<f64>()
    }
}
