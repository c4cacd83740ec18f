//! Cost models: each prices a move's effect on the recourse cost without pricing the whole tour.

mod failure_profile;
pub mod kernels;
mod load_grid;
mod positional;
mod priced_tour;
mod recurrence;
pub mod routes;
mod running_total;
#[cfg(test)]
mod tests;
mod trip_partition;

use std::ops::Range;

pub use load_grid::LoadGrid;
pub use positional::Positional;
pub use priced_tour::PricedTour;
use recurrence::Recurrence;
use running_total::RunningTotal;
use trip_partition::TripPartition;

use super::tour::Tour;
use super::tour::moves::Move;
use crate::problem::{Deliveries, Problem};
use crate::recourse::load_grid::Grid;
use crate::recourse::{Objective, Rule, TripsByTotal, position_weights};

/// Work that is compiled once for each cost model.
pub trait Task {
    type Output;

    fn run(self, model: impl CostModel) -> Self::Output;
}

/// A way to price tours and routes during a search.
enum Kind<'a> {
    Positional(&'a [f64]),
    Recurrence,
    RunningTotal(TripsByTotal),
    LoadGrid(Grid),
    TripPartition,
}

/// The choice of cost model.
fn choose(problem: &Problem, objective: Objective) -> Kind<'_> {
    let (demands, rule) = (&problem.demands, objective.rule());
    if let Some(weights) = position_weights(problem, objective) {
        return Kind::Positional(weights);
    } else if objective == Objective::Recurrence {
        return Kind::Recurrence;
    } else if rule == Rule::Detour
        && let Some(trips) = TripsByTotal::poisson(demands)
    {
        return Kind::RunningTotal(trips);
    }
    match (load_grid::choose(problem), demands.deliveries, rule) {
        (Some(grid), ..) => Kind::LoadGrid(grid),
        // The deviations are too small for a grid.
        (None, Deliveries::Whole, Rule::Detour) => Kind::Recurrence,
        (None, Deliveries::Whole, Rule::Restock) => Kind::TripPartition,
        (None, Deliveries::Split, Rule::Detour) => {
            Kind::RunningTotal(TripsByTotal::normal(demands))
        }
        (None, Deliveries::Split, Rule::Restock) => Kind::LoadGrid(load_grid::finest(problem)),
    }
}

/// A quicker and rougher model to begin a small search with, if there is one.
pub fn draft(problem: &Problem, objective: Objective) -> Option<LoadGrid<'_>> {
    match (choose(problem, objective), objective.rule()) {
        (Kind::LoadGrid(usual), Rule::Restock) => load_grid::draft(problem, &usual),
        _ => None,
    }
}

/// Runs `task` with the cost model that suits the problem and the objective.
pub fn with_model<T: Task>(problem: &Problem, objective: Objective, task: T) -> T::Output {
    match choose(problem, objective) {
        Kind::Positional(weights) => task.run(Positional::new(problem, weights)),
        Kind::Recurrence => task.run(Recurrence::new(problem)),
        Kind::RunningTotal(trips) => task.run(RunningTotal::new(problem, trips)),
        Kind::LoadGrid(grid) => task.run(LoadGrid::new(problem, objective.rule(), grid)),
        Kind::TripPartition => task.run(TripPartition::new(problem)),
    }
}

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
