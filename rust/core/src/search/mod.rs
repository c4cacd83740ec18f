//! The heuristics: [`ils`] for one vehicle, [`sisr`] for a fleet, and what they share.

pub mod budget;
pub mod construction;
pub mod ils;
mod options;
pub mod population;
pub mod random;
pub mod sisr;

pub use options::{Method, Options};
