//! The customers' normal demands and the vehicle that carries them.

/// Certain demands fit if they exceed the load by at most this share of the capacity, so that
/// 0.1 + 0.2 fits in 0.3.
pub const FIT_TOLERANCE: f64 = 1e-11;

/// Independent normal demands by node. The depot's entries are zero.
#[derive(Clone)]
pub struct Demands {
    pub mean: Vec<f64>,
    pub sd: Vec<f64>,
    /// Positive, and possibly infinite.
    pub capacity: f64,
    equal: bool,
}

impl Demands {
    /// Takes a mean and a deviation for each node, the depot first.
    pub fn new(mut mean: Vec<f64>, mut sd: Vec<f64>, capacity: f64) -> Self {
        assert!(mean.len() == sd.len() && mean.len() > 1);
        (mean[0], sd[0]) = (0.0, 0.0);
        let same = |values: &[f64]| values[1..].iter().all(|&value| value == values[1]);
        let equal = same(&mean) && same(&sd);
        Self { mean, sd, capacity, equal }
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
    pub fn share(&self, node: super::Node) -> (f64, f64) {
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
        let shares = (0..self.mean.len() as super::Node).map(|node| self.share(node));
        shares.map(|(mean, sd)| (mean + scale * sd * sd).clamp(0.0, 1.0)).collect()
    }
}
