//! The Python class `Fleet`, which evaluates and searches plans for several vehicles.

use numpy::ndarray::ArrayView1;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use rayon::prelude::*;
use scvrpsd_core::evaluation::{Purpose, Route};
use scvrpsd_core::model::control::{Control, Status};
use scvrpsd_core::model::{
    self, AssignedRoute, Costs, Depots, Limits, NOWHERE, Node, Start, Timing, Usage, Vehicle,
    VehicleAvailability, Window,
};
use scvrpsd_core::search::Options;
use scvrpsd_core::solve::{self, fleet::Draft, fleet::Outcome};

use crate::arguments::{parse_recourse, refused, set_params};
use crate::distances::Distances;
use crate::problem::Problem;
use crate::results::{Evaluation, Search, Unservable, Violation};
use crate::watch::{finish, reporter, watch};

/// Python's `VehicleType`: a group of identical vehicles, with all defaults resolved.
#[derive(FromPyObject)]
pub struct VehicleType {
    count: Option<usize>,
    capacity: f64,
    at: Node,
    /// What a vehicle that is under way has on board.
    load: Option<f64>,
    home: Option<Node>,
    refill_at: Vec<Node>,
    barred: Vec<Node>,
    first: Vec<Node>,
    #[pyo3(default)]
    visit_costs: Vec<f64>,
    start: f64,
    may_wait: bool,
    break_at: f64,
    #[pyo3(default = f64::INFINITY)]
    break_after: f64,
    break_time: f64,
    fixed_cost: f64,
    distance_cost: f64,
    hourly_cost: f64,
    fair_share: f64,
    unevenness: f64,
}

/// The limits of Python's `VehicleType`, which has them under the names that the core asks for.
fn limits(object: &Bound<PyAny>) -> PyResult<Limits> {
    let on_time = object.getattr("on_time")?.extract()?;
    Limits::from_fields(|name| object.getattr(name)?.extract(), on_time)
}

impl VehicleType {
    fn build(
        self,
        limits: Limits,
        given: &model::Problem,
        timing: &Timing,
    ) -> PyResult<model::VehicleType> {
        let Self {
            capacity,
            at,
            start,
            may_wait,
            break_at,
            break_after,
            break_time,
            fair_share,
            unevenness,
            ..
        } = self;
        let vehicle = Vehicle {
            capacity,
            start: Start { at, load: self.load.unwrap_or(capacity) },
            under_way: self.load.is_some(),
            end: self.home.unwrap_or(NOWHERE),
            depots: Depots(self.refill_at.into()),
        };
        let mut barred =
            vec![false; if self.barred.is_empty() { 0 } else { given.distances.nodes() }];
        self.barred.iter().for_each(|&node| barred[node as usize] = true);
        let (fixed, distance, minute) =
            (self.fixed_cost, self.distance_cost, self.hourly_cost / 60.0);
        Ok(model::VehicleType {
            problem: given.try_with(vehicle).map_err(refused)?,
            limits,
            timing: Timing { start, may_wait, break_at, break_after, break_time, ..timing.clone() },
            costs: Costs { fixed, distance, minute, fair_share, unevenness },
            barred,
            first: self.first,
            visit_costs: self.visit_costs,
        })
    }
}

/// The vehicle types, customers and times of a problem.
#[pyclass(frozen, module = "scvrpsd._core")]
pub struct Fleet(pub model::Fleet);

/// Routes, each as the index of its vehicle type and its stops.
type Routes = Vec<(usize, Vec<Node>)>;

fn assigned(routes: Routes) -> Vec<AssignedRoute> {
    routes.into_iter().map(|(kind, stops)| AssignedRoute { kind, stops }).collect()
}

/// The routes of a search, or the exception that describes its unservable customer.
fn planned(outcome: Outcome) -> PyResult<Vec<Route>> {
    match outcome {
        Outcome::Planned(routes) => Ok(routes),
        Outcome::Unservable(routes) => {
            let describe = |route: &Route| {
                (route.departure, Violation::all(&route.schedule, &route.assigned.stops))
            };
            let violations: Vec<_> = routes.iter().map(describe).collect();
            Err(Unservable::new_err((routes[0].assigned.stops[0], violations)))
        }
    }
}

#[pymethods]
impl Fleet {
    /// `windows` has each node's first opening and last closing, if any customer has a window.
    /// `all_windows` has the list of (opens, closes) of each node, depots included.
    #[new]
    #[pyo3(signature = (problem, vehicle_types, *, vehicles, customers, penalties, durations, pace, driving_cv, reload_time, pump_time, service_times, windows, all_windows=None))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        problem: &Problem,
        vehicle_types: Vec<Bound<PyAny>>,
        vehicles: Option<usize>,
        customers: Vec<Node>,
        penalties: Vec<f64>,
        durations: Option<&Distances>,
        pace: f64,
        driving_cv: f64,
        reload_time: f64,
        pump_time: f64,
        service_times: PyReadonlyArray1<f64>,
        windows: Option<PyReadonlyArray2<f64>>,
        all_windows: Option<Vec<Vec<[f64; 2]>>>,
    ) -> PyResult<Self> {
        let window = |row: ArrayView1<f64>| Window { opens: row[0], closes: row[1] };
        let windows = windows.map(|table| table.as_array().outer_iter().map(window).collect());
        let list = |spans: Vec<[f64; 2]>| {
            spans.into_iter().map(|[opens, closes]| Window { opens, closes }).collect()
        };
        let timing = Timing {
            durations: durations.map(|each| each.0.clone()),
            pace,
            driving_cv,
            reload_time,
            service_times: service_times.as_array().to_vec().into(),
            pump_time,
            windows: windows.unwrap_or_default(),
            all_windows: all_windows.into_iter().flatten().map(list).collect(),
            ..Timing::default()
        };
        let types: Vec<VehicleType> =
            vehicle_types.iter().map(|each| each.extract()).collect::<PyResult<_>>()?;
        let by_type = types.iter().map(|vehicle| vehicle.count.unwrap_or(usize::MAX)).collect();
        let availability = VehicleAvailability { by_type, total: vehicles.unwrap_or(usize::MAX) };
        let vehicle_types = types
            .into_iter()
            .zip(&vehicle_types)
            .map(|(vehicle, object)| vehicle.build(limits(object)?, &problem.0, &timing))
            .collect::<PyResult<_>>()?;
        Ok(Self(model::Fleet { vehicle_types, availability, customers, penalties }))
    }

    /// One fleet with the vehicle types of all `days`, which have the same nodes. Only the types'
    /// own counts limit the routes.
    #[staticmethod]
    fn over_days(
        days: Vec<PyRef<Self>>,
        customers: Vec<Node>,
        penalties: Vec<f64>,
    ) -> PyResult<Self> {
        let vehicle_types = days.iter().flat_map(|day| day.0.vehicle_types.clone()).collect();
        let by_type = days.iter().flat_map(|day| day.0.availability.by_type.clone()).collect();
        let availability = VehicleAvailability { by_type, total: usize::MAX };
        let fleet = model::Fleet { vehicle_types, availability, customers, penalties };
        fleet.check().map(|()| Self(fleet)).map_err(refused)
    }

    /// Evaluates `routes` exactly. Each is the index of its vehicle type, and its stops.
    fn evaluate(
        &self,
        py: Python<'_>,
        routes: Routes,
        recourse: &str,
        threads: usize,
    ) -> PyResult<Evaluation> {
        let (policy, routes) = (parse_recourse(recourse)?.policy(), assigned(routes));
        let evaluate = |route| Route::evaluate(&self.0, policy, route, Purpose::Report);
        let evaluated: Vec<_> =
            finish(py, threads, None, |_| routes.par_iter().map(evaluate).collect())?;
        Ok(Evaluation::of_fleet(py, &self.0, &evaluated))
    }

    /// Searches for a plan. `progress` is called with the seconds, iterations and best cost so far.
    #[pyo3(signature = (*, recourse, time_limit, iterations, seed, threads, initial, progress, params=None, target=None))]
    #[allow(clippy::too_many_arguments)]
    fn solve(
        &self,
        py: Python<'_>,
        recourse: &str,
        time_limit: Option<f64>,
        iterations: Option<u64>,
        seed: u64,
        threads: usize,
        initial: Option<Routes>,
        progress: Option<Py<PyAny>>,
        params: Option<Bound<PyAny>>,
        target: Option<f64>,
    ) -> PyResult<Search> {
        let (control, objective) =
            (Control::new(time_limit).with_target(target), parse_recourse(recourse)?);
        let mut options = Options { threads, ..Options::new(objective, iterations, seed) };
        set_params(&mut options, params)?;
        let search = || solve::fleet::search(&self.0, initial.map(assigned), &options, &control);
        let found = watch(py, threads, &control, reporter(&control, progress), search)?;
        let routes = planned(found.map_err(refused)?)?;
        let evaluation = Evaluation::of_fleet(py, &self.0, &routes);
        Search::new(py, evaluation, &control, control.status(iterations), None)
    }

    /// Searches from `initial` for routes that the caller will evaluate within the same time limit.
    /// Returns them, and whether the search was interrupted.
    #[pyo3(signature = (*, recourse, time_limit, iterations, seed, threads, initial))]
    #[allow(clippy::too_many_arguments)]
    fn draft(
        &self,
        py: Python<'_>,
        recourse: &str,
        time_limit: Option<f64>,
        iterations: Option<u64>,
        seed: u64,
        threads: usize,
        initial: Routes,
    ) -> PyResult<(Routes, bool)> {
        let (control, objective) = (Control::new(time_limit), parse_recourse(recourse)?);
        let options = Options { threads, ..Options::new(objective, iterations, seed) };
        let search = || solve::fleet::draft(&self.0, Some(assigned(initial)), &options, &control);
        let found = watch(py, threads, &control, reporter(&control, None), search)?;
        let routes = match found.map_err(refused)? {
            Draft::Verified(outcome) => planned(outcome)?.into_iter().map(|r| r.assigned).collect(),
            Draft::Unverified(routes) => routes,
        };
        let routes = routes.into_iter().map(|route| (route.kind, route.stops)).collect();
        Ok((routes, control.status(iterations) == Status::Interrupted))
    }
}

/// The violations of `limits` (load, duration, on-time probability) by a route with these figures.
#[pyfunction]
pub fn violations(
    limits: (f64, f64, Option<f64>),
    load: f64,
    minutes: f64,
    on_time: Option<f64>,
) -> Vec<Violation> {
    let (max_load, max_duration, wanted) = limits;
    let limits = Limits { max_load, max_duration, on_time: on_time.and(wanted), ..Limits::NONE };
    let mut usage = Usage { minutes, late: 1.0 - on_time.unwrap_or(1.0), ..Usage::default() };
    usage.load_segment.load = load;
    limits.violations(usage).map(|violation| Violation::new(violation, minutes, None)).collect()
}
