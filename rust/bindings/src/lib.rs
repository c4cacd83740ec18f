//! The extension module `scvrpsd._core`: it converts arrays, releases the GIL and maps errors.
//! The Python package validates what it passes in.

mod problem;
mod watch;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use super::problem::{Distances, Problem, TourError, check_tour, metrics};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
