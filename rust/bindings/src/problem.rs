//! The single-vehicle problem, and its evaluation.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use scvrpsd_core::evaluation;
use scvrpsd_core::model::{self, Deliveries, Demand, Demands, Node, Vehicle};
use scvrpsd_core::solve;

use crate::arguments::{parse_method, parse_recourse, refused, stops, unknown};
use crate::distances::Distances;
use crate::results::{Evaluation, Floats, frozen};

/// An instance in the core's representation.
#[pyclass(frozen, module = "scvrpsd._core")]
pub struct Problem(pub model::Problem);

#[pymethods]
impl Problem {
    /// `distributions` has one name, or one for each node. A node whose name is "table" or "curve"
    /// has `points`: rows of an amount and its cumulative probability.
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new(
        distances: &Distances,
        mean: PyReadonlyArray1<f64>,
        sd: PyReadonlyArray1<f64>,
        capacity: f64,
        deliveries: &str,
        distributions: Vec<String>,
        points: Vec<Option<PyReadonlyArray2<f64>>>,
        day_cv: f64,
    ) -> PyResult<Self> {
        let demand = |(node, (&mean, &sd)): (usize, (&f64, &f64))| {
            let name = &distributions[node % distributions.len()];
            let Some(Some(points)) = points.get(node) else {
                // A depot has no demand, whatever the customers' distribution.
                let name = if node == 0 || mean + sd == 0.0 { "normal" } else { name };
                return Demand::try_named(name, mean, sd).map_err(|error| error.at_node(node));
            };
            let points = points.as_array().outer_iter().map(|row| (row[0], row[1])).collect();
            Demand::try_from_points(mean, sd, points, name == "curve")
                .map_err(|error| error.at_node(node))
        };
        let each = mean.as_array().into_iter().zip(sd.as_array()).enumerate().map(demand);
        let deliveries = match deliveries {
            "whole" => Deliveries::Whole,
            "split" => Deliveries::Split,
            _ => return Err(unknown(deliveries)),
        };
        let each = each.collect::<Result<_, _>>().map_err(refused)?;
        let demands =
            Demands::try_new(each, distances.0.nodes() - 1, deliveries, day_cv).map_err(refused)?;
        let vehicle = Vehicle::based_at(0, capacity);
        model::Problem::try_new(distances.0.clone(), demands, vehicle).map(Self).map_err(refused)
    }

    /// For each node, the share of its demand that whole deliveries clip off at the capacity.
    fn clipped_shares(&self, py: Python<'_>) -> Floats {
        let nodes = 0..=self.0.customers() as Node;
        frozen(py, nodes.map(|node| evaluation::clipped_share(&self.0, node)).collect())
    }

    fn evaluate(&self, tour: &Bound<'_, PyAny>, recourse: &str) -> PyResult<Evaluation> {
        let (py, tour, recourse) = (tour.py(), self.tour(tour)?, parse_recourse(recourse)?);
        let evaluation = py.detach(|| evaluation::evaluate(&self.0, &tour, recourse));
        Ok(Evaluation::new(py, &[(&self.0, &tour, &evaluation)]))
    }

    /// The expected trips at each position, if they are the same for every tour.
    fn position_weights<'py>(&self, py: Python<'py>, recourse: &str) -> PyResult<Option<Floats>> {
        let recourse = parse_recourse(recourse)?;
        let weights = py.detach(|| evaluation::position_weights(&self.0, recourse));
        Ok(weights.map(|weights| frozen(py, weights.to_vec())))
    }

    fn is_positional(&self, recourse: &str) -> PyResult<bool> {
        Ok(parse_recourse(recourse)?.is_positional(&self.0))
    }

    fn default_iterations(&self, method: &str, recourse: &str) -> PyResult<u64> {
        Ok(solve::default_iterations(&self.0, parse_method(method)?, parse_recourse(recourse)?))
    }
}

impl Problem {
    pub fn tour(&self, nodes: &Bound<'_, PyAny>) -> PyResult<Vec<Node>> {
        stops(nodes, self.0.customers(), None)
    }
}
