//! The classes that Python's `Instance` is built on.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use scvrpsd_core::exact;
use scvrpsd_core::problem::{self, Deliveries, Demand, Demands, Metric, Node};
use scvrpsd_core::recourse::{self, Evaluation, Objective, Rule};
use scvrpsd_core::search::{self, Control, Method, Options, Status};

use crate::watch::watch;

type Floats<'py> = Bound<'py, PyArray1<f64>>;

pyo3::create_exception!(
    scvrpsd._core,
    TourError,
    PyValueError,
    "A fault and the node that has it."
);

/// Each metric's name and number of coordinates (0 for 2 or 3).
#[pyfunction]
pub fn metrics() -> Vec<(&'static str, usize)> {
    Metric::NAMES.iter().map(|&(name, _, dimensions)| (name, dimensions)).collect()
}

#[pyclass(frozen, module = "scvrpsd._core")]
pub struct Distances(Arc<problem::Distances>);

#[pymethods]
impl Distances {
    #[staticmethod]
    fn from_points(coords: PyReadonlyArray2<f64>, metric: &str) -> PyResult<Self> {
        let named =
            Metric::NAMES.iter().find(|entry| entry.0 == metric).ok_or_else(|| unknown(metric))?;
        let coords = coords.as_array();
        let points = coords
            .outer_iter()
            .map(|row| [0, 1, 2].map(|axis| row.get(axis).map_or(0.0, |&value| value)));
        Ok(Self(problem::Distances::from_points(points.collect(), named.1).into()))
    }

    #[staticmethod]
    fn from_matrix(matrix: PyReadonlyArray2<f64>) -> Self {
        let matrix = matrix.as_array();
        Self(
            problem::Distances::from_matrix(matrix.iter().copied().collect(), matrix.nrows())
                .into(),
        )
    }

    fn get(&self, origin: Node, destination: Node) -> f64 {
        self.shown(self.0.get(origin, destination))
    }

    fn is_complete(&self) -> bool {
        self.0.is_road(f64::MAX)
    }

    /// The matrix of the first `nodes` nodes, flattened.
    fn head<'py>(&self, py: Python<'py>, nodes: usize) -> Bound<'py, PyArray1<f64>> {
        let mut matrix = self.0.head(nodes);
        matrix.iter_mut().for_each(|entry| *entry = self.shown(*entry));
        matrix.into_pyarray(py)
    }
}

impl Distances {
    fn shown(&self, distance: f64) -> f64 {
        if self.0.is_road(distance) { distance } else { f64::INFINITY }
    }
}

#[pyclass(frozen, module = "scvrpsd._core")]
pub struct Problem(problem::Problem);

#[pymethods]
impl Problem {
    /// `distributions` has one name, or one for each node. A node called "table" or "curve" has
    /// `points`: rows of an amount and the chance of at most that amount.
    #[new]
    fn new(
        distances: &Distances,
        mean: PyReadonlyArray1<f64>,
        sd: PyReadonlyArray1<f64>,
        capacity: f64,
        deliveries: &str,
        distributions: Vec<String>,
        points: Vec<Option<PyReadonlyArray2<f64>>>,
    ) -> PyResult<Self> {
        let demand = |(node, (&mean, &sd)): (usize, (&f64, &f64))| {
            let name =
                if node == 0 { "normal" } else { &distributions[node % distributions.len()] };
            let Some(Some(points)) = points.get(node) else {
                return Demand::named(name, mean, sd).ok_or_else(|| unknown(name));
            };
            let points = points.as_array().outer_iter().map(|row| (row[0], row[1])).collect();
            Ok(Demand::from_points(mean, sd, points, name == "curve"))
        };
        let each = mean.as_array().into_iter().zip(sd.as_array()).enumerate().map(demand);
        let deliveries = match deliveries {
            "whole" => Deliveries::Whole,
            "split" => Deliveries::Split,
            _ => return Err(unknown(deliveries)),
        };
        let demands = Demands::new(each.collect::<PyResult<_>>()?, capacity, deliveries);
        Ok(Self(problem::Problem::new(distances.0.clone(), demands)))
    }

    /// For each node, the share of its demand that whole deliveries clip off at the capacity.
    fn clipped_shares<'py>(&self, py: Python<'py>) -> Floats<'py> {
        let nodes = 0..=self.0.customers() as Node;
        frozen(py, nodes.map(|node| recourse::clipped_share(&self.0.demands, node)).collect())
    }

    /// The fields of a `Plan`.
    fn evaluate<'py>(
        &self,
        tour: &Bound<'py, PyAny>,
        recourse: &str,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, tour, recourse) = (tour.py(), self.tour(tour)?, parse_recourse(recourse)?);
        let evaluation = py.detach(|| recourse::evaluate(&self.0, &tour, recourse));
        plan(py, &self.0, &tour, evaluation)
    }

    /// The fields of a `Result`. `progress` is called with the seconds, iterations and best cost so far.
    #[pyo3(signature = (*, method, recourse, time_limit, iterations, seed, threads, initial_tour, memory, progress))]
    #[allow(clippy::too_many_arguments)]
    fn solve<'py>(
        &self,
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
    ) -> PyResult<Bound<'py, PyDict>> {
        let control = Control::new(time_limit);
        let initial_tour = initial_tour.map(|tour| self.tour(&tour)).transpose()?;
        let proves = method == "exact";
        let (method, recourse) = (parse_method(method)?, parse_recourse(recourse)?);
        let options =
            Options { method, objective: recourse, iterations, seed, threads, initial_tour };
        let tick = |py: Python<'_>| match &progress {
            Some(report) => report
                .call1(py, (control.elapsed(), control.iterations(), control.best_cost()))
                .map(drop),
            None => Ok(()),
        };
        let solution = watch(py, threads, &control, tick, || match proves {
            true => exact::solve(&self.0, &options, memory, &control),
            false => search::solve(&self.0, &options, &control),
        })?;

        let fields = plan(py, &self.0, &solution.tour, solution.evaluation)?;
        let history = control
            .history()
            .into_iter()
            .flat_map(|row| [row.seconds, row.iteration as f64, row.cost]);
        let history = frozen(py, history.collect());
        fields.set_item("history", history.reshape([history.len()? / 3, 3])?)?;
        fields.set_item("status", status_name(solution.status))?;
        fields.set_item("lower_bound", solution.lower_bound)?;
        fields.set_item("iterations", control.iterations())?;
        Ok(fields)
    }

    /// The daily costs and the stops' failure rates, or `None` after Ctrl-C.
    fn simulate<'py>(
        &self,
        tour: &Bound<'py, PyAny>,
        thresholds: Vec<f64>,
        days: usize,
        seed: u64,
        threads: usize,
    ) -> PyResult<Option<(Floats<'py>, Floats<'py>)>> {
        let (py, tour, control) = (tour.py(), self.tour(tour)?, Control::new(None));
        let work = || {
            recourse::simulate(&self.0, &tour, &thresholds, days, seed, || control.should_stop())
        };
        let days = watch(py, threads, &control, |_| Ok(()), work)?;
        Ok((!control.should_stop())
            .then(|| (frozen(py, days.costs), frozen(py, days.failure_rates))))
    }

    /// The failure probability of each position, if it is the same for every tour.
    fn position_weights<'py>(
        &self,
        py: Python<'py>,
        recourse: &str,
    ) -> PyResult<Option<Floats<'py>>> {
        let recourse = parse_recourse(recourse)?;
        let weights = py.detach(|| recourse::position_weights(&self.0, recourse));
        Ok(weights.map(|weights| frozen(py, weights.to_vec())))
    }

    fn is_positional(&self, recourse: &str) -> PyResult<bool> {
        Ok(parse_recourse(recourse)?.is_positional(&self.0))
    }

    fn default_iterations(&self, method: &str, recourse: &str) -> PyResult<u64> {
        Ok(search::default_iterations(&self.0, parse_method(method)?, parse_recourse(recourse)?))
    }
}

impl Problem {
    fn tour(&self, nodes: &Bound<'_, PyAny>) -> PyResult<Vec<Node>> {
        stops(nodes, self.0.customers())
    }
}

/// The customers of `tour`, once it is known to be one.
#[pyfunction]
pub fn check_tour<'py>(
    tour: &Bound<'py, PyAny>,
    customers: usize,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    Ok(frozen(tour.py(), stops(tour, customers)?.into_iter().map(i64::from).collect()))
}

fn stops(nodes: &Bound<'_, PyAny>, customers: usize) -> PyResult<Vec<Node>> {
    let nodes: Vec<i64> = match nodes.cast::<PyArray1<i64>>() {
        Ok(array) => array.readonly().as_array().to_vec(),
        Err(_) => nodes.extract()?,
    };
    problem::check_tour(customers, &nodes).map_err(|error| match error {
        problem::TourError::Unknown(node) => TourError::new_err(("unknown", node)),
        problem::TourError::Repeated(node) => TourError::new_err(("repeats", node)),
        problem::TourError::Skipped(node) => TourError::new_err(("skips", node)),
    })
}

fn plan<'py>(
    py: Python<'py>,
    problem: &problem::Problem,
    tour: &[Node],
    evaluation: Evaluation,
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    if let Some(pair) = evaluation.missing_road(problem, tour) {
        fields.set_item("missing_road", pair)?;
    }
    fields.set_item(
        pyo3::intern!(py, "tour"),
        frozen(py, tour.iter().map(|&node| i64::from(node)).collect()),
    )?;
    fields.set_item(pyo3::intern!(py, "length"), evaluation.length)?;
    fields.set_item(pyo3::intern!(py, "recourse_cost"), evaluation.recourse_cost)?;
    fields.set_item(
        pyo3::intern!(py, "failure_probabilities"),
        frozen(py, evaluation.failures.chances),
    )?;
    if problem.demands.deliveries.hands_over() {
        fields.set_item("_trips", frozen(py, evaluation.failures.trips))?;
    }
    if let Some(rule) = evaluation.restocking {
        fields.set_item("thresholds", frozen(py, rule.thresholds))?;
        fields.set_item("refill_probabilities", frozen(py, rule.refill_probabilities))?;
    }
    if evaluation.error > recourse::ACCURACY {
        fields.set_item("error", evaluation.error)?;
    }
    Ok(fields)
}

/// A read-only NumPy array.
fn frozen<T: numpy::Element>(py: Python<'_>, values: Vec<T>) -> Bound<'_, PyArray1<T>> {
    let array = values.into_pyarray(py);
    array.readwrite().make_nonwriteable();
    array
}

fn unknown(name: &str) -> PyErr {
    PyValueError::new_err(format!("unknown name {name:?}"))
}

fn parse_method(name: &str) -> PyResult<Method> {
    match name {
        "ils" | "exact" => Ok(Method::Ils),
        "classic" => Ok(Method::Classic),
        _ => Err(unknown(name)),
    }
}

fn parse_recourse(name: &str) -> PyResult<Objective> {
    match name {
        "paper" => Ok(Objective::Recurrence),
        "detour" => Ok(Objective::Exact(Rule::Detour)),
        "restock" => Ok(Objective::Exact(Rule::Restock)),
        _ => Err(unknown(name)),
    }
}

fn status_name(status: Status) -> &'static str {
    match status {
        Status::Optimal => "optimal",
        Status::TimeLimit => "time_limit",
        Status::IterationLimit => "iteration_limit",
        Status::MemoryLimit => "memory_limit",
        Status::Interrupted => "interrupted",
    }
}
