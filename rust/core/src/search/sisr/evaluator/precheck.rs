//! The check, before a search, for a required customer that no route can serve.

use std::cell::OnceCell;

use super::cache::EvaluationCache;
use super::profile::Profile;
use super::route_evaluator::RouteEvaluator;
use crate::evaluation::{Purpose, Route};
use crate::model::{AssignedRoute, Fleet, Node};

/// Finds a required customer that violates a limit with every vehicle type, both on a route of
/// its own and by the quickest paths there and back, which may pass other customers. Returns its
/// own route with each vehicle type.
pub fn find_unservable(evaluator: &RouteEvaluator) -> Option<Vec<Route>> {
    let cache = &mut EvaluationCache::default();
    let RouteEvaluator { fleet, profiles, .. } = evaluator;
    let paths = vec![OnceCell::new(); profiles.len()];
    fleet.customers.iter().filter(|&&node| fleet.penalty(node).is_infinite()).find_map(|&node| {
        let mut carriers = profiles.iter().filter(|Profile { index, vehicle, limits, .. }| {
            fleet.availability.has(*index) && limits.load_excess(vehicle.load_segment(node)) == 0.0
        });
        if carriers.clone().any(|profile| evaluator.admits_order(profile.index, &[node], cache)) {
            return None;
        }
        let alone = |fleet: &Fleet, profile: &Profile| {
            let route = AssignedRoute { kind: profile.index, stops: vec![node] };
            Route::evaluate(fleet, profile.policy, &route, Purpose::Report)
        };
        let routes: Vec<_> = profiles.iter().map(|profile| alone(fleet, profile)).collect();
        let fits_via_others = |profile: &Profile| {
            let (vehicle, (start, end)) = (profile.vehicle, profile.depots());
            // Times from coordinates obey the triangle inequality.
            if vehicle.timing.durations.is_none() && vehicle.problem.distances.points().is_some() {
                return false;
            }
            let search = || [false, true].map(|way| quickest(profile, &fleet.customers, way));
            let [there, back]: &[Vec<f64>; 2] = paths[profile.index].get_or_init(search);
            let sooner = profile.time(start, node) - there[node as usize];
            let shorter = profile.time(node, end) - back[node as usize];
            let mut relaxed = (*fleet).clone();
            let timing = &mut relaxed.vehicle_types[profile.index].timing;
            timing.start -= sooner;
            // The earlier start must not bring on a break that the true one would not.
            timing.break_time = if sooner > 0.0 { 0.0 } else { timing.break_time };
            relaxed.vehicle_types[profile.index].limits =
                vehicle.limits.with_shortcuts(sooner, shorter);
            alone(&relaxed, profile).schedule.excess() == 0.0
        };
        let fits =
            |own: &Profile| routes[own.index].schedule.excess() == 0.0 || fits_via_others(own);
        (!carriers.any(fits)).then_some(routes)
    })
}

/// The least time from the start to each customer, or `backwards` from each customer to the end,
/// by Dijkstra's algorithm.
fn quickest(profile: &Profile, customers: &[Node], backwards: bool) -> Vec<f64> {
    let ((start, end), mut open) = (profile.depots(), customers.to_vec());
    let mut least = vec![f64::INFINITY; profile.problem.distances.nodes()];
    let (mut last, mut so_far) = (if backwards { end } else { start }, 0.0);
    while !open.is_empty() {
        for &node in &open {
            let leg = if backwards { profile.time(node, last) } else { profile.time(last, node) };
            least[node as usize] = least[node as usize].min(so_far + leg);
        }
        let time = |index: &usize| least[open[*index] as usize];
        let next = (0..open.len()).min_by(|a, b| time(a).total_cmp(&time(b))).unwrap_or(0);
        (so_far, last) = (time(&next), open.swap_remove(next));
    }
    least
}
