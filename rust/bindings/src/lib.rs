//! The extension module `scvrpsd._core`: it converts arrays, releases the GIL and maps errors.
//! The Python package validates what it passes in.

mod convert;
mod distances;
mod fleet;
mod problem;
mod replanning;
mod watch;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use super::convert::{TourError, check_tour};
    #[pymodule_export]
    use super::distances::{Distances, metrics};
    #[pymodule_export]
    use super::fleet::Fleet;
    #[pymodule_export]
    use super::problem::Problem;
    #[pymodule_export]
    use super::replanning::{most_exact_stops, price_onward, replan, simulate_replanning};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
