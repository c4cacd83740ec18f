//! The upper and lower bounds of a proof in progress.

use crate::evaluation::{evaluate, position_weights};
use crate::model::{Node, Problem, control::Control};
use crate::search::{Method, Options};
use crate::solve::search_tour;

/// A tour is optimal if no other is cheaper by more than this fraction of its cost.
pub const TOLERANCE: f64 = 1e-9;

/// The best tour and lower bound so far, with the heuristic search that improves the tour.
pub struct Incumbent<'a> {
    /// The problem, with node 0 as its depot.
    pub problem: &'a Problem,
    /// The expected trips at each position.
    pub weights: &'a [f64],
    /// The run's limits and history.
    pub control: &'a Control,
    options: &'a Options,
    /// The best tour; empty before the first is offered.
    pub tour: Vec<Node>,
    /// Its exact cost.
    pub cost: f64,
    /// The best lower bound.
    pub bound: f64,
    /// The seconds spent in heuristic searches.
    searching: f64,
    searches: u64,
}

impl<'a> Incumbent<'a> {
    /// Starts without a tour. Panics unless the objective is positional.
    pub fn new(problem: &'a Problem, options: &'a Options, control: &'a Control) -> Self {
        let weights = position_weights(problem, options.objective).expect("the cost is positional");
        let (tour, cost, bound) = (Vec::new(), f64::INFINITY, 0.0);
        Self { problem, weights, control, options, tour, cost, bound, searching: 0.0, searches: 0 }
    }

    /// The cost that a tour must beat to count as an improvement.
    pub fn cutoff(&self) -> f64 {
        self.cost * (1.0 - TOLERANCE / 2.0)
    }

    /// Whether the bound has reached the cutoff.
    pub fn is_optimal(&self) -> bool {
        self.bound >= self.cutoff()
    }

    /// Raises the lower bound. `bound` need only be valid for tours under the cutoff.
    pub fn raise(&mut self, bound: f64) {
        self.bound = self.bound.max(bound.min(self.cutoff()));
    }

    /// Evaluates `tour`, and keeps it if it is the best so far.
    pub fn offer(&mut self, tour: Vec<Node>) {
        let cost = evaluate(self.problem, &tour, self.options.objective).cost();
        if cost < self.cost {
            (self.cost, self.tour) = (cost, tour);
            self.control.record(cost);
            self.control.test_exact_cost(cost);
        }
    }

    /// Keeps a tour that is proved optimal, and closes the gap.
    pub fn accept_optimal(&mut self, tour: Vec<Node>) {
        self.offer(tour);
        self.bound = self.cost;
    }

    /// Runs the ILS with a new seed within these limits, and offers its tour.
    pub fn search(&mut self, iterations: Option<u64>, seconds: f64) {
        let initial_tour = self.options.initial_tour.clone().filter(|_| self.searches == 0);
        initial_tour.iter().for_each(|tour| self.offer(tour.clone()));
        let seed = self.options.seed.wrapping_add(self.searches);
        let options =
            Options { method: Method::Ils, iterations, seed, initial_tour, ..self.options.clone() };
        let started = self.control.elapsed();
        let solution =
            self.control.within(seconds, || search_tour(self.problem, &options, self.control));
        self.offer(solution);
        self.searching += self.control.elapsed() - started;
        self.searches += 1;
    }

    /// Searches again to keep the heuristic at 8% of the elapsed time, unless iterations are
    /// limited.
    pub fn search_again(&mut self) {
        let seconds = 0.08 * self.control.elapsed() - self.searching;
        if self.options.iterations.is_none() && seconds > self.searching / 2.0 {
            self.search(None, seconds);
        }
    }
}
