//! Finding a good tour. Each layer uses only those before it: `control`, `tour`, `pricing`,
//! `descent`, `strategy`.

mod control;
mod descent;
pub mod pricing;
mod strategy;
#[cfg(test)]
mod tests;
pub(crate) mod tour;

use std::ops::RangeInclusive;

use rand::SeedableRng;

use control::random::Random;
pub use control::{Control, Improvement, Status};
use pricing::{CostModel, Task};
pub use strategy::{classic, fleet, replanning};
use tour::construction;

use crate::problem::{Node, Problem};
use crate::recourse::{Evaluation, Objective, Rule, evaluate, position_weights};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The tuned search.
    Ils,
    /// The paper's search, on one thread.
    Classic,
}

#[derive(Clone)]
pub struct Options {
    pub method: Method,
    pub objective: Objective,
    /// Counted over all threads. Without it, the search runs until its [`Control`] stops it.
    pub iterations: Option<u64>,
    pub seed: u64,
    /// How many searches run side by side, on the current rayon pool.
    pub threads: usize,
    pub initial_tour: Option<Vec<Node>>,
    /// How many stops at the start of the initial tour stay in their places.
    pub pinned: usize,
}

impl Options {
    fn random(&self, thread: u64) -> Random {
        Random::seed_from_u64(self.seed ^ thread.wrapping_mul(0xD134_2543_DE82_EF95))
    }
}

pub struct Solution {
    pub tour: Vec<Node>,
    pub evaluation: Evaluation,
    pub status: Status,
    pub lower_bound: Option<f64>,
}

/// The iteration limit for a run that is given no limit at all: up to a second or so at 100 customers.
pub fn default_iterations(problem: &Problem, method: Method, objective: Objective) -> u64 {
    let customers = problem.customers() as u64;
    let effort = 100 * customers.min(100) + 2 * customers;
    match method {
        Method::Classic => classic::DEFAULT_ITERATIONS,
        Method::Ils if objective.is_positional(problem) => 5 * effort,
        Method::Ils if objective.rule() == Rule::Restock => effort * 3 / 4,
        Method::Ils => effort / 2,
    }
}

/// The time held back for pricing the last tour, as a multiple of what the first took.
const PRICING_RESERVE: f64 = 1.25;

/// Searches until a limit is reached. The result is never worse than `options.initial_tour`.
pub fn solve(problem: &Problem, options: &Options, control: &Control) -> Solution {
    let objective = options.objective;
    let price = |tour: Vec<Node>| (evaluate(problem, &tour, objective), tour);
    // Pricing one tour now shows how much time to hold back for pricing the last.
    let slow = position_weights(problem, objective).is_none() && control.remaining().is_finite();
    let first = options.initial_tour.clone().or_else(|| {
        slow.then(|| match options.method {
            Method::Ils => strategy::fallback_tour(problem, control),
            Method::Classic => construction::quick_tour(&problem.distances),
        })
    });
    let started = control.elapsed();
    let initial = first.map(price);
    let seconds = control.remaining() - PRICING_RESERVE * (control.elapsed() - started);
    let found = (initial.is_none() || seconds > 0.0)
        .then(|| price(control.within(seconds, || run(problem, options, control))));
    let status = control.status(options.iterations);
    let best =
        [initial, found].into_iter().flatten().min_by(|a, b| a.0.cost().total_cmp(&b.0.cost()));
    let (evaluation, tour) = best.expect("the search is skipped only if there is a first tour");
    control.conclude(evaluation.cost());
    Solution { tour, evaluation, status, lower_bound: None }
}

/// With so many customers, a search begins on a draft of its cost model, which prices several times
/// as fast and still tells the good families of tours from the rest.
const DRAFTED: RangeInclusive<usize> = 20..=400;
/// The draft takes this share of a short run, and of a long one so many iterations for each
/// customer, at about these seconds each. More explore further, and leave less for the details.
const DRAFT_SHARE: f64 = 0.85;
const DRAFT_ITERATIONS: u64 = 40;
const DRAFT_SECONDS: f64 = 8e-5;

/// Searches with the cost model that suits the problem and the rule.
pub(crate) fn run(problem: &Problem, options: &Options, control: &Control) -> Vec<Node> {
    // A search that screens moves by length must see the legs that a restocking driver takes.
    let restocks = options.objective.rule() == Rule::Restock;
    let shorter = restocks.then(|| problem.distances.by_way_of_depot()).flatten();
    let shorter = shorter.map(|legs| Problem::new(legs.into(), problem.demands.clone()));
    let problem = shorter.as_ref().unwrap_or(problem);
    let (mut options, mut elite) = (options.clone(), Vec::new());
    if DRAFTED.contains(&problem.customers())
        && let Some(draft) = pricing::draft(problem, options.objective)
    {
        let (most, before) = (DRAFT_ITERATIONS * problem.customers() as u64, control.iterations());
        let share = |all: u64| most.min((DRAFT_SHARE * all as f64) as u64);
        let seconds = DRAFT_SHARE * control.remaining();
        let brief = Options { iterations: options.iterations.map(share), ..options.clone() };
        let seconds = if brief.iterations.is_some() {
            seconds
        } else {
            seconds.min(most as f64 * DRAFT_SECONDS)
        };
        elite = control.within(seconds, || strategy::search(problem, draft, &brief, &[], control));
        options.iterations =
            options.iterations.map(|all| all.saturating_sub(control.iterations() - before));
        options.initial_tour = elite.first().cloned();
    }
    pricing::with_model(
        problem,
        options.objective,
        Search { problem, options: &options, elite: &elite, control },
    )
}

struct Search<'a> {
    problem: &'a Problem,
    options: &'a Options,
    elite: &'a [Vec<Node>],
    control: &'a Control,
}

impl Task for Search<'_> {
    type Output = Vec<Node>;

    fn run(self, model: impl CostModel) -> Vec<Node> {
        let Self { problem, options, elite, control } = self;
        match options.method {
            Method::Ils => strategy::search(problem, model, options, elite, control).swap_remove(0),
            Method::Classic => classic::search(problem, model, options, control),
        }
    }
}
