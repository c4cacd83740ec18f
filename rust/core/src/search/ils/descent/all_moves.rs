//! The exhaustive scans, which the searches share with the move evaluator.

pub use crate::evaluation::incremental::all_moves::*;
