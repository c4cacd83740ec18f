//! The tuned search: which strategy each thread follows, by the size of the instance.

use rayon::prelude::*;

use super::budget::{Budget, Cooling};
use super::descent::Descent;
use super::evolution::evolve;
use super::pricing::{CostModel, Positional};
use super::probe::Scope;
use super::state::State;
use super::trips::Planner;
use super::worker::Worker;
use super::{Control, Options, construct, stretches};
use crate::problem::{Direction, Neighbours, Node, Problem};

/// Up to this many customers, every thread evolves a population of tours to the end.
const SMALL: usize = 400;
/// From this many customers on, there is time for one tour only.
const HUGE: usize = 3000;
/// In between, the threads try their own ways for this share of the budget, and then share the
/// best tour.
const APART: f64 = 0.75;

const MELTING: Cooling = Cooling::new(1.2, 0.13, 0.45);
/// Hot kicks after melting, which shift the long stretches that its small steps leave frozen.
const SETTLING: Cooling = Cooling::new(1.5, 0.25, 1.0);
const TRIPS: Cooling = Cooling::new(2.0, 0.05, 0.6);
const POLISH: Cooling = Cooling::new(0.2, 0.03, 1.0);
/// A huge tour has no time to recover from much heat.
const LIGHT_POLISH: Cooling = Cooling::new(0.05, 0.005, 1.0);

/// Returns the best tour found.
pub fn search<M: CostModel>(
    problem: &Problem,
    model: M,
    options: &Options,
    control: &Control,
) -> Vec<Node> {
    let Some(neighbours) = neighbours(problem, control) else {
        return construct::rough(&problem.distances);
    };
    let (customers, leg) = (problem.customers(), typical_leg(problem, &neighbours));
    let start =
        options.initial_tour.clone().unwrap_or_else(|| short_tour(problem, &neighbours, control));
    let planner = Planner::new(problem, options.recourse, &start, leg, control);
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
                Worker::new(problem, state, &neighbours, leg, options.random(thread)),
                Budget::new(iterations, control),
            )
        })
        .collect();
    control.record(team[0].0.best_cost);
    team.par_iter_mut().enumerate().for_each(|(thread, (worker, budget))| {
        let mut cooling = POLISH;
        if customers <= SMALL {
            return evolve(worker, budget, planner.as_ref(), 1.0);
        } else if let Some(planner) = &planner {
            let tour = planner.plan(1.5, TRIPS, budget, &mut worker.rng);
            worker.move_to(&tour);
        } else if customers < HUGE && thread % 2 == 0 {
            // Neither this nor melting is the better on every instance.
            return evolve(worker, budget, None, APART);
        } else if customers < HUGE && worker.state.model.slack() > 0.0 {
            budget.cool(MELTING, |temperature| worker.melt(temperature));
            let tour = worker.state.tour.stops().to_vec();
            worker.move_to(&tour);
            cooling = SETTLING;
        }
        if customers < HUGE {
            worker.descend_everywhere();
            let share = 1.0 - (1.0 - APART) / (1.0 - budget.used());
            worker.anneal(budget, Cooling { share, ..cooling });
        }
    });
    let best =
        team.iter().map(|(worker, _)| worker).min_by(|a, b| a.best_cost.total_cmp(&b.best_cost));
    let best = best.expect("there is a thread").best().to_vec();
    match customers {
        ..=SMALL => best,
        HUGE.. => stretches::anneal(&mut team, best, LIGHT_POLISH),
        _ => stretches::anneal(&mut team, best, POLISH),
    }
}

/// A tour to return if pricing it leaves no time to search: a short one, if that is quick to find.
pub fn stand_in(problem: &Problem, control: &Control) -> Vec<Node> {
    match (problem.customers() < HUGE).then(|| neighbours(problem, control)).flatten() {
        Some(neighbours) => short_tour(problem, &neighbours, control),
        None => construct::rough(&problem.distances),
    }
}

fn neighbours(problem: &Problem, control: &Control) -> Option<Neighbours> {
    Neighbours::new(&problem.distances, 8, || control.should_stop())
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
    descent.run(
        &mut state,
        &Scope { span: 1..greedy.len() + 1, reach: usize::MAX, slack: 0.0, free_start: false },
    );
    state.tour.stops().to_vec()
}
