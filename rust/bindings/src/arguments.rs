//! Conversion of Python arguments to the core's types.

use numpy::{PyArray1, PyArrayMethods};
use pyo3::create_exception;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use scvrpsd_core::evaluation::Objective;
use scvrpsd_core::model::{self, Node};
use scvrpsd_core::search::ils::classic::{
    Acceptance, ClassicParams, Neighbourhood, Pivot, StartTour,
};
use scvrpsd_core::search::{Method, Options};
use scvrpsd_core::simulation::RecoursePolicy;

use crate::results::frozen;

create_exception!(scvrpsd._core, TourError, PyValueError, "Its argument is the node at fault.");
create_exception!(scvrpsd._core, UnknownNode, TourError, "A tour has a node that is no customer.");
create_exception!(scvrpsd._core, RepeatedNode, TourError, "A tour has a customer twice.");
create_exception!(scvrpsd._core, SkippedNode, TourError, "A tour lacks a customer.");

/// Python's `Start`: a vehicle that is on the road.
#[derive(Clone, Copy, FromPyObject)]
pub struct UnderWay {
    /// The node that it is at.
    pub at: Node,
    /// The amount on board.
    pub load: f64,
}

/// Validates `tour` and returns its customers. If `optional` is given, a 0 separates routes and
/// those nodes may be missing.
#[pyfunction]
pub fn check_tour(
    tour: &Bound<'_, PyAny>,
    customers: usize,
    optional: Option<Vec<i64>>,
) -> PyResult<Py<PyArray1<i64>>> {
    Ok(frozen(tour.py(), stops(tour, customers, optional)?.into_iter().map(i64::from).collect()))
}

/// Converts and validates an array or sequence of nodes, as [`check_tour`] describes.
pub fn stops(
    nodes: &Bound<'_, PyAny>,
    customers: usize,
    optional: Option<Vec<i64>>,
) -> PyResult<Vec<Node>> {
    let nodes: Vec<i64> = match nodes.cast::<PyArray1<i64>>() {
        Ok(array) => array.readonly().as_array().to_vec(),
        Err(_) => nodes.extract()?,
    };
    let checked = match optional {
        Some(optional) => model::check_routes(customers, &nodes, &optional),
        None => model::check_tour(customers, &nodes),
    };
    checked.map_err(|error| match error {
        model::TourError::Unknown(node) => UnknownNode::new_err(node),
        model::TourError::Repeated(node) => RepeatedNode::new_err(node),
        model::TourError::Skipped(node) => SkippedNode::new_err(node),
    })
}

/// The `ValueError` for an unrecognised option name.
pub fn unknown(name: &str) -> PyErr {
    PyValueError::new_err(format!("unknown name {name:?}"))
}

/// The search that a method's name selects. `"exact"` uses the ILS for its upper bound.
pub fn parse_method(name: &str) -> PyResult<Method> {
    match name {
        "ils" | "exact" => Ok(Method::Ils),
        "classic" => Ok(Method::Classic),
        _ => Err(unknown(name)),
    }
}

/// The objective that a recourse name selects.
pub fn parse_recourse(name: &str) -> PyResult<Objective> {
    match name {
        "paper" => Ok(Objective::Recurrence),
        "detour" => Ok(Objective::Exact(RecoursePolicy::Detour)),
        "restock" => Ok(Objective::Exact(RecoursePolicy::Restock)),
        _ => Err(unknown(name)),
    }
}

pyo3::import_exception!(scvrpsd.model.errors, InputError);

/// The `InputError` for input that the core refuses.
pub fn refused(error: scvrpsd_core::Error) -> PyErr {
    InputError::new_err(error.to_string())
}

/// The choice that the Python string `name` selects.
fn choose<T: Copy>(name: Bound<PyAny>, choices: &[(&str, T)]) -> PyResult<T> {
    let name: String = name.extract()?;
    choices
        .iter()
        .find(|choice| choice.0 == name)
        .map(|choice| choice.1)
        .ok_or_else(|| unknown(&name))
}

/// Sets the parameters in `options` from Python's `ClassicParams`, `IlsParams` or `FleetParams`.
pub fn set_params(options: &mut Options, params: Option<Bound<PyAny>>) -> PyResult<()> {
    let Some(params) = params else { return Ok(()) };
    let field = |name| params.getattr(name);
    match &*field("kind")?.extract::<String>()? {
        "classic" => {
            use {Acceptance::*, Neighbourhood::*, Pivot::*, StartTour::*};
            let moves = [("exchange", Exchange), ("reverse", Reverse), ("relocate", Relocate)];
            let tests = [("better", Better), ("always", Always), ("annealing", Annealing)];
            let neighbourhoods = field("neighbourhoods")?.try_iter()?;
            options.classic = ClassicParams {
                start: choose(field("start")?, &[("random", Random), ("nearest", Nearest)])?,
                neighbourhoods: neighbourhoods
                    .map(|name| choose(name?, &moves))
                    .collect::<PyResult<_>>()?,
                improvement: choose(field("improvement")?, &[("first", First), ("best", Best)])?,
                perturbations: field("perturbations")?.extract()?,
                acceptance: choose(field("acceptance")?, &tests)?,
                restart_after: field("restart_after")?.extract()?,
            };
        }
        "ils" => {
            options.ils.neighbours = field("neighbours")?.extract()?;
            options.ils.population = field("population")?.extract()?;
            options.ils.perturbation = field("perturbation")?.extract()?;
            options.ils.temperature = field("temperature")?.extract()?;
        }
        "fleet" => {
            options.fleet.removed = field("removed")?.extract()?;
            options.fleet.string_length = field("string_length")?.extract()?;
            options.fleet.population = field("population")?.extract()?;
            options.fleet.temperature = field("temperature")?.extract()?;
        }
        other => return Err(unknown(other)),
    }
    Ok(())
}
