//! The normal-CDF failure recurrence of İşleyen and Baykoç (2008).
//!
//! A load that starts at stop `j` ends in a failure at stop `i` with probability
//! `p(j, i-1) - p(j, i)`, where `p(j, i)` is the probability that stops `j..=i` fit in it. Only a
//! narrow band of `i` has `p` strictly between 0 and 1, and only that band is visited.

use crate::model::normal::{TAIL, cdf};
use crate::model::{FIT_TOLERANCE, Node, Problem};

/// A load that starts with less than this probability is not followed.
const NEGLIGIBLE: f64 = 1e-18;

/// The z-score of the capacity for a total demand whose moments are in shares of the capacity.
#[inline]
fn z_score(mean: f64, variance: f64) -> f64 {
    if variance > 0.0 {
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

/// The probability of a failure at each stop of `tour`, which must not be empty. Demands are
/// treated as independent and normal, and the vehicle as leaving full.
pub fn failure_probabilities(problem: &Problem, tour: &[Node]) -> Vec<f64> {
    let mut totals = vec![(Total::default(), Total::default()); tour.len() + 1];
    for (stop, &node) in tour.iter().enumerate() {
        let (mean, sd) = problem.share(node);
        totals[stop + 1] = (totals[stop].0.plus(mean), totals[stop].1.plus(sd * sd));
    }
    let z = |j: usize, i: usize| {
        z_score(totals[i + 1].0.since(totals[j].0), totals[i + 1].1.since(totals[j].1))
    };

    let mut restart = vec![0.0; tour.len()];
    restart[0] = 1.0;
    let mut band = 0;
    for j in 0..tour.len() {
        let starts = restart[j];
        if starts < NEGLIGIBLE {
            continue;
        }
        band = band.max(j + 1);
        while band < tour.len() && z(j, band) >= TAIL {
            band += 1;
        }
        let mut fitted = 1.0;
        for (i, fails) in restart.iter_mut().enumerate().skip(band) {
            let fits = cdf(z(j, i)).min(fitted);
            *fails += starts * (fitted - fits);
            fitted = fits;
            if fitted == 0.0 {
                break;
            }
        }
    }
    restart[0] = 0.0;
    restart
}
