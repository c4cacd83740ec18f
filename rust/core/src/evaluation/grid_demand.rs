//! A demand discretised to the steps of a uniform grid of loads.

use super::demand_slices::Sliced;
use crate::model::{Node, Problem};

/// A demand with a standard deviation of fewer steps is replaced by three points that match its
/// mean and, if possible, its variance.
const MIN_SD: f64 = 0.6;

/// A probability mass function over numbers of steps.
#[derive(Clone)]
pub struct GridDemand {
    /// The smallest number of steps.
    pub least: usize,
    /// `chances[j]` is the probability of `least + j` steps.
    pub chances: Vec<f64>,
}

impl GridDemand {
    /// Discretises the demand of `node` for a grid with `steps` in the capacity, truncated at this
    /// many standard `deviations`. The mean is preserved, and so is the variance unless it is too
    /// small for the grid.
    pub fn rounded(problem: &Problem, node: Node, steps: f64, deviations: f64) -> Self {
        let sliced = Sliced::new(problem, node, 0.5 / steps, deviations);
        let pieces = sliced.pieces().map(|(at, within, chance)| (at * steps, within, chance));
        let mean: f64 = pieces.clone().map(|(at, _, chance)| at * chance).sum();
        let between: f64 = pieces.clone().map(|(at, _, chance)| (at - mean).powi(2) * chance).sum();
        let within: f64 = pieces.clone().map(|(_, within, chance)| within * chance).sum();
        let variance = between + within * steps * steps;
        let most = problem.demands.deliveries.largest(steps.floor());
        if variance < MIN_SD * MIN_SD {
            let (nearest, offset) = (mean.round(), mean - mean.round());
            let spread = (variance + offset * offset).max(offset.abs());
            let chances = [(spread - offset) / 2.0, 1.0 - spread, (spread + offset) / 2.0];
            let points = [-1.0, 0.0, 1.0].map(|shift| (nearest + shift).clamp(0.0, most));
            return Self::from_points(points.into_iter().zip(chances));
        }
        // Interpolating between two steps adds variance, so first shrink the amounts towards the
        // mean.
        let closer = |scale: f64| {
            let amount = move |at: f64| (mean + scale * (at - mean)).clamp(0.0, most);
            pieces.clone().map(move |(at, _, chance)| (amount(at), chance))
        };
        let mut scale = 1.0;
        for _ in 0..2 {
            let shared = closer(scale).map(|(at, chance)| chance * at.fract() * (1.0 - at.fract()));
            scale = ((variance - shared.sum::<f64>()) / between).sqrt().min(1.0);
        }
        Self::from_points(closer(scale))
    }

    /// The exact distribution of a discrete demand whose amounts are multiples of the step.
    pub fn listed(problem: &Problem, node: Node, steps: f64) -> Self {
        let atoms = Sliced::new(problem, node, 1.0, 0.0).atoms;
        Self::from_points(atoms.iter().map(|&(share, chance)| ((share * steps).round(), chance)))
    }

    /// Each number of steps that occurs, with its probability.
    pub fn outcomes(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        (self.least..).zip(self.chances.iter().copied()).filter(|outcome| outcome.1 != 0.0)
    }

    /// Distributes each `(amount in steps, probability)` linearly between the two nearest steps.
    fn from_points(points: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let amounts = points.clone().map(|point| point.0);
        let least = amounts.clone().fold(f64::INFINITY, f64::min) as usize;
        let mut chances = vec![0.0; amounts.fold(0.0, f64::max).ceil() as usize + 1 - least];
        for (amount, chance) in points {
            chances[amount as usize - least] += chance * (1.0 - amount.fract());
            chances[amount.ceil() as usize - least] += chance * amount.fract();
        }
        Self { least, chances }
    }
}
