//! The searches and the proof for one vehicle.

use pyo3::prelude::*;
use scvrpsd_core::model::control::Control;
use scvrpsd_core::search::Options;
use scvrpsd_core::{exact, solve};

use crate::arguments::{parse_method, parse_recourse, refused, set_params};
use crate::problem::Problem;
use crate::results::{Evaluation, Search};
use crate::watch::{reporter, watch};

/// `progress` is called with the seconds, iterations and best cost so far.
#[pyfunction]
#[pyo3(signature = (problem, *, method, recourse, time_limit, iterations, seed, threads, initial_tour, memory, progress, params=None, target=None))]
#[allow(clippy::too_many_arguments)]
pub fn solve_tour<'py>(
    problem: &Problem,
    py: Python<'py>,
    method: &str,
    recourse: &str,
    time_limit: Option<f64>,
    iterations: Option<u64>,
    seed: u64,
    threads: usize,
    initial_tour: Option<Bound<'py, PyAny>>,
    memory: usize,
    progress: Option<Py<PyAny>>,
    params: Option<Bound<'py, PyAny>>,
    target: Option<f64>,
) -> PyResult<Search> {
    let control = Control::new(time_limit).with_target(target);
    let initial_tour = initial_tour.map(|tour| problem.tour(&tour)).transpose()?;
    let proves = method == "exact";
    let (method, recourse) = (parse_method(method)?, parse_recourse(recourse)?);
    let mut options =
        Options { method, threads, initial_tour, ..Options::new(recourse, iterations, seed) };
    set_params(&mut options, params)?;
    let found = watch(py, threads, &control, reporter(&control, progress), || match proves {
        true => exact::solve(&problem.0, &options, memory, &control),
        false => solve::solve(&problem.0, &options, &control),
    })?
    .map_err(refused)?;
    let evaluation = Evaluation::new(py, &[(&problem.0, &found.tour, &found.evaluation)]);
    Search::new(py, evaluation, &control, found.status, found.lower_bound)
}
