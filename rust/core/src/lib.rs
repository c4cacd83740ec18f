#![doc = include_str!("../README.md")]
//!
//! ## Modules
//!
//! The main names are exported here at the root. Each module uses only those before it:
//!
//! | Module | Holds |
//! |---|---|
//! | [`model`] | The problem as data: distances, demands, vehicles, limits, tours and moves |
//! | [`simulation`] | A route driven on given or sampled demands, under a recourse policy |
//! | [`evaluation`] | The expected cost of a route, and the incremental cost models for moves |
//! | [`search`] | Iterated local search for one vehicle, and ruin and recreate for a fleet |
//! | [`solve`](mod@solve) | The entry points, which run a search and evaluate its result exactly |
//! | [`exact`] | Lower bounds, proofs of optimality and the optimal re-planning policy |

pub mod evaluation;
pub mod exact;
pub mod model;
pub mod search;
pub mod simulation;
pub mod solve;

#[cfg(test)]
mod testing;

pub use evaluation::{Evaluation, MoveEvaluator, Objective};
pub use model::control::Control;
pub use model::{
    Deliveries, Demand, Demands, Distances, Error, Fleet, Metric, Node, Problem, TourError, Vehicle,
};
pub use search::{Method, Options};
pub use simulation::RecoursePolicy;
pub use solve::{Solution, solve};

/// Checks `tour` and computes its expected cost, as [`evaluation::evaluate`] describes. The depot,
/// node 0, may stand at the tour's start or at both ends.
///
/// # Errors
///
/// [`Error::Tour`] unless the tour visits each customer once.
pub fn evaluate(
    problem: &Problem,
    tour: &[Node],
    objective: Objective,
) -> Result<Evaluation, Error> {
    let nodes: Vec<i64> = tour.iter().copied().map(i64::from).collect();
    Ok(evaluation::evaluate(problem, &model::check_tour(problem.customers(), &nodes)?, objective))
}
