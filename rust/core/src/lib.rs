//! Single-vehicle routing with stochastic demands: the order of stops with the least expected
//! distance, counting the trips back to the depot when the vehicle runs short.
//!
//! Each module uses only those before it: [`problem`], [`recourse`], [`search`], [`exact`].
//! Distances and demands are taken as valid (finite and not negative); the caller checks them.
//!
//! ```
//! use scvrpsd_core::problem::{Demands, Distances, Metric, Problem};
//! use scvrpsd_core::recourse::{Objective, evaluate};
//!
//! // Two customers on a line, and a vehicle too small for both.
//! let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0]];
//! let distances = Distances::from_points(points, Metric::Euclidean);
//! let demands = Demands::normal(vec![0.0, 6.0, 6.0], vec![0.0; 3], 10.0);
//! let problem = Problem::new(distances.into(), demands);
//! assert_eq!(evaluate(&problem, &[1, 2], Objective::Recurrence).cost(), 8.0);
//! assert_eq!(evaluate(&problem, &[2, 1], Objective::Recurrence).cost(), 6.0);
//! ```

pub mod exact;
pub mod problem;
pub mod recourse;
pub mod search;

#[cfg(test)]
mod testing;
