//! One customer's demand. Every distribution is defined here, and nowhere else: the exact prices,
//! the search and the simulator know a demand by these methods alone.

use rand::Rng;
use rand_distr::{Distribution, StandardNormal};

use super::normal;

#[derive(Clone, Debug, PartialEq)]
pub struct Demand {
    mean: f64,
    sd: f64,
    shape: Shape,
}

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Normal,
}

impl Demand {
    /// The distribution of that `name` with this mean and deviation, if there is one.
    pub fn named(name: &str, mean: f64, sd: f64) -> Option<Self> {
        let shape = match name {
            "normal" => Shape::Normal,
            _ => return None,
        };
        Some(Self { mean, sd, shape })
    }

    pub fn normal(mean: f64, sd: f64) -> Self {
        Self { mean, sd, shape: Shape::Normal }
    }

    #[inline]
    pub fn mean(&self) -> f64 {
        self.mean
    }

    #[inline]
    pub fn sd(&self) -> f64 {
        self.sd
    }

    /// The amounts in rising order and their chances, if they can be listed.
    pub fn outcomes(&self) -> Option<Vec<(f64, f64)>> {
        (self.sd <= 1e-15 * self.mean).then(|| vec![(self.mean, 1.0)])
    }

    /// The chance of at most `amount`, for a demand without [`Self::outcomes`].
    #[inline]
    pub fn cdf(&self, amount: f64) -> f64 {
        match self.shape {
            Shape::Normal => normal::cdf((amount - self.mean) / self.sd),
        }
    }

    /// The amounts beyond which a tail is as unlikely as a normal one beyond these `deviations`.
    pub fn range(&self, deviations: f64) -> (f64, f64) {
        match self.shape {
            Shape::Normal => (self.mean - deviations * self.sd, self.mean + deviations * self.sd),
        }
    }

    /// Fills `amounts` with independent draws.
    #[inline(always)]
    pub fn sample(&self, rng: &mut impl Rng, amounts: &mut [f64]) {
        match self.shape {
            Shape::Normal => {
                for amount in amounts {
                    let z: f64 = StandardNormal.sample(rng);
                    *amount = self.mean + self.sd * z;
                }
            }
        }
    }
}
