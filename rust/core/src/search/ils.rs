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
use super::{Control, Options, construct};
use crate::problem::{Direction, Neighbours, Node, Problem};
use crate::recourse::Recourse;

/// Up to this many customers, each thread evolves a population of tours.
const EVOLVED_UP_TO: usize = 400;
/// From this many customers on, threads share one tour instead of each annealing its own.
const SHARED_FROM: usize = 3000;
const POPULATION: usize = 20;

const KICKS: Cooling = Cooling { hot: 0.5, cold: 0.05, iterations: f64::INFINITY, share: 1.0 };
const MELTING: Cooling = Cooling { hot: 1.0, cold: 0.15, share: 0.7, ..KICKS };
const TRIPS: Cooling = Cooling { hot: 2.0, share: 0.6, ..KICKS };

/// What the threads have in common.
struct Search<'a> {
    problem: &'a Problem,
    start: &'a [Node],
    /// Longer neighbour lists, if starts are planned as trips.
    trip_neighbours: Option<Neighbours>,
}

/// Returns the best tour found.
pub fn search<M: CostModel>(
    problem: &Problem,
    model: M,
    options: &Options,
    control: &Control,
) -> Vec<Node> {
    let lists = |width| Neighbours::new(&problem.distances, width, || control.should_stop());
    let Some(neighbours) = lists(8) else {
        return construct::rough(&problem.distances);
    };
    let leg = typical_leg(problem, &neighbours);
    let start =
        options.initial_tour.clone().unwrap_or_else(|| short_tour(problem, &neighbours, control));
    let in_trips = options.recourse == Recourse::Restock && !problem.demands.never_fail();
    let search =
        Search { problem, start: &start, trip_neighbours: in_trips.then(|| lists(24)).flatten() };
    if control.should_stop() {
        return start;
    }
    let threads = options.threads as u64;
    let mut team: Vec<_> = (0..threads)
        .into_par_iter()
        .map(|thread| {
            let state = State::new(problem, model.clone(), &start, control);
            let iterations = options
                .iterations
                .map(|total| total / threads + u64::from(thread < total % threads));
            (
                Worker::new(state, &neighbours, leg, options.random(thread)),
                Budget::new(iterations, control),
            )
        })
        .collect();
    control.record(team[0].0.best_cost);
    team.par_iter_mut().for_each(|(worker, budget)| match problem.customers() {
        ..=EVOLVED_UP_TO => search.evolve(worker, budget),
        SHARED_FROM.. => _ = search.shape(worker, budget),
        _ => {
            let hot = if search.shape(worker, budget) { MELTING.cold } else { KICKS.hot };
            worker.descend();
            anneal(worker, budget, Cooling { hot, ..KICKS });
        }
    });
    let best =
        team.iter().map(|(worker, _)| worker).min_by(|a, b| a.best_cost.total_cmp(&b.best_cost));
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

fn anneal<M: CostModel>(worker: &mut Worker<M>, budget: &mut Budget, cooling: Cooling) {
    let span = 1..worker.state.tour.customers() + 1;
    budget.cool(cooling, |temperature| worker.iterate(&span, temperature));
}

impl Search<'_> {
    /// Anneals many starts briefly, and then their crossings.
    fn evolve<M: CostModel>(&self, worker: &mut Worker<M>, budget: &mut Budget) {
        let (mut population, mut size) = (Population::default(), POPULATION);
        let (mut child, customers) = (self.start.to_vec(), self.start.len() as f64);
        let for_starts = if self.trip_neighbours.is_some() { 0.3 } else { 0.1 };
        // With certain demands the trips are the whole problem, and deserve more work.
        let trip_effort = if self.problem.demands.typical_sd() == 0.0 { 40.0 } else { 6.0 };
        let trips = Cooling { iterations: trip_effort * customers, share: 0.1, ..TRIPS };
        loop {
            worker.descend();
            anneal(worker, budget, Cooling { iterations: 0.1 * customers, ..KICKS });
            let used = budget.used();
            if used > for_starts {
                size = size.min(population.len().max(3) + 1);
            }
            population.insert(worker.best_cost, worker.best(), size, 0.2 * (1.0 - used));
            if used >= 1.0 {
                return worker.restart(population.best());
            } else if population.len() >= size {
                population.cross(&mut worker.rng, &mut child);
            } else if worker.rng.random_bool(0.7)
                && let margin = worker.rng.random_range(0.0..2.5)
                && let Some(tour) = self.plan_trips(worker, budget, margin, trips)
            {
                child = tour;
            } else {
                child.shuffle(&mut worker.rng);
            }
            worker.restart(&child);
        }
    }

    /// Gives a long tour its overall shape, which kicks are too local to change. Returns whether
    /// that was worth trying.
    fn shape<M: CostModel>(&self, worker: &mut Worker<M>, budget: &mut Budget) -> bool {
        let tour = if let Some(tour) = self.plan_trips(worker, budget, 1.5, TRIPS) {
            tour
        } else if worker.state.model.slack() > 0.0 && self.start.len() < SHARED_FROM {
            budget.cool(MELTING, |temperature| worker.melt(temperature));
            worker.state.tour.stops().to_vec()
        } else {
            return false;
        };
        worker.move_to(&tour);
        true
    }

    /// A tour made of trips with `margin` deviations to spare, if the recourse rule calls for one.
    fn plan_trips<M: CostModel>(
        &self,
        worker: &mut Worker<M>,
        budget: &mut Budget,
        margin: f64,
        cooling: Cooling,
    ) -> Option<Vec<Node>> {
        let neighbours = self.trip_neighbours.as_ref()?;
        let mut trips = Trips::new(
            self.problem,
            neighbours,
            self.problem.demands.padded_shares(margin),
            self.start,
        );
        budget.cool(cooling, |temperature| {
            (0..30).for_each(|_| trips.step(temperature * worker.leg, &mut worker.rng))
        });
        Some(trips.tour())
    }

    /// Cools once. In each round every thread works on its own stretch of the same tour.
    fn anneal_together<M: CostModel>(
        &self,
        team: &mut [(Worker<M>, Budget)],
        mut tour: Vec<Node>,
    ) -> Vec<Node> {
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
                    budget.spend(|| {
                        worker.iterate(&(cut(k)..cut(k + 1)), 0.1 * KICKS.temperature(used))
                    });
                }
            });
            for (k, (worker, _)) in team.iter().enumerate() {
                tour[cut(k) - 1..cut(k + 1) - 1]
                    .copy_from_slice(&worker.state.tour.nodes()[cut(k)..cut(k + 1)]);
            }
        }
    }
}
