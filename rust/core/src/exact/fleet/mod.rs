//! Column generation for a fleet's lower bound: the pricing problem and route enumeration. The
//! caller solves the master linear program.

mod listing;
mod relaxation;
mod walks;

pub use listing::list;
pub use relaxation::{Column, MOST_NODES, Relaxation, Set};
pub use walks::Walks;
