//! The expected schedule of one route, and its simulation on many days.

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

/// Python's `Way`: a route with its recourse policy and its departure.
#[derive(FromPyObject)]
pub struct Way {
    stops: Vec<Node>,
    /// The index of its vehicle type in the fleet.
    kind: usize,
    refill_first: bool,
    /// The clock time of the departure, or `None` for the earliest.
    departure: Option<f64>,
    recourse: String,
    /// The restocking threshold after each stop, or empty if there are none.
    thresholds: Vec<f64>,
}

impl Way {
    fn itinerary<'a>(&self, fleet: &'a Fleet) -> PyResult<(&'a VehicleType, Itinerary)> {
        let (vehicle_type, policy) =
            (&fleet.0.vehicle_types[self.kind], parse_recourse(&self.recourse)?.policy());
        let refills = Refills { first: self.refill_first, thresholds: &self.thresholds };
        let mut itinerary = Itinerary::new(
            &vehicle_type.problem,
            &vehicle_type.timing,
            policy,
            &self.stops,
            refills,
        );
        itinerary.leave_at(self.departure.unwrap_or(vehicle_type.timing.start));
        Ok((vehicle_type, itinerary))
    }
}

/// The demands of the simulated days.
#[derive(FromPyObject)]
pub enum Demands<'py> {
    /// Random demands from this seed.
    Seed(u64),
    /// A row for each node, with its demand on each day.
    Given(PyReadonlyArray2<'py, f64>),
}

impl Demands<'_> {
    /// Calls `work` with these demands. Only the rows of `stops` are copied.
    fn with<T>(&self, stops: &[Node], work: impl FnOnce(Source) -> T) -> T {
        match self {
            Self::Seed(seed) => work(Source::Seed(*seed)),
            Self::Given(table) => {
                let table = table.as_array();
                let mut rows = vec![Vec::new(); table.nrows()];
                for &node in stops {
                    rows[node as usize] = table.row(node as usize).to_vec();
                }
                work(Source::Given(&rows))
            }
        }
    }
}

/// The expected day of an evaluated route. The lists are its part of a [`crate::results::Evaluation`].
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
    let (vehicle_type, itinerary) = way.itinerary(fleet)?;
    let visits: Vec<_> =
        visits.into_iter().map(|[arrival, start, late]| Visit { arrival, start, late }).collect();
    let day =
        evaluation::Schedule::new(vehicle_type, &itinerary, (&trips, &refills), on_time, &visits);
    Ok(Schedule::new(py, day, &way.stops, itinerary, vehicle_type))
}

/// See [`simulator::arrival_ranges`].
#[pyfunction]
pub fn arrival_ranges(
    fleet: &Fleet,
    way: Way,
    days: usize,
    demands: Demands,
) -> PyResult<Vec<[f64; 3]>> {
    let (vehicle_type, itinerary) = way.itinerary(fleet)?;
    Ok(demands.with(&way.stops, |source| {
        simulator::arrival_ranges(vehicle_type, &itinerary, days, source)
    }))
}

/// Simulates a route on `days` days. Ctrl-C interrupts it.
#[pyfunction]
pub fn simulate(
    py: Python<'_>,
    fleet: &Fleet,
    way: Way,
    days: usize,
    demands: Demands,
    threads: usize,
) -> PyResult<Days> {
    let (vehicle_type, itinerary) = way.itinerary(fleet)?;
    let days = demands.with(&way.stops, |source| {
        finish(py, threads, None, |control| {
            simulator::simulate(&vehicle_type.problem, &itinerary, days, source, || {
                control.should_stop()
            })
        })
    })?;
    Ok(Days::new(py, days, vehicle_type, itinerary.departure))
}

/// Like [`simulate`], but re-plans the route after every stop. `progress` is called with the number
/// of finished days.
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
    let vehicle_type @ VehicleType { problem, timing, .. } = &fleet.0.vehicle_types[way.kind];
    let days = demands.with(&way.stops, |source| {
        finish(py, threads, Some(progress), |control| {
            Policy::new(problem, &problem.surrogate(), control)
                .simulate(timing, &way.stops, days, source)
        })
    })?;
    Ok(Days::new(py, days, vehicle_type, timing.start))
}
