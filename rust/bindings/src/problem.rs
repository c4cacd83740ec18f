//! An instance as the core takes it, with all that can be done to it.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use scvrpsd_core::exact;
use scvrpsd_core::problem::{self, Deliveries, Demand, Demands, Node};
use scvrpsd_core::recourse::{self, EventCosts};
use scvrpsd_core::search::fleet::{self, Unservable};
use scvrpsd_core::search::{self, Control, Options};

use crate::convert::{
    Fields, Floats, add_search, fleet_plan, frozen, parse_method, parse_recourse, plan, stops,
    unknown,
};
use crate::distances::Distances;
use crate::fleet::Fleet;
use crate::watch::watch;

#[pyclass(frozen, module = "scvrpsd._core")]
pub struct Problem(pub problem::Problem);

#[pymethods]
impl Problem {
    /// `distributions` has one name, or one for each node. A node called "table" or "curve" has
    /// `points`: rows of an amount and the chance of at most that amount.
    #[new]
    fn new(
        distances: &Distances,
        mean: PyReadonlyArray1<f64>,
        sd: PyReadonlyArray1<f64>,
        capacity: f64,
        deliveries: &str,
        distributions: Vec<String>,
        points: Vec<Option<PyReadonlyArray2<f64>>>,
    ) -> PyResult<Self> {
        let demand = |(node, (&mean, &sd)): (usize, (&f64, &f64))| {
            let name =
                if node == 0 { "normal" } else { &distributions[node % distributions.len()] };
            let Some(Some(points)) = points.get(node) else {
                return Demand::named(name, mean, sd).ok_or_else(|| unknown(name));
            };
            let points = points.as_array().outer_iter().map(|row| (row[0], row[1])).collect();
            Ok(Demand::from_points(mean, sd, points, name == "curve"))
        };
        let each = mean.as_array().into_iter().zip(sd.as_array()).enumerate().map(demand);
        let deliveries = match deliveries {
            "whole" => Deliveries::Whole,
            "split" => Deliveries::Split,
            _ => return Err(unknown(deliveries)),
        };
        let demands = Demands::new(each.collect::<PyResult<_>>()?, capacity, deliveries);
        Ok(Self(problem::Problem::new(distances.0.clone(), demands)))
    }

    /// For each node, the share of its demand that whole deliveries clip off at the capacity.
    fn clipped_shares<'py>(&self, py: Python<'py>) -> Floats<'py> {
        let nodes = 0..=self.0.customers() as Node;
        frozen(py, nodes.map(|node| recourse::clipped_share(&self.0.demands, node)).collect())
    }

    /// The fields of a `Plan`.
    fn evaluate<'py>(&self, tour: &Bound<'py, PyAny>, recourse: &str) -> PyResult<Fields<'py>> {
        let (py, tour, recourse) = (tour.py(), self.tour(tour, false)?, parse_recourse(recourse)?);
        let evaluation = py.detach(|| recourse::evaluate(&self.0, &tour, recourse));
        plan(py, &self.0, &[(&tour, &evaluation)])
    }

    /// The fields of a fleet's `Plan`.
    fn evaluate_fleet<'py>(
        &self,
        py: Python<'py>,
        routes: Vec<Vec<Node>>,
        recourse: &str,
        fleet: &Fleet,
        threads: usize,
    ) -> PyResult<Fields<'py>> {
        let rule = parse_recourse(recourse)?.rule();
        let control = Control::new(None);
        let priced = watch(
            py,
            threads,
            &control,
            |_| Ok(()),
            || fleet::price(&self.0, &fleet.0, rule, &routes),
        )?;
        if control.should_stop() {
            return Err(PyKeyboardInterrupt::new_err(()));
        }
        fleet_plan(py, &self.0, &priced)
    }

    /// The fields of a `Result`. `progress` is called with the seconds, iterations and best cost so far.
    #[pyo3(signature = (*, method, recourse, time_limit, iterations, seed, threads, initial_tour, memory, progress, fleet=None))]
    #[allow(clippy::too_many_arguments)]
    fn solve<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        recourse: &str,
        time_limit: Option<f64>,
        iterations: Option<u64>,
        seed: u64,
        threads: usize,
        initial_tour: Option<Bound<'py, PyAny>>,
        memory: usize,
        progress: Option<Py<PyAny>>,
        fleet: Option<&Fleet>,
    ) -> PyResult<Fields<'py>> {
        let control = Control::new(time_limit);
        let initial_tour =
            initial_tour.map(|tour| self.tour(&tour, fleet.is_some())).transpose()?;
        let proves = method == "exact";
        let (method, recourse) = (parse_method(method)?, parse_recourse(recourse)?);
        let options = Options {
            method,
            objective: recourse,
            iterations,
            seed,
            threads,
            initial_tour,
            pinned: 0,
        };
        let tick = |py: Python<'_>| match &progress {
            Some(report) => report
                .call1(py, (control.elapsed(), control.iterations(), control.best_cost()))
                .map(drop),
            None => Ok(()),
        };
        if let Some(Fleet(fleet)) = fleet {
            let search = || fleet::search(&self.0, fleet, &options, &control);
            return match watch(py, threads, &control, tick, search)? {
                Ok(routes) => {
                    let fields = fleet_plan(py, &self.0, &routes)?;
                    add_search(&fields, &control, control.status(iterations), None).map(|()| fields)
                }
                Err(Unservable(node, price)) => {
                    let fields = PyDict::new(py);
                    fields
                        .set_item("unservable", (node, price.mean_duration, price.on_time))
                        .map(|()| fields)
                }
            };
        }
        let solution = watch(py, threads, &control, tick, || match proves {
            true => exact::solve(&self.0, &options, memory, &control),
            false => search::solve(&self.0, &options, &control),
        })?;

        let fields = plan(py, &self.0, &[(&solution.tour, &solution.evaluation)])?;
        add_search(&fields, &control, solution.status, solution.lower_bound).map(|()| fields)
    }

    /// One route's daily distances, or with a `fleet` its durations, and its stops' failure rates.
    #[allow(clippy::too_many_arguments)]
    fn simulate<'py>(
        &self,
        py: Python<'py>,
        route: Vec<Node>,
        thresholds: Vec<f64>,
        recourse: &str,
        first_load: Option<f64>,
        fleet: Option<&Fleet>,
        days: usize,
        seed: u64,
        threads: usize,
    ) -> PyResult<(Floats<'py>, Floats<'py>)> {
        let (rule, control) = (parse_recourse(recourse)?.rule(), Control::new(None));
        let costs = match fleet {
            Some(Fleet(fleet)) => EventCosts::time(&self.0, fleet, rule, &route),
            None => EventCosts::distance(&self.0, rule, &route),
        };
        let costs = EventCosts { first_load, ..costs };
        let work = || {
            recourse::simulate(&self.0.demands, (&route, &thresholds), &costs, days, seed, || {
                control.should_stop()
            })
        };
        let days = watch(py, threads, &control, |_| Ok(()), work)?;
        py.check_signals()?;
        if control.should_stop() {
            return Err(PyKeyboardInterrupt::new_err(()));
        }
        Ok((frozen(py, days.totals), frozen(py, days.failure_rates)))
    }

    /// The expected trips at each position, if they are the same for every tour.
    fn position_weights<'py>(
        &self,
        py: Python<'py>,
        recourse: &str,
    ) -> PyResult<Option<Floats<'py>>> {
        let recourse = parse_recourse(recourse)?;
        let weights = py.detach(|| recourse::position_weights(&self.0, recourse));
        Ok(weights.map(|weights| frozen(py, weights.to_vec())))
    }

    fn is_positional(&self, recourse: &str) -> PyResult<bool> {
        Ok(parse_recourse(recourse)?.is_positional(&self.0))
    }

    fn default_iterations(&self, method: &str, recourse: &str) -> PyResult<u64> {
        Ok(search::default_iterations(&self.0, parse_method(method)?, parse_recourse(recourse)?))
    }
}

impl Problem {
    fn tour(&self, nodes: &Bound<'_, PyAny>, routes: bool) -> PyResult<Vec<Node>> {
        stops(nodes, self.0.customers(), routes)
    }
}
