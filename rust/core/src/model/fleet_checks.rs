//! The checked ways to build a [`Fleet`], and the checks of its times and costs.

use super::checks::{self, require};
use super::{Costs, Error, Fleet, Node, Problem, Timing, VehicleType, Window};

impl Fleet {
    /// Any number of the problem's vehicle, each with mean demands that sum to at most `max_load`,
    /// for all of its customers. A route costs its expected distance.
    ///
    /// # Errors
    ///
    /// `max_load` must be positive. It may be infinite.
    pub fn uniform(problem: Problem, max_load: f64) -> Result<Self, Error> {
        let customers = (1..=problem.customers() as Node).collect();
        let fleet = Self::capacitated(problem, max_load, customers);
        fleet.check().map(|()| fleet)
    }

    /// Checks a fleet that was written as a struct literal, or whose fields were changed.
    ///
    /// # Errors
    ///
    /// There must be a vehicle type, and all types must share their nodes. Every list must have
    /// the length that its field describes, every node must exist, and no number may be NaN. Durations,
    /// and costs other than the fixed one, must not be negative.
    pub fn check(&self) -> Result<(), Error> {
        let Some(VehicleType { problem, .. }) = self.vehicle_types.first() else {
            return Err(Error::invalid("vehicle_types", "there is none"));
        };
        let nodes = problem.distances.nodes();
        self.vehicle_types.iter().try_for_each(|each| each.check(nodes))?;
        checks::length("availability", self.availability.by_type.len(), self.vehicle_types.len())?;
        distinct_customers("customers", &self.customers, problem)?;
        checks::by_node("penalties", &self.penalties, nodes)?;
        self.penalties.iter().try_for_each(|&penalty| checks::limit("penalties", penalty))
    }
}

fn distinct_customers(what: &'static str, stops: &[Node], problem: &Problem) -> Result<(), Error> {
    let mut seen = vec![false; problem.customers() + 1];
    stops.iter().try_for_each(|&stop| {
        let node = stop as usize;
        require((1..seen.len()).contains(&node), what, || format!("node {node} is no customer"))?;
        require(!std::mem::replace(&mut seen[node], true), what, || format!("{node} is repeated"))
    })
}

impl VehicleType {
    fn check(&self, nodes: usize) -> Result<(), Error> {
        checks::length("distances", self.problem.distances.nodes(), nodes)?;
        self.problem.vehicle.check(nodes)?;
        checks::by_node("barred", &self.barred, nodes)?;
        checks::by_node("visit_costs", &self.visit_costs, nodes)?;
        self.visit_costs.iter().try_for_each(|&cost| checks::amount("visit_costs", cost))?;
        distinct_customers("first", &self.first, &self.problem)?;
        self.limits.check()?;
        self.timing.check(nodes)?;
        self.costs.check()
    }
}

impl Timing {
    fn check(&self, nodes: usize) -> Result<(), Error> {
        if let Some(durations) = &self.durations {
            checks::length("durations", durations.nodes(), nodes)?;
        }
        checks::amount("pace", self.pace)?;
        checks::factor_cv("driving_cv", self.driving_cv)?;
        checks::amount("reload_time", self.reload_time)?;
        checks::amount("pump_time", self.pump_time)?;
        checks::amount("start", self.start)?;
        checks::limit("break_at", self.break_at)?;
        checks::limit("break_after", self.break_after)?;
        checks::amount("break_time", self.break_time)?;
        checks::by_node("service_times", &self.service_times, nodes)?;
        self.service_times.iter().try_for_each(|&time| checks::amount("service_times", time))?;
        checks::by_node("windows", &self.windows, nodes)?;
        checks::by_node("all_windows", &self.all_windows, nodes)?;
        let mut hulls = self.windows.chunks(1).enumerate();
        hulls.try_for_each(|(node, hull)| check_windows("windows", node, hull))?;
        let mut lists = self.all_windows.iter().enumerate();
        lists.try_for_each(|(node, list)| check_windows("all_windows", node, list))
    }
}

/// Requires the `windows` of `node` to be well formed, sorted and disjoint.
fn check_windows(what: &'static str, node: usize, windows: &[Window]) -> Result<(), Error> {
    windows.iter().try_for_each(|&Window { opens, closes }| {
        let holds = opens <= closes && checks::is_number(opens.max(0.0)) && closes >= 0.0;
        require(holds, what, || format!("node {node} has {opens:?} to {closes:?}"))
    })?;
    let disjoint = windows.is_sorted_by(|first, second| first.closes <= second.opens);
    require(disjoint, what, || format!("those of node {node} overlap or are out of order"))
}

impl Costs {
    fn check(&self) -> Result<(), Error> {
        // A negative fixed cost is a reward for using the vehicle, as in balancing.
        require(checks::is_number(self.fixed), "fixed cost", || {
            format!("{:?} is out of range", self.fixed)
        })?;
        checks::amount("distance cost", self.distance)?;
        checks::amount("minute cost", self.minute)?;
        checks::limit("fair_share", self.fair_share)?;
        checks::amount("unevenness", self.unevenness)
    }
}
