//! The interface between a tour search and a cost model.

use std::ops::Range;

use crate::model::Tour;
use crate::model::moves::Move;

/// The expected recourse cost of a tour, maintained incrementally. Positions index [`Tour::nodes`],
/// so the first customer is at 1. Every method requires that all changes to the tour have been
/// passed to [`Self::update`].
pub trait CostModel: Clone + Send + Sync {
    /// The length, in typical legs, that a move may add and still be worth evaluating. It is
    /// smaller for models whose evaluations are slower.
    const SLACK: f64;

    /// Updates the tables after the stops in `window` changed, and returns the tour's recourse
    /// cost. The first call must cover the whole tour, and each later one a permutation within
    /// `window`.
    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64;

    /// The change in recourse cost that `edit` would cause.
    fn delta(&mut self, tour: &Tour, edit: &Move) -> f64;

    /// A much faster approximation of [`Self::delta`], if the model has one.
    #[inline]
    fn estimate(&mut self, _tour: &Tour, _edit: &Move) -> Option<f64> {
        None
    }

    /// [`Self::delta`] for the exchange of the stops at `i < j`.
    #[inline]
    fn exchange_delta(&mut self, tour: &Tour, i: usize, j: usize) -> f64 {
        self.delta(tour, &Move::exchange(i, j))
    }

    /// [`Self::delta`] for reversing `i..=j`, given the change for reversing `i + 1..=j - 1`.
    #[inline]
    fn wider_reversal_delta(&mut self, tour: &Tour, i: usize, j: usize, _inner: f64) -> f64 {
        self.delta(tour, &Move::reversal(i..j + 1))
    }

    /// The approximate time, in nanoseconds, to evaluate a move that spans this many `stops`.
    fn work(&self, stops: usize) -> usize;

    /// The magnitude of the rounding error in an evaluated move.
    fn noise(&self) -> f64;

    /// [`Self::SLACK`], or zero if only length matters in this problem.
    fn slack(&self) -> f64 {
        Self::SLACK
    }

    /// The position from which the order of the stops affects only the length.
    fn settled(&self) -> usize {
        usize::MAX
    }
}
