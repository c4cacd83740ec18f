//! The search for a fleet's routes: ruin and recreate under annealing (Christiaens and Vanden
//! Berghe, 2020). It also plans the trips from which one restocking vehicle's search starts.

mod annealing;
mod context;
mod exchange;
mod expected_trips;
pub mod first_plan;
mod genetic;
mod insertion;
mod plan;
mod pricer;
mod regions;
mod route;
mod sampled_days;
mod segment;
mod string_removal;
mod vehicles;

use annealing::Change;
pub use annealing::{Annealer, MOST_EAGER};
pub use context::{RouteRules, SearchContext};
pub use plan::{Plan, Snapshot};
pub use pricer::RouteEvaluator;
use rand::SeedableRng;
use rayon::prelude::*;

use crate::model::control::Control;
use crate::model::{
    Deliveries, Demand, Demands, Fleet, Limits, Neighbours, Node, Problem, Vehicle,
    VehicleAvailability, VehicleType,
};
use crate::search::budget::{Budget, Cooling};
use crate::search::random::Random;
use crate::simulation::RecoursePolicy;

/// Each thread evolves a population up to the first number of customers, and up to the second if the
/// budget is ample. Otherwise all threads anneal one plan, which gets further in a short run.
const SMALL: [usize; 2] = [120, 300];
/// An ample budget has this many iterations times the square of the customers.
const AMPLE: f64 = 2.0;
/// About what one thread makes.
const ITERATIONS_A_SECOND: f64 = 6000.0;
/// With fewer routes than this, threads cannot share one plan.
const FEW_ROUTES: usize = 8;
/// The ruins in an iteration of planning trips, which then takes about as long as a kick.
const TRIP_RUINS: usize = 20;

/// How to cool, and the budget that it is taken from.
pub type Stage<'a, 'b> = (Cooling, &'a mut Budget<'b>);

/// Improves `start` with one annealer for each thread. `heat` scales the first temperature.
pub fn improve(
    team: &mut [Annealer],
    start: Snapshot,
    heat: f64,
    iterations: Option<u64>,
    control: &Control,
) -> Snapshot {
    let threads = team.len() as u64;
    let mut budgets: Vec<_> =
        (0..threads).map(|thread| Budget::share(iterations, thread, threads, control)).collect();
    let customers = team[0].pricer.context.fleet.customers.len();
    let likely = iterations
        .map_or(ITERATIONS_A_SECOND * threads as f64 * control.remaining(), |total| total as f64);
    let brief = likely < AMPLE * (customers as f64).powi(2) && start.routes.len() >= FEW_ROUTES;
    // Insertion sees too little of the chances of windows for one plan to do better.
    let first = &team[0].pricer.context.kinds[0];
    let brief = brief && (first.certain || !first.windowed);
    if customers > SMALL[usize::from(!brief)] {
        return regions::anneal(team, &mut budgets, start, heat, control);
    }
    let evolve = |(annealer, budget)| genetic::evolve(annealer, budget, &start, heat, control);
    let bests = team.par_iter_mut().zip(&mut budgets).map(evolve);
    bests.reduce_with(|a, b| if b.score < a.score { b } else { a }).expect("there is a thread")
}

/// Short trips from the depot, in each of which the `shares` add up to at most 1. They begin as
/// the pieces of `tour`, and are annealed for one stage.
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
    let problem = Problem::new(problem.distances.clone(), demands.into(), vehicle);
    let limits = Limits { max_load: 1.0, ..Limits::NONE };
    let stock = VehicleAvailability { by_kind: vec![usize::MAX], total: usize::MAX };
    let (kinds, problems) = (vec![VehicleType::plain(problem.clone(), limits)], [problem]);
    let fleet = Fleet { kinds, stock, customers: tour.to_vec(), penalties: Vec::new() };
    let context = SearchContext::new(&fleet, &problems, RecoursePolicy::Detour);
    let mut annealer = Annealer::new(&context, neighbours, rng.fork());
    let routes = first_plan::cut(tour, &[], &mut annealer.pricer, || false);
    let mut plan = Plan::new(&routes, &[], fleet.stock.clone(), &mut annealer.pricer);
    budget.cool(cooling, |temperature| {
        (0..TRIP_RUINS).for_each(|_| _ = annealer.step(&mut plan, temperature, Change::Ruin))
    });
    plan.routes.into_iter().map(|route| route.stops).filter(|stops| !stops.is_empty()).collect()
}

/// Tells `control` of a plan that keeps the limits.
fn report(snapshot: &Snapshot, control: &Control) {
    if snapshot.score.0 == 0.0 {
        control.record(snapshot.score.1);
    }
}

/// Orders routes by their mean distance from `centre`.
fn remoteness(problem: &Problem, centre: Node, stops: &[Node]) -> u64 {
    let total: f64 = stops.iter().map(|&node| problem.distances.get(centre, node)).sum();
    (total / stops.len() as f64).to_bits()
}
