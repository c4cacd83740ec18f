//! The normal-CDF failure recurrence of İşleyen and Baykoç (2008).
//!
//! A load that starts at stop `j` ends in a failure at stop `i` with probability
//! `p(j, i-1) - p(j, i)`, where `p(j, i)` is the probability that stops `j..=i` fit in it. Only a
//! narrow band of `i` has `p` strictly between 0 and 1, and only that band is visited.

use std::ops::Range;

use crate::model::normal::{TAIL, cdf};
use crate::model::{FIT_TOLERANCE, Node, Problem};

/// A load that starts with less than this probability is not followed.
pub(super) const NEGLIGIBLE: f64 = 1e-18;
/// A smaller variance is the rounding error in a difference of two prefix sums.
const NO_VARIANCE: f64 = 1e-27;

/// The z-score of the capacity for a total demand whose moments are in shares of the capacity.
#[inline]
fn z_score(mean: f64, variance: f64) -> f64 {
    if variance > NO_VARIANCE {
        (1.0 - mean) / variance.sqrt()
    } else {
        f64::INFINITY.copysign(1.0 + FIT_TOLERANCE - mean)
    }
}

/// A compensated sum (Knuth's TwoSum). The difference of two prefix sums is then as accurate as a
/// direct sum of the terms between them.
#[derive(Clone, Copy, Default)]
struct Total(f64, f64);

impl Total {
    fn plus(self, term: f64) -> Self {
        let sum = self.0 + term;
        let taken = sum - self.0;
        Self(sum, self.1 + (self.0 - (sum - taken)) + (term - taken))
    }

    #[inline]
    fn since(self, earlier: Self) -> f64 {
        (self.0 - earlier.0) + (self.1 - earlier.1)
    }
}

/// The prefix sums of the demands' means and variances along a tour, in shares of the capacity.
#[derive(Clone, Default)]
pub(super) struct Totals(Vec<(Total, Total)>);

impl Totals {
    /// The sums for stops with these means and standard deviations.
    pub fn new(shares: impl ExactSizeIterator<Item = (f64, f64)>) -> Self {
        let mut totals = Self(vec![Default::default(); shares.len() + 1]);
        totals.write(0, shares);
        totals
    }

    /// Recomputes the sums up to each of the stops from `start` on that `shares` describes.
    pub fn write(&mut self, start: usize, shares: impl Iterator<Item = (f64, f64)>) {
        for (stop, (mean, sd)) in (start..).zip(shares) {
            self.0[stop + 1] = (self.0[stop].0.plus(mean), self.0[stop].1.plus(sd * sd));
        }
    }

    /// Copies from `other` the sums before each stop in `window`.
    pub fn restore(&mut self, other: &Self, window: Range<usize>) {
        self.0[window.clone()].copy_from_slice(&other.0[window]);
    }

    fn stops(&self) -> usize {
        self.0.len() - 1
    }

    /// The z-score of the capacity for the stops `j..=i`.
    #[inline]
    fn z(&self, j: usize, i: usize) -> f64 {
        z_score(self.0[i + 1].0.since(self.0[j].0), self.0[i + 1].1.since(self.0[j].1))
    }

    /// The first stop at which a load that starts at `j` may fail, searched from `near`.
    #[inline]
    pub fn first_failure(&self, j: usize, near: usize) -> usize {
        let mut first = near.max(j + 1);
        while first > j + 1 && self.z(j, first - 1) < TAIL {
            first -= 1;
        }
        while first < self.stops() && self.z(j, first) >= TAIL {
            first += 1;
        }
        first
    }

    /// The probability that a load that starts at `j` lasts through each stop from `from` on, up to
    /// the first zero. `fitted` is the probability that it lasts until `from`.
    #[inline]
    pub fn fits(&self, j: usize, from: usize, fitted: f64) -> impl Iterator<Item = f64> {
        (from..self.stops()).scan(fitted, move |fitted, i| {
            (*fitted > 0.0).then(|| {
                *fitted = cdf(self.z(j, i)).min(*fitted);
                *fitted
            })
        })
    }
}

/// The probability of a failure at each stop of `tour`. Demands are treated as independent and
/// normal, and the vehicle as leaving full.
pub fn failure_probabilities(problem: &Problem, tour: &[Node]) -> Vec<f64> {
    from_shares(tour.iter().map(|&node| problem.share(node)))
}

/// The recurrence for stops with these means and standard deviations, as shares of the capacity.
pub(super) fn from_shares(shares: impl ExactSizeIterator<Item = (f64, f64)>) -> Vec<f64> {
    let totals = Totals::new(shares);
    let (mut chances, mut first) = (vec![0.0; totals.stops()], 0);
    for j in 0..chances.len() {
        let starts = if j == 0 { 1.0 } else { chances[j] };
        if starts < NEGLIGIBLE {
            continue;
        }
        first = totals.first_failure(j, first);
        let mut fitted = 1.0;
        for (fails, fits) in chances[first..].iter_mut().zip(totals.fits(j, first, 1.0)) {
            *fails += starts * (fitted - fits);
            fitted = fits;
        }
    }
    chances
}
