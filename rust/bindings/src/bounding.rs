//! Pricing and route enumeration for a fleet's column generation bound.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use scvrpsd_core::exact::fleet::{self, Column, Set, Walks};
use scvrpsd_core::model::Node;
use scvrpsd_core::model::control::Control;

use crate::arguments::parse_recourse;
use crate::problem::Problem;
use crate::results::{Floats, frozen};
use crate::watch::finish;

/// The relaxed route costs of one problem.
#[pyclass(frozen, module = "scvrpsd._core")]
pub struct Relaxation(fleet::Relaxation);

/// The routes' costs, their stops one after another, and where each route's stops end.
type Listed = (Floats, Py<PyArray1<u8>>, Py<PyArray1<i64>>);

fn sets(memories: Vec<Vec<usize>>) -> Vec<Set> {
    memories.into_iter().map(Set::from_iter).collect()
}

#[pymethods]
impl Relaxation {
    #[new]
    fn new(
        py: Python<'_>,
        problem: &Problem,
        recourse: &str,
        max_load: f64,
        fixed_cost: f64,
    ) -> PyResult<Self> {
        let policy = parse_recourse(recourse)?.policy();
        Ok(Self(py.detach(|| fleet::Relaxation::new(&problem.0, policy, max_load, fixed_cost))))
    }

    fn legs(&self, py: Python<'_>) -> Floats {
        frozen(py, self.0.legs.clone())
    }

    fn cost(&self, stops: Vec<Node>) -> f64 {
        self.0.cost(&stops)
    }

    /// Solves the pricing problem. Returns the least reduced cost and up to `count` walks with a
    /// negative one, or `None` at a time or memory limit.
    #[allow(clippy::too_many_arguments)]
    fn price(
        &self,
        py: Python<'_>,
        reduced: PyReadonlyArray1<f64>,
        memories: Vec<Vec<usize>>,
        width: usize,
        count: usize,
        seconds: f64,
        memory: usize,
    ) -> PyResult<Option<(f64, Vec<Column>)>> {
        let (reduced, memories, clock) =
            (reduced.as_array().to_vec(), sets(memories), Control::new(Some(seconds)));
        finish(py, 1, None, |control| {
            let stop = || control.should_stop() || clock.should_stop();
            Some(Walks::new(&self.0, &reduced, &memories, (width, memory), stop)?.cheapest(count))
        })
    }

    /// Every route with a reduced cost under `gap`; `None` at a limit.
    #[allow(clippy::too_many_arguments)]
    fn list(
        &self,
        py: Python<'_>,
        reduced: PyReadonlyArray1<f64>,
        memories: Vec<Vec<usize>>,
        gap: f64,
        most: usize,
        seconds: f64,
        memory: usize,
        threads: usize,
    ) -> PyResult<Option<Listed>> {
        let (reduced, memories, clock) =
            (reduced.as_array().to_vec(), sets(memories), Control::new(Some(seconds)));
        let routes = finish(py, threads, None, |control| {
            let stop = || control.should_stop() || clock.should_stop();
            let walks = Walks::new(&self.0, &reduced, &memories, (usize::MAX, memory), stop)?;
            fleet::list(&walks, gap, (most, memory), stop)
        })?;
        Ok(routes.map(|routes| {
            let stops = routes.iter().flat_map(|route| &route.1).map(|&node| node as u8).collect();
            let ends = routes.iter().scan(0, |end, route| {
                Some(std::mem::replace(end, *end + route.1.len()) + route.1.len())
            });
            let costs = routes.iter().map(|route| route.0).collect();
            (frozen(py, costs), frozen(py, stops), frozen(py, ends.map(|end| end as i64).collect()))
        }))
    }
}
