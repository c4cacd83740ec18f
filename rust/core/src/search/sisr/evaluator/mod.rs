//! Route evaluation: the only part of the fleet search that knows the constraints.
//!
//! A constraint is a segment: a summary of consecutive stops that merges with another in constant
//! time. [`crate::model::LoadSegment`] holds the sums that do not depend on the order of the stops,
//! and `DurationSegment` holds the times. [`RouteEvaluator`] combines them into a cost and an
//! *excess*, which is the total relative violation of the limits. The search sees only those two.
//!
//! | To add | Change |
//! |---|---|
//! | A limit on a sum over the stops, or a load dimension | `LoadSegment` and `Limits` |
//! | Another limit on a route | `Limits`, `route_evaluator.rs` and the exact `Schedule` |
//! | A rule about time | The padding in `duration.rs`, and `Profile::exact_segments` |

mod cache;
mod closures;
mod duration;
mod duration_segment;
mod expected_trips;
mod precheck;
mod profile;
mod route;
mod route_evaluator;
mod sampled_days;
mod scan;

pub(crate) use cache::{EvaluationCache, route_key};
pub(crate) use precheck::find_unservable;
pub(crate) use route::Route;
pub(crate) use route_evaluator::{Insertion, RouteEvaluator, Weights};
