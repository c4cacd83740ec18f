//! The tuned search: a constructed start, then annealed iterated local search on every thread.

use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::budget::{Budget, Cooling};
use super::descent::{Descent, Scope};
use super::population::Population;
use super::pricing::{CostModel, Positional};
use super::random::below;
use super::state::State;
use super::trips::Trips;
use super::worker::Worker;
use super::{Control, Options, construct, knob};
use crate::problem::{Direction, Neighbours, Node, Problem};
use crate::recourse::Recourse;

/// Up to this many customers, each thread evolves a population of tours.
const EVOLVED_UP_TO: usize = 400;
/// From this many customers on, threads share one tour instead of each annealing its own.
const SHARED_FROM: usize = 3000;

fn kicks() -> Cooling { Cooling { hot: knob("HOT", 0.5), cold: knob("COLD", 0.05), iterations: f64::INFINITY, share: 1.0 } }

/// What the threads have in common.
struct Search<'a> {
    problem: &'a Problem,
    start: &'a [Node],
    /// Longer neighbour lists, if starts are planned as trips.
    trip_neighbours: Option<Neighbours>,
}

/// Returns the best tour found.
pub fn search<M: CostModel>(problem: &Problem, model: M, options: &Options, control: &Control) -> Vec<Node> {
    let lists = |width| Neighbours::new(&problem.distances, width, || control.should_stop());
    let Some(neighbours) = lists(8) else {
        return construct::rough(&problem.distances);
    };
    let leg = typical_leg(problem, &neighbours);
    let start = options.initial_tour.clone().unwrap_or_else(|| short_tour(problem, &neighbours, control));
    let in_trips = options.recourse == Recourse::Restock && !problem.demands.never_fail();
    let search = Search { problem, start: &start, trip_neighbours: in_trips.then(|| lists(knob("TN", 24.0) as usize)).flatten() };
    if control.should_stop() {
        return start;
    }
    let threads = options.threads as u64;
    let mut team: Vec<_> = (0..threads)
        .into_par_iter()
        .map(|thread| {
            let state = State::new(problem, model.clone(), &start, control);
            let iterations = options.iterations.map(|total| total / threads + u64::from(thread < total % threads));
            (Worker::new(state, &neighbours, leg, options.random(thread)), Budget::new(iterations, control))
        })
        .collect();
    control.record(team[0].0.best_cost);
    team.par_iter_mut().for_each(|(worker, budget)| match problem.customers() {
        ..=EVOLVED_UP_TO => search.evolve(worker, budget),
        SHARED_FROM.. => search.shape(worker, budget),
        _ => {
            search.shape(worker, budget);
            anneal(worker, budget, f64::INFINITY, if worker.state.model.slack() > 0.0 { knob("LH", 0.15) } else { 0.5 });
        }
    });
    let best = team.iter().map(|(worker, _)| worker).min_by(|a, b| a.best_cost.total_cmp(&b.best_cost));
    let best = best.expect("there is a thread").best().to_vec();
    if problem.customers() < SHARED_FROM { best } else { search.anneal_together(&mut team, best) }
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
fn short_tour(problem: &Problem, neighbours: &Neighbours, control: &Control) -> Vec<Node> {
    let greedy = construct::greedy(&problem.distances, neighbours, control);
    let model = Positional::new(problem, &vec![0.0; greedy.len()]);
    let mut state = State::new(problem, model, &greedy, control);
    let mut descent = Descent::new(neighbours, greedy.len() + 1);
    greedy.iter().for_each(|&node| descent.wake(node));
    descent.run(&mut state, &Scope { span: 1..greedy.len() + 1, reach: usize::MAX, slack: 0.0 });
    state.tour.stops().to_vec()
}

fn anneal<M: CostModel>(worker: &mut Worker<M>, budget: &mut Budget, iterations: f64, hot: f64) {
    let span = 1..worker.state.tour.customers() + 1;
    budget.cool(Cooling { hot, iterations, ..kicks() }, |temperature| worker.iterate(&span, temperature));
}

impl Search<'_> {
    /// Anneals many starts briefly, and then their crossings.
    fn evolve<M: CostModel>(&self, worker: &mut Worker<M>, budget: &mut Budget) {
        let (mut population, mut size) = (Population::default(), knob("POP", 20.0) as usize);
        let mut child = self.start.to_vec();
        loop {
            worker.descend();
            anneal(worker, budget, knob("BRIEF", 0.25) * child.len() as f64, knob("HOT", 0.5));
            let used = budget.used();
            if used > knob("INIT", 0.1) + if self.trip_neighbours.is_some() { knob("INIT2", 0.2) } else { 0.0 } {
                size = size.min(population.len().max(3) + 1);
            }
            population.insert(worker.best_cost, worker.best(), size, knob("SPACE", 0.2) * (1.0 - used));
            if used >= 1.0 {
                return worker.restart(population.best());
            } else if population.len() >= size {
                population.cross(&mut worker.rng, &mut child);
            } else if let Some(tour) = self.plan_trips(worker, budget, knob("TI", 20.0) * child.len() as f64, 0.1) {
                child = tour;
            } else {
                child.shuffle(&mut worker.rng);
            }
            worker.restart(&child);
        }
    }

    /// Gives a long tour its overall shape, which kicks are too local to change.
    fn shape<M: CostModel>(&self, worker: &mut Worker<M>, budget: &mut Budget) {
        let loads = self.start.len() as f64 / self.problem.demands.stops_per_load();
        if let Some(tour) = self.plan_trips(worker, budget, f64::INFINITY, knob("TS", 0.6)) {
            worker.move_to(&tour);
        } else if worker.state.model.slack() > 0.0 && self.start.len() < SHARED_FROM && loads < knob("LOADS", 1e9) {
            let cooling = Cooling { hot: knob("MH", 1.0), cold: knob("MC", 0.15), iterations: f64::INFINITY, share: knob("MS", 0.7) };
            budget.cool(cooling, |temperature| worker.melt(temperature));
            let best = worker.best().to_vec();
            worker.restart(&best);
        }
        if self.start.len() < SHARED_FROM {
            worker.descend();
        }
    }

    /// A tour made of trips with a random safety margin, if the recourse rule calls for one.
    fn plan_trips<M: CostModel>(&self, worker: &mut Worker<M>, budget: &mut Budget, iterations: f64, share: f64) -> Option<Vec<Node>> {
        let neighbours = self.trip_neighbours.as_ref()?;
        let margin = if iterations.is_finite() { worker.rng.random_range(knob("Z0", 0.0)..knob("Z1", 2.5)) } else { knob("Z", 1.5) };
        let mut trips = Trips::new(self.problem, neighbours, self.problem.demands.padded_shares(margin), self.start);
        budget.cool(Cooling { hot: knob("TH", 2.0), cold: knob("TC", 0.05), iterations, share }, |temperature| {
            (0..30).for_each(|_| trips.step(temperature * worker.leg, &mut worker.rng));
        });
        Some(trips.tour())
    }

    /// Cools once. In each round every thread works on its own stretch of the same tour.
    fn anneal_together<M: CostModel>(&self, team: &mut [(Worker<M>, Budget)], mut tour: Vec<Node>) -> Vec<Node> {
        let (customers, threads) = (tour.len(), team.len());
        let round_work = 20_000_000.max(2000 * customers as u64);
        let mut best = (f64::INFINITY, Vec::new());
        loop {
            team.par_iter_mut().for_each(|(worker, _)| worker.restart(&tour));
            if team[0].0.best_cost < best.0 {
                best = (team[0].0.best_cost, tour.clone());
            }
            if team.iter().all(|(_, budget)| budget.used() >= 1.0) {
                return best.1;
            }
            let shift = below(&mut team[0].0.rng, customers / threads + 1);
            let cut = |k: usize| match k {
                0 => 1,
                _ if k == threads => customers + 1,
                _ => 1 + (customers * (2 * k - 1) / (2 * threads) + shift).min(customers - 1),
            };
            team.par_iter_mut().enumerate().for_each(|(k, (worker, budget))| {
                let until = worker.state.pace.work() + round_work;
                while let used @ ..1.0 = budget.used()
                    && worker.state.pace.work() < until
                {
                    // So long a tour has no time to recover from much heat.
                    budget.spend(|| worker.iterate(&(cut(k)..cut(k + 1)), knob("BIG", 0.1) * kicks().temperature(used)));
                }
            });
            for (k, (worker, _)) in team.iter().enumerate() {
                tour[cut(k) - 1..cut(k + 1) - 1].copy_from_slice(&worker.state.tour.nodes()[cut(k)..cut(k + 1)]);
            }
        }
    }
}
