//! Finding a good tour: one search loop for each method, generic over the cost models.

pub mod classic;
mod construct;
mod control;
mod descent;
mod ils;
mod kick;
pub mod moves;
mod population;
pub mod pricing;
pub mod state;
pub mod tour;
#[cfg(test)]
mod tests;
mod worker;

use rand::SeedableRng;
use rayon::prelude::*;

pub use control::{Control, Improvement, Status};
use pricing::{CostModel, Positional, Renewal};

use crate::problem::{Node, Problem};
use crate::recourse::{Evaluation, Recourse, evaluate, position_weights};

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_string(), v.parse().ok()?))).collect());
    ALL.iter().find(|e| e.0 == name).map_or(default, |e| e.1)
}

type Random = rand::rngs::Xoshiro256PlusPlus;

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
    pub recourse: Recourse,
    /// Counted over all threads. Without it, the search runs until its [`Control`] stops it.
    pub iterations: Option<u64>,
    pub seed: u64,
    /// How many searches run side by side, on the current rayon pool.
    pub threads: usize,
    pub initial_tour: Option<Vec<Node>>,
}

impl Options {
    fn random(&self, thread: usize) -> Random {
        Random::seed_from_u64(self.seed ^ (thread as u64).wrapping_mul(0xD134_2543_DE82_EF95))
    }
}

pub struct Solution {
    pub tour: Vec<Node>,
    pub evaluation: Evaluation,
    pub status: Status,
    pub lower_bound: Option<f64>,
}

/// The iteration limit for a run that is given no limit at all.
pub fn default_iterations(problem: &Problem, method: Method, _recourse: Recourse) -> u64 {
    match method {
        Method::Classic => classic::DEFAULT_ITERATIONS,
        Method::Ils => 500 * problem.customers().min(200) as u64 + 10 * problem.customers() as u64,
    }
}

/// Searches until a limit is reached. The result is never worse than `options.initial_tour`.
pub fn solve(problem: &Problem, options: &Options, control: &Control) -> Solution {
    let mut tours = match position_weights(problem, options.recourse) {
        Some(weights) => run(problem, Positional::new(problem, weights), options, control),
        None => run(problem, Renewal::new(problem), options, control),
    };
    let finished = options.iterations.is_some_and(|limit| control.iterations() >= limit);
    let status = match control.stop_reason() {
        Some(Status::Interrupted) => Status::Interrupted,
        _ if finished => Status::IterationLimit,
        _ => Status::TimeLimit,
    };
    tours.extend(options.initial_tour.clone());
    let priced = tours.into_par_iter().map(|tour| (evaluate(problem, &tour, options.recourse), tour));
    let (evaluation, tour) = priced.min_by(|a, b| a.0.cost().total_cmp(&b.0.cost())).expect("a search returns a tour");
    control.conclude(evaluation.cost());
    Solution { tour, evaluation, status, lower_bound: None }
}

fn run<M: CostModel>(problem: &Problem, model: M, options: &Options, control: &Control) -> Vec<Vec<Node>> {
    match options.method {
        Method::Ils => ils::search(problem, model, options, control),
        Method::Classic => vec![classic::search(problem, model, options, control)],
    }
}
