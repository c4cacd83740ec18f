//! The result classes that the core returns to Python.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use scvrpsd_core::evaluation::{self, ACCURACY};
use scvrpsd_core::model::control::{Control, Status};
use scvrpsd_core::model::{self, JOIN, Node, Problem, VehicleType};
use scvrpsd_core::simulation::simulator::Simulation;
use scvrpsd_core::simulation::{Itinerary, VehicleState};

/// A one-dimensional NumPy array of floats.
pub type Floats = Py<PyArray1<f64>>;

pyo3::create_exception!(
    scvrpsd._core,
    Unservable,
    PyValueError,
    "A customer violates a limit even alone. The arguments are its node, and each vehicle type's departure and violations."
);

/// Converts `values` to a read-only NumPy array.
pub fn frozen<T: numpy::Element>(py: Python<'_>, values: Vec<T>) -> Py<PyArray1<T>> {
    let array = values.into_pyarray(py);
    array.readwrite().make_nonwriteable();
    array.unbind()
}

/// The evaluation of one or more routes. The arrays cover the stops, with a 0 between two routes.
#[pyclass(frozen, get_all, module = "scvrpsd._core")]
pub struct Evaluation {
    tour: Py<PyArray1<i64>>,
    length: f64,
    recourse_cost: f64,
    failure_probabilities: Floats,
    /// The expected round trips at each stop, under split deliveries, where a failure may need
    /// several.
    trips: Option<Floats>,
    thresholds: Option<Floats>,
    refill_probabilities: Option<Floats>,
    /// For each route, whether the vehicle refills before its first stop.
    refill_first: Vec<bool>,
    /// For each route, the index of its vehicle type.
    kinds: Vec<usize>,
    /// For each route, the clock time of its departure.
    departures: Vec<f64>,
    /// For each route, the probability of ending on time, or NaN if it has no limit.
    on_time: Option<Floats>,
    /// With a clock, a row for each stop and each route's end: the expected arrival, the expected
    /// start of service, and the probability of being late.
    visits: Option<Vec<[f64; 3]>>,
    /// The relative error of the cost, if it exceeds the target accuracy.
    error: Option<f64>,
    /// A pair of nodes that the routes need and no road connects.
    missing_road: Option<(Node, Node)>,
}

impl Evaluation {
    /// Joins routes, each given as its problem, its stops and its evaluation.
    pub fn new(py: Python<'_>, routes: &[(&Problem, &[Node], &evaluation::Evaluation)]) -> Self {
        let joined = |values: fn(&evaluation::Evaluation) -> &[f64]| {
            frozen(py, routes.iter().map(|route| values(route.2)).collect::<Vec<_>>().join(&0.0))
        };
        let total = |value: fn(&evaluation::Evaluation) -> f64| {
            routes.iter().map(|route| value(route.2)).sum()
        };
        let tour = routes.iter().map(|route| route.1).collect::<Vec<_>>().join(&JOIN);
        let splits = routes.iter().any(|route| route.0.demands.deliveries.hands_over());
        let restocks = routes.is_empty() || routes.iter().any(|route| route.2.restocking.is_some());
        let error: f64 =
            total(|each| each.error * each.cost()) / total(evaluation::Evaluation::cost);
        Self {
            tour: frozen(py, tour.into_iter().map(i64::from).collect()),
            length: total(|each| each.length),
            recourse_cost: total(|each| each.recourse_cost),
            failure_probabilities: joined(|each| &each.failures.chances),
            trips: splits.then(|| joined(|each| &each.failures.trips)),
            thresholds: restocks.then(|| joined(|each| each.refills().thresholds)),
            refill_probabilities: restocks
                .then(|| joined(evaluation::Evaluation::refill_probabilities)),
            refill_first: routes.iter().map(|route| route.2.refills().first).collect(),
            kinds: Vec::new(),
            departures: Vec::new(),
            on_time: None,
            visits: None,
            error: (error > ACCURACY).then_some(error),
            missing_road: routes.iter().find_map(|route| route.2.missing_road(route.0, route.1)),
        }
    }

    /// Joins a fleet's routes, with their vehicle types and times.
    pub fn of_fleet(py: Python<'_>, fleet: &model::Fleet, routes: &[evaluation::Route]) -> Self {
        let parts = routes.iter().map(|route| {
            let problem = &fleet.vehicle_types[route.assigned.kind].problem;
            (problem, &route.assigned.stops[..], &route.evaluation)
        });
        let chances = routes.iter().map(|route| route.on_time.unwrap_or(f64::NAN));
        let visits = routes.iter().flat_map(|route| {
            let known = route.visits.iter().map(|visit| [visit.arrival, visit.start, visit.late]);
            known.chain(std::iter::repeat([f64::NAN; 3])).take(route.assigned.stops.len() + 1)
        });
        let timed = routes.iter().any(|route| route.on_time.is_some());
        Self {
            kinds: routes.iter().map(|route| route.assigned.kind).collect(),
            departures: routes.iter().map(|route| route.departure).collect(),
            on_time: timed.then(|| frozen(py, chances.collect())),
            visits: routes.iter().any(|route| !route.visits.is_empty()).then(|| visits.collect()),
            ..Self::new(py, &parts.collect::<Vec<_>>())
        }
    }

    /// Overrides whether the only route refills before its first stop.
    pub fn refilling_first(self, refill_first: bool) -> Self {
        Self { refill_first: vec![refill_first], ..self }
    }
}

/// The best solution of a search, and the search's statistics.
#[pyclass(frozen, get_all, module = "scvrpsd._core")]
pub struct Search {
    evaluation: Py<Evaluation>,
    status: &'static str,
    lower_bound: Option<f64>,
    /// Whether the lower bound was computed from rounded demands.
    pub rounded: bool,
    iterations: u64,
    evaluations: u64,
    /// The names of the parameters for which the search had no use.
    ignored: Vec<&'static str>,
    /// A row of seconds, iteration and cost for each improvement.
    history: Py<PyArray2<f64>>,
}

impl Search {
    /// Takes the counts and the history of improvements from `control`.
    pub fn new(
        py: Python<'_>,
        evaluation: Evaluation,
        control: &Control,
        status: Status,
        lower_bound: Option<f64>,
    ) -> PyResult<Self> {
        let rows = control.history();
        let cells = rows.iter().flat_map(|row| [row.seconds, row.iteration as f64, row.cost]);
        Ok(Self {
            evaluation: Py::new(py, evaluation)?,
            status: match status {
                Status::Optimal => "optimal",
                Status::Target => "target",
                Status::TimeLimit => "time_limit",
                Status::IterationLimit => "iteration_limit",
                Status::MemoryLimit => "memory_limit",
                Status::Interrupted => "interrupted",
            },
            lower_bound,
            rounded: false,
            iterations: control.iterations(),
            evaluations: control.evaluations(),
            ignored: control.ignored(),
            history: frozen(py, cells.collect()).bind(py).reshape([rows.len(), 3])?.unbind(),
        })
    }
}

/// A limit that a route violates.
#[pyclass(frozen, get_all, module = "scvrpsd._core")]
#[derive(Clone)]
pub struct Violation {
    /// The name of the limit.
    limit: &'static str,
    /// The route's value of the limited quantity.
    value: f64,
    /// The route's expected duration.
    minutes: f64,
    /// The customer, if the limit is a time window.
    node: Option<Node>,
}

impl Violation {
    /// Converts a violation of a route that is expected to take `minutes`.
    pub fn new(violation: model::Violation, minutes: f64, node: Option<Node>) -> Self {
        Self { limit: violation.limit, value: violation.value, minutes, node }
    }

    /// Converts every violation of `schedule`, whose route visits `stops`.
    pub fn all(schedule: &evaluation::Schedule, stops: &[Node]) -> Vec<Self> {
        let violation = |&(place, violation): &(Option<usize>, _)| {
            Self::new(violation, schedule.usage.minutes, place.map(|place| stops[place]))
        };
        schedule.violations.iter().map(violation).collect()
    }
}

/// A route's expected day. `legs` and `arrivals` cover its stops and then its end.
#[pyclass(frozen, module = "scvrpsd._core")]
pub struct Schedule {
    #[pyo3(get)]
    legs: Floats,
    #[pyo3(get)]
    arrivals: Floats,
    #[pyo3(get)]
    length: f64,
    #[pyo3(get)]
    distance: f64,
    #[pyo3(get)]
    cost: f64,
    #[pyo3(get)]
    load: f64,
    #[pyo3(get)]
    departure: f64,
    /// For each stop, the depots of a refill on the way to it and of a round trip after a failure.
    #[pyo3(get)]
    depots: Vec<(Node, Node)>,
    #[pyo3(get)]
    violations: Vec<Violation>,
    vehicle_type: VehicleType,
    itinerary: Itinerary,
}

impl Schedule {
    /// Converts the `schedule` of the route over `stops`.
    pub fn new(
        py: Python<'_>,
        schedule: evaluation::Schedule,
        stops: &[Node],
        itinerary: Itinerary,
        vehicle_type: &VehicleType,
    ) -> Self {
        let Problem { vehicle, distances, .. } = &vehicle_type.problem;
        let depot = |from, to| vehicle.depots.between(distances, from, to).0;
        let depots = vehicle.legs(stops).map(|(from, to)| (depot(from, to), depot(to, to)));
        Self {
            violations: Violation::all(&schedule, stops),
            cost: schedule.cost,
            departure: itinerary.departure,
            depots: depots.take(stops.len()).collect(),
            length: schedule.legs.iter().sum(),
            legs: frozen(py, schedule.legs),
            arrivals: frozen(py, schedule.arrivals),
            distance: schedule.distance,
            load: schedule.usage.load_segment.load,
            vehicle_type: vehicle_type.clone(),
            itinerary,
        }
    }
}

#[pymethods]
impl Schedule {
    /// Returns the clock time at which the vehicle can drive on, and whether it has taken its
    /// break. It has served its first `served` stops and then refilled at `depot`, if that is
    /// given, after leaving `delay` minutes later than planned. See [`VehicleState::after`].
    #[pyo3(signature = (served, depot=None, delay=0.0))]
    fn state_after(&self, served: usize, depot: Option<Node>, delay: f64) -> (f64, bool) {
        let mut itinerary = self.itinerary.clone();
        itinerary.leave_at(self.departure + delay);
        let state = VehicleState::after(&self.vehicle_type, &itinerary, served, depot);
        (state.time, state.break_taken)
    }
}

/// The outcome of a route on many simulated days.
#[pyclass(frozen, get_all, module = "scvrpsd._core")]
pub struct Days {
    distances: Floats,
    minutes: Floats,
    costs: Floats,
    /// The share of days on which the route was on time, if it can be late.
    on_time_rate: Option<f64>,
    /// For each stop, the share of days with a failure.
    failure_rates: Floats,
    /// For each stop, the share of days on which its window was kept.
    window_rates: Floats,
}

impl Days {
    /// Adds the costs and the on-time rate to the `days` of a route that leaves at `departure`.
    pub fn new(
        py: Python<'_>,
        days: Simulation,
        vehicle_type: &VehicleType,
        departure: f64,
    ) -> Self {
        let deadline = vehicle_type.limits.from(departure).deadline();
        let ends_in_time = |day: &usize| days.minutes[*day] <= deadline;
        let kept = (0..days.minutes.len()).filter(ends_in_time).count()
            - days.late_refills.iter().copied().filter(ends_in_time).count();
        let VehicleType { limits, timing, problem, .. } = vehicle_type;
        let timed = limits.is_timed() || timing.has_depot_hours(&problem.vehicle);
        let on_time_rate = timed.then(|| kept as f64 / days.minutes.len() as f64);
        let totals = days.distances.iter().zip(&days.minutes);
        let costs =
            totals.map(|(&distance, &minutes)| vehicle_type.costs.of(distance, minutes)).collect();
        let [distances, minutes, costs, failure_rates, window_rates] =
            [days.distances, days.minutes, costs, days.failure_rates, days.window_rates]
                .map(|values| frozen(py, values));
        Self { distances, minutes, costs, on_time_rate, failure_rates, window_rates }
    }
}
