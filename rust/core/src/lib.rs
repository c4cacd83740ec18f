//! Vehicle routing with stochastic demands: the routes with the least expected distance, counting
//! the trips back to the depot when a vehicle runs short.
//!
//! Each module uses only those before it: [`problem`], [`driving`], [`recourse`], [`control`],
//! [`tour`], [`pricing`], [`fleet_search`], [`tour_search`], [`solve`], [`exact`]. [`history`] stands alone.
//! Distances and demands are taken as valid (finite and not negative); the caller checks them.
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

#[cfg(test)]
mod testing;
