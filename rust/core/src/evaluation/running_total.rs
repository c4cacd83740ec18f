//! Split deliveries without preventive refills, where the number of depot trips so far depends only
//! on the total demand served.

use crate::model::{Demand, FIT_TOLERANCE, Problem, normal};

/// The maximum size of the Poisson table. An entry takes about a microsecond to compute.
const MAX_KNOTS: f64 = 20_000.0;

/// Beyond this many standard deviations, a trip's probability is taken as 0 or 1.
const TAIL_SDS: f64 = 4.5;

/// The expected number of depot trips as a function of the total mean demand served.
#[derive(Clone)]
pub struct TripsByTotal {
    capacity: f64,
    /// The variance per unit of mean demand.
    dispersion: f64,
    /// For Poisson demands, the trips at each integer total. If it is empty, totals are normal.
    table: Vec<f64>,
}

impl TripsByTotal {
    /// The normal approximation, which is exact for deterministic demands.
    pub fn normal(problem: &Problem) -> Self {
        let demands = &problem.demands;
        let variance: f64 = demands.sd.iter().map(|sd| sd * sd).sum();
        let dispersion = variance / demands.total.max(f64::MIN_POSITIVE);
        Self { capacity: problem.capacity(), dispersion, table: Vec::new() }
    }

    /// The exact table. It is `None` unless deliveries are split, all demands are Poisson with
    /// integer means, and their total is small enough to tabulate.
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
        (serves && most <= MAX_KNOTS).then_some(())?;
        Some(Self { capacity, dispersion: 1.0, table: (0..=most as usize).map(trips).collect() })
    }

    /// The expected number of depot trips to serve a `total` mean demand.
    #[inline(always)]
    pub fn at(&self, total: f64) -> f64 {
        if let Some(&trips) = self.table.get(total as usize) {
            return trips;
        }
        let (loads, sd) = (total / self.capacity, (self.dispersion * total).sqrt() / self.capacity);
        let sure = ((loads - TAIL_SDS * sd - FIT_TOLERANCE) as i64).max(0);
        let uncertain = sure + 1..=(loads + TAIL_SDS * sd - FIT_TOLERANCE) as i64;
        sure as f64 + uncertain.map(|k| normal::cdf((loads - k as f64) / sd)).sum::<f64>()
    }
}
