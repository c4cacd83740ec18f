//! Cost models: each prices a move's effect on the recourse cost without pricing the whole tour.

mod failure_profile;
pub mod kernels;
mod load_grid;
mod model;
mod positional;
mod priced_tour;
mod recurrence;
mod running_total;
#[cfg(test)]
mod tests;
mod trip_partition;

use std::ops::Range;

pub use load_grid::LoadGrid;
pub use model::{Model, Scratch, Task, draft};
pub use positional::Positional;
pub use priced_tour::EvaluatedTour;

use crate::model::Tour;
use crate::model::moves::Move;

/// The expected cost of a tour beyond its length, kept up to date as the tour changes.
pub trait CostModel: Clone + Send + Sync {
    /// Takes note that the stops in `window` have changed, and returns the tour's recourse cost.
    /// The first call covers the whole tour; a later one covers a rearrangement within `window`.
    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64;

    /// By how much `edit` would change the recourse cost.
    fn price(&mut self, tour: &Tour, edit: &Move) -> f64;

    /// A guess at [`Self::price`] that is much quicker, if the model has one.
    #[inline]
    fn estimate(&mut self, _tour: &Tour, _edit: &Move) -> Option<f64> {
        None
    }

    /// [`Self::price`] for the exchange of the stops at `i < j`.
    #[inline]
    fn price_exchange(&mut self, tour: &Tour, i: usize, j: usize) -> f64 {
        self.price(tour, &Move::exchange(i, j))
    }

    /// [`Self::price`] for reversing `i..=j`, given the price of reversing `i + 1..=j - 1`.
    #[inline]
    fn price_wider_reversal(&mut self, tour: &Tour, i: usize, j: usize, _inner: f64) -> f64 {
        self.price(tour, &Move::reversal(i..j + 1))
    }

    /// Roughly how many nanoseconds it takes to price a window of this many stops.
    fn work(&self, stops: usize) -> usize;

    /// The size of the rounding errors in a price.
    fn noise(&self) -> f64;

    /// How much length, in typical legs, a move may add and still be worth its pricing. It is
    /// smaller where prices are dearer, and zero where only length matters.
    fn slack(&self) -> f64;

    /// The position from which only length matters.
    fn settled(&self) -> usize {
        usize::MAX
    }
}
