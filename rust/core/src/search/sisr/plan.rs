//! A fleet's routes during a search, with an undo log for the current move.

use super::context::SearchContext;
use super::evaluator::Route;
use crate::model::control::Control;
use crate::model::{AssignedRoute, Node, VehicleAvailability};

/// In [`Plan::route_of`]: an optional customer that the plan leaves out.
pub const UNSERVED: u32 = u32::MAX - 1;
/// In [`Plan::route_of`]: a node outside this plan, or one that the current move has removed.
pub const UNROUTED: u32 = u32::MAX;

/// A copy of a plan's routes.
#[derive(Clone, Default)]
pub struct Snapshot {
    /// The total excess and cost, compared in that order.
    pub score: (f64, f64),
    /// The routes, some of which may be empty.
    pub routes: Vec<AssignedRoute>,
}

impl Snapshot {
    /// Records the cost and tests it against the target, if the plan is feasible.
    pub fn report(&self, control: &Control) {
        if self.score.0 == 0.0 {
            control.record(self.score.1);
            control.test_target(self.score.1, || self.routes.clone());
        }
    }
}

/// Routes over some or all of the customers. A move calls [`Self::touch`] before it changes a route,
/// and ends with [`Self::commit`] or [`Self::revert`].
#[derive(Default)]
pub struct Plan {
    /// The routes, some of which may be empty.
    pub routes: Vec<Route>,
    /// Each node's route index, or [`UNSERVED`] or [`UNROUTED`].
    pub route_of: Vec<u32>,
    /// The customers at which a move may start.
    pub customers: Vec<Node>,
    /// The vehicles without a route, as of the last commit.
    pub idle: VehicleAvailability,
    /// Whether a shortage of vehicles may force a limit to be violated.
    pub is_tight: bool,
    /// The total cost, including the penalties of unserved customers.
    pub cost: f64,
    /// The total excess.
    pub excess: f64,
    /// The number of routes with an excess.
    infeasible: usize,
    /// The indices of the routes that the current move has touched.
    pub touched: Vec<usize>,
    /// Those routes before the move, followed by buffers for reuse.
    saved: Vec<Route>,
    /// The unserved customers that the current move has taken up, and those that it leaves out.
    taken_up: Vec<Node>,
    left_out: Vec<Node>,
    /// What the current move adds to the penalties of unserved customers.
    pub unserved_cost: f64,
    /// The indices of untouched empty routes.
    spare: Vec<usize>,
    /// Whether each route may differ from the latest snapshot.
    dirty: Vec<bool>,
}

impl Plan {
    /// A plan without routes, for which the `idle` vehicles are available.
    pub fn new(context: &SearchContext, customers: Vec<Node>, idle: VehicleAvailability) -> Self {
        let (fleet, route_of) =
            (context.fleet, vec![UNROUTED; context.problems[0].distances.nodes()]);
        let optional = !fleet.penalties.is_empty()
            && fleet.customers.iter().all(|&node| fleet.penalty(node).is_finite());
        let is_tight = !idle.is_unlimited() && !optional;
        Self { route_of, customers, idle, is_tight, ..Self::default() }
    }

    /// Adds a route to the current move. Returns false if it was already part of it.
    #[inline]
    pub fn touch(&mut self, index: usize) -> bool {
        let new = !self.touched.contains(&index);
        if new {
            if self.saved.len() == self.touched.len() {
                self.saved.push(Route::default());
            }
            self.saved[self.touched.len()].copy_from(&self.routes[index]);
            self.touched.push(index);
        }
        new
    }

    /// The touched routes as they are now.
    pub fn changed(&self) -> impl Iterator<Item = &Route> + Clone {
        self.touched.iter().map(|&index| &self.routes[index])
    }

    /// The touched routes as they were before the move.
    pub fn originals(&self) -> &[Route] {
        &self.saved[..self.touched.len()]
    }

    /// The penalised cost that the current move replaces, less what it adds for unserved customers.
    pub fn allowance(&self, penalty: f64) -> f64 {
        let costs = self.originals().iter().map(|route| route.penalised_cost(penalty));
        costs.sum::<f64>() - self.unserved_cost
    }

    /// Leaves a removed customer unserved.
    pub fn leave_out(&mut self, node: Node, context: &SearchContext) {
        self.left_out.push(node);
        self.unserved_cost += context.fleet.penalty(node);
    }

    /// Adds an unserved customer to the current move, as if it had been removed from a route.
    pub fn take_up(&mut self, node: Node, context: &SearchContext) {
        self.taken_up.push(node);
        self.route_of[node as usize] = UNROUTED;
        self.unserved_cost -= context.fleet.penalty(node);
    }

    /// Whether a vehicle of this type is free during the current move: for an additional route, or
    /// `instead` of another vehicle.
    #[inline]
    pub fn has_vehicle(&self, vehicle_type: usize, instead: bool) -> bool {
        let (mut own, mut all) = (self.idle.by_type[vehicle_type], self.idle.total);
        if own.min(all) > self.touched.len() {
            return true;
        }
        let same = |route: &Route| usize::from(route.vehicle_type == vehicle_type);
        for route in self.originals().iter().filter(|route| !route.stops.is_empty()) {
            (own, all) = (own.saturating_add(same(route)), all.saturating_add(1));
        }
        for route in self.changed().filter(|route| !route.stops.is_empty()) {
            (own, all) = (own.saturating_sub(same(route)), all.saturating_sub(1));
        }
        own > 0 && (all > 0 || instead)
    }

    /// Touches an empty route, gives it this vehicle type and these `stops`, and returns its index.
    pub fn open(&mut self, vehicle_type: usize, stops: &[Node], context: &SearchContext) -> usize {
        let emptied = self.touched.iter().copied().find(|&at| self.routes[at].stops.is_empty());
        let index = emptied.or_else(|| self.spare.pop()).unwrap_or_else(|| {
            self.routes.push(Route::default());
            self.dirty.push(true);
            self.routes.len() - 1
        });
        self.touch(index);
        self.routes[index].stops.extend(stops);
        self.assign(index, vehicle_type, context);
        index
    }

    /// Sets the vehicle type of a touched route, and updates the route.
    pub fn assign(&mut self, index: usize, vehicle_type: usize, context: &SearchContext) {
        self.routes[index].vehicle_type = vehicle_type;
        context.evaluator.update(&mut self.routes[index]);
    }

    /// Keeps the current move, whose routes must have been evaluated.
    pub fn commit(&mut self) {
        for old in self.saved[..self.touched.len()].iter().filter(|old| !old.stops.is_empty()) {
            self.idle.put_back(old.vehicle_type);
        }
        for (&index, old) in self.touched.iter().zip(&self.saved) {
            let new = &self.routes[index];
            _ = new.stops.is_empty() || self.idle.take(new.vehicle_type);
            self.infeasible += usize::from(new.excess() > 0.0);
            self.infeasible -= usize::from(old.excess() > 0.0);
            self.cost += new.cost() - old.cost();
            self.excess += new.excess() - old.excess();
            self.dirty[index] = true;
        }
        self.cost += self.unserved_cost;
        self.excess = if self.infeasible > 0 { self.excess.max(f64::MIN_POSITIVE) } else { 0.0 };
        self.left_out.iter().for_each(|&node| self.route_of[node as usize] = UNSERVED);
        self.end_move();
    }

    /// Undoes the current move.
    pub fn revert(&mut self) {
        for (&index, old) in self.touched.iter().zip(&mut self.saved) {
            std::mem::swap(&mut self.routes[index], old);
        }
        self.taken_up.iter().for_each(|&node| self.route_of[node as usize] = UNSERVED);
        self.end_move();
    }

    fn end_move(&mut self) {
        for index in self.touched.drain(..) {
            let stops = &self.routes[index].stops;
            stops.iter().for_each(|&node| self.route_of[node as usize] = index as u32);
            self.spare.extend(stops.is_empty().then_some(index));
        }
        self.taken_up.clear();
        self.left_out.clear();
        self.unserved_cost = 0.0;
    }

    /// A full copy of the routes.
    pub fn snapshot(&mut self) -> Snapshot {
        let mut snapshot = Snapshot::default();
        self.dirty.fill(true);
        self.record(&mut snapshot);
        snapshot
    }

    /// Updates this plan's latest `snapshot`, copying only the routes that have changed.
    pub fn record(&mut self, snapshot: &mut Snapshot) {
        snapshot.score = (self.excess, self.cost);
        snapshot.routes.resize(self.routes.len(), AssignedRoute::default());
        for (index, dirty) in self.dirty.iter_mut().enumerate() {
            if std::mem::take(dirty) {
                snapshot.routes[index].kind = self.routes[index].vehicle_type;
                snapshot.routes[index].stops.clone_from(&self.routes[index].stops);
            }
        }
    }
}
