//! All the customers' demands.

use super::{Deliveries, Demand, Node};

/// No cost shows a tail beyond this many deviations.
const SURE: f64 = 9.0;

/// Independent demands by node, all of which one gamma factor a day may multiply. A place that is no customer has a demand of zero.
pub struct Demands {
    each: Vec<Demand>,
    /// The moments of `each`, side by side for the loops that need no more.
    pub mean: Vec<f64>,
    pub sd: Vec<f64>,
    pub deliveries: Deliveries,
    /// The coefficient of variation of the day's factor.
    pub day_cv: f64,
    /// The customers are the nodes `1..=customers`.
    pub customers: usize,
    /// Whether all customers have the same demand.
    pub equal: bool,
    /// The sum of the means, and a total that the demands do not exceed.
    pub total: f64,
    pub most: f64,
}

impl Demands {
    /// Takes a demand for each node. Node 0 and the nodes after the `customers` get none.
    pub fn new(mut each: Vec<Demand>, customers: usize, deliveries: Deliveries) -> Self {
        each[0] = Demand::normal(0.0, 0.0);
        each[customers + 1..].fill(Demand::normal(0.0, 0.0));
        let (mean, sd) = each.iter().map(|demand| (demand.mean(), demand.sd())).unzip();
        let equal = each[1..=customers].iter().all(|demand| *demand == each[1]);
        let (total, most) = (each.iter().map(Demand::mean).sum(), most_in_all(&each));
        Self { each, mean, sd, deliveries, day_cv: 0.0, customers, equal, total, most }
    }

    pub fn with_day_factor(self, day_cv: f64) -> Self {
        Self { day_cv, most: self.most * Demand::factor(day_cv).range(SURE).1, ..self }
    }

    /// Independent demands, of which a whole `load` varies as much as it does with the day factor.
    pub fn without_day_factor(&self, load: f64) -> Self {
        let widened = |demand: &Demand| {
            let (mean, sd) = (demand.mean(), demand.sd());
            demand.widened(self.day_cv.powi(2) * (sd * sd + mean * load.max(mean)))
        };
        Self::new(self.each.iter().map(widened).collect(), self.customers, self.deliveries)
    }

    /// Normal demands that are delivered whole, as in the paper.
    pub fn normal(mean: Vec<f64>, sd: Vec<f64>) -> Self {
        let customers = mean.len() - 1;
        let each = mean.into_iter().zip(sd).map(|(mean, sd)| Demand::normal(mean, sd));
        Self::new(each.collect(), customers, Deliveries::Whole)
    }

    #[inline]
    pub fn of(&self, node: Node) -> &Demand {
        &self.each[node as usize]
    }

    /// Each node's demand.
    pub fn all(&self) -> &[Demand] {
        &self.each
    }

    /// The least number of equal steps in `capacity` such that every amount that a demand lists
    /// is a whole number of them, if there is one up to `most`. Continuous demands do not count.
    pub fn whole_steps(&self, capacity: f64, most: usize) -> Option<usize> {
        let mut steps = 1;
        let distinct = self.each.windows(2).filter(|pair| pair[0] != pair[1]);
        for (amount, _) in distinct.filter_map(|pair| pair[1].outcomes()).flatten() {
            let share = (amount / capacity).clamp(0.0, self.deliveries.largest(1.0));
            steps *= denominator(share * steps as f64, most / steps)?;
        }
        Some(steps)
    }

    /// Whether every demand lists its amounts.
    pub fn are_discrete(&self) -> bool {
        self.each.windows(2).all(|pair| pair[0] == pair[1] || pair[1].outcomes().is_some())
    }
}

/// The least whole number up to `most` that makes `value` whole, by continued fractions.
fn denominator(value: f64, most: usize) -> Option<usize> {
    let (mut rest, mut before, mut now) = (value, 0.0, 1.0);
    while now <= most as f64 {
        if (value * now - (value * now).round()).abs() <= 1e-13 * (value * now).max(1.0) {
            return Some(now as usize);
        }
        rest = 1.0 / rest.fract();
        (before, now) = (now, rest.floor() * now + before);
    }
    None
}

/// A total that the demands do not exceed.
fn most_in_all(each: &[Demand]) -> f64 {
    let (mut mean, mut variance) = (0.0, 0.0);
    for demand in each {
        if demand.is_normal() {
            // Clipping a demand at zero raises its mean by less than 0.4 deviations.
            mean += demand.mean() + 0.4 * demand.sd();
            variance += demand.sd() * demand.sd();
        } else {
            mean += demand.range(SURE).1;
        }
    }
    mean + SURE * variance.sqrt()
}
