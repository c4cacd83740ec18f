//! The strategies, and the tuned search that runs them as the [`choice`] of schedule says.

mod annealing;
mod choice;
pub mod classic;
pub mod fleet;
mod genetic;
mod iterated_search;
mod parallel_stretches;
mod population;
pub mod replanning;
mod trip_starts;

use choice::{HUGE, Landscape, SMALL, Stage};
use genetic::Shared;
use iterated_search::IteratedSearch;
use rayon::prelude::*;
use trip_starts::TripPlanner;

use super::control::budget::{Budget, Cooling};
use super::descent::Descent;
use super::descent::neighbour_moves::Scope;
use super::pricing::{CostModel, Positional, PricedTour};
use super::tour::construction;
use super::{Control, Options};
use crate::problem::{Direction, Neighbours, Node, Problem};

/// The neighbours that moves link a node to. More find more, and slow every descent.
const NEIGHBOURS: usize = 8;
/// A population needs fewer, since crossover brings in the longer legs.
const FEW_NEIGHBOURS: usize = 6;

/// Returns the best tour found, and then any others that are worth keeping. `elite` has such tours
/// from an earlier search.
pub fn search<M: CostModel>(
    problem: &Problem,
    model: M,
    options: &Options,
    elite: &[Vec<Node>],
    control: &Control,
) -> Vec<Vec<Node>> {
    let Some(neighbours) = neighbours(problem, control) else {
        return vec![
            options
                .initial_tour
                .clone()
                .unwrap_or_else(|| construction::quick_tour(&problem.distances)),
        ];
    };
    let (customers, leg) = (problem.customers(), typical_leg(problem, &neighbours));
    let start =
        options.initial_tour.clone().unwrap_or_else(|| short_tour(problem, &neighbours, control));
    let planner = TripPlanner::new(problem, options.objective.rule(), &start, leg, control);
    if control.should_stop() {
        return vec![start];
    }
    let threads = options.threads as u64;
    let mut team: Vec<_> = (0..threads)
        .into_par_iter()
        .map(|thread| {
            let state = PricedTour::new(problem, model.clone(), &start, control);
            (
                IteratedSearch::new(
                    problem,
                    state,
                    &neighbours,
                    leg,
                    options.random(thread),
                    options.pinned,
                ),
                Budget::share(options.iterations, thread, threads, control),
            )
        })
        .collect();
    control.record(team[0].0.best_cost);
    let landscape = match planner {
        Some(_) if problem.demands.typical_sd() == 0.0 => Landscape::Trips,
        Some(_) => Landscape::Refills,
        None if model.slack() == 0.0 => Landscape::Length,
        None if options.objective.is_positional(problem) => Landscape::Positions,
        None => Landscape::Failures,
    };
    let schedule = choice::choose(customers, landscape, options.pinned > 0 && elite.is_empty());
    // Threads that share a population race each other, which a limit on iterations must not show.
    let shared = options.iterations.is_none();
    let populations: Vec<_> =
        (0..if shared { 1 } else { threads }).map(|_| Shared::default()).collect();
    team.par_iter_mut().enumerate().for_each(|(thread, (search, budget))| {
        let population = &populations[thread % populations.len()];
        let own = elite.iter().skip(thread).step_by(options.threads);
        population.adopt(search, own);
        search.kicks = schedule.kicks;
        for &stage in schedule.apart {
            run(stage, search, budget, planner.as_ref(), population);
        }
    });
    let best =
        team.iter().map(|(search, _)| search).min_by(|a, b| a.best_cost.total_cmp(&b.best_cost));
    let best = best.expect("there is a thread").best().to_vec();
    match schedule.together {
        Some(cooling) => vec![parallel_stretches::anneal(&mut team, best, cooling)],
        None => {
            [best].into_iter().chain(populations.into_iter().flat_map(Shared::into_tours)).collect()
        }
    }
}

fn run<M: CostModel>(
    stage: Stage,
    search: &mut IteratedSearch<M>,
    budget: &mut Budget,
    planner: Option<&TripPlanner>,
    population: &Shared,
) {
    match stage {
        Stage::Genetic(breeding) => genetic::evolve(search, budget, planner, breeding, population),
        Stage::PlanTrips(margin, cooling) => {
            let planner = planner.expect("trips are scheduled only with a planner");
            let tour = planner.plan(margin, cooling, budget, &mut search.rng);
            search.move_to(&tour);
        }
        Stage::Annealing(cooling) => {
            budget.cool(cooling, |temperature| annealing::steps(search, temperature));
            let tour = search.state.tour.stops().to_vec();
            search.move_to(&tour);
        }
        Stage::Kick(cooling) => {
            search.descend_everywhere();
            let share = 1.0 - (1.0 - cooling.share) / (1.0 - budget.used());
            search.kick_while_cooling(budget, Cooling { share, ..cooling });
        }
    }
}

/// A tour to return if pricing it leaves no time to search: a short one, if that is quick to find.
pub fn fallback_tour(problem: &Problem, control: &Control) -> Vec<Node> {
    match (problem.customers() < HUGE).then(|| neighbours(problem, control)).flatten() {
        Some(neighbours) => short_tour(problem, &neighbours, control),
        None => construction::quick_tour(&problem.distances),
    }
}

fn neighbours(problem: &Problem, control: &Control) -> Option<Neighbours> {
    let few = problem.customers() <= SMALL && problem.distances.is_symmetric();
    Neighbours::new(&problem.distances, if few { FEW_NEIGHBOURS } else { NEIGHBOURS }, || {
        control.should_stop()
    })
}

/// The median distance to a node's third neighbour that is not in the same place.
fn typical_leg(problem: &Problem, neighbours: &Neighbours) -> f64 {
    let legs = (0..=problem.customers() as Node).filter_map(|node| {
        let distances = neighbours.of(node, Direction::Outgoing).iter().map(|near| near.distance);
        distances.filter(|&leg| leg > 0.0 && problem.distances.is_road(leg)).take(3).last()
    });
    let mut legs: Vec<f64> = legs.collect();
    let middle = legs.len() / 2;
    if legs.is_empty() { 0.0 } else { *legs.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// A greedy tour, improved for length alone, which is far cheaper to price than recourse.
fn short_tour(problem: &Problem, neighbours: &Neighbours, control: &Control) -> Vec<Node> {
    let greedy = construction::greedy(&problem.distances, neighbours, control);
    let model = Positional::new(problem, &vec![0.0; greedy.len()]);
    let mut state = PricedTour::new(problem, model, &greedy, control);
    let mut descent = Descent::new(neighbours, greedy.len() + 1);
    greedy.iter().for_each(|&node| descent.wake(node));
    descent.run(
        &mut state,
        &Scope { span: 1..greedy.len() + 1, reach: usize::MAX, slack: 0.0, free_start: false },
    );
    state.tour.stops().to_vec()
}
