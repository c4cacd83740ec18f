//! Exact methods and lower bounds. [`solve`] proves a tour optimal when failures depend on position
//! alone, [`fleet`] supports column generation, and [`policy`] computes the optimal re-planning
//! policy. None relies on the triangle inequality.

mod cuts;
mod duals;
mod enumeration;
pub mod fleet;
mod held_karp;
mod labels;
mod neighbour_bound;
mod ng_walks;
mod node_set;
pub mod policy;
mod proof;
#[cfg(test)]
mod tests;

use crate::evaluation::{evaluate, position_weights};
use crate::model::control::{Control, Status};
use crate::model::{Node, Problem};
use crate::search::ils;
use crate::search::{Method, Options};
use crate::solve::{Solution, default_iterations};

/// A tour is optimal if no other is cheaper by more than this fraction of its cost.
pub const TOLERANCE: f64 = 1e-9;
/// The most customers for the Lagrangian bound, whose work grows with their cube.
const MOST_BOUNDED: usize = 511;

/// The time or the memory ran out.
struct Stopped;

/// The best tour and lower bound so far, with the heuristic search that improves the tour.
struct Incumbent<'a> {
    problem: &'a Problem,
    weights: &'a [f64],
    control: &'a Control,
    options: &'a Options,
    tour: Vec<Node>,
    cost: f64,
    bound: f64,
    /// The seconds spent in heuristic searches.
    searching: f64,
    searches: u64,
}

impl Incumbent<'_> {
    /// The cost that a tour must beat to count as an improvement.
    fn cutoff(&self) -> f64 {
        self.cost * (1.0 - TOLERANCE / 2.0)
    }

    /// Whether the bound has reached the cutoff.
    fn is_optimal(&self) -> bool {
        self.bound >= self.cutoff()
    }

    /// Raises the lower bound. `bound` need only be valid for tours under the cutoff.
    fn raise(&mut self, bound: f64) {
        self.bound = self.bound.max(bound.min(self.cutoff()));
    }

    /// Evaluates `tour`, and keeps it if it is the best so far.
    fn offer(&mut self, tour: Vec<Node>) {
        let cost = evaluate(self.problem, &tour, self.options.objective).cost();
        if cost < self.cost {
            (self.cost, self.tour) = (cost, tour);
            self.control.record(cost);
        }
    }

    /// Keeps a tour that is proved optimal, and closes the gap.
    fn settle(&mut self, tour: Vec<Node>) {
        self.offer(tour);
        self.bound = self.cost;
    }

    /// Runs the ILS with a new seed within these limits, and offers its tour.
    fn search(&mut self, iterations: Option<u64>, seconds: f64) {
        let initial_tour = self.options.initial_tour.clone().filter(|_| self.searches == 0);
        initial_tour.iter().for_each(|tour| self.offer(tour.clone()));
        let seed = self.options.seed.wrapping_add(self.searches);
        let options =
            Options { method: Method::Ils, iterations, seed, initial_tour, ..*self.options };
        let started = self.control.elapsed();
        let solution =
            self.control.within(seconds, || ils::run(self.problem, &options, self.control));
        self.offer(solution);
        self.searching += self.control.elapsed() - started;
        self.searches += 1;
    }

    /// Searches again to keep the heuristic at 8% of the elapsed time, unless iterations are
    /// limited.
    fn search_again(&mut self) {
        let seconds = 0.08 * self.control.elapsed() - self.searching;
        if self.options.iterations.is_none() && seconds > self.searching / 2.0 {
            self.search(None, seconds);
        }
    }
}

/// Searches for a tour and then tries to prove it optimal, within about `memory` bytes.
/// `options.iterations` limits the search alone.
///
/// # Panics
/// If the cost under `options.objective` is not positional.
pub fn solve(problem: &Problem, options: &Options, memory: usize, control: &Control) -> Solution {
    solve_from(held_karp::MOST + 1, problem, options, memory, control)
}

/// [`solve`], using Held-Karp below `bounded_from` customers.
fn solve_from(
    bounded_from: usize,
    problem: &Problem,
    options: &Options,
    memory: usize,
    control: &Control,
) -> Solution {
    let weights = position_weights(problem, options.objective).expect("the cost is positional");
    let mut best = Incumbent {
        problem,
        weights,
        control,
        options,
        tour: Vec::new(),
        cost: f64::INFINITY,
        bound: 0.0,
        searching: 0.0,
        searches: 0,
    };
    let customers = problem.customers();
    let usual =
        options.iterations.unwrap_or(default_iterations(problem, Method::Ils, options.objective));
    let mut limit = Status::MemoryLimit;
    if customers < bounded_from {
        best.settle(held_karp::solve(problem, weights));
    } else if customers > MOST_BOUNDED {
        let bound = control.within(control.remaining() / 2.0, || {
            neighbour_bound::bound(problem, weights, control)
        });
        best.search(
            if control.remaining().is_finite() { options.iterations } else { Some(usual) },
            f64::INFINITY,
        );
        best.raise(bound);
        limit = Status::IterationLimit;
    } else {
        let bound = neighbour_bound::bound(problem, weights, control);
        best.search(Some(usual), control.remaining() / 4.0);
        best.raise(bound);
        // The status is derived below from the bound and the control.
        let _ = match customers {
            ..64 => proof::prove::<1>(&mut best, memory),
            64..128 => proof::prove::<2>(&mut best, memory),
            128..320 => proof::prove::<5>(&mut best, memory),
            _ => proof::prove::<8>(&mut best, memory),
        };
    }
    let (status, bound) = match control.stop_reason() {
        Some(Status::Interrupted) if best.is_optimal() => (Status::Interrupted, best.cost),
        _ if best.is_optimal() => (Status::Optimal, best.cost),
        reason => (reason.unwrap_or(limit), best.bound * (1.0 - TOLERANCE / 2.0)),
    };
    control.conclude(best.cost);
    Solution {
        evaluation: evaluate(problem, &best.tour, options.objective),
        tour: best.tour,
        status,
        lower_bound: Some(bound),
    }
}
