//! Moves that change a route's vehicle type, and with it the depot.

use rand::RngExt;

use super::context::SearchContext;
use super::plan::Plan;
use crate::search::random::{Random, below};

/// The probabilities that [`perturb`] opens a route, and that it changes a route's vehicle.
const OPENINGS: f64 = 0.1;
const CHANGES: f64 = 0.3;

/// Sometimes gives a touched route a random vehicle type, or returns the type of a route to open.
/// Greedy insertion alone seldom takes the first step towards a larger vehicle.
pub fn perturb(plan: &mut Plan, context: &SearchContext, rng: &mut Random) -> Option<usize> {
    let (vehicle_type, chance) = (below(rng, context.problems.len()), rng.random::<f64>());
    if chance < OPENINGS {
        return plan.has_vehicle(vehicle_type, false).then_some(vehicle_type);
    }
    if chance < OPENINGS + CHANGES && !plan.touched.is_empty() {
        let index = plan.touched[below(rng, plan.touched.len())];
        let route = &plan.routes[index];
        let fits = || context.evaluator.with_vehicle(route, vehicle_type).1 == 0.0;
        if !route.stops.is_empty() && fits() && plan.has_vehicle(vehicle_type, true) {
            plan.assign(index, vehicle_type, context);
        }
    }
    None
}

/// Reassigns the idle vehicles and those of the touched routes greedily, largest route first.
pub fn reassign(plan: &mut Plan, context: &SearchContext, penalty: f64) {
    let (mut free, mut indices) = (plan.idle.clone(), plan.touched.clone());
    let released = plan.originals().iter().filter(|old| !old.stops.is_empty());
    released.for_each(|old| free.put_back(old.vehicle_type));
    indices.retain(|&index| !plan.routes[index].stops.is_empty());
    indices.sort_by(|&a, &b| plan.routes[b].size().total_cmp(&plan.routes[a].size()));
    for index in indices {
        let (route, own) = (&plan.routes[index], plan.routes[index].vehicle_type);
        let scores = (0..context.problems.len()).filter(|&other| free.has(other)).map(|other| {
            let (cost, excess) = context.evaluator.with_vehicle(route, other);
            (cost + penalty * excess, other != own, other)
        });
        let best = scores.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let vehicle_type = best.map_or(own, |best| best.2);
        free.take(vehicle_type);
        if vehicle_type != own {
            plan.assign(index, vehicle_type, context);
        }
    }
}

/// Gives a touched route a random idle vehicle, or else swaps its vehicle with a random route's.
/// The caller updates the routes.
pub fn exchange(plan: &mut Plan, index: usize, context: &SearchContext, rng: &mut Random) {
    let (vehicle_type, other) = (below(rng, context.problems.len()), below(rng, plan.routes.len()));
    if plan.has_vehicle(vehicle_type, true) {
        plan.routes[index].vehicle_type = vehicle_type;
    } else if !plan.routes[other].stops.is_empty() {
        plan.touch(other);
        let [own, theirs] = [index, other].map(|index| plan.routes[index].vehicle_type);
        (plan.routes[index].vehicle_type, plan.routes[other].vehicle_type) = (theirs, own);
    }
}
