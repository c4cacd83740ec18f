//! Solving for one vehicle: a search within the limits, and an exact evaluation of its result.

use super::checks;
use crate::Error;
use crate::evaluation::{Evaluation, Objective, evaluate, position_weights};
use crate::model::control::{Control, Status};
use crate::model::{AssignedRoute, Node, Problem};
use crate::search::ils::{self, classic};
use crate::search::{Method, Options, construction};
use crate::simulation::RecoursePolicy;

/// The result of a single-vehicle search or proof.
pub struct Solution {
    /// The customers in visiting order.
    pub tour: Vec<Node>,
    /// The exact evaluation of the tour.
    pub evaluation: Evaluation,
    /// Why the run ended.
    pub status: Status,
    /// A lower bound on the cost of every tour, if the method gives one.
    pub lower_bound: Option<f64>,
}

/// The iteration limit when the caller gives no limit. It takes up to about a second at 100
/// customers.
pub fn default_iterations(problem: &Problem, method: Method, objective: Objective) -> u64 {
    let customers = problem.customers() as u64;
    let base = 100 * customers.min(100) + 2 * customers;
    match method {
        Method::Classic => classic::DEFAULT_ITERATIONS,
        Method::Ils if objective.is_positional(problem) => 5 * base,
        Method::Ils if objective.policy() == RecoursePolicy::Restock => base * 3 / 4,
        Method::Ils => base / 2,
    }
}

/// The time reserved for evaluating the final tour, as a multiple of the first evaluation's time.
pub(super) const EVALUATION_RESERVE: f64 = 1.25;
/// The fraction of the remaining time that a search keeps, even if the final evaluation then
/// overruns. A sampled evaluation can take all of a short limit, and skipping the search would give
/// a far worse plan.
pub(super) const LEAST_SHARE: f64 = 0.3;

/// Runs the search until a limit or the target is reached, and returns its tour.
pub(crate) fn search_tour(problem: &Problem, options: &Options, control: &Control) -> Vec<Node> {
    let (exact, objective) = (problem.clone(), options.objective);
    let cost = move |routes: &[AssignedRoute]| evaluate(&exact, &routes[0].stops, objective).cost();
    let search = || ils::run(problem, options, control);
    control.pursue(cost, search, |mut routes| routes.swap_remove(0).stops)
}

/// Searches until a limit or the target is reached, or `control` is interrupted. The result is
/// never worse than `options.initial_tour`.
///
/// # Errors
/// If an option or a parameter is out of range, or the initial tour is not a tour of `problem`.
pub fn solve(problem: &Problem, options: &Options, control: &Control) -> Result<Solution, Error> {
    checks::tour(problem, options, control)?;
    let objective = options.objective;
    let evaluated = |tour: Vec<Node>| (evaluate(problem, &tour, objective), tour);
    // Timing one evaluation now shows how long to reserve for the last.
    let slow = position_weights(problem, objective).is_none() && control.remaining().is_finite();
    let first = options.initial_tour.clone().or_else(|| {
        slow.then(|| match options.method {
            Method::Ils => ils::first_tour(problem, ils::HUGE, control),
            Method::Classic => construction::quick_tour(&problem.distances),
        })
    });
    let started = control.elapsed();
    let initial = first.map(evaluated);
    let mut seconds = control.remaining() - EVALUATION_RESERVE * (control.elapsed() - started);
    if problem.has_day_factor() {
        seconds = seconds.max(LEAST_SHARE * control.remaining());
    }
    let found = (initial.is_none() || seconds > 0.0)
        .then(|| evaluated(control.within(seconds, || search_tour(problem, options, control))));
    let best =
        [initial, found].into_iter().flatten().min_by(|a, b| a.0.cost().total_cmp(&b.0.cost()));
    let (evaluation, tour) = best.expect("the search is skipped only if there is a first tour");
    control.conclude(evaluation.cost());
    control.test_exact_cost(evaluation.cost());
    Ok(Solution { tour, evaluation, status: control.status(options.iterations), lower_bound: None })
}
