//! Iterated local search for one vehicle. [`run`] builds a start tour and executes the stages that
//! `schedule.rs` selects, with the tuning numbers of [`IlsParams`].

mod annealing;
pub mod classic;
pub(crate) mod descent;
mod genetic;
pub(crate) mod iterated_search;
mod parallel_stretches;
mod params;
mod perturbation;
mod random_move;
mod schedule;
mod three_opt;
mod trip_starts;

use descent::{Descent, neighbour_moves::Scope};
use genetic::Shared;
use iterated_search::IteratedSearch;
pub use params::IlsParams;
use rayon::prelude::*;
pub(crate) use schedule::HUGE;
use schedule::{CostStructure, SMALL, Stage};
use trip_starts::TripPlanner;

use crate::evaluation::incremental::{self, CostModel, EvaluatedTour, Model, Positional, Task};
use crate::model::control::Control;
use crate::model::{Neighbours, Node, Problem, Tours};
use crate::search::budget::{Budget, Cooling};
use crate::search::{Method, Options, construction};

/// The default of [`IlsParams::neighbours`].
pub(crate) const NEIGHBOURS: usize = 8;
/// Its default for small symmetric instances.
const FEW_NEIGHBOURS: usize = 6;

/// The draft cost model is used from this many customers up to [`SMALL`].
const DRAFTED: usize = 20;
/// The estimated seconds per draft iteration, used only when the run has no iteration limit.
const DRAFT_SECONDS: f64 = 8e-5;

/// Returns the best tour found with the cost model that suits the problem and the objective.
pub fn run(problem: &Problem, options: &Options, control: &Control) -> Vec<Node> {
    let problem = &problem.surrogate().on(options.objective.policy().shortened(problem));
    let before = control.iterations();
    let elite = &draft(problem, options, control);
    let options = &Options {
        iterations: options.iterations.map(|all| all.saturating_sub(control.iterations() - before)),
        initial_tour: elite.first().or(options.initial_tour.as_ref()).cloned(),
        ..options.clone()
    };
    Model::new(problem, options.objective).run(problem, Search { problem, options, elite, control })
}

/// Searches on a coarse draft of the cost model, which is several times faster and still ranks
/// families of tours correctly. Returns the elite tours, or none if no draft applies.
fn draft(problem: &Problem, options: &Options, control: &Control) -> Tours {
    let wanted = (DRAFTED..=SMALL).contains(&problem.customers());
    let Some(model) =
        wanted.then(|| incremental::coarse_model(problem, options.objective)).flatten()
    else {
        return Vec::new();
    };
    let (share, per_customer) = (options.ils.draft_share, options.ils.draft_iterations);
    let most = per_customer * problem.customers() as u64;
    let iterations = options.iterations.map(|all| most.min((share * all as f64) as u64));
    let longest = if iterations.is_some() { f64::INFINITY } else { most as f64 * DRAFT_SECONDS };
    let brief = Options { iterations, ..options.clone() };
    let seconds = longest.min(share * control.remaining());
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
    let Some(neighbours) = neighbours(problem, &options.ils, control) else {
        return vec![initial.unwrap_or_else(|| construction::quick_tour(&problem.distances))];
    };
    let start = initial.unwrap_or_else(|| short_tour(problem, &neighbours, &options.ils, control));
    let planner = TripPlanner::new(problem, options.objective.policy(), &start, control);
    if control.should_stop() {
        return vec![start];
    }
    let threads = options.threads as u64;
    let worker = |thread| {
        let state = EvaluatedTour::new(problem, model.clone(), &start, control);
        let rng = options.random(thread);
        let search = IteratedSearch::new(problem, state, &neighbours, rng, options);
        (search, Budget::share(options.iterations, thread, threads, control))
    };
    let mut workers: Vec<_> = (0..threads).into_par_iter().map(worker).collect();
    control.recalibrate_target();
    control.record_tour(workers[0].0.best_cost, &start);
    let structure = match planner {
        Some(_) if problem.typical_sd() == 0.0 => CostStructure::Trips,
        Some(_) => CostStructure::Refills,
        None if model.slack() == 0.0 => CostStructure::Length,
        None if options.objective.is_positional(problem) => CostStructure::Positions,
        None => CostStructure::Failures,
    };
    let on_the_road = problem.vehicle.under_way && elite.is_empty();
    let schedule = schedule::select(problem.customers(), structure, on_the_road);
    if !schedule.independent.iter().any(|stage| matches!(stage, Stage::Genetic(_))) {
        control.ignore("population");
    }
    // A shared population depends on thread timing, so runs with an iteration limit give each
    // thread its own to stay reproducible.
    let shared = options.iterations.is_none();
    let populations: Vec<_> =
        (0..if shared { 1 } else { threads }).map(|_| Shared::default()).collect();
    workers.par_iter_mut().enumerate().for_each(|(thread, (search, budget))| {
        let population = &populations[thread % populations.len()];
        let own = elite.iter().skip(thread).step_by(options.threads);
        population.adopt(search, own);
        search.perturbation = schedule.perturbation;
        for &stage in schedule.independent {
            run_stage(stage, search, budget, planner.as_ref(), population);
        }
    });
    let best =
        workers.iter().map(|(search, _)| search).min_by(|a, b| a.best_cost.total_cmp(&b.best_cost));
    let best = best.expect("there is a thread").best().to_vec();
    let tours = match schedule.cooperative {
        Some(cooling) => vec![parallel_stretches::anneal(&mut workers, best, cooling)],
        None => [best].into_iter().chain(populations.into_iter().flat_map(Shared::tours)).collect(),
    };
    control
        .count_evaluations(workers.iter().map(|(search, _)| search.state.meter.evaluations).sum());
    tours
}

fn run_stage<M: CostModel>(
    stage: Stage,
    search: &mut IteratedSearch<M>,
    budget: &mut Budget,
    planner: Option<&TripPlanner>,
    population: &Shared,
) {
    match stage {
        Stage::Genetic(mut breeding) => {
            breeding.first_size = search.params.population.unwrap_or(breeding.first_size).max(2);
            genetic::evolve(search, budget, planner, breeding, population);
        }
        Stage::PlanTrips(margin, cooling) => {
            let planner = planner.expect("trips are scheduled only with a planner");
            let tour = planner.plan(margin, (cooling, budget), &mut search.rng);
            search.move_to(&tour);
        }
        Stage::Annealing(cooling) => {
            let cooling = search.params.cooling(cooling);
            budget.cool(cooling, |temperature| annealing::steps(search, temperature));
            let tour = search.state.tour.stops().to_vec();
            search.move_to(&tour);
        }
        Stage::Perturb(cooling) => {
            search.descend_everywhere();
            let share = 1.0 - (1.0 - cooling.share) / (1.0 - budget.used());
            search.iterate_while_cooling(budget, Cooling { share, ..cooling });
        }
    }
}

/// A start tour that ignores recourse. It is 3-opt optimised if there are fewer than `most`
/// customers and time remains.
pub fn first_tour(problem: &Problem, most: usize, control: &Control) -> Vec<Node> {
    let params = &IlsParams::default();
    match (problem.customers() < most).then(|| neighbours(problem, params, control)).flatten() {
        Some(neighbours) => short_tour(problem, &neighbours, params, control),
        None => construction::quick_tour(&problem.distances),
    }
}

fn neighbours(problem: &Problem, params: &IlsParams, control: &Control) -> Option<Neighbours> {
    let few = problem.customers() <= SMALL && problem.distances.is_symmetric();
    let width = params.neighbours.unwrap_or(if few { FEW_NEIGHBOURS } else { NEIGHBOURS });
    Neighbours::new(&problem.distances, width.max(1), &|| control.should_stop())
}

/// A greedy tour after a descent on length alone, which is far cheaper to evaluate than recourse.
fn short_tour(
    problem: &Problem,
    near: &Neighbours,
    params: &IlsParams,
    control: &Control,
) -> Vec<Node> {
    let greedy = construction::greedy(&problem.distances, near, control);
    let model = Positional::new(problem, &vec![0.0; greedy.len()]);
    let mut state = EvaluatedTour::new(problem, model, &greedy, control);
    let mut descent = Descent::new(near, problem.distances.nodes());
    greedy.iter().for_each(|&node| descent.activate(node));
    let (span, reach) = (1..greedy.len() + 1, usize::MAX);
    descent.run(&mut state, &Scope { params, span, reach, slack: 0.0, free_start: false });
    state.tour.stops().to_vec()
}
