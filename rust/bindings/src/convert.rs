//! From Python's values to the core's, and back.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use scvrpsd_core::problem::{self, Node, Problem};
use scvrpsd_core::recourse::rest_of_day::Onward;
use scvrpsd_core::recourse::{ACCURACY, Evaluation, Objective, Rule};
use scvrpsd_core::search::fleet::Routes;
use scvrpsd_core::search::{Control, Method, Status};

pub type Floats<'py> = Bound<'py, PyArray1<f64>>;
pub type Fields<'py> = Bound<'py, PyDict>;

pyo3::create_exception!(
    scvrpsd._core,
    TourError,
    PyValueError,
    "A fault and the node that has it."
);

/// The customers of `tour`, once it is known to be one. With `routes`, the depot may join several.
#[pyfunction]
pub fn check_tour<'py>(
    tour: &Bound<'py, PyAny>,
    customers: usize,
    routes: bool,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    Ok(frozen(tour.py(), stops(tour, customers, routes)?.into_iter().map(i64::from).collect()))
}

pub fn stops(nodes: &Bound<'_, PyAny>, customers: usize, routes: bool) -> PyResult<Vec<Node>> {
    let nodes: Vec<i64> = match nodes.cast::<PyArray1<i64>>() {
        Ok(array) => array.readonly().as_array().to_vec(),
        Err(_) => nodes.extract()?,
    };
    let check = if routes { problem::check_routes } else { problem::check_tour };
    check(customers, &nodes).map_err(|error| match error {
        problem::TourError::Unknown(node) => TourError::new_err(("unknown", node)),
        problem::TourError::Repeated(node) => TourError::new_err(("repeats", node)),
        problem::TourError::Skipped(node) => TourError::new_err(("skips", node)),
    })
}

/// The fields of a `Plan` of these routes, joined by the depot.
fn fields<'py>(
    py: Python<'py>,
    problem: &Problem,
    routes: &[(&[Node], &Evaluation)],
) -> PyResult<Fields<'py>> {
    let fields = PyDict::new(py);
    let joined = |values: &dyn Fn(&Evaluation) -> &[f64]| {
        frozen(py, routes.iter().map(|route| values(route.1)).collect::<Vec<_>>().join(&0.0))
    };
    let total =
        |value: fn(&Evaluation) -> f64| routes.iter().map(|route| value(route.1)).sum::<f64>();
    let tour = routes.iter().map(|route| route.0).collect::<Vec<_>>().join(&0);
    fields.set_item(intern!(py, "tour"), frozen(py, tour.into_iter().map(i64::from).collect()))?;
    fields.set_item(intern!(py, "length"), total(|price| price.length))?;
    fields.set_item(intern!(py, "recourse_cost"), total(|price| price.recourse_cost))?;
    fields
        .set_item(intern!(py, "failure_probabilities"), joined(&|price| &price.failures.chances))?;
    if problem.demands.deliveries.hands_over() {
        fields.set_item("_trips", joined(&|price| &price.failures.trips))?;
    }
    if routes[0].1.restocking.is_some() {
        let thresholds =
            joined(&|price| price.restocking.as_ref().map_or(&[], |rule| &rule.thresholds));
        let chances = joined(&|price| {
            price.restocking.as_ref().map_or(&[], |rule| &rule.refill_probabilities)
        });
        fields.set_item("thresholds", thresholds)?;
        fields.set_item("refill_probabilities", chances)?;
    }
    let error = total(|price| price.error * price.cost()) / total(Evaluation::cost);
    if error > ACCURACY {
        fields.set_item("error", error)?;
    }
    Ok(fields)
}

/// [`fields`] of routes from the depot, with a road that they need and lack.
pub fn plan<'py>(
    py: Python<'py>,
    problem: &Problem,
    routes: &[(&[Node], &Evaluation)],
) -> PyResult<Fields<'py>> {
    let fields = fields(py, problem, routes)?;
    if let Some(pair) =
        routes.iter().find_map(|route| route.1.missing_roads(problem, route.0).next())
    {
        fields.set_item("missing_road", pair)?;
    }
    Ok(fields)
}

/// The same for the rest of one route.
pub fn onward_plan<'py>(
    py: Python<'py>,
    problem: &Problem,
    stops: &[Node],
    price: &Onward,
) -> PyResult<Fields<'py>> {
    let fields = fields(py, problem, &[(stops, &price.evaluation)])?;
    fields.set_item("missing_road", price.missing_road)?;
    fields.set_item("refill_first", price.refill_first).map(|()| fields)
}

/// The fields of a fleet's `Plan`.
pub fn fleet_plan<'py>(
    py: Python<'py>,
    problem: &Problem,
    routes: &Routes,
) -> PyResult<Fields<'py>> {
    let parts: Vec<_> =
        routes.iter().map(|(stops, price)| (&stops[..], &price.evaluation)).collect();
    let fields = plan(py, problem, &parts)?;
    let chances: Option<Vec<f64>> = routes.iter().map(|route| route.1.on_time).collect();
    fields.set_item("_on_time", chances.map(|chances| frozen(py, chances)))?;
    Ok(fields)
}

/// Adds what a `Result` has beyond a `Plan`.
pub fn add_search(
    fields: &Fields,
    control: &Control,
    status: Status,
    bound: Option<f64>,
) -> PyResult<()> {
    let history =
        control.history().into_iter().flat_map(|row| [row.seconds, row.iteration as f64, row.cost]);
    let history = frozen(fields.py(), history.collect());
    fields.set_item("history", history.reshape([history.len()? / 3, 3])?)?;
    fields.set_item("status", status_name(status))?;
    fields.set_item("lower_bound", bound)?;
    fields.set_item("iterations", control.iterations())
}

/// A read-only NumPy array.
pub fn frozen<T: numpy::Element>(py: Python<'_>, values: Vec<T>) -> Bound<'_, PyArray1<T>> {
    let array = values.into_pyarray(py);
    array.readwrite().make_nonwriteable();
    array
}

pub fn unknown(name: &str) -> PyErr {
    PyValueError::new_err(format!("unknown name {name:?}"))
}

pub fn parse_method(name: &str) -> PyResult<Method> {
    match name {
        "ils" | "exact" => Ok(Method::Ils),
        "classic" => Ok(Method::Classic),
        _ => Err(unknown(name)),
    }
}

pub fn parse_recourse(name: &str) -> PyResult<Objective> {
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
