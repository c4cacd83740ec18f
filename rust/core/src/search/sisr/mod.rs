//! The fleet search: ruin and recreate under simulated annealing, after "slack induction by string
//! removals" (SISR; Christiaens and Vanden Berghe, 2020).
//!
//! `strategy` runs either a population (`genetic`) or one plan in `regions`. Both use an
//! `Annealer`, whose moves are `string_removal` followed by `insertion`, and those in `exchange`
//! and `vehicles`. They know no constraint: `evaluator` gives them each route's cost and excess.

mod annealing;
mod context;
mod evaluator;
mod exchange;
mod first_plan;
mod genetic;
mod insertion;
mod params;
mod plan;
mod regions;
mod strategy;
mod string_removal;
mod vehicles;

pub(crate) use annealing::Annealer;
pub(crate) use context::SearchContext;
pub(crate) use evaluator::find_unservable;
pub(crate) use first_plan::cut_tour;
pub use params::FleetParams;
pub(crate) use plan::Snapshot;
pub(crate) use strategy::{Stage, improve, trips};
