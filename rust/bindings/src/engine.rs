//! The recurrence alone, batches of tours, and the move evaluator.

use std::time::{Duration, Instant};

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use rayon::prelude::*;
use scvrpsd_core::Error;
use scvrpsd_core::evaluation::{self, MoveKind};
use scvrpsd_core::model::Node;

use crate::arguments::{parse_recourse, refused, stops, unknown};
use crate::problem::Problem;
use crate::results::frozen;
use crate::watch::finish;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

fn parse_kind(name: &str) -> PyResult<MoveKind> {
    match name {
        "exchange" => Ok(MoveKind::Exchange),
        "reverse" => Ok(MoveKind::Reverse),
        "relocate" => Ok(MoveKind::Relocate),
        "double_bridge" => Ok(MoveKind::DoubleBridge),
        _ => Err(unknown(name)),
    }
}

/// Watches for Ctrl-C from a loop that runs on the calling thread without the GIL. Starting a
/// thread, as [`finish`] does, would take longer than most descents.
struct Signals {
    /// The moves between two looks at the clock, and the count at which the next is due.
    stride: u64,
    due: u64,
    checked: Instant,
    outcome: PyResult<()>,
}

impl Signals {
    fn new(customers: usize) -> Self {
        let stride = 100_000 / customers as u64;
        Self { stride, due: 0, checked: Instant::now(), outcome: Ok(()) }
    }

    /// Whether to go on, after this many `moves`.
    #[inline]
    fn proceed(&mut self, moves: u64) -> bool {
        if moves >= self.due {
            self.due = moves + self.stride;
            if self.checked.elapsed() > Duration::from_millis(100) {
                self.outcome = Python::attach(|py| py.check_signals());
                self.checked = Instant::now();
            }
        }
        self.outcome.is_ok()
    }
}

/// See [`evaluation::failure_probabilities`].
#[pyfunction]
pub fn failure_probabilities<'py>(
    py: Python<'py>,
    mean: PyReadonlyArray1<f64>,
    sd: PyReadonlyArray1<f64>,
    capacity: f64,
) -> PyResult<Array<'py, f64>> {
    let (mean, sd) = (mean.as_array().to_vec(), sd.as_array().to_vec());
    let chances = py.detach(|| evaluation::failure_probabilities(&mean, &sd, capacity));
    Ok(chances.map_err(refused)?.into_pyarray(py))
}

/// See [`evaluation::evaluate_many`]. Ctrl-C interrupts it between tours.
#[pyfunction]
pub fn evaluate_many<'py>(
    py: Python<'py>,
    problem: &Problem,
    tours: Vec<Bound<'py, PyAny>>,
    recourse: &str,
    threads: usize,
) -> PyResult<Array<'py, f64>> {
    let objective = parse_recourse(recourse)?;
    let tours: Vec<_> = tours.iter().map(|tour| problem.tour(tour)).collect::<PyResult<_>>()?;
    let costs: Result<Vec<_>, _> = finish(py, threads, None, |control| {
        let cost = |tour: &Vec<Node>| match control.should_stop() {
            true => Ok(f64::NAN),
            false => evaluation::evaluate_many(&problem.0, &[tour], objective).map(|cost| cost[0]),
        };
        tours.par_iter().map(cost).collect()
    })?;
    Ok(costs.map_err(refused)?.into_pyarray(py))
}

/// See [`evaluation::MoveEvaluator`].
#[pyclass(module = "scvrpsd._core")]
pub struct MoveEvaluator(evaluation::MoveEvaluator);

/// Calls `work` with the integers in `positions`. Up to three need no allocation.
#[inline]
fn with_positions<T>(
    positions: &Bound<'_, PyTuple>,
    work: impl FnOnce(&[usize]) -> Result<T, Error>,
) -> PyResult<T> {
    let mut buffer = [0; 3];
    let Some(values) = buffer.get_mut(..positions.len()) else {
        return work(&positions.extract::<Vec<usize>>()?).map_err(refused);
    };
    for (value, position) in values.iter_mut().zip(positions.iter_borrowed()) {
        *value = position.extract()?;
    }
    work(values).map_err(refused)
}

#[pymethods]
impl MoveEvaluator {
    #[new]
    fn new(problem: &Problem, tour: &Bound<'_, PyAny>, recourse: &str) -> PyResult<Self> {
        let (py, tour, objective) = (tour.py(), problem.tour(tour)?, parse_recourse(recourse)?);
        let moves = py.detach(|| evaluation::MoveEvaluator::new(&problem.0, &tour, objective));
        moves.map(Self).map_err(refused)
    }

    fn cost(&self, py: Python<'_>) -> f64 {
        py.detach(|| self.0.cost())
    }

    fn tour(&self, py: Python<'_>) -> Py<PyArray1<i64>> {
        frozen(py, self.0.tour().iter().map(|&node| i64::from(node)).collect())
    }

    fn evaluations(&self) -> u64 {
        self.0.evaluations()
    }

    fn delta(&mut self, kind: &str, positions: &Bound<'_, PyTuple>) -> PyResult<f64> {
        let kind = parse_kind(kind)?;
        with_positions(positions, |positions| self.0.delta(kind, positions))
    }

    /// `moves` has a row of positions for each move, and must have a column.
    fn deltas<'py>(
        &mut self,
        kind: &str,
        moves: PyReadonlyArray2<'py, usize>,
    ) -> PyResult<Array<'py, f64>> {
        let (py, kind, width) = (moves.py(), parse_kind(kind)?, moves.as_array().ncols());
        let (moves, mut signals) = (moves.as_slice()?, Signals::new(self.0.tour().len()));
        let deltas: Result<Vec<_>, _> = py.detach(|| {
            let rows = (0..).zip(moves.chunks(width)).take_while(|row| signals.proceed(row.0));
            rows.map(|(_, positions)| self.0.delta(kind, positions)).collect()
        });
        signals.outcome?;
        Ok(deltas.map_err(refused)?.into_pyarray(py))
    }

    /// One array for each of a move's positions.
    fn neighbourhood<'py>(&self, py: Python<'py>, kind: &str) -> PyResult<Vec<Array<'py, i64>>> {
        let kind = parse_kind(kind)?;
        let mut columns = vec![Vec::new(); if kind == MoveKind::DoubleBridge { 3 } else { 2 }];
        py.detach(|| {
            self.0.neighbourhood(kind).for_each(|positions| {
                columns.iter_mut().zip(&*positions).for_each(|(all, &at)| all.push(at as i64));
            })
        });
        Ok(columns.into_iter().map(|column| column.into_pyarray(py)).collect())
    }

    fn apply(&mut self, kind: &str, positions: &Bound<'_, PyTuple>) -> PyResult<()> {
        let kind = parse_kind(kind)?;
        with_positions(positions, |positions| self.0.apply(kind, positions))
    }

    fn descend(&mut self, py: Python<'_>, kinds: Vec<String>) -> PyResult<()> {
        let kinds: Vec<_> = kinds.iter().map(|kind| parse_kind(kind)).collect::<PyResult<_>>()?;
        let mut signals = Signals::new(self.0.tour().len());
        py.detach(|| self.0.descend_while(&kinds, |moves| signals.proceed(moves)));
        signals.outcome
    }

    fn reset(&mut self, tour: &Bound<'_, PyAny>) -> PyResult<()> {
        self.0.reset(&stops(tour, self.0.tour().len(), None)?).map_err(refused)
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }
}
