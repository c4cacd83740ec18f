//! Simulates a route on given or random demands.
//!
//! An [`Itinerary`] holds the distance and time of every leg that a route may drive, and [`drive`]
//! steps a block of days through it. No other code advances the load, the clock and the distance:
//! the simulator, the search's sampled days and re-planning all call it. The recursions in
//! [`crate::evaluation`] compute its averages faster, and are tested against it.

mod departure;
mod depot_waits;
mod driving;
mod hours;
mod itinerary;
mod policy;
pub mod simulator;
pub(crate) mod strata;
pub(crate) mod tally;
mod vehicle_state;

pub use driving::{Amounts, Days, Known, TRAFFIC, drive};
pub use hours::{DepotCall, Hours};
pub use itinerary::{Clock, Itinerary, Leg, Refills, Stop};
pub use policy::RecoursePolicy;
pub use vehicle_state::VehicleState;
