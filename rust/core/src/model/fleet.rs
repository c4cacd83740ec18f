//! Several kinds of vehicle, and the customers that they are to serve.

use super::{Limits, Node, Problem, Timing};

/// Vehicles that are alike in everything.
#[derive(Clone)]
pub struct VehicleType {
    /// The customers as these vehicles see them.
    pub problem: Problem,
    pub limits: Limits,
    pub timing: Timing,
    pub costs: Costs,
    /// By node, whether these vehicles may not go there; empty if they may go anywhere.
    pub barred: Vec<bool>,
    /// The stops with which a search must begin the route, since they lie in the past.
    pub first: Vec<Node>,
}

impl VehicleType {
    /// Vehicles whose cost is their distance, and that take no time.
    pub fn plain(problem: Problem, limits: Limits) -> Self {
        let costs = Costs { distance: 1.0, ..Costs::default() };
        Self {
            problem,
            limits,
            timing: Timing::default(),
            costs,
            barred: Vec::new(),
            first: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn is_barred(&self, node: Node) -> bool {
        self.barred.get(node as usize).is_some_and(|&barred| barred)
    }
}

/// What a route costs.
#[derive(Clone, Copy, Default)]
pub struct Costs {
    pub fixed: f64,
    /// For each unit of distance, and for each minute.
    pub distance: f64,
    pub minute: f64,
    /// To even out the days, the square of the minutes beyond `fair_share` costs `unevenness`.
    pub fair_share: f64,
    pub unevenness: f64,
}

impl Costs {
    #[inline(always)]
    pub fn of(&self, distance: f64, minutes: f64) -> f64 {
        self.fixed + self.distance * distance + self.of_time(minutes)
    }

    #[inline(always)]
    pub fn of_time(&self, minutes: f64) -> f64 {
        let beyond = if minutes > self.fair_share { minutes - self.fair_share } else { 0.0 };
        self.minute * minutes + self.unevenness * beyond * beyond
    }

    pub fn are_timed(&self) -> bool {
        self.minute + self.unevenness > 0.0
    }
}

/// How many vehicles there are; `usize::MAX` is any number.
#[derive(Clone, Default)]
pub struct VehicleAvailability {
    pub by_kind: Vec<usize>,
    pub total: usize,
}

impl VehicleAvailability {
    /// Whether there is always a vehicle for one more route.
    pub fn is_ample(&self) -> bool {
        self.total == usize::MAX && self.by_kind.iter().all(|&count| count == usize::MAX)
    }

    pub fn has(&self, kind: usize) -> bool {
        self.total > 0 && self.by_kind[kind] > 0
    }

    /// Takes a vehicle out, if there is one.
    pub fn take(&mut self, kind: usize) -> bool {
        let has = self.has(kind);
        for count in [&mut self.total, &mut self.by_kind[kind]] {
            *count -= usize::from(has && *count < usize::MAX);
        }
        has
    }

    pub fn put_back(&mut self, kind: usize) {
        self.total = self.total.saturating_add(1);
        self.by_kind[kind] = self.by_kind[kind].saturating_add(1);
    }
}

/// The stops of a route, and the place of its vehicle's kind in the fleet.
#[derive(Clone, Default, PartialEq)]
pub struct AssignedRoute {
    pub kind: usize,
    pub stops: Vec<Node>,
}

#[derive(Clone)]
pub struct Fleet {
    pub kinds: Vec<VehicleType>,
    pub stock: VehicleAvailability,
    /// The nodes to serve.
    pub customers: Vec<Node>,
    /// By node, the cost of leaving it out, which may be infinite; empty if none may be left out.
    pub penalties: Vec<f64>,
}

impl Fleet {
    #[inline]
    pub fn penalty(&self, node: Node) -> f64 {
        self.penalties.get(node as usize).copied().unwrap_or(f64::INFINITY)
    }

    /// How many routes of these `kinds` have no vehicle.
    pub fn surplus(&self, kinds: impl Iterator<Item = usize>) -> usize {
        let mut stock = self.stock.clone();
        kinds.filter(|&kind| !stock.take(kind)).count()
    }

    /// The customers that are not among the `served`.
    pub fn unserved<'a>(&self, served: impl Iterator<Item = &'a Node>) -> Vec<Node> {
        let mut seen = vec![false; self.kinds[0].problem.distances.nodes()];
        served.for_each(|&node| seen[node as usize] = true);
        self.customers.iter().copied().filter(|&node| !seen[node as usize]).collect()
    }
}
