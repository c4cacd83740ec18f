//! Finding a good tour: one search loop for each method, generic over the cost models.

mod budget;
pub mod classic;
mod construct;
mod control;
mod descent;
mod evolution;
mod ils;
mod kick;
pub(crate) mod moves;
mod population;
mod ports;
pub mod pricing;
mod probe;
mod random;
mod scan;
mod state;
mod step;
mod stretches;
#[cfg(test)]
mod tests;
mod tour;
mod trips;
mod worker;

use rand::SeedableRng;

pub use control::{Control, Improvement, Status};
use pricing::{CostModel, Grid, Positional, Renewal, Split};
use random::Random;

use crate::problem::{Node, Problem};
use crate::recourse::{Evaluation, Recourse, evaluate, position_weights};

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
pub fn default_iterations(problem: &Problem, method: Method, recourse: Recourse) -> u64 {
    let customers = problem.customers() as u64;
    let effort = 100 * customers.min(100) + 2 * customers;
    match method {
        Method::Classic => classic::DEFAULT_ITERATIONS,
        Method::Ils if recourse.is_positional(problem) => 5 * effort,
        Method::Ils if recourse == Recourse::Restock => effort * 3 / 4,
        Method::Ils => effort / 2,
    }
}

/// Searches until a limit is reached. The result is never worse than `options.initial_tour`.
pub fn solve(problem: &Problem, options: &Options, control: &Control) -> Solution {
    let recourse = options.recourse;
    let price = |tour: Vec<Node>| (evaluate(problem, &tour, recourse), tour);
    // Pricing one tour now shows how much time to hold back for pricing the last.
    let slow = position_weights(problem, recourse).is_none() && control.remaining().is_finite();
    let first = options.initial_tour.clone().or_else(|| {
        slow.then(|| match options.method {
            Method::Ils => ils::stand_in(problem, control),
            Method::Classic => construct::rough(&problem.distances),
        })
    });
    let started = control.elapsed();
    let initial = first.map(price);
    let seconds = control.remaining() - 1.25 * (control.elapsed() - started);
    let found = (initial.is_none() || seconds > 0.0)
        .then(|| price(control.within(seconds, || run(problem, options, control))));
    let status = match control.stop_reason() {
        Some(Status::Interrupted) => Status::Interrupted,
        _ if options.iterations.is_some_and(|limit| control.iterations() >= limit) => {
            Status::IterationLimit
        }
        _ => Status::TimeLimit,
    };
    let best =
        [initial, found].into_iter().flatten().min_by(|a, b| a.0.cost().total_cmp(&b.0.cost()));
    let (evaluation, tour) = best.expect("the search is skipped only if there is a first tour");
    control.conclude(evaluation.cost());
    Solution { tour, evaluation, status, lower_bound: None }
}

/// Searches with the cost model that suits the problem and the rule.
pub(crate) fn run(problem: &Problem, options: &Options, control: &Control) -> Vec<Node> {
    fn with<M: CostModel>(
        problem: &Problem,
        model: M,
        options: &Options,
        control: &Control,
    ) -> Vec<Node> {
        match options.method {
            Method::Ils => ils::search(problem, model, options, control),
            Method::Classic => classic::search(problem, model, options, control),
        }
    }
    if let Some(weights) = position_weights(problem, options.recourse) {
        with(problem, Positional::new(problem, weights), options, control)
    } else if let Some(grid) = Grid::new(problem, options.recourse) {
        with(problem, grid, options, control)
    } else if options.recourse == Recourse::Restock {
        with(problem, Split::new(problem), options, control)
    } else {
        with(problem, Renewal::new(problem), options, control)
    }
}
