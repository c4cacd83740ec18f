//! Reorders the remaining stops of one vehicle on the road.

use pyo3::prelude::*;
use scvrpsd_core::exact::policy;
use scvrpsd_core::model::control::{Control, Status};
use scvrpsd_core::model::{Node, Start};
use scvrpsd_core::search::Options;
use scvrpsd_core::solve::replanning::{self, RESTOCK};

use crate::arguments::{UnderWay, refused};
use crate::problem::Problem;
use crate::results::{Evaluation, Search};
use crate::watch::watch;

/// The largest number of stops whose optimal policy can be computed in `memory` bytes.
#[pyfunction]
pub fn most_exact_stops(problem: &Problem, memory: usize) -> usize {
    policy::most_stops(&problem.0, memory)
}

/// Searches for the best order of the `remaining` stops. With `exact`, the first move is that of
/// the optimal re-planning policy, and the lower bound is that policy's cost.
#[pyfunction]
#[allow(clippy::too_many_arguments)]
pub fn replan(
    py: Python<'_>,
    problem: &Problem,
    start: UnderWay,
    mut remaining: Vec<Node>,
    exact: bool,
    time_limit: Option<f64>,
    iterations: Option<u64>,
    seed: u64,
    threads: usize,
) -> PyResult<Search> {
    let (problem, control) =
        (&problem.0.from(Start { at: start.at, load: start.load }), Control::new(time_limit));
    let work = || {
        let decision = exact.then(|| policy::solve(problem, &remaining, &control)).flatten();
        remaining.sort_by_key(|&node| decision.as_ref().is_some_and(|best| best.next != node));
        let pinned = usize::from(decision.is_some());
        let options = Options { threads, pinned, ..Options::new(RESTOCK, iterations, seed) };
        (decision, replanning::replan(problem, &remaining, &options, &control))
    };
    let (decision, found) = watch(py, threads, &control, |_| Ok(()), work)?;
    let found = found.map_err(refused)?;
    let mut evaluation = Evaluation::new(py, &[(problem, &found.tour, &found.evaluation)]);
    let cost = found.evaluation.cost();
    let mut bound = (exact && found.tour.is_empty()).then_some(cost);
    if let Some(decision) = &decision {
        (evaluation, bound) =
            (evaluation.refilling_first(decision.refill_first), Some(decision.cost.min(cost)));
    }
    let proved = bound.is_some() && found.status != Status::Interrupted;
    let status = if proved { Status::Optimal } else { found.status };
    let mut search = Search::new(py, evaluation, &control, status, bound)?;
    search.rounded = decision.is_some_and(|decision| decision.rounded);
    Ok(search)
}
