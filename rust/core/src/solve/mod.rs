//! The entry points for one vehicle, a [`fleet`] and [`replanning`]. Each checks its input, runs a
//! search within its limits, and evaluates the result exactly.
//!
//! With an iteration limit and no time limit, the result depends on the seed and the number of
//! threads, and not on the machine's speed. A target keeps that promise on one thread only.

pub(crate) mod checks;
pub mod fleet;
pub mod replanning;
#[cfg(test)]
mod tests;
mod tour;

pub(crate) use tour::search_tour;
use tour::{EVALUATION_RESERVE, LEAST_SHARE};
pub use tour::{Solution, default_iterations, solve};
