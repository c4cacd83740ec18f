//! The distribution of one customer's demand. Evaluation, search and simulation use a demand only
//! through these methods, so a new distribution is added here alone.

use std::sync::Arc;

use rand::{Rng, RngExt};
use rand_distr::{Distribution, Gamma, Poisson, StandardNormal};
use statrs::function::gamma::{gamma_lr, ln_gamma};

use super::checks::{self, require};
use super::{Error, normal};

/// A Poisson demand with a larger mean has too many outcomes to list, and is treated as normal.
const LARGEST_POISSON: f64 = 1e6;
/// Above this shape, the cube root of a gamma demand is normal to 1e-6 (Wilson and Hilferty, 1931).
const NEARLY_NORMAL: f64 = 5000.0;
/// Poisson outcomes with a lower probability are dropped.
const NEGLIGIBLE_PROBABILITY: f64 = 1e-17;
/// Interpolation knots per standard deviation in the piecewise-linear quantile function.
const KNOTS: i32 = 32;
/// Widening changes the distribution's family, so it is skipped unless the standard deviation grows
/// by this factor.
const NOTICEABLY_WIDER: f64 = 1.03;
/// Widening is capped at this coefficient of variation, because longer tails are slow to evaluate.
const WIDEST_CV: f64 = 4.0;
/// A gamma or lognormal demand with a larger coefficient of variation takes minutes to evaluate.
const LARGEST_SKEWED_CV: f64 = 10.0;
/// The rounding error allowed in a cumulative probability, and in a mean relative to its range.
const ROUNDING: f64 = 1e-5;

/// A normal, Poisson, gamma, lognormal or empirical demand.
#[derive(Clone, Debug, PartialEq)]
pub struct Demand {
    mean: f64,
    sd: f64,
    shape: Shape,
}

#[derive(Clone, Debug, PartialEq)]
enum Shape {
    Normal,
    Poisson,
    Gamma {
        shape: f64,
        scale: f64,
    },
    /// Parameterised by the mean and standard deviation of the logarithm.
    Lognormal {
        centre: f64,
        spread: f64,
    },
    /// A discrete distribution, as increasing (amount, cumulative probability) pairs.
    Table(Arc<[(f64, f64)]>),
    /// A continuous distribution whose distribution function interpolates such pairs linearly.
    Curve(Arc<[(f64, f64)]>),
}

impl Demand {
    /// A `"normal"`, `"poisson"`, `"gamma"` or `"lognormal"` demand with these moments. A Poisson
    /// demand ignores `sd`.
    ///
    /// # Errors
    ///
    /// The name must be one of those, and the moments between 0 and 1e100. The `sd` of a gamma or
    /// lognormal demand may be at most 10 times its mean.
    pub fn try_named(name: &str, mean: f64, sd: f64) -> Result<Self, Error> {
        checks::amount("mean", mean)?;
        checks::amount("sd", sd)?;
        let too_wide = matches!(name, "gamma" | "lognormal") && sd > LARGEST_SKEWED_CV * mean;
        require(!too_wide, "sd", || format!("{sd:?} is over {LARGEST_SKEWED_CV} times the mean"))?;
        let demand = Self::named(name, mean, sd)
            .ok_or_else(|| Error::invalid("distribution", format!("{name:?} is unknown")))?;
        let underflows = matches!(demand.shape, Shape::Gamma { scale, .. } if scale == 0.0);
        require(!underflows, "mean", || format!("{mean:?} is too small for a gamma demand"))?;
        Ok(demand)
    }

    /// An empirical demand from increasing (amount, cumulative probability) `points`, interpolated
    /// linearly if `continuous`. `mean` and `sd` must be its moments.
    ///
    /// # Errors
    ///
    /// The amounts must be finite and rise, the probabilities must rise to 1, and the mean must lie
    /// among the amounts. Only a continuous demand may have a tail below 0, which is clipped.
    pub fn try_from_points(
        mean: f64,
        sd: f64,
        points: Arc<[(f64, f64)]>,
        continuous: bool,
    ) -> Result<Self, Error> {
        checks::amount("mean", mean)?;
        checks::amount("sd", sd)?;
        let mut last = (if continuous { f64::NEG_INFINITY } else { 0.0 }, 0.0);
        for &(at, upto) in points.iter() {
            let holds = checks::is_number(at) && at >= last.0 && upto >= last.1 - ROUNDING;
            require(holds, "points", || format!("{:?} cannot follow {last:?}", (at, upto)))?;
            last = (at, upto);
        }
        let (most, total) = last;
        let complete = (total - 1.0).abs() <= ROUNDING;
        require(complete, "points", || format!("the probabilities end at {total:?}, not at 1"))?;
        let slack = ROUNDING * most.abs();
        let inside = (points[0].0 - slack..=most + slack).contains(&mean);
        require(inside, "mean", || format!("{mean:?} is outside the listed amounts"))?;
        Ok(Self::from_points(mean, sd, points, continuous))
    }

    /// [`Self::try_named`] for moments that are known to be valid; `None` for an unknown name.
    pub(crate) fn named(name: &str, mean: f64, sd: f64) -> Option<Self> {
        let (squared_cv, certain) = ((sd / mean).powi(2), sd <= 1e-15 * mean || mean == 0.0);
        let shape = match name {
            "normal" => Shape::Normal,
            "poisson" if mean > LARGEST_POISSON || mean == 0.0 => Shape::Normal,
            "poisson" => Shape::Poisson,
            "gamma" | "lognormal" if certain => Shape::Normal,
            "gamma" => Shape::Gamma { shape: 1.0 / squared_cv, scale: mean * squared_cv },
            "lognormal" => {
                let variance = libm::log1p(squared_cv);
                Shape::Lognormal {
                    centre: libm::log(mean) - variance / 2.0,
                    spread: variance.sqrt(),
                }
            }
            _ => return None,
        };
        Some(Self { mean, sd: if name == "poisson" { mean.sqrt() } else { sd }, shape })
    }

    /// A gamma factor with mean 1.
    pub(crate) fn factor(cv: f64) -> Self {
        Self::named("gamma", 1.0, cv).expect("the name is known")
    }

    /// A normal demand, which is certain if `sd` is zero.
    pub(crate) fn normal(mean: f64, sd: f64) -> Self {
        Self { mean, sd, shape: Shape::Normal }
    }

    /// [`Self::try_from_points`] for points that are known to be valid.
    pub(crate) fn from_points(
        mean: f64,
        sd: f64,
        points: Arc<[(f64, f64)]>,
        continuous: bool,
    ) -> Self {
        let shape = if continuous { Shape::Curve(points) } else { Shape::Table(points) };
        Self { mean, sd, shape }
    }

    /// The mean before clipping.
    #[inline]
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The standard deviation before clipping.
    #[inline]
    pub fn sd(&self) -> f64 {
        self.sd
    }

    /// Whether the distribution is normal.
    pub fn is_normal(&self) -> bool {
        self.shape == Shape::Normal
    }

    /// Whether the demand is Poisson or zero, so that a sum of such demands is Poisson.
    pub fn is_poisson(&self) -> bool {
        self.shape == Shape::Poisson || self.mean == 0.0 && self.sd == 0.0
    }

    /// The (amount, probability) pairs in increasing order, or `None` for a continuous demand.
    pub fn outcomes(&self) -> Option<Vec<(f64, f64)>> {
        match &self.shape {
            Shape::Poisson => Some(poisson_outcomes(self.mean)),
            Shape::Table(points) => {
                let before = std::iter::once(0.0).chain(points.iter().map(|point| point.1));
                let probabilities =
                    points.iter().zip(before).map(|(&(at, upto), less)| (at, upto - less));
                Some(probabilities.collect())
            }
            _ => (self.sd <= 1e-15 * self.mean).then(|| vec![(self.mean, 1.0)]),
        }
    }

    /// The number of [`Self::outcomes`]; infinite for a continuous demand.
    pub fn count(&self) -> f64 {
        match &self.shape {
            Shape::Table(points) => points.len() as f64,
            Shape::Poisson => poisson_outcomes(self.mean).len() as f64,
            _ if self.sd <= 1e-15 * self.mean => 1.0,
            _ => f64::INFINITY,
        }
    }

    /// The distribution function at `amount`. The demand must not be certain.
    #[inline]
    pub fn cdf(&self, amount: f64) -> f64 {
        match &self.shape {
            Shape::Normal => normal::cdf((amount - self.mean) / self.sd),
            Shape::Poisson if amount < 0.0 => 0.0,
            Shape::Poisson => 1.0 - gamma_lr(amount.floor() + 1.0, self.mean),
            Shape::Gamma { .. } | Shape::Lognormal { .. } if amount <= 0.0 => 0.0,
            &Shape::Gamma { shape, .. } if shape > NEARLY_NORMAL => {
                let ninth = 1.0 / (9.0 * shape);
                normal::cdf((libm::cbrt(amount / self.mean) - 1.0 + ninth) / ninth.sqrt())
            }
            Shape::Gamma { shape, scale } => gamma_lr(*shape, amount / scale),
            Shape::Lognormal { centre, spread } => {
                normal::cdf((libm::log(amount) - centre) / spread)
            }
            Shape::Table(points) => points[..points.partition_point(|point| point.0 <= amount)]
                .last()
                .map_or(0.0, |point| point.1),
            Shape::Curve(points) => interpolate(points, amount, |point| point),
        }
    }

    /// The quantiles that correspond to minus and plus `deviations` of a standard normal.
    pub fn range(&self, deviations: f64) -> (f64, f64) {
        (
            self.quantile(-deviations).min(self.mean),
            self.quantile(deviations).max(self.mean + self.sd),
        )
    }

    /// The approximate quantile at the probability Φ(`z`).
    fn quantile(&self, z: f64) -> f64 {
        match &self.shape {
            Shape::Normal => self.mean + z * self.sd,
            Shape::Poisson => (self.mean + z * self.sd + z * z / 6.0 + z.signum()).max(0.0),
            Shape::Gamma { shape, .. } => {
                let ninth = 1.0 / (9.0 * shape);
                self.mean * (1.0 - ninth + z * ninth.sqrt()).max(0.0).powi(3)
            }
            Shape::Lognormal { centre, spread } => libm::exp(centre + z * spread),
            Shape::Table(points) => points[if z < 0.0 { 0 } else { points.len() - 1 }].0,
            Shape::Curve(points) => interpolate(points, normal::cdf(z), |(at, upto)| (upto, at)),
        }
    }

    /// The medians of `count` equally likely strata, in increasing order.
    pub fn strata(&self, count: usize) -> Vec<f64> {
        let points: Vec<(f64, f64)> = match self.outcomes() {
            Some(outcomes) => {
                let steps = outcomes.iter().scan(0.0, |upto, &(amount, probability)| {
                    *upto += probability;
                    Some([(amount, *upto - probability), (amount, *upto)])
                });
                steps.flatten().collect()
            }
            None => {
                let knots =
                    (-5 * KNOTS..=5 * KNOTS).map(|k| self.quantile(k as f64 / KNOTS as f64));
                knots.map(|amount| (amount, self.cdf(amount))).collect()
            }
        };
        let mut after = 1;
        let middle = |stratum: usize| {
            let probability = (stratum as f64 + 0.5) / count as f64;
            while after + 1 < points.len() && points[after].1 < probability {
                after += 1;
            }
            // This is `interpolate` without its search, which would dominate a route's evaluation.
            let ((low, from), (high, upto)) = (points[after - 1], points[after]);
            match probability {
                _ if probability >= upto => high,
                _ if probability < from => low,
                _ => low + (high - low) * (probability - from) / (upto - from),
            }
        };
        (0..count).map(middle).collect()
    }

    /// A gamma or lognormal demand with the same mean and `variance` added, or a copy if the change
    /// is negligible.
    pub(crate) fn widened(&self, variance: f64) -> Self {
        let sd = (self.sd * self.sd + variance).sqrt().min(WIDEST_CV * self.mean);
        let name =
            if matches!(self.shape, Shape::Lognormal { .. }) { "lognormal" } else { "gamma" };
        let wider = Self::named(name, self.mean, sd).filter(|_| sd > NOTICEABLY_WIDER * self.sd);
        wider.unwrap_or_else(|| self.clone())
    }

    /// Fills `amounts` with independent draws.
    #[inline(always)]
    pub fn sample<R: Rng>(&self, rng: &mut R, amounts: &mut [f64]) {
        #[inline(always)]
        fn fill(amounts: &mut [f64], mut draw: impl FnMut() -> f64) {
            for amount in amounts {
                *amount = draw();
            }
        }
        let z = |rng: &mut R| -> f64 { StandardNormal.sample(rng) };
        match &self.shape {
            Shape::Normal => fill(amounts, || self.mean + self.sd * z(rng)),
            Shape::Poisson => {
                let poisson = Poisson::new(self.mean).expect("the mean is positive");
                fill(amounts, || poisson.sample(rng));
            }
            &Shape::Gamma { shape, scale } => {
                let gamma = Gamma::new(shape, scale).expect("both are positive");
                fill(amounts, || gamma.sample(rng));
            }
            Shape::Lognormal { centre, spread } => {
                fill(amounts, || libm::exp(centre + spread * z(rng)));
            }
            Shape::Table(points) => fill(amounts, || {
                let probability: f64 = rng.random();
                points[points.partition_point(|point| point.1 <= probability).min(points.len() - 1)]
                    .0
            }),
            Shape::Curve(points) => {
                fill(amounts, || interpolate(points, rng.random(), |(at, upto)| (upto, at)));
            }
        }
    }
}

fn poisson_outcomes(mean: f64) -> Vec<(f64, f64)> {
    let mode = mean.floor();
    let peak = (mode, libm::exp(mode * libm::log(mean) - mean - ln_gamma(mode + 1.0)));
    let likely = |outcome: &(f64, f64)| outcome.1 > NEGLIGIBLE_PROBABILITY;
    let down =
        |&(k, probability): &(f64, f64)| Some((k - 1.0, probability * k / mean)).filter(likely);
    let up = |&(k, probability): &(f64, f64)| {
        Some((k + 1.0, probability * mean / (k + 1.0))).filter(likely)
    };
    let mut outcomes: Vec<_> = std::iter::successors(Some(peak), down).collect();
    outcomes.reverse();
    outcomes.extend(std::iter::successors(up(&peak), up));
    let total: f64 = outcomes.iter().map(|outcome| outcome.1).sum();
    outcomes.iter_mut().for_each(|outcome| outcome.1 /= total);
    outcomes
}

/// Linear interpolation at `x` through `points`, which `axes` maps to (x, y).
fn interpolate(points: &[(f64, f64)], x: f64, axes: impl Fn((f64, f64)) -> (f64, f64)) -> f64 {
    let after = points.partition_point(|&point| axes(point).0 <= x);
    let ends = [after.saturating_sub(1), after.min(points.len() - 1)];
    let [(x0, y0), (x1, y1)] = ends.map(|end| axes(points[end]));
    if x1 > x0 { y0 + (y1 - y0) * (x - x0) / (x1 - x0) } else { y0 }
}
