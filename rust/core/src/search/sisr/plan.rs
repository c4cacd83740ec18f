//! The routes of a fleet during a search, and the way back from a change that is not kept.

use super::context::SearchContext;
use super::pricer::RouteEvaluator;
use super::route::Route;
use crate::model::{AssignedRoute, Node, VehicleAvailability};

/// In place of a route: a customer whom the plan leaves out.
pub const UNSERVED: u32 = u32::MAX - 1;
/// In place of a route: a node that is none of the plan's, or that the change in hand has taken out.
pub const UNROUTED: u32 = u32::MAX;

/// Routes with their total excess and cost. Less is better, the excess first.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub score: (f64, f64),
    pub routes: Vec<AssignedRoute>,
}

/// Routes over some or all of the customers. Some may be empty.
#[derive(Default)]
pub struct Plan {
    pub routes: Vec<Route>,
    pub route_of: Vec<u32>,
    pub customers: Vec<Node>,
    /// The vehicles that have no route, as of the last change that was kept.
    pub idle: VehicleAvailability,
    /// Whether a limit may have to be broken, for want of vehicles.
    pub is_tight: bool,
    /// With the penalties of the customers who are left out.
    pub cost: f64,
    pub excess: f64,
    /// The routes that break a limit.
    broken: usize,
    /// The routes that the change in hand has touched, and each one as it was.
    pub touched: Vec<usize>,
    before: Vec<Route>,
    /// The customers who were left out and whom the change has taken up, and those it leaves out.
    taken_up: Vec<Node>,
    left_out: Vec<Node>,
    /// What the change in hand adds to the penalties.
    pub forgone: f64,
    /// The empty routes that are not touched.
    spare: Vec<usize>,
    /// The routes that may differ from the latest snapshot.
    strayed: Vec<bool>,
}

impl Plan {
    /// `stock` must have a vehicle for each of the `routes`.
    pub fn new(
        routes: &[AssignedRoute],
        unserved: &[Node],
        stock: VehicleAvailability,
        pricer: &mut RouteEvaluator,
    ) -> Self {
        let (context, fleet) = (pricer.context, pricer.context.fleet);
        let route_of = vec![UNROUTED; context.problem.distances.nodes()];
        let customers =
            routes.iter().flat_map(|route| &route.stops).chain(unserved).copied().collect();
        let optional = !fleet.penalties.is_empty()
            && fleet.customers.iter().all(|&node| fleet.penalty(node).is_finite());
        let is_tight = !stock.is_ample() && !optional;
        let mut plan = Self { route_of, customers, idle: stock, is_tight, ..Self::default() };
        for AssignedRoute { kind, stops } in routes.iter().filter(|route| !route.stops.is_empty()) {
            let index = plan.open(*kind, context);
            plan.routes[index].stops.clone_from(stops);
            plan.routes[index].measure(context);
            plan.routes[index].price(pricer);
            plan.keep();
        }
        unserved.iter().for_each(|&node| plan.leave_out(node, context));
        plan.keep();
        plan
    }

    /// Makes a route part of the change in hand. Returns false if it is already.
    #[inline]
    pub fn touch(&mut self, index: usize) -> bool {
        let new = !self.touched.contains(&index);
        if new {
            if self.before.len() == self.touched.len() {
                self.before.push(Route::default());
            }
            self.before[self.touched.len()].copy(&self.routes[index]);
            self.touched.push(index);
        }
        new
    }

    pub fn leave_out(&mut self, node: Node, context: &SearchContext) {
        self.left_out.push(node);
        self.forgone += context.fleet.penalty(node);
    }

    /// Makes a customer who is left out part of the change in hand.
    pub fn take_up(&mut self, node: Node, context: &SearchContext) {
        self.taken_up.push(node);
        self.route_of[node as usize] = UNROUTED;
        self.forgone -= context.fleet.penalty(node);
    }

    /// Whether the change in hand leaves a vehicle of this `kind`: for one more route, or `instead`
    /// of another vehicle.
    #[inline]
    pub fn has_vehicle(&self, kind: usize, instead: bool) -> bool {
        let (mut own, mut all) = (self.idle.by_kind[kind], self.idle.total);
        if own.min(all) > self.touched.len() {
            return true;
        }
        for route in self.were().iter().filter(|route| !route.stops.is_empty()) {
            (own, all) =
                (own.saturating_add(usize::from(route.kind == kind)), all.saturating_add(1));
        }
        for route in self
            .touched
            .iter()
            .map(|&index| &self.routes[index])
            .filter(|route| !route.stops.is_empty())
        {
            (own, all) =
                (own.saturating_sub(usize::from(route.kind == kind)), all.saturating_sub(1));
        }
        own > 0 && (all > 0 || instead)
    }

    /// Touches an empty route, and gives it a vehicle of this `kind`.
    pub fn open(&mut self, kind: usize, context: &SearchContext) -> usize {
        let emptied =
            self.touched.iter().copied().find(|&index| self.routes[index].stops.is_empty());
        let index = emptied.or_else(|| self.spare.pop()).unwrap_or_else(|| {
            self.routes.push(Route::default());
            self.strayed.push(true);
            self.routes.len() - 1
        });
        self.touch(index);
        self.routes[index].kind = kind;
        self.routes[index].measure(context);
        index
    }

    /// The touched routes as they were.
    pub fn were(&self) -> &[Route] {
        &self.before[..self.touched.len()]
    }

    /// Keeps the change in hand, whose routes must have been priced.
    pub fn keep(&mut self) {
        for old in self.before[..self.touched.len()].iter().filter(|old| !old.stops.is_empty()) {
            self.idle.put_back(old.kind);
        }
        for (&index, old) in self.touched.iter().zip(&self.before) {
            let new = &self.routes[index];
            _ = new.stops.is_empty() || self.idle.take(new.kind);
            self.broken = self.broken + usize::from(new.totals.excess > 0.0)
                - usize::from(old.totals.excess > 0.0);
            self.cost += new.totals.cost - old.totals.cost;
            self.excess += new.totals.excess - old.totals.excess;
            self.strayed[index] = true;
        }
        self.cost += self.forgone;
        self.excess = if self.broken > 0 { self.excess.max(f64::MIN_POSITIVE) } else { 0.0 };
        self.left_out.iter().for_each(|&node| self.route_of[node as usize] = UNSERVED);
        self.conclude();
    }

    pub fn revert(&mut self) {
        for (&index, old) in self.touched.iter().zip(&mut self.before) {
            std::mem::swap(&mut self.routes[index], old);
        }
        self.taken_up.iter().for_each(|&node| self.route_of[node as usize] = UNSERVED);
        self.conclude();
    }

    fn conclude(&mut self) {
        for index in self.touched.drain(..) {
            let stops = &self.routes[index].stops;
            stops.iter().for_each(|&node| self.route_of[node as usize] = index as u32);
            self.spare.extend(stops.is_empty().then_some(index));
        }
        self.taken_up.clear();
        self.left_out.clear();
        self.forgone = 0.0;
    }

    /// The first snapshot of this plan.
    pub fn snapshot(&mut self) -> Snapshot {
        let mut snapshot = Snapshot::default();
        self.strayed.fill(true);
        self.record(&mut snapshot);
        snapshot
    }

    /// Brings the latest `snapshot` of this plan up to date.
    pub fn record(&mut self, snapshot: &mut Snapshot) {
        snapshot.score = (self.excess, self.cost);
        snapshot.routes.resize(self.routes.len(), AssignedRoute::default());
        for (index, strayed) in self.strayed.iter_mut().enumerate() {
            if std::mem::take(strayed) {
                snapshot.routes[index].kind = self.routes[index].kind;
                snapshot.routes[index].stops.clone_from(&self.routes[index].stops);
            }
        }
    }
}
