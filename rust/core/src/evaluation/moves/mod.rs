//! The checked interface to incremental move evaluation, for searches written outside this crate.

mod evaluator;
mod kind;
mod precise;
mod tables;

pub use evaluator::MoveEvaluator;
pub use kind::{MoveKind, Positions};
