//! The extension module `scvrpsd._core`: it converts arrays, releases the GIL and maps errors.
//! The Python package validates what it passes in.

mod arguments;
mod bounding;
mod distances;
mod driving;
mod engine;
mod fleet;
mod history;
mod problem;
mod replanning;
mod results;
mod solving;
mod watch;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use super::arguments::{RepeatedNode, SkippedNode, TourError, UnknownNode, check_tour};
    #[pymodule_export]
    use super::bounding::Relaxation;
    #[pymodule_export]
    use super::distances::{Distances, metrics};
    #[pymodule_export]
    use super::driving::{arrival_ranges, schedule, simulate, simulate_replanning};
    #[pymodule_export]
    use super::engine::{MoveEvaluator, evaluate_many, failure_probabilities};
    #[pymodule_export]
    use super::fleet::{Fleet, violations};
    #[pymodule_export]
    use super::history::earlier_sums;
    #[pymodule_export]
    use super::problem::Problem;
    #[pymodule_export]
    use super::replanning::{most_exact_stops, replan};
    #[pymodule_export]
    use super::results::{Days, Evaluation, Schedule, Search, Unservable, Violation};
    #[pymodule_export]
    use super::solving::solve_tour;

    #[pymodule_export]
    const MOST_BOUNDED_NODES: usize = scvrpsd_core::exact::fleet::MOST_NODES;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const LIMIT_TOLERANCE: f64 = scvrpsd_core::model::LIMIT_TOLERANCE;
}
