//! The initial plan: one tour, cut greedily into feasible routes for the first vehicle type.

use super::context::SearchContext;
use super::evaluator::EvaluationCache;
use crate::model::{AssignedRoute, Node};

/// A route ends at the cheapest point within this last share of the stops that it could serve.
const LEEWAY: f64 = 0.3;

/// Cuts `tour` into routes. `refills` has the probability that a single vehicle on the tour would
/// refill after each stop, which makes a cut there cheaper. Once `out_of_time` returns true, routes
/// keep a safety margin instead of being evaluated.
pub fn cut_tour(
    tour: &[Node],
    refills: &[f64],
    context: &SearchContext,
    cache: &mut EvaluationCache,
    out_of_time: impl Fn() -> bool,
) -> Vec<AssignedRoute> {
    let (evaluator, mut routes, mut done) = (&context.evaluator, Vec::new(), 0);
    while done < tour.len() {
        let (rest, unchecked) = (&tour[done..], out_of_time());
        let most = evaluator.longest_prefix(rest, unchecked).max(1);
        let mut fits = |count: usize| unchecked || evaluator.admits_order(0, &rest[..count], cache);
        let counts: Vec<usize> = (1..=most).collect();
        let mut count =
            if fits(most) { most } else { counts.partition_point(|&count| fits(count)).max(1) };
        if count < rest.len() && context.fleet.availability.is_unlimited() {
            let cost = |&count: &usize| {
                let planned = refills.get(done + count - 1).unwrap_or(&0.0);
                context.problems[0].refill_detour(rest[count - 1], rest[count]) * (1.0 - planned)
            };
            let ends = (count - (LEEWAY * count as f64) as usize..=count).rev();
            let cheapest = ends.min_by(|a, b| cost(a).total_cmp(&cost(b)));
            count = cheapest.filter(|&count| fits(count)).unwrap_or(count);
        }
        routes.push(AssignedRoute { kind: 0, stops: rest[..count].to_vec() });
        done += count;
    }
    routes
}
