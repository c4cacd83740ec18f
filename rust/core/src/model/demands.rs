//! The demands of all customers, with their totals.

use super::checks::{self, require};
use super::{Deliveries, Demand, Error, Node};

/// Tails beyond this many standard deviations are too small to affect an `f64` cost.
const TAIL_DEVIATIONS: f64 = 9.0;

/// Independent demands by node, optionally multiplied by a common gamma-distributed day factor.
/// Nodes that are not customers have zero demand.
pub struct Demands {
    each: Vec<Demand>,
    /// Each node's mean, stored contiguously for the inner loops.
    pub mean: Vec<f64>,
    /// Each node's standard deviation.
    pub sd: Vec<f64>,
    /// How a demand that exceeds the load is served.
    pub deliveries: Deliveries,
    /// The coefficient of variation of the day factor; zero if there is none.
    pub day_cv: f64,
    /// The customers are the nodes `1..=customers`.
    pub customers: usize,
    /// Whether all customers have the same distribution.
    pub equal: bool,
    /// The sum of the means.
    pub total: f64,
    /// An upper bound on the total demand, up to a negligible tail.
    pub most: f64,
}

impl Demands {
    /// Takes one demand per node, and a day factor with the coefficient of variation `day_cv`, or 0
    /// for none. The demands of node 0 and of nodes above `customers` are set to zero.
    ///
    /// # Errors
    ///
    /// There must be a customer, and `each` must cover the depot and the customers.
    /// `day_cv` must be between 0 and 10.
    pub fn try_new(
        each: Vec<Demand>,
        customers: usize,
        deliveries: Deliveries,
        day_cv: f64,
    ) -> Result<Self, Error> {
        let why = || format!("{} are too few for a depot and {customers} customers", each.len());
        require(customers < each.len(), "demands", why)?;
        require(customers > 0, "demands", || "there is no customer".into())?;
        checks::factor_cv("day_cv", day_cv)?;
        Ok(Self::new(each, customers, deliveries).with_day_factor(day_cv))
    }

    /// Independent normal demands that are delivered whole, as in the paper. Both lists have an
    /// entry for each customer, and none for the depot.
    ///
    /// # Errors
    ///
    /// The lists must be equally long and not empty, with entries between 0 and 1e100.
    pub fn try_normal(mean: &[f64], sd: &[f64]) -> Result<Self, Error> {
        checks::length("sd", sd.len(), mean.len())?;
        let mut each = vec![Demand::normal(0.0, 0.0)];
        for (node, (&mean, &sd)) in (1..).zip(mean.iter().zip(sd)) {
            each.push(Demand::try_named("normal", mean, sd).map_err(|error| error.at_node(node))?);
        }
        Self::try_new(each, mean.len(), Deliveries::Whole, 0.0)
    }

    /// [`Self::try_new`] without a day factor, for a list that is known to be long enough.
    pub(crate) fn new(mut each: Vec<Demand>, customers: usize, deliveries: Deliveries) -> Self {
        each[0] = Demand::normal(0.0, 0.0);
        each[customers + 1..].fill(Demand::normal(0.0, 0.0));
        let (mean, sd) = each.iter().map(|demand| (demand.mean(), demand.sd())).unzip();
        let equal = each[1..=customers].iter().all(|demand| *demand == each[1]);
        let (total, most) = (each.iter().map(Demand::mean).sum(), total_upper_bound(&each));
        Self { each, mean, sd, deliveries, day_cv: 0.0, customers, equal, total, most }
    }

    /// Adds a day factor with this coefficient of variation.
    pub(crate) fn with_day_factor(self, day_cv: f64) -> Self {
        Self { day_cv, most: self.most * Demand::factor(day_cv).range(TAIL_DEVIATIONS).1, ..self }
    }

    /// Replaces the day factor by wider independent demands, chosen so that customers whose means
    /// sum to `load` keep the variance of their total.
    pub(crate) fn without_day_factor(&self, load: f64) -> Self {
        let widened = |demand: &Demand| {
            let (mean, sd) = (demand.mean(), demand.sd());
            demand.widened(self.day_cv.powi(2) * (sd * sd + mean * load.max(mean)))
        };
        Self::new(self.each.iter().map(widened).collect(), self.customers, self.deliveries)
    }

    /// [`Self::try_normal`] for valid lists that begin with an entry for the depot.
    #[cfg(test)]
    pub(crate) fn normal(mean: Vec<f64>, sd: Vec<f64>) -> Self {
        let customers = mean.len() - 1;
        let each = mean.into_iter().zip(sd).map(|(mean, sd)| Demand::normal(mean, sd));
        Self::new(each.collect(), customers, Deliveries::Whole)
    }

    /// The demand at `node`.
    #[inline]
    pub fn of(&self, node: Node) -> &Demand {
        &self.each[node as usize]
    }

    /// All demands, indexed by node.
    pub fn all(&self) -> &[Demand] {
        &self.each
    }

    /// The smallest number of equal steps into which `capacity` can be divided so that every
    /// discrete outcome is a whole number of steps, or `None` if that exceeds `most`. Continuous
    /// demands are ignored.
    pub fn whole_steps(&self, capacity: f64, most: usize) -> Option<usize> {
        let mut steps = 1;
        let distinct = self.each.windows(2).filter(|pair| pair[0] != pair[1]);
        for (amount, _) in distinct.filter_map(|pair| pair[1].outcomes()).flatten() {
            let share = (amount / capacity).clamp(0.0, self.deliveries.largest(1.0));
            steps *= denominator(share * steps as f64, most / steps)?;
        }
        Some(steps)
    }

    /// Whether every demand has a finite list of outcomes.
    pub fn are_discrete(&self) -> bool {
        self.each.windows(2).all(|pair| pair[0] == pair[1] || pair[1].outcomes().is_some())
    }
}

/// The smallest denominator of `value` up to `most`, found by continued fractions.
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

/// An upper bound on the sum of the demands, up to a negligible tail.
fn total_upper_bound(each: &[Demand]) -> f64 {
    let (mut mean, mut variance) = (0.0, 0.0);
    for demand in each {
        if demand.is_normal() {
            // Clipping a demand at zero raises its mean by less than 0.4 deviations.
            mean += demand.mean() + 0.4 * demand.sd();
            variance += demand.sd() * demand.sd();
        } else {
            mean += demand.range(TAIL_DEVIATIONS).1;
        }
    }
    mean + TAIL_DEVIATIONS * variance.sqrt()
}
