//! Solving for a fleet: the initial plan, the search, and the exact evaluation of its result.

use rayon::prelude::*;

use super::checks;
use crate::Error;
use crate::evaluation::{Purpose, Route, evaluate};
use crate::model::control::Control;
use crate::model::{AssignedRoute, Fleet, Neighbours, Node};
use crate::search::sisr::{self, Annealer, SearchContext, Snapshot};
use crate::search::{Options, construction, ils};
use crate::simulation::RecoursePolicy;

/// The length of the neighbour lists, in which a ruin looks for further routes.
const NEIGHBOURS: usize = 48;
/// If routes average more vehicle loads than this, the plan starts from an optimised tour.
const SEVERAL_LOADS: f64 = 3.0;
/// The share of the budget for optimising that tour.
const TOUR_SHARE: f64 = 0.4;
/// The factor on the initial temperature that preserves the quality of such a start.
const SEARCHED_HEAT: f64 = 0.1;
/// The stops per thread that are evaluated to predict the time of the final evaluation.
const TIMED_STOPS: usize = 40;
/// The most attempts to repair a plan whose exact evaluation shows a violation.
const REPAIRS: usize = 8;
/// The exact evaluations of a whole plan for which a draft leaves its caller time.
const LATER_EVALUATIONS: f64 = 1.5;
/// A draft is verified if that overruns the time limit by no more than this.
const NEGLIGIBLE_SECONDS: f64 = 0.1;

/// The result of a fleet's search.
pub enum Outcome {
    /// The routes of the best feasible plan found, or else of the one with the least excess.
    Planned(Vec<Route>),
    /// A required customer violates a limit even alone. This is its route with each vehicle type.
    Unservable(Vec<Route>),
}

/// The result of [`draft`].
pub enum Draft {
    /// There was time for all that [`search`] does.
    Verified(Outcome),
    /// The best routes by the search's own estimates of their costs and limits.
    Unverified(Vec<AssignedRoute>),
}

/// Evaluates `routes` exactly, except for those that are `known`, which come first in the result.
fn evaluate_new(context: &SearchContext, routes: &[AssignedRoute], known: &[Route]) -> Vec<Route> {
    let kept = known.iter().filter(|route| routes.contains(&route.assigned));
    let new = routes.iter().filter(|&new| known.iter().all(|route| route.assigned != *new));
    kept.cloned().chain(evaluate_routes(context, &new.cloned().collect::<Vec<_>>())).collect()
}

fn evaluate_routes(context: &SearchContext, routes: &[AssignedRoute]) -> Vec<Route> {
    evaluate_under(context.fleet, context.policy, routes)
}

fn evaluate_under(fleet: &Fleet, policy: RecoursePolicy, routes: &[AssignedRoute]) -> Vec<Route> {
    let evaluate = |route| Route::evaluate(fleet, policy, route, Purpose::Report);
    routes.par_iter().filter(|route| !route.stops.is_empty()).map(evaluate).collect()
}

/// The total excess and cost of a plan.
fn score(routes: &[Route], fleet: &Fleet) -> (f64, f64) {
    let excess: f64 = routes.iter().map(|route| route.schedule.excess()).sum();
    let unserved = fleet.unserved(routes.iter().flat_map(|route| &route.assigned.stops));
    let penalties = unserved.into_iter().map(|node| fleet.penalty(node));
    let cost: f64 = routes.iter().map(|route| route.schedule.cost).chain(penalties).sum();
    let surplus = fleet.surplus(routes.iter().map(|route| route.assigned.kind));
    (if cost.is_finite() { excess + surplus as f64 * 1e9 } else { cost }, cost)
}

/// The cost of a plan, or infinity if it violates a limit.
fn feasible_cost(routes: &[Route], fleet: &Fleet) -> f64 {
    let (excess, cost) = score(routes, fleet);
    if excess == 0.0 { cost } else { f64::INFINITY }
}

/// Searches with `options.fleet` until a limit or the target is reached. The `initial` routes need
/// not serve every customer.
///
/// # Errors
/// If an option or a parameter is out of range, or the fleet or the `initial` routes refer to a
/// node or a vehicle type that does not exist.
pub fn search(
    fleet: &Fleet,
    initial: Option<Vec<AssignedRoute>>,
    options: &Options,
    control: &Control,
) -> Result<Outcome, Error> {
    match run(fleet, initial, options, control, false)? {
        Draft::Verified(outcome) => Ok(outcome),
        Draft::Unverified(_) => unreachable!("only a draft may skip its evaluation"),
    }
}

/// Like [`search`], for a caller who evaluates the routes afterwards, within the same time limit.
/// If the limit is too short for both, the search skips its own exact evaluation.
///
/// # Errors
/// As for [`search`].
pub fn draft(
    fleet: &Fleet,
    initial: Option<Vec<AssignedRoute>>,
    options: &Options,
    control: &Control,
) -> Result<Draft, Error> {
    run(fleet, initial, options, control, true)
}

fn run(
    fleet: &Fleet,
    initial: Option<Vec<AssignedRoute>>,
    options: &Options,
    control: &Control,
    is_draft: bool,
) -> Result<Draft, Error> {
    checks::fleet(fleet, initial.as_deref().unwrap_or_default(), options, control)?;
    let policy = options.objective.policy();
    let problems = SearchContext::surrogates(fleet, policy);
    let context = SearchContext::new(fleet, &problems, policy, options.fleet.clone());
    // Re-planning refuses no customer; it returns the least infeasible plan.
    if fleet.vehicle_types.iter().all(|vehicle| !vehicle.problem.vehicle.under_way)
        && let Some(routes) = sisr::find_unservable(&context.evaluator)
    {
        return Ok(Draft::Verified(Outcome::Unservable(routes)));
    }

    let distances = &fleet.vehicle_types[0].problem.distances;
    let width = if distances.nodes() <= ils::HUGE { NEIGHBOURS } else { NEIGHBOURS / 3 };
    let out_of_time = || control.should_stop();
    let found = match Neighbours::nearest(distances, width, &|| context.is_plain() && out_of_time())
    {
        Some(neighbours) => {
            let annealer = |thread| Annealer::new(&context, &neighbours, options.random(thread));
            let mut team: Vec<_> = (0..options.threads as u64).map(annealer).collect();
            let (mut best, verifies) =
                improve(&mut team, initial.clone(), options, control, is_draft);
            team[0].use_idle_vehicles(&mut best);
            if !verifies {
                best.routes.retain(|route| !route.stops.is_empty());
                best.routes.sort_by_key(|route| route.kind);
                return Ok(Draft::Unverified(best.routes));
            }
            let repaired = repair(best, &mut team[0]);
            control.count_evaluations(team.iter().map(|annealer| annealer.evaluations).sum());
            repaired
        }
        None => {
            let (tour, cache) = (construction::quick_tour(distances), &mut Default::default());
            let mut routes = sisr::cut_tour(&tour, &[], &context, cache, out_of_time);
            let vehicles = fleet.availability.total.min(fleet.availability.by_type[0]);
            let surplus = routes.split_off(routes.len().min(vehicles));
            let last = &mut routes.last_mut().expect("there is a customer").stops;
            last.extend(surplus.into_iter().flat_map(|route| route.stops));
            evaluate_routes(&context, &routes)
        }
    };
    let kept = initial.and_then(|routes| {
        let mut evaluated = evaluate_new(&context, &routes, &found);
        evaluated.sort_by_cached_key(|own| routes.iter().position(|route| *route == own.assigned));
        (score(&evaluated, fleet) <= score(&found, fleet)).then_some(evaluated)
    });
    let mut best = kept.unwrap_or(found);
    best.sort_by_key(|route| route.assigned.kind);
    control.conclude(score(&best, fleet).1);
    control.test_exact_cost(feasible_cost(&best, fleet));
    Ok(Draft::Verified(Outcome::Planned(best)))
}

/// Builds a plan and searches from it, leaving time for the exact evaluations that follow. Returns
/// the best plan, and whether to verify it.
fn improve(
    team: &mut [Annealer],
    initial: Option<Vec<AssignedRoute>>,
    options: &Options,
    control: &Control,
    is_draft: bool,
) -> (Snapshot, bool) {
    let (context, fleet) = (team[0].context, team[0].context.fleet);
    // The result is evaluated, and so is an initial plan, with which it is compared.
    let own_evaluations = 1.0 + f64::from(initial.is_some());
    // The initial plan serves optional customers eagerly: one move can drop an unprofitable route,
    // but cannot build a profitable one.
    let eagerness = if initial.is_none() { context.params.max_eagerness } else { 1.0 };
    let (routes, heat) = match initial {
        None if context.is_plain() => first_routes(&mut team[0], options, control),
        routes => (routes.unwrap_or_default(), 1.0),
    };
    // The farthest customers open the routes, which the nearer ones then join on the way.
    let mut unrouted = fleet.unserved(routes.iter().flat_map(|route| &route.stops));
    let round_trip = |node: Node| context.problems[0].round_trips[node as usize];
    unrouted.sort_by(|&a, &b| round_trip(b).total_cmp(&round_trip(a)));
    if fleet.has_visit_costs() {
        // In a schedule the urgent customers choose their days first.
        unrouted.sort_by(|&a, &b| fleet.penalty(b).total_cmp(&fleet.penalty(a)));
    }
    let start =
        team[0].assemble(routes, unrouted, fleet.availability.clone(), eagerness).snapshot();

    // Time the exact evaluation of a few routes, to reserve enough time for that of the result.
    let (began, mut timed) = (control.elapsed(), 0);
    let sample = start.routes.iter().take_while(|route| {
        let wanted = timed < (TIMED_STOPS * options.threads).min(fleet.customers.len().div_ceil(6))
            && control.remaining().is_finite();
        timed += if wanted { route.stops.len() } else { 0 };
        wanted
    });
    evaluate_routes(context, &sample.cloned().collect::<Vec<_>>());
    let per_stop = (control.elapsed() - began) / timed.max(1) as f64;
    let evaluation = super::EVALUATION_RESERVE * per_stop * fleet.customers.len() as f64;
    let later = if is_draft { LATER_EVALUATIONS * evaluation } else { 0.0 };
    let verifies = !is_draft
        || own_evaluations * evaluation + later
            <= control.remaining().max(0.0) + NEGLIGIBLE_SECONDS;
    let reserve = later + if verifies { own_evaluations * evaluation } else { 0.0 };
    let iterations = options.iterations.map(|total| total.saturating_sub(control.iterations()));
    let search = || {
        if start.score.0 == 0.0 {
            control.test_target(start.score.1, || start.routes.clone());
        }
        sisr::improve(team, start, heat, iterations, control)
    };
    let seconds = (control.remaining() - reserve).max(super::LEAST_SHARE * control.remaining());
    let (exact, policy) = (fleet.clone(), context.policy);
    let cost = move |routes: &[AssignedRoute]| {
        feasible_cost(&evaluate_under(&exact, policy, routes), &exact)
    };
    let reached = |routes| Snapshot { routes, ..Snapshot::default() };
    (control.within(seconds, || control.pursue(cost, search, reached)), verifies)
}

/// The initial routes, and the factor on the initial temperature that suits them.
fn first_routes(
    Annealer { context, cache, .. }: &mut Annealer,
    options: &Options,
    control: &Control,
) -> (Vec<AssignedRoute>, f64) {
    let (given, out_of_time) = (&context.fleet.vehicle_types[0].problem, || control.should_stop());
    let tour = ils::first_tour(given, usize::MAX, control);
    let routes = sisr::cut_tour(&tour, &[], context, cache, out_of_time);
    let loads = given.customers() as f64 / given.stops_per_load() / routes.len() as f64;
    if loads < SEVERAL_LOADS && routes.len() > 1 || control.should_stop() {
        return (routes, 1.0);
    }
    let share = if routes.len() == 1 { 2.0 * TOUR_SHARE } else { TOUR_SHARE };
    let iterations = options.iterations.map(|total| (share * total as f64) as u64);
    let options = Options { iterations, initial_tour: Some(tour), ..options.clone() };
    let tour = control.within(share * control.remaining(), || ils::run(given, &options, control));
    control.forget();
    let evaluation = evaluate(&given.surrogate(), &tour, options.objective);
    let refills = evaluation.refill_probabilities();
    (sisr::cut_tour(&tour, refills, context, cache, out_of_time), SEARCHED_HEAT)
}

/// Evaluates the plan exactly. If that shows a violation that the search missed, it corrects the
/// cache and moves stops out of the violating routes.
fn repair(mut best: Snapshot, annealer: &mut Annealer) -> Vec<Route> {
    let (context, fleet) = (annealer.context, annealer.context.fleet);
    let mut evaluated = evaluate_routes(context, &best.routes);
    for _ in 0..REPAIRS {
        let violating: Vec<_> =
            evaluated.iter().filter(|route| route.schedule.excess() > 0.0).collect();
        if best.score.0 > 0.0 || violating.is_empty() {
            break;
        }
        violating.iter().for_each(|route| annealer.cache.correct(fleet, route));
        let unserved = fleet.unserved(best.routes.iter().flat_map(|route| &route.stops));
        let mut plan = annealer.plan(&best.routes, &unserved, fleet.availability.clone());
        plan.customers =
            violating.iter().flat_map(|route| route.assigned.stops.iter().copied()).collect();
        plan.is_tight = false;
        best = plan.snapshot();
        for _ in 0..2 * plan.customers.len() {
            annealer.iterate(&mut plan, 0.0, &mut best);
        }
        annealer.use_idle_vehicles(&mut best);
        evaluated = evaluate_new(context, &best.routes, &evaluated);
    }
    evaluated
}
