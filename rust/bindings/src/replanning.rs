//! Re-planning on the road. A start is the node that has been served, and the load.

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use scvrpsd_core::exact::policy;
use scvrpsd_core::problem::{Node, Start};
use scvrpsd_core::recourse::rest_of_day::{Onward, RESTOCK};
use scvrpsd_core::search::replanning::{self, Policy};
use scvrpsd_core::search::{Control, Method, Options, Status};

use crate::convert::{Fields, Floats, add_search, frozen, onward_plan};
use crate::fleet::Fleet;
use crate::problem::Problem;
use crate::watch::watch;

/// The fields of a `Plan` of the `remaining` stops, with `refill_first`.
#[pyfunction]
pub fn price_onward<'py>(
    py: Python<'py>,
    problem: &Problem,
    start: (Node, f64),
    remaining: Vec<Node>,
) -> PyResult<Fields<'py>> {
    let price =
        py.detach(|| Onward::price(&problem.0, Start { at: start.0, load: start.1 }, &remaining));
    onward_plan(py, &problem.0, &remaining, &price)
}

/// The most stops whose best policy fits in `memory` bytes.
#[pyfunction]
pub fn most_exact_stops(problem: &Problem, memory: usize) -> usize {
    policy::most_stops(&problem.0, memory)
}

/// The fields of a `Result` of the `remaining` stops, with `refill_first`.
#[pyfunction]
#[allow(clippy::too_many_arguments)]
pub fn replan<'py>(
    py: Python<'py>,
    problem: &Problem,
    start: (Node, f64),
    mut remaining: Vec<Node>,
    exact: bool,
    time_limit: Option<f64>,
    iterations: Option<u64>,
    seed: u64,
    threads: usize,
) -> PyResult<Fields<'py>> {
    let (problem, start, control) =
        (&problem.0, Start { at: start.0, load: start.1 }, Control::new(time_limit));
    let options = Options {
        method: Method::Ils,
        objective: RESTOCK,
        iterations,
        seed,
        threads,
        initial_tour: None,
        pinned: 0,
    };
    let work = || {
        let decision = exact.then(|| policy::solve(problem, start, &remaining, &control)).flatten();
        remaining
            .sort_by_key(|&node| decision.as_ref().is_some_and(|decision| decision.next != node));
        let kept = usize::from(decision.is_some());
        (decision, replanning::replan(problem, start, (&remaining, kept), &options, &control))
    };
    let (decision, (order, mut price, mut status)) =
        watch(py, threads, &control, |_| Ok(()), work)?;
    let cost = price.evaluation.cost();
    let mut bound = (exact && order.is_empty()).then_some(cost);
    let rounded = decision.as_ref().is_some_and(|decision| decision.rounded);
    if let Some(decision) = decision {
        (price.refill_first, bound) = (decision.refill_first, Some(decision.cost.min(cost)));
    }
    status =
        if bound.is_some() && status != Status::Interrupted { Status::Optimal } else { status };
    let fields = onward_plan(py, problem, &order, &price)?;
    fields.set_item("rounded", rounded)?;
    add_search(&fields, &control, status, bound).map(|()| fields)
}

/// One route's daily distances and durations when it is re-planned after every stop, and each
/// node's share of days with a failure. `progress` is called with the days that are done.
#[pyfunction]
#[allow(clippy::too_many_arguments)]
pub fn simulate_replanning<'py>(
    py: Python<'py>,
    problem: &Problem,
    fleet: &Fleet,
    start: (Node, f64),
    route: Vec<Node>,
    days: usize,
    seed: u64,
    threads: usize,
    progress: Py<PyAny>,
) -> PyResult<(Floats<'py>, Floats<'py>, Floats<'py>)> {
    let (problem, start, control) =
        (&problem.0, Start { at: start.0, load: start.1 }, Control::new(None));
    let (mut distances, mut durations, mut failures) =
        (vec![], vec![], vec![0.0; problem.customers() + 1]);
    let work = || {
        Policy::new(problem, &control).simulate(&fleet.0, start, &route, days, seed, |day| {
            distances.push(day.distance);
            durations.push(day.duration);
            day.stops
                .iter()
                .for_each(|&(node, failed)| failures[node as usize] += f64::from(failed));
        });
    };
    watch(py, threads, &control, |py| progress.call1(py, (control.iterations(),)).map(drop), work)?;
    if control.should_stop() {
        return Err(PyKeyboardInterrupt::new_err(()));
    }
    failures.iter_mut().for_each(|count| *count /= days as f64);
    Ok((frozen(py, distances), frozen(py, durations), frozen(py, failures)))
}
