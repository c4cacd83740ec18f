//! Equal demands: a failure's probability depends on the position alone, so the recourse cost
//! is a dot product of position weights and round trips.

use std::ops::Range;

use super::CostModel;
use super::kernels::{LANES, reweigh};
use crate::model::moves::Move;
use crate::model::{Problem, Tour};

/// Weights within this distance of the last one are treated as equal to it.
const SETTLED: f64 = 1e-11;

/// The cost model for identical demands. It evaluates an exchange in constant time.
#[derive(Clone)]
pub struct Positional<'a> {
    round_trips: &'a [f64],
    /// Each position's weight minus the last position's, and the same list reversed.
    weights: Vec<f64>,
    backwards: Vec<f64>,
    /// From this position on, `weights` is zero and only length matters.
    settled: usize,
    /// The round trip of the stop at each position.
    trips: Vec<f64>,
    scratch: Vec<f64>,
    cost: f64,
    noise: f64,
}

impl<'a> Positional<'a> {
    /// Creates the model from the [`position_weights`](crate::evaluation::position_weights) of
    /// `problem`.
    pub fn new(problem: &'a Problem, probabilities: &[f64]) -> Self {
        let customers = probabilities.len();
        let last = probabilities[customers - 1];
        let differs = |weight: &f64| (weight - last).abs() > SETTLED;
        let settled = probabilities.iter().rposition(differs).map_or(0, |at| at + 2);
        let mut weights = vec![0.0; customers + 1 + LANES];
        for position in 1..settled {
            weights[position] = probabilities[position - 1] - last;
        }
        let mut backwards: Vec<f64> = weights[..=customers].iter().rev().copied().collect();
        backwards.resize(weights.len(), 0.0);
        let all_trips: f64 = problem.round_trips.iter().sum();
        let scale = (customers as f64 * problem.typical_round_trip()).max(1e-3 * all_trips);
        Self {
            round_trips: &problem.round_trips,
            trips: vec![0.0; weights.len()],
            scratch: vec![0.0; weights.len()],
            weights,
            backwards,
            settled,
            cost: last * all_trips,
            noise: if settled == 0 { 0.0 } else { 1e-12 * scale },
        }
    }
}

impl CostModel for Positional<'_> {
    const SLACK: f64 = 0.16;

    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64 {
        if self.settled > 0 {
            let (start, count) = (window.start, window.len());
            for (trip, &node) in self.scratch.iter_mut().zip(&tour.nodes()[window.clone()]) {
                *trip = self.round_trips[node as usize];
            }
            self.cost +=
                reweigh(&self.weights[start..], &self.scratch, &self.trips[start..], count);
            self.trips[window].copy_from_slice(&self.scratch[..count]);
        }
        self.cost
    }

    #[inline]
    fn delta(&mut self, tour: &Tour, edit: &Move) -> f64 {
        let (mut change, mut target) = (0.0, edit.start);
        for piece in edit.pieces() {
            let (from, count) = (piece.start, piece.end - piece.start);
            if count == 1 {
                change += self.trips[from] * (self.weights[target] - self.weights[from]);
            } else if from.min(target) < self.settled && (piece.reversed || from != target) {
                let new = if piece.reversed {
                    &self.backwards[tour.customers() + 1 - target - count..]
                } else {
                    &self.weights[target..]
                };
                change += reweigh(&self.trips[from..], new, &self.weights[from..], count);
            }
            target += count;
        }
        change
    }

    #[inline]
    fn exchange_delta(&mut self, _: &Tour, i: usize, j: usize) -> f64 {
        (self.weights[i] - self.weights[j]) * (self.trips[j] - self.trips[i])
    }

    #[inline]
    fn wider_reversal_delta(&mut self, tour: &Tour, i: usize, j: usize, inner: f64) -> f64 {
        inner + self.exchange_delta(tour, i, j)
    }

    #[inline]
    fn work(&self, stops: usize) -> usize {
        20 + stops / 4
    }

    #[inline]
    fn noise(&self) -> f64 {
        self.noise
    }

    fn settled(&self) -> usize {
        self.settled
    }

    fn slack(&self) -> f64 {
        if self.settled == 0 { 0.0 } else { Self::SLACK }
    }
}
