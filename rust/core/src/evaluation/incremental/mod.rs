//! Incremental cost models, which evaluate a move without evaluating the whole tour again.
//!
//! [`Model::new`] chooses the [`CostModel`] that suits a problem, and [`EvaluatedTour`] keeps it in
//! step with a tour. Some models approximate, so a reported cost always comes from
//! [`evaluate`](super::evaluate).

pub mod all_moves;
mod cost_model;
mod evaluated_tour;
mod failure_profile;
pub mod kernels;
mod load_grid;
mod model;
mod positional;
mod recurrence;
mod running_total;
#[cfg(test)]
mod tests;
mod trip_partition;

pub use cost_model::CostModel;
pub use evaluated_tour::EvaluatedTour;
pub use load_grid::{LoadGrid, coarse_model};
pub use model::{Model, Scratch, Task};
pub use positional::Positional;
pub(super) use {
    recurrence::Recurrence, running_total::RunningTotal, trip_partition::TripPartition,
};
