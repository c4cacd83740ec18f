//! The tuned search: a greedy start, then annealed iterated local search on every thread.

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::population::Population;
use super::pricing::{CostModel, Positional};
use super::state::State;
use super::worker::Worker;
use super::{Control, Options, construct, knob};
use crate::problem::{Direction, Neighbours, Node, Problem};

/// From this many customers on, threads share one tour instead of each annealing its own.
const SHARED_FROM: usize = 3000;

/// Returns the best tour of each thread.
pub fn search<M: CostModel>(problem: &Problem, model: M, options: &Options, control: &Control) -> Vec<Vec<Node>> {
    let Some(neighbours) = Neighbours::new(&problem.distances, knob("NB", 8.0) as usize, || control.should_stop()) else {
        return vec![construct::rough(&problem.distances)];
    };
    let leg = typical_leg(problem, &neighbours);
    let start = options.initial_tour.clone().unwrap_or_else(|| short_tour(problem, &neighbours, options, control));
    if control.should_stop() {
        return vec![start];
    }
    let mut workers: Vec<_> = (0..options.threads)
        .into_par_iter()
        .map(|thread| {
            let state = State::new(problem, model.clone(), &start, control);
            Worker::new(state, &neighbours, leg, options.random(thread))
        })
        .collect();
    control.record(workers[0].best_cost);
    let threads = options.threads as u64;
    let budget = |thread: usize| Budget::new(options.iterations.map(|total| total / threads + u64::from((thread as u64) < total % threads)), control);
    if problem.customers() < SHARED_FROM {
        workers.par_iter_mut().enumerate().map(|(thread, worker)| anneal_alone(worker, &budget(thread))).collect()
    } else {
        let budgets: Vec<_> = (0..options.threads).map(budget).collect();
        vec![anneal_together(&mut workers, &budgets)]
    }
}

/// The median distance to a node's third neighbour that is not in the same place.
fn typical_leg(problem: &Problem, neighbours: &Neighbours) -> f64 {
    let legs = (0..=problem.customers() as Node).filter_map(|node| {
        let distances = neighbours.of(node, Direction::Outgoing).iter().map(|near| near.distance);
        distances.filter(|&distance| distance > 0.0).take(3).last()
    });
    let mut legs: Vec<f64> = legs.collect();
    let middle = legs.len() / 2;
    if legs.is_empty() { 0.0 } else { *legs.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// A greedy tour, improved for length alone, which is far cheaper to price than recourse.
fn short_tour(problem: &Problem, neighbours: &Neighbours, options: &Options, control: &Control) -> Vec<Node> {
    let greedy = construct::greedy(&problem.distances, neighbours, control);
    let model = Positional::new(problem, &vec![0.0; greedy.len()]);
    let mut state = State::new(problem, model, &greedy, control);
    let mut descent = super::descent::Descent::new(neighbours, greedy.len() + 1);
    greedy.iter().for_each(|&node| descent.wake(node));
    descent.run(&mut state, &super::descent::Scope { span: 1..greedy.len() + 1, reach: usize::MAX, slack: 0.0 });
    let _ = options;
    state.tour.stops().to_vec()
}

/// One thread's share of the run. It is measured in iterations if they are limited, so that the
/// tour does not depend on the clock.
struct Budget<'a> {
    iterations: Option<u64>,
    seconds: f64,
    control: &'a Control,
}

impl<'a> Budget<'a> {
    fn new(iterations: Option<u64>, control: &'a Control) -> Self {
        Self { iterations, seconds: control.remaining(), control }
    }

    /// The share that is used up after `done` iterations.
    fn used(&self, done: u64) -> f64 {
        match self.iterations {
            _ if self.control.should_stop() => 1.0,
            Some(limit) if done >= limit => 1.0,
            Some(limit) => done as f64 / limit as f64,
            None => 1.0 - self.control.remaining() / self.seconds,
        }
    }

    /// Runs a few iterations.
    fn spend<M: CostModel>(&self, worker: &mut Worker<M>, span: &std::ops::Range<usize>, temperature: f64) {
        let before = worker.iterations;
        let until = (before + 8).min(self.iterations.unwrap_or(u64::MAX));
        while worker.iterations < until && !worker.state.pace.stopped() {
            worker.iterate(span, temperature);
        }
        self.control.count_iterations(worker.iterations - before);
    }
}

fn temperature(progress: f64) -> f64 {
    let (hot, cold) = (knob("HOT", 0.5), knob("COLD", 0.05));
    hot * libm::pow(cold / hot, progress)
}

/// Cools over `iterations`, or over what is left of the budget if that is less.
fn anneal<M: CostModel>(worker: &mut Worker<M>, budget: &Budget, iterations: f64) {
    let span = 1..worker.state.tour.customers() + 1;
    let (first, begun) = (worker.iterations, budget.used(worker.iterations));
    while let used @ ..1.0 = budget.used(worker.iterations)
        && let progress @ ..1.0 = ((worker.iterations - first) as f64 / iterations).max((used - begun) / (1.0 - begun))
    {
        budget.spend(worker, &span, temperature(progress));
    }
}

/// Anneals many starts briefly and then their crossings, or one start at length if the budget is
/// too small for that. Returns the best tour.
fn anneal_alone<M: CostModel>(worker: &mut Worker<M>, budget: &Budget) -> Vec<Node> {
    let customers = worker.state.tour.customers();
    let brief = knob("BRIEF", 0.5) * customers as f64;
    let mut population = Population::default();
    let mut child = worker.best().to_vec();
    let mut size = knob("POP", 30.0) as usize;
    loop {
        worker.descend();
        anneal(worker, budget, brief);
        let used = budget.used(worker.iterations);
        if population.len() == 0 && used > knob("FEW", 0.03) {
            anneal(worker, budget, f64::INFINITY);
            return worker.best().to_vec();
        }
        if used > knob("INIT", 0.1) {
            size = size.min(population.len().max(3) + 1);
        }
        population.insert(worker.best_cost, worker.best(), size, knob("SPACE", 0.2) * (1.0 - used));
        if used >= 1.0 {
            return population.best().to_vec();
        }
        if population.len() < size {
            child.shuffle(&mut worker.rng);
        } else {
            let _ = population.cross(&mut worker.rng, &mut child);
        }
        worker.restart(&child);
    }
}

/// Cools once. In each round every thread works on its own stretch of the same tour.
fn anneal_together<M: CostModel>(workers: &mut [Worker<M>], budgets: &[Budget]) -> Vec<Node> {
    let customers = workers[0].state.tour.customers();
    let mut tour = workers[0].best().to_vec();
    let mut best = (workers[0].best_cost, tour.clone());
    let threads = workers.len();
    let round_work = 20_000_000.max(2000 * customers as u64);
    while workers.iter().zip(budgets).any(|(worker, budget)| budget.used(worker.iterations) < 1.0) {
        let shift = super::kick::below(&mut workers[0].rng, customers / threads + 1);
        let cut = |k: usize| if k == 0 { 1 } else if k == threads { customers + 1 } else { 1 + (customers * (2 * k - 1) / (2 * threads) + shift).min(customers - 1) };
        workers.par_iter_mut().zip(budgets).enumerate().for_each(|(k, (worker, budget))| {
            let until = worker.state.pace.work() + round_work;
            while let used @ ..1.0 = budget.used(worker.iterations)
                && worker.state.pace.work() < until
            {
                budget.spend(worker, &(cut(k)..cut(k + 1)), knob("BIG", 0.1) * temperature(used));
            }
        });
        for (k, worker) in workers.iter().enumerate() {
            tour[cut(k) - 1..cut(k + 1) - 1].copy_from_slice(&worker.state.tour.nodes()[cut(k)..cut(k + 1)]);
        }
        workers.par_iter_mut().for_each(|worker| worker.restart(&tour));
        if workers[0].best_cost < best.0 {
            best = (workers[0].best_cost, tour.clone());
            budgets[0].control.record(best.0);
        }
    }
    best.1
}
