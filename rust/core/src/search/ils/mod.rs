//! Iterated local search for one vehicle. [`run`] builds a start tour and executes the stages that
//! `schedule.rs` selects, with the tuning numbers of [`IlsParams`].

mod annealing;
mod choice;
pub mod classic;
pub mod descent;
mod genetic;
pub mod iterated_search;
mod parallel_stretches;
pub mod perturbation;
mod random_move;
mod three_opt;
mod trip_starts;

pub use choice::HUGE;
use choice::{Landscape, SMALL, Stage};
use genetic::Shared;
use iterated_search::IteratedSearch;
use rayon::prelude::*;
use trip_starts::TripPlanner;

use crate::evaluation::incremental::{self, CostModel, EvaluatedTour, Model, Positional, Task};
use crate::model::control::Control;
use crate::model::{Neighbours, Node, Problem, Tours};
use crate::search::budget::{Budget, Cooling};
use crate::search::construction;
use crate::search::{Method, Options};
use descent::Descent;
use descent::neighbour_moves::Scope;

/// The neighbours that moves link a node to. More find more, and slow every descent.
pub const NEIGHBOURS: usize = 8;
/// A population needs fewer, since crossover brings in the longer legs.
const FEW_NEIGHBOURS: usize = 6;

/// From this many customers up to [`SMALL`], a search begins on a draft of its cost model, which
/// prices several times as fast and still tells the good families of tours from the rest.
const DRAFTED: usize = 20;
/// The draft's share of a short run. More explores further, and leaves less for the details.
const DRAFT_SHARE: f64 = 0.85;
/// In a long run the draft gets this many iterations for each customer.
const DRAFT_ITERATIONS: u64 = 40;
/// About the seconds that an iteration of the draft takes.
const DRAFT_SECONDS: f64 = 8e-5;

/// Returns the best tour found with the cost model that suits the problem and the objective.
pub fn run(problem: &Problem, options: &Options, control: &Control) -> Vec<Node> {
    let problem = &problem.surrogate().on(options.objective.rule().shortened(problem));
    let before = control.iterations();
    let elite = &draft(problem, options, control);
    let options = &Options {
        iterations: options.iterations.map(|all| all.saturating_sub(control.iterations() - before)),
        initial_tour: elite.first().or(options.initial_tour.as_ref()).cloned(),
        ..*options
    };
    Model::new(problem, options.objective).run(problem, Search { problem, options, elite, control })
}

/// Searches on a coarse draft of the cost model, which is several times faster and still ranks
/// families of tours correctly. Returns the elite tours, or none if no draft applies.
fn draft(problem: &Problem, options: &Options, control: &Control) -> Tours {
    let wanted = (DRAFTED..=SMALL).contains(&problem.customers());
    let Some(model) = wanted.then(|| incremental::draft(problem, options.objective)).flatten()
    else {
        return Vec::new();
    };
    let most = DRAFT_ITERATIONS * problem.customers() as u64;
    let iterations = options.iterations.map(|all| most.min((DRAFT_SHARE * all as f64) as u64));
    let longest = if iterations.is_some() { f64::INFINITY } else { most as f64 * DRAFT_SECONDS };
    let brief = Options { iterations, ..options.clone() };
    let seconds = longest.min(DRAFT_SHARE * control.remaining());
    control
        .within(seconds, || search(Search { problem, options: &brief, elite: &[], control }, model))
}

struct Search<'a> {
    problem: &'a Problem,
    options: &'a Options,
    /// Tours from the draft search, which seed the population.
    elite: &'a [Vec<Node>],
    control: &'a Control,
}

impl Task for Search<'_> {
    type Output = Vec<Node>;

    fn run(self, model: impl CostModel) -> Vec<Node> {
        match self.options.method {
            Method::Ils => search(self, model).swap_remove(0),
            Method::Classic => classic::search(self.problem, model, self.options, self.control),
        }
    }
}

/// Returns the best tour found, followed by the final population if there is one.
fn search(Search { problem, options, elite, control }: Search, model: impl CostModel) -> Tours {
    let initial = options.initial_tour.clone();
    let Some(neighbours) = neighbours(problem, control) else {
        return vec![initial.unwrap_or_else(|| construction::quick_tour(&problem.distances))];
    };
    let start = initial.unwrap_or_else(|| short_tour(problem, &neighbours, control));
    let planner = TripPlanner::new(problem, options.objective.rule(), &start, control);
    if control.should_stop() {
        return vec![start];
    }
    let threads = options.threads as u64;
    let member = |thread| {
        let state = EvaluatedTour::new(problem, model.clone(), &start, control);
        let rng = options.random(thread);
        let search = IteratedSearch::new(problem, state, &neighbours, rng, options.pinned);
        (search, Budget::share(options.iterations, thread, threads, control))
    };
    let mut team: Vec<_> = (0..threads).into_par_iter().map(member).collect();
    control.record(team[0].0.best_cost);
    let landscape = match planner {
        Some(_) if problem.typical_sd() == 0.0 => Landscape::Trips,
        Some(_) => Landscape::Refills,
        None if model.slack() == 0.0 => Landscape::Length,
        None if options.objective.is_positional(problem) => Landscape::Positions,
        None => Landscape::Failures,
    };
    let on_the_road = problem.vehicle.under_way && elite.is_empty();
    let schedule = choice::choose(problem.customers(), landscape, on_the_road);
    // A shared population depends on thread timing, so runs with an iteration limit give each
    // thread its own to stay reproducible.
    let shared = options.iterations.is_none();
    let populations: Vec<_> =
        (0..if shared { 1 } else { threads }).map(|_| Shared::default()).collect();
    team.par_iter_mut().enumerate().for_each(|(thread, (search, budget))| {
        let population = &populations[thread % populations.len()];
        let own = elite.iter().skip(thread).step_by(options.threads);
        population.adopt(search, own);
        search.kicks = schedule.kicks;
        for &stage in schedule.apart {
            run_stage(stage, search, budget, planner.as_ref(), population);
        }
    });
    let best =
        team.iter().map(|(search, _)| search).min_by(|a, b| a.best_cost.total_cmp(&b.best_cost));
    let best = best.expect("there is a thread").best().to_vec();
    match schedule.together {
        Some(cooling) => vec![parallel_stretches::anneal(&mut team, best, cooling)],
        None => [best].into_iter().chain(populations.into_iter().flat_map(Shared::tours)).collect(),
    }
}

fn run_stage<M: CostModel>(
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
            let tour = planner.plan(margin, (cooling, budget), &mut search.rng);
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

/// A start tour that ignores recourse. It is 3-opt optimised if there are fewer than `most`
/// customers and time remains.
pub fn first_tour(problem: &Problem, most: usize, control: &Control) -> Vec<Node> {
    match (problem.customers() < most).then(|| neighbours(problem, control)).flatten() {
        Some(neighbours) => short_tour(problem, &neighbours, control),
        None => construction::quick_tour(&problem.distances),
    }
}

fn neighbours(problem: &Problem, control: &Control) -> Option<Neighbours> {
    let few = problem.customers() <= SMALL && problem.distances.is_symmetric();
    Neighbours::new(&problem.distances, if few { FEW_NEIGHBOURS } else { NEIGHBOURS }, &|| {
        control.should_stop()
    })
}

/// A greedy tour after a descent on length alone, which is far cheaper to evaluate than recourse.
fn short_tour(problem: &Problem, neighbours: &Neighbours, control: &Control) -> Vec<Node> {
    let greedy = construction::greedy(&problem.distances, neighbours, control);
    let model = Positional::new(problem, &vec![0.0; greedy.len()]);
    let mut state = EvaluatedTour::new(problem, model, &greedy, control);
    let mut descent = Descent::new(neighbours, problem.distances.nodes());
    greedy.iter().for_each(|&node| descent.wake(node));
    descent.run(
        &mut state,
        &Scope { span: 1..greedy.len() + 1, reach: usize::MAX, slack: 0.0, free_start: false },
    );
    state.tour.stops().to_vec()
}
