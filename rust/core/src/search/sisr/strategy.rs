//! The entry points of the fleet search, and the choice between a population and one plan.

use rand::SeedableRng;
use rayon::prelude::*;

use super::annealing::{Annealer, Move};
use super::context::SearchContext;
use super::params::FleetParams;
use super::plan::Snapshot;
use super::{first_plan, genetic, regions};
use crate::model::control::Control;
use crate::model::{Deliveries, Demand, Demands, Fleet, Neighbours, Node, Problem, Vehicle};
use crate::search::budget::{Budget, Cooling};
use crate::search::random::Random;
use crate::simulation::RecoursePolicy;

/// The most customers for which each thread evolves a population, in a short and in a long run.
/// With more, all threads anneal one plan, which converges sooner.
const POPULATION_CUSTOMERS: [usize; 2] = [120, 300];
/// A long run has at least this many iterations per squared number of customers.
const LONG_RUN: f64 = 2.0;
/// The approximate speed of one thread, used only when the run has no iteration limit.
const ITERATIONS_PER_SECOND: f64 = 6000.0;
/// Threads cannot share a plan with fewer routes than this.
const FEW_ROUTES: usize = 8;
/// Ruin-and-recreate steps per iteration of [`trips`], sized to match one ILS iteration's time.
const TRIP_RUINS: usize = 20;

/// A cooling schedule, and the budget that it draws on.
pub type Stage<'a, 'b> = (Cooling, &'a mut Budget<'b>);

/// Improves `start` with one annealer per thread. `heat` scales the initial temperature.
pub fn improve(
    team: &mut [Annealer],
    start: Snapshot,
    heat: f64,
    iterations: Option<u64>,
    control: &Control,
) -> Snapshot {
    let (context, threads) = (team[0].context, team.len() as u64);
    let share = |thread| Budget::share(iterations, thread, threads, control);
    let mut budgets: Vec<_> = (0..threads).map(share).collect();
    let customers = context.fleet.customers.len();
    let by_clock = ITERATIONS_PER_SECOND * threads as f64 * control.remaining();
    let expected = iterations.map_or(by_clock, |total| total as f64);
    // One plan beats a population in a short run only if insertion predicts feasibility well.
    let short = expected < LONG_RUN * (customers as f64).powi(2)
        && start.routes.len() >= FEW_ROUTES
        && context.evaluator.predicts_feasibility();
    if customers > POPULATION_CUSTOMERS[usize::from(!short)] {
        control.ignore("population");
        return regions::anneal(team, &mut budgets, start, heat, control);
    }
    let evolve = |(annealer, budget)| genetic::evolve(annealer, budget, &start, heat, control);
    let bests = team.par_iter_mut().zip(&mut budgets).map(evolve);
    bests.reduce_with(|a, b| if b.score < a.score { b } else { a }).expect("there is a thread")
}

/// Solves the deterministic CVRP with demands `shares` and a capacity of 1, for the start of one
/// restocking vehicle's search. It cuts `tour` into trips and anneals them for one stage.
pub fn trips(
    problem: &Problem,
    shares: Vec<f64>,
    tour: &[Node],
    neighbours: &Neighbours,
    (cooling, budget): Stage,
    rng: &mut Random,
) -> Vec<Vec<Node>> {
    let demands = shares.into_iter().map(|share| Demand::normal(share, 0.0)).collect();
    let demands = Demands::new(demands, problem.customers(), Deliveries::Whole);
    let vehicle = Vehicle::based_at(problem.vehicle.end, f64::INFINITY);
    let problems = [Problem::new(problem.distances.clone(), demands.into(), vehicle)];
    let fleet = Fleet::capacitated(problems[0].clone(), 1.0, tour.to_vec());
    let context =
        SearchContext::new(&fleet, &problems, RecoursePolicy::Detour, FleetParams::default());
    let mut annealer = Annealer::new(&context, neighbours, rng.fork());
    let routes = first_plan::cut_tour(tour, &[], &context, &mut annealer.cache, || false);
    let mut plan = annealer.plan(&routes, &[], fleet.availability.clone());
    budget.cool(cooling, |temperature| {
        (0..TRIP_RUINS).for_each(|_| _ = annealer.step(&mut plan, temperature, Move::Ruin))
    });
    budget.control.count_evaluations(annealer.evaluations);
    plan.routes.into_iter().map(|route| route.stops).filter(|stops| !stops.is_empty()).collect()
}
