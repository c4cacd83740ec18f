//! The problem as data: distances, demands, vehicles and limits, with tours, moves and run control.

pub mod control;
mod deliveries;
mod demands;
mod distances;
mod distribution;
mod error;
mod fleet;
pub mod history;
mod limits;
mod metric;
pub mod moves;
mod nearest;
mod neighbours;
mod node;
pub mod normal;
mod problem;
mod timing;
mod tour;
mod validation;
mod vehicle;

pub use deliveries::{Deliveries, FIT_TOLERANCE, Served};
pub use demands::Demands;
pub use distances::{Depots, Distances, Table};
pub use distribution::Demand;
pub use error::Error;
pub use fleet::{AssignedRoute, Costs, Fleet, VehicleAvailability, VehicleType};
pub use limits::{LIMIT_TOLERANCE, Limits, LoadSegment, Usage, Violation};
pub use metric::{Metric, Point};
pub use nearest::{Direction, Nearest, Neighbour};
pub use neighbours::Neighbours;
pub use node::{JOIN, NOWHERE, Node, Tours};
pub use problem::{Failures, Problem};
pub use timing::{Timing, Window};
pub use tour::Tour;
pub use validation::{TourError, check_routes, check_tour, split_routes};
pub use vehicle::{Start, Vehicle};
