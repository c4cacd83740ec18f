//! What the core hands back to Python.

use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use scvrpsd_core::evaluation::{self, ACCURACY};
use scvrpsd_core::model::control::{Control, Status};
use scvrpsd_core::model::{self, JOIN, Node, Problem, VehicleType};
use scvrpsd_core::simulation::Itinerary;
use scvrpsd_core::simulation::simulator::Simulation;

pub type Floats = Py<PyArray1<f64>>;

pyo3::create_exception!(
    scvrpsd._core,
    Unservable,
    PyValueError,
    "A customer breaks a limit even alone. The arguments are its node, and each kind's departure and violations."
);

/// A read-only NumPy array.
pub fn frozen<T: numpy::Element>(py: Python<'_>, values: Vec<T>) -> Py<PyArray1<T>> {
    let array = values.into_pyarray(py);
    array.readwrite().make_nonwriteable();
    array.unbind()
}

/// Routes with their exact price. The arrays run over the stops, with a 0 between two routes.
#[pyclass(frozen, get_all, module = "scvrpsd._core")]
pub struct Evaluation {
    tour: Py<PyArray1<i64>>,
    length: f64,
    recourse_cost: f64,
    failure_probabilities: Floats,
    /// For split deliveries, where a failure may take several trips.
    trips: Option<Floats>,
    thresholds: Option<Floats>,
    refill_probabilities: Option<Floats>,
    /// By route.
    refill_first: Vec<bool>,
    /// By route: the place of its vehicle's kind, and its departure.
    kinds: Vec<usize>,
    departures: Vec<f64>,
    /// By route, if time is limited. It is NaN for a route without a limit.
    on_time: Option<Floats>,
    /// With a clock, for each stop and each route's end: the mean arrival, the mean start of
    /// service, and the chance of being late.
    visits: Option<Vec<[f64; 3]>>,
    /// The relative error of the cost, if it is more than a price aims for.
    error: Option<f64>,
    /// A pair without a road that the routes need.
    missing_road: Option<(Node, Node)>,
}

impl Evaluation {
    /// Takes each route's problem, stops and evaluation.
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
            total(|price| price.error * price.cost()) / total(evaluation::Evaluation::cost);
        Self {
            tour: frozen(py, tour.into_iter().map(i64::from).collect()),
            length: total(|price| price.length),
            recourse_cost: total(|price| price.recourse_cost),
            failure_probabilities: joined(|price| &price.failures.chances),
            trips: splits.then(|| joined(|price| &price.failures.trips)),
            thresholds: restocks.then(|| joined(|price| price.refills().thresholds)),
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

    pub fn of_fleet(py: Python<'_>, fleet: &model::Fleet, routes: &[evaluation::Route]) -> Self {
        let parts = routes.iter().map(|route| {
            (
                &fleet.kinds[route.assigned.kind].problem,
                &route.assigned.stops[..],
                &route.evaluation,
            )
        });
        let chances = routes.iter().map(|route| route.on_time.unwrap_or(f64::NAN));
        let visits = routes.iter().flat_map(|route| {
            let unknown = std::iter::repeat_n(
                [f64::NAN; 3],
                route.assigned.stops.len() + 1 - route.visits.len(),
            );
            route.visits.iter().map(|visit| [visit.arrival, visit.start, visit.late]).chain(unknown)
        });
        Self {
            kinds: routes.iter().map(|route| route.assigned.kind).collect(),
            departures: routes.iter().map(|route| route.departure).collect(),
            on_time: routes
                .iter()
                .any(|route| route.on_time.is_some())
                .then(|| frozen(py, chances.collect())),
            visits: routes.iter().any(|route| !route.visits.is_empty()).then(|| visits.collect()),
            ..Self::new(py, &parts.collect::<Vec<_>>())
        }
    }

    pub fn refilling_first(self, refill_first: bool) -> Self {
        Self { refill_first: vec![refill_first], ..self }
    }
}

/// What a search found, and how it went.
#[pyclass(frozen, get_all, module = "scvrpsd._core")]
pub struct Search {
    price: Py<Evaluation>,
    status: &'static str,
    lower_bound: Option<f64>,
    /// Whether the bound rests on amounts that were rounded.
    pub rounded: bool,
    iterations: u64,
    /// A row of seconds, iteration and cost for each improvement.
    history: Py<PyArray2<f64>>,
}

impl Search {
    pub fn new(
        py: Python<'_>,
        price: Evaluation,
        control: &Control,
        status: Status,
        lower_bound: Option<f64>,
    ) -> PyResult<Self> {
        let rows = control.history();
        let cells = rows.iter().flat_map(|row| [row.seconds, row.iteration as f64, row.cost]);
        Ok(Self {
            price: Py::new(py, price)?,
            status: match status {
                Status::Optimal => "optimal",
                Status::TimeLimit => "time_limit",
                Status::IterationLimit => "iteration_limit",
                Status::MemoryLimit => "memory_limit",
                Status::Interrupted => "interrupted",
            },
            lower_bound,
            rounded: false,
            iterations: control.iterations(),
            history: frozen(py, cells.collect()).bind(py).reshape([rows.len(), 3])?.unbind(),
        })
    }
}

/// A limit that a route breaks.
#[pyclass(frozen, get_all, module = "scvrpsd._core")]
#[derive(Clone)]
pub struct Violation {
    /// The field of `Fleet`, and the route's own figure.
    limit: &'static str,
    value: f64,
    /// The route's mean duration.
    minutes: f64,
    /// The customer whose window it is.
    node: Option<Node>,
}

impl Violation {
    pub fn new(
        model::Violation { limit, value, .. }: model::Violation,
        minutes: f64,
        node: Option<Node>,
    ) -> Self {
        Self { limit, value, minutes, node }
    }

    pub fn all(schedule: &evaluation::Schedule, stops: &[Node]) -> Vec<Self> {
        let violation = |&(place, violation): &(Option<usize>, _)| {
            Self::new(violation, schedule.usage.minutes, place.map(|place| stops[place]))
        };
        schedule.violations.iter().map(violation).collect()
    }
}

/// A route's average day. The arrays run over its stops and then its end.
#[pyclass(frozen, get_all, module = "scvrpsd._core")]
pub struct Schedule {
    legs: Floats,
    arrivals: Floats,
    length: f64,
    distance: f64,
    cost: f64,
    load: f64,
    departure: f64,
    /// For each stop: the depot of a refill on the way to it, and of a trip after running short.
    depots: Vec<(Node, Node)>,
    violations: Vec<Violation>,
}

impl Schedule {
    pub fn new(
        py: Python<'_>,
        schedule: evaluation::Schedule,
        stops: &[Node],
        itinerary: &Itinerary,
        kind: &VehicleType,
    ) -> Self {
        let Problem { vehicle, distances, .. } = &kind.problem;
        let depot = |from, to| vehicle.depots.between(distances, from, to).0;
        Self {
            violations: Violation::all(&schedule, stops),
            cost: schedule.cost,
            departure: itinerary.departure,
            depots: vehicle
                .legs(stops)
                .take(stops.len())
                .map(|(from, to)| (depot(from, to), depot(to, to)))
                .collect(),
            length: schedule.legs.iter().sum(),
            legs: frozen(py, schedule.legs),
            arrivals: frozen(py, schedule.arrivals),
            distance: schedule.distance,
            load: schedule.usage.cargo.load,
        }
    }
}

/// What a route came to on each of many days.
#[pyclass(frozen, get_all, module = "scvrpsd._core")]
pub struct Days {
    distances: Floats,
    minutes: Floats,
    costs: Floats,
    /// The share of days on which it ended in time, if there is a limit.
    on_time_rate: Option<f64>,
    /// By stop.
    failure_rates: Floats,
    window_rates: Floats,
}

impl Days {
    pub fn new(py: Python<'_>, days: Simulation, kind: &VehicleType, departure: f64) -> Self {
        let deadline = kind.limits.from(departure).deadline();
        let kept = days.minutes.iter().filter(|&&minutes| minutes <= deadline).count();
        let on_time_rate = kind.limits.is_timed().then(|| kept as f64 / days.minutes.len() as f64);
        let totals = days.distances.iter().zip(&days.minutes);
        let costs = totals.map(|(&distance, &minutes)| kind.costs.of(distance, minutes)).collect();
        let [distances, minutes, costs, failure_rates, window_rates] =
            [days.distances, days.minutes, costs, days.failure_rates, days.window_rates]
                .map(|values| frozen(py, values));
        Self { distances, minutes, costs, on_time_rate, failure_rates, window_rates }
    }
}
