//! Column generation for a fleet's lower bound: the pricing problem and route enumeration. The
//! caller solves the master linear program.

mod listing;
mod relaxation;
mod walks;

pub use listing::list;
pub use relaxation::Relaxation;
pub use walks::Walks;

use crate::model::Node;

/// A set of up to [`MOST_NODES`] nodes.
pub type Set = super::node_set::Set<4>;

/// The most nodes that a [`Set`] holds.
pub const MOST_NODES: usize = 256;

/// A route's relaxed cost, which never exceeds its exact cost, and its stops.
pub type Priced = (f64, Vec<Node>);
