//! Vehicle routing with stochastic demands: the routes with the least expected distance, counting
//! the trips back to the depot when a vehicle runs short.
//!
//! The crate has six modules, and each uses only those before it:
//!
//! | Module | Holds |
//! |---|---|
//! | [`model`] | The problem as data: distances, demands, vehicles, limits, tours and moves |
//! | [`simulation`] | A route driven on given or sampled demands, under a recourse policy |
//! | [`evaluation`] | The expected cost of a route, and the incremental cost models for moves |
//! | [`search`] | Iterated local search for one vehicle, and ruin and recreate for a fleet |
//! | [`solve`] | The entry points, which run a search and evaluate its result exactly |
//! | [`exact`] | Lower bounds, proofs of optimality and the optimal re-planning policy |
//!
//! Distances and demands must be valid (finite and not negative); the caller checks them.
//!
//! ```
//! use scvrpsd_core::model::{Demands, Distances, Metric, Problem};
//! use scvrpsd_core::evaluation::{Objective, evaluate};
//!
//! // Two customers on a line, and a vehicle too small for both.
//! let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0]];
//! let distances = Distances::from_points(points, Metric::Euclidean);
//! let demands = Demands::normal(vec![0.0, 6.0, 6.0], vec![0.0; 3]);
//! let problem = Problem::from_depot(distances.into(), demands, 10.0);
//! assert_eq!(evaluate(&problem, &[1, 2], Objective::Recurrence).cost(), 8.0);
//! assert_eq!(evaluate(&problem, &[2, 1], Objective::Recurrence).cost(), 6.0);
//! ```

pub mod evaluation;
pub mod exact;
pub mod model;
pub mod search;
pub mod simulation;
pub mod solve;

pub use model::Error;

#[cfg(test)]
mod testing;
