//! All the customers' demands, and the vehicle that carries them.

use super::{Deliveries, Demand, Node};

/// No cost shows a tail beyond this many deviations.
const SURE: f64 = 9.0;

/// Independent demands by node. The depot's is zero.
#[derive(Clone)]
pub struct Demands {
    each: Vec<Demand>,
    /// The moments of `each`, side by side for the loops that need no more.
    pub mean: Vec<f64>,
    pub sd: Vec<f64>,
    /// Positive, and possibly infinite.
    pub capacity: f64,
    pub deliveries: Deliveries,
    equal: bool,
    never_fail: bool,
    typical_sd: f64,
    stops_per_load: f64,
}

impl Demands {
    /// Takes a demand for each node, the depot first.
    pub fn new(mut each: Vec<Demand>, capacity: f64, deliveries: Deliveries) -> Self {
        assert!(each.len() > 1);
        each[0] = Demand::normal(0.0, 0.0);
        let (mean, sd) = each.iter().map(|demand| (demand.mean(), demand.sd())).unzip();
        let equal = each[1..].iter().all(|demand| *demand == each[1]);
        let customers = (each.len() - 1) as f64;
        let squares = each.iter().map(|demand| (demand.sd() / capacity).powi(2));
        let typical_sd = (squares.sum::<f64>() / customers).sqrt();
        let total: f64 = each.iter().map(Demand::mean).sum();
        let stops_per_load = (capacity * customers / total).clamp(1.0, customers);
        let never_fail = most_in_all(&each) <= capacity;
        Self { each, mean, sd, capacity, deliveries, equal, never_fail, typical_sd, stops_per_load }
    }

    /// Normal demands that are delivered whole, as in the paper.
    pub fn normal(mean: Vec<f64>, sd: Vec<f64>, capacity: f64) -> Self {
        assert_eq!(mean.len(), sd.len());
        let each = mean.into_iter().zip(sd).map(|(mean, sd)| Demand::normal(mean, sd));
        Self::new(each.collect(), capacity, Deliveries::Whole)
    }

    #[inline]
    pub fn of(&self, node: Node) -> &Demand {
        &self.each[node as usize]
    }

    /// Whether the chance of a failure depends on a stop's position alone.
    pub fn is_positional(&self) -> bool {
        self.equal || self.never_fail()
    }

    /// Whether one load serves everyone, short of a chance that no `f64` cost can show.
    pub fn never_fail(&self) -> bool {
        self.never_fail
    }

    /// Each node's demand.
    pub fn all(&self) -> &[Demand] {
        &self.each
    }

    /// The least number of equal steps in the capacity such that every amount that a demand lists
    /// is a whole number of them, if there is one up to `most`. Continuous demands do not count.
    pub fn whole_steps(&self, most: usize) -> Option<usize> {
        let mut steps = 1;
        let distinct = self.each.windows(2).filter(|pair| pair[0] != pair[1]);
        for (amount, _) in distinct.filter_map(|pair| pair[1].outcomes()).flatten() {
            let share = (amount / self.capacity).clamp(0.0, self.deliveries.largest(1.0));
            steps *= denominator(share * steps as f64, most / steps)?;
        }
        Some(steps)
    }

    /// Whether every demand lists its amounts.
    pub fn are_discrete(&self) -> bool {
        self.each.windows(2).all(|pair| pair[0] == pair[1] || pair[1].outcomes().is_some())
    }

    /// A node's mean and deviation as shares of the capacity.
    #[inline]
    pub fn share(&self, node: Node) -> (f64, f64) {
        (self.mean[node as usize] / self.capacity, self.sd[node as usize] / self.capacity)
    }

    /// How many customers an average load serves.
    pub fn stops_per_load(&self) -> f64 {
        self.stops_per_load
    }

    /// The deviation of an average load's total demand, as a share of the capacity.
    pub fn load_sd(&self) -> f64 {
        self.typical_sd() * self.stops_per_load().sqrt()
    }

    /// The root mean square of the customers' deviations, as a share of the capacity.
    pub fn typical_sd(&self) -> f64 {
        self.typical_sd
    }

    /// Each node's share of the capacity with a safety margin, such that an average load whose
    /// shares add up to 1 has `margin` deviations to spare.
    pub fn padded_shares(&self, margin: f64) -> Vec<f64> {
        let scale = margin / self.load_sd().max(f64::MIN_POSITIVE.sqrt());
        let shares = (0..self.mean.len() as Node).map(|node| self.share(node));
        shares.map(|(mean, sd)| (mean + scale * sd * sd).clamp(0.0, 1.0)).collect()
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
