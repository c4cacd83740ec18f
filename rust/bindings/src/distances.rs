//! The distances that Python's `Instance` holds.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use scvrpsd_core::model::{self, Metric, Node};

use crate::arguments::refused;
use crate::arguments::unknown;

type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// Each metric's name and number of coordinates (0 for 2 or 3).
#[pyfunction]
pub fn metrics() -> Vec<(&'static str, usize)> {
    Metric::NAMES.iter().map(|&(name, _, dimensions)| (name, dimensions)).collect()
}

/// A shared handle on the core's distances. Missing arcs appear as infinity.
#[pyclass(frozen, module = "scvrpsd._core")]
pub struct Distances(pub Arc<model::Distances>);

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
        let distances = model::Distances::try_from_points(points.collect(), named.1);
        Ok(Self(distances.map_err(refused)?.into()))
    }

    #[staticmethod]
    fn from_matrix(matrix: PyReadonlyArray2<f64>) -> PyResult<Self> {
        let matrix = matrix.as_array();
        let distances =
            model::Distances::try_from_matrix(matrix.iter().copied().collect(), matrix.nrows());
        Ok(Self(distances.map_err(refused)?.into()))
    }

    fn get(&self, origin: Node, destination: Node) -> f64 {
        self.shown(self.0.get(origin, destination))
    }

    /// The distance from each of `origins` to the corresponding element of `ends`.
    fn pairs<'py>(
        &self,
        origins: PyReadonlyArray1<'py, i64>,
        ends: PyReadonlyArray1<i64>,
    ) -> Floats<'py> {
        let pairs = origins.as_array().into_iter().zip(ends.as_array());
        pairs
            .map(|(&from, &to)| self.get(from as Node, to as Node))
            .collect::<Vec<_>>()
            .into_pyarray(origins.py())
    }

    fn is_complete(&self) -> bool {
        self.0.is_road(f64::MAX)
    }

    /// The matrix of the first `nodes` nodes, flattened.
    fn head<'py>(&self, py: Python<'py>, nodes: usize) -> Floats<'py> {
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
