//! All the customers' demands, and the vehicle that carries them.

use super::{Deliveries, Demand, Node};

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
}

impl Demands {
    /// Takes a demand for each node, the depot first.
    pub fn new(mut each: Vec<Demand>, capacity: f64, deliveries: Deliveries) -> Self {
        assert!(each.len() > 1);
        each[0] = Demand::normal(0.0, 0.0);
        let (mean, sd) = each.iter().map(|demand| (demand.mean(), demand.sd())).unzip();
        let equal = each[1..].iter().all(|demand| *demand == each[1]);
        Self { each, mean, sd, capacity, deliveries, equal }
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
        // Clipping a demand at zero raises its mean by less than 0.4 deviations.
        let mean: f64 = self.mean.iter().zip(&self.sd).map(|(mean, sd)| mean + 0.4 * sd).sum();
        let variance: f64 = self.sd.iter().map(|sd| sd * sd).sum();
        mean + 9.0 * variance.sqrt() <= self.capacity
    }

    /// A node's mean and deviation as shares of the capacity.
    #[inline]
    pub fn share(&self, node: Node) -> (f64, f64) {
        (self.mean[node as usize] / self.capacity, self.sd[node as usize] / self.capacity)
    }

    /// How many customers an average load serves.
    pub fn stops_per_load(&self) -> f64 {
        let customers = (self.mean.len() - 1) as f64;
        (self.capacity * customers / self.mean.iter().sum::<f64>()).clamp(1.0, customers)
    }

    /// The deviation of an average load's total demand, as a share of the capacity.
    pub fn load_sd(&self) -> f64 {
        self.typical_sd() * self.stops_per_load().sqrt()
    }

    /// The root mean square of the customers' deviations, as a share of the capacity.
    pub fn typical_sd(&self) -> f64 {
        let squares = self.sd.iter().map(|sd| (sd / self.capacity).powi(2));
        (squares.sum::<f64>() / (self.sd.len() - 1) as f64).sqrt()
    }

    /// Each node's share of the capacity with a safety margin, such that an average load whose
    /// shares add up to 1 has `margin` deviations to spare.
    pub fn padded_shares(&self, margin: f64) -> Vec<f64> {
        let scale = margin / self.load_sd().max(f64::MIN_POSITIVE.sqrt());
        let shares = (0..self.mean.len() as Node).map(|node| self.share(node));
        shares.map(|(mean, sd)| (mean + scale * sd * sd).clamp(0.0, 1.0)).collect()
    }
}
