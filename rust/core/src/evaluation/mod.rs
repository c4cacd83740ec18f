//! The expected cost of a tour, a route or a move.
//!
//! [`evaluate`] gives the cost that is reported for a tour, and [`Route`] adds a vehicle's
//! schedule and limits. The searches use the faster cost models of [`incremental`].
//! [`MoveEvaluator`], [`evaluate_many`] and [`failure_probabilities`] check their input, and are
//! the calls on which to build a search of one's own.
//!
//! Except for the paper's [`recurrence`], costs come from the *load recursion*: a backward pass
//! finds the restocking thresholds, and a forward pass propagates the distribution of the load.
//! `load_recursion` holds the algorithm and says why it has three representations of the load.

mod batch;
mod continuous;
mod demand_slices;
mod discrete;
mod duration;
mod grid_demand;
pub mod incremental;
pub(crate) mod load_grid;
mod load_recursion;
mod moves;
mod objective;
mod outcome;
pub mod recurrence;
mod route;
mod running_total;
mod sampled;
mod tour;

pub use batch::{evaluate_many, failure_probabilities};
pub use demand_slices::clipped_share;
pub use moves::{MoveEvaluator, MoveKind, Positions};
pub use objective::Objective;
pub use outcome::{ACCURACY, Evaluation, Restocking};
pub use route::{Route, Schedule};
pub use running_total::TripsByTotal;
pub use sampled::{Purpose, Visit};
pub use tour::{evaluate, position_weights};
