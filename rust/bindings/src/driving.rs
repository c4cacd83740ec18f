//! Driving one route: its average day, and many random ones.

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use scvrpsd_core::evaluation::{self, Visit};
use scvrpsd_core::model::{Node, VehicleType};
use scvrpsd_core::simulation::simulator::{self, Source};
use scvrpsd_core::simulation::{Itinerary, Refills};
use scvrpsd_core::solve::replanning::Policy;

use crate::arguments::parse_recourse;
use crate::fleet::Fleet;
use crate::results::{Days, Schedule};
use crate::watch::finish;

/// Python's `Way`: a route and how it is driven.
#[derive(FromPyObject)]
pub struct Way {
    stops: Vec<Node>,
    /// The place of its vehicle's kind in the fleet.
    kind: usize,
    refill_first: bool,
    /// `None` is the earliest.
    departure: Option<f64>,
    recourse: String,
    /// Empty if there are none.
    thresholds: Vec<f64>,
}

impl Way {
    fn itinerary<'a>(&self, fleet: &'a Fleet) -> PyResult<(&'a VehicleType, Itinerary)> {
        let (kind, rule) = (&fleet.0.kinds[self.kind], parse_recourse(&self.recourse)?.rule());
        let refills = Refills { first: self.refill_first, thresholds: &self.thresholds };
        let mut itinerary = Itinerary::new(&kind.problem, &kind.timing, rule, &self.stops, refills);
        itinerary.leave_at(self.departure.unwrap_or(kind.timing.start));
        Ok((kind, itinerary))
    }
}

/// The demands of many days: a seed, or a row for each node with its amount on each day.
#[derive(FromPyObject)]
pub enum Demands<'py> {
    Seed(u64),
    Given(PyReadonlyArray2<'py, f64>),
}

impl Demands<'_> {
    fn with<T>(&self, stops: &[Node], work: impl FnOnce(Source) -> T) -> T {
        match self {
            Self::Seed(seed) => work(Source::Seed(*seed)),
            Self::Given(table) => {
                let table = table.as_array();
                let mut rows = vec![Vec::new(); table.nrows()];
                stops
                    .iter()
                    .for_each(|&node| rows[node as usize] = table.row(node as usize).to_vec());
                work(Source::Given(&rows))
            }
        }
    }
}

/// The average day of a priced route. `visits` are its rows of a [`crate::results::Evaluation`].
#[pyfunction]
pub fn schedule(
    py: Python<'_>,
    fleet: &Fleet,
    way: Way,
    trips: Vec<f64>,
    refills: Vec<f64>,
    on_time: Option<f64>,
    visits: Vec<[f64; 3]>,
) -> PyResult<Schedule> {
    let (kind, itinerary) = way.itinerary(fleet)?;
    let visits: Vec<_> =
        visits.into_iter().map(|[arrival, start, late]| Visit { arrival, start, late }).collect();
    let schedule =
        evaluation::Schedule::new(kind, &itinerary, (&trips, &refills), on_time, &visits);
    Ok(Schedule::new(py, schedule, &way.stops, &itinerary, kind))
}

/// See [`simulator::arrival_ranges`].
#[pyfunction]
pub fn arrival_ranges(
    fleet: &Fleet,
    way: Way,
    days: usize,
    demands: Demands,
) -> PyResult<Vec<[f64; 3]>> {
    let (kind, itinerary) = way.itinerary(fleet)?;
    Ok(demands.with(&way.stops, |source| simulator::arrival_ranges(kind, &itinerary, days, source)))
}

#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    fleet: &Fleet,
    way: Way,
    days: usize,
    demands: Demands,
    threads: usize,
) -> PyResult<Days> {
    let (kind, itinerary) = way.itinerary(fleet)?;
    let days = demands.with(&way.stops, |source| {
        finish(py, threads, None, |control| {
            simulator::simulate(&kind.problem, &itinerary, days, source, || control.should_stop())
        })
    })?;
    Ok(Days::new(py, days, kind, itinerary.departure))
}

/// Like [`simulate`], but the route is re-planned after every stop. `progress` is called with the
/// days that are done.
#[pyfunction]
pub fn simulate_replanning(
    py: Python<'_>,
    fleet: &Fleet,
    way: Way,
    days: usize,
    demands: Demands,
    threads: usize,
    progress: Py<PyAny>,
) -> PyResult<Days> {
    let kind @ VehicleType { problem, timing, .. } = &fleet.0.kinds[way.kind];
    let days = demands.with(&way.stops, |source| {
        finish(py, threads, Some(progress), |control| {
            Policy::new(problem, &problem.surrogate(), control)
                .simulate(timing, &way.stops, days, source)
        })
    })?;
    Ok(Days::new(py, days, kind, timing.start))
}
