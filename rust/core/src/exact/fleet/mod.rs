//! The core's part of a fleet's bound by column generation: the cheapest routes under given prices,
//! and the list of all that come close. The linear programs are solved elsewhere.

mod listing;
mod relaxation;
mod walks;

pub use listing::list;
pub use relaxation::Relaxation;
pub use walks::Walks;

use crate::model::Node;

pub type Set = super::node_set::Set<4>;

/// The most nodes that a [`Set`] holds.
pub const MOST_NODES: usize = 256;

/// A route and its cost, which is never more than its exact price.
pub type Priced = (f64, Vec<Node>);
