//! The entry points for one vehicle, a [`fleet`] and [`replanning`]. Each runs a search within its
//! limits, and evaluates the result exactly.

pub mod fleet;
pub mod replanning;
#[cfg(test)]
mod tests;
mod tour;

use tour::{EVALUATION_RESERVE, LEAST_SHARE};
pub use tour::{Solution, default_iterations, solve};
