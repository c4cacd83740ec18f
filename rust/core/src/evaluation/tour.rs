//! Evaluates a whole tour, by the method that suits the objective and the demands.

use super::discrete::{GridRecursion, exact_grid};
use super::load_recursion::LoadRecursion;
use super::sampled::{self, Purpose};
use super::{Evaluation, Objective, continuous, recurrence};
use crate::model::{Failures, Limits, Node, Problem, Timing};
use crate::simulation::Itinerary;

/// Computes the expected cost of `tour`, a list of distinct customers that need not be all of them.
///
/// [`Objective::Recurrence`] treats every demand as normal and every delivery as whole, and ignores
/// a day factor. Under [`Objective::Exact`] a day factor correlates the demands, so the thresholds
/// come from the independent surrogate problem and their cost from sampling.
pub fn evaluate(problem: &Problem, tour: &[Node], objective: Objective) -> Evaluation {
    if let Some(Failures { chances, trips, error }) = by_position(problem, objective) {
        let [chances, trips] = [chances, trips].map(|values| values[..tour.len()].to_vec());
        return Evaluation::new(problem, tour, Failures { chances, trips, error: *error }, None);
    }
    let Objective::Exact(policy) = objective else {
        let chances = recurrence::failure_probabilities(problem, tour);
        return Evaluation::new(problem, tour, Failures::single(chances), None);
    };
    if problem.has_day_factor() {
        let surrogate = evaluate(&problem.surrogate(), tour, objective);
        let route = Itinerary::new(problem, &Timing::default(), policy, tour, surrogate.refills());
        let averages = sampled::averages(problem, &route, &Limits::NONE, Purpose::Report);
        return surrogate.with_averages(problem, tour, &averages);
    }
    match exact_grid(problem) {
        Some(grid) => GridRecursion::new(problem, grid).evaluate(problem, tour, policy),
        None => continuous::evaluate(problem, tour, policy),
    }
}

/// The expected number of round trips at each position, if it is the same for every tour. See
/// [`Objective::is_positional`].
pub fn position_weights(problem: &Problem, objective: Objective) -> Option<&[f64]> {
    by_position(problem, objective).map(|failures| &failures.trips[..])
}

/// The failures at each position for a positional objective. They are cached in the problem.
fn by_position(problem: &Problem, objective: Objective) -> Option<&Failures> {
    let cache = &problem.weights[usize::from(objective == Objective::Recurrence)];
    objective.is_positional(problem).then_some(())?;
    Some(cache.get_or_init(|| {
        let any_tour: Vec<Node> = (1..=problem.customers() as Node).collect();
        if objective == Objective::Recurrence {
            Failures::single(recurrence::failure_probabilities(problem, &any_tour))
        } else if problem.never_fail() {
            Failures::single(vec![0.0; any_tour.len()])
        } else if let Some(grid) = exact_grid(problem) {
            GridRecursion::new(problem, grid).propagate(&any_tour, problem.vehicle.used(), &[]).0
        } else {
            continuous::failures(problem, &any_tour)
        }
    }))
}
