//! Planning for a fleet: the first routes, the search, and the exact check of its outcome.

use std::cell::OnceCell;

use rayon::prelude::*;

use crate::evaluation::{Purpose, Route, evaluate};
use crate::model::control::Control;
use crate::model::{AssignedRoute, Fleet, LoadSegment, Neighbours, Node};
use crate::search::Options;
use crate::search::construction;
use crate::search::ils;
use crate::search::sisr::{
    self, Annealer, Plan, RouteEvaluator, SearchContext, Snapshot, first_plan,
};

/// The neighbours among which a ruin looks for further routes.
const NEIGHBOURS: usize = 48;
/// Routes of more loads than this start from a searched tour.
const SEVERAL_LOADS: f64 = 3.0;
/// The share of the budget that the search for such a tour gets.
const TOUR_SHARE: f64 = 0.4;
/// The share of the usual heat that leaves what is good in such a start intact.
const SEARCHED_HEAT: f64 = 0.1;
/// For each thread, the stops whose exact price shows how long pricing the last plan will take.
const TIMED_STOPS: usize = 40;
/// How often a plan is repaired when its exact price shows a broken limit, before it is given up.
const MENDINGS: usize = 8;

/// A customer breaks a limit even alone. This has its route with each kind of vehicle.
pub struct Unservable(pub Vec<Route>);

fn price(context: &SearchContext, routes: &[AssignedRoute]) -> Vec<Route> {
    let running = routes.par_iter().filter(|route| !route.stops.is_empty());
    running.map(|route| Route::price(context.fleet, context.rule, route, Purpose::Report)).collect()
}

/// How far the routes break the limits, and what they cost.
fn score(routes: &[Route], fleet: &Fleet) -> (f64, f64) {
    let excess: f64 = routes.iter().map(|route| route.schedule.excess()).sum();
    let unserved = fleet.unserved(routes.iter().flat_map(|route| &route.assigned.stops));
    let penalties = unserved.into_iter().map(|node| fleet.penalty(node));
    let cost: f64 = routes.iter().map(|route| route.schedule.cost).chain(penalties).sum();
    let surplus = fleet.surplus(routes.iter().map(|route| route.assigned.kind));
    (if cost.is_finite() { excess + surplus as f64 * 1e9 } else { cost }, cost)
}

/// The best plan found: one within the limits if any was, and else the nearest. `initial` routes
/// need not serve everyone.
pub fn search(
    fleet: &Fleet,
    initial: Option<Vec<AssignedRoute>>,
    options: &Options,
    control: &Control,
) -> Result<Vec<Route>, Unservable> {
    let problems = SearchContext::problems(fleet, options.objective.rule());
    let context = SearchContext::new(fleet, &problems, options.objective.rule());
    let mut pricer = RouteEvaluator::new(&context);
    // On the road there is no refusing a customer, only the nearest plan.
    if fleet.kinds.iter().all(|kind| !kind.problem.vehicle.under_way) {
        check_each_alone(&mut pricer)?;
    }
    let initial_price = initial.as_ref().map(|routes| price(&context, routes));

    let distances = &fleet.kinds[0].problem.distances;
    let width = if distances.nodes() <= ils::HUGE { NEIGHBOURS } else { NEIGHBOURS / 3 };
    let found = match Neighbours::nearest(distances, width, &|| {
        context.is_plain() && control.should_stop()
    }) {
        Some(neighbours) => improve(&context, &neighbours, initial, options, control),
        None => {
            let tour = construction::quick_tour(distances);
            let mut routes = first_plan::cut(&tour, &[], &mut pricer, || control.should_stop());
            let surplus =
                routes.split_off(routes.len().min(fleet.stock.total).min(fleet.stock.by_kind[0]));
            let last = &mut routes.last_mut().expect("there is a customer").stops;
            last.extend(surplus.into_iter().flat_map(|route| route.stops));
            price(&context, &routes)
        }
    };
    let kept = initial_price.filter(|initial| score(initial, fleet) <= score(&found, fleet));
    let mut best = kept.unwrap_or(found);
    best.sort_by_key(|route| route.assigned.kind);
    control.conclude(score(&best, fleet).1);
    Ok(best)
}

/// Refuses a customer who must be served but breaks a limit alone with every kind of vehicle, and
/// would still do so by the quickest ways there and back, which may lead by other customers.
fn check_each_alone(pricer: &mut RouteEvaluator) -> Result<(), Unservable> {
    let all @ &SearchContext { fleet, rule, .. } = pricer.context;
    let quickest = vec![OnceCell::new(); all.kinds.len()];
    for &node in fleet.customers.iter().filter(|&&node| fleet.penalty(node).is_infinite()) {
        let heavy = |kind: usize| {
            !fleet.stock.has(kind)
                || fleet.kinds[kind]
                    .limits
                    .cargo_excess(LoadSegment::of(&fleet.kinds[kind], &[node]))
                    > 0.0
        };
        let mut fits = |kind: usize| {
            let length = rule.length(all.kinds[kind].problem, &[node]);
            !heavy(kind) && pricer.quote(kind, &[node], length).times.excess == 0.0
        };
        if (0..all.kinds.len()).any(&mut fits) {
            continue;
        }
        let alone = |fleet: &Fleet, kind: usize| {
            Route::price(fleet, rule, &AssignedRoute { kind, stops: vec![node] }, Purpose::Report)
        };
        let routes: Vec<_> = (0..all.kinds.len()).map(|kind| alone(fleet, kind)).collect();
        let by_others = |kind: usize| {
            let (context, mut eased) = (&all.kinds[kind], fleet.clone());
            let (given, vehicle) = (&context.kind.problem, &context.problem.vehicle);
            if heavy(kind)
                || context.kind.timing.durations.is_none() && given.distances.points().is_some()
            {
                return false;
            }
            let [there, back]: &[Vec<f64>; 2] = quickest[kind]
                .get_or_init(|| [false, true].map(|way| context.quickest(&fleet.customers, way)));
            let sooner = context.time(vehicle.start.at, node) - there[node as usize];
            let shorter = context.time(node, vehicle.end) - back[node as usize];
            let own = &mut eased.kinds[kind];
            own.timing.start -= sooner;
            (own.limits.max_duration, own.limits.end) =
                (own.limits.max_duration + sooner + shorter, own.limits.end + shorter);
            alone(&eased, kind).schedule.excess() == 0.0
        };
        let fails = |route: &Route| route.schedule.excess() > 0.0 || heavy(route.assigned.kind);
        if routes.iter().all(fails) && !(0..all.kinds.len()).any(by_others) {
            return Err(Unservable(routes));
        }
    }
    Ok(())
}

fn improve(
    context: &SearchContext,
    neighbours: &Neighbours,
    initial: Option<Vec<AssignedRoute>>,
    options: &Options,
    control: &Control,
) -> Vec<Route> {
    let annealer = |thread| Annealer::new(context, neighbours, options.random(thread));
    let (mut team, fleet): (Vec<_>, _) =
        ((0..options.threads as u64).map(annealer).collect(), context.fleet);
    // A first plan serves too many optional customers rather than too few: the search can drop a
    // long route that does not pay in one change, but cannot build one that does.
    let eagerness = if initial.is_none() { sisr::MOST_EAGER } else { 1.0 };
    let (routes, heat) = match initial {
        None if context.is_plain() => first_routes(&mut team[0].pricer, options, control),
        routes => (routes.unwrap_or_default(), 1.0),
    };
    // The farthest customers open the routes, which the nearer ones then join on the way.
    let mut loose = fleet.unserved(routes.iter().flat_map(|route| &route.stops));
    let round_trip = |node: Node| context.problem.round_trips[node as usize];
    loose.sort_by(|&a, &b| round_trip(b).total_cmp(&round_trip(a)));
    let start = team[0].assemble(routes, loose, fleet.stock.clone(), eagerness).snapshot();

    let (began, mut timed) = (control.elapsed(), 0);
    let sample = start.routes.iter().take_while(|route| {
        let wanted = timed < (TIMED_STOPS * options.threads).min(fleet.customers.len().div_ceil(6))
            && control.remaining().is_finite();
        timed += if wanted { route.stops.len() } else { 0 };
        wanted
    });
    price(context, &sample.cloned().collect::<Vec<_>>());
    let a_stop = (control.elapsed() - began) / timed.max(1) as f64;
    let reserve = super::PRICING_RESERVE * a_stop * fleet.customers.len() as f64;
    let iterations = options.iterations.map(|total| total.saturating_sub(control.iterations()));
    let search = || sisr::improve(&mut team, start, heat, iterations, control);
    let seconds = (control.remaining() - reserve).max(super::LEAST_SHARE * control.remaining());
    repair(control.within(seconds, search), &mut team[0])
}

/// The first routes, and the share of the usual heat that suits them.
fn first_routes(
    pricer: &mut RouteEvaluator,
    options: &Options,
    control: &Control,
) -> (Vec<AssignedRoute>, f64) {
    let (given, hasty) = (&pricer.context.fleet.kinds[0].problem, || control.should_stop());
    let tour = ils::first_tour(given, usize::MAX, control);
    let routes = first_plan::cut(&tour, &[], pricer, hasty);
    let loads = given.customers() as f64 / given.stops_per_load() / routes.len() as f64;
    if loads < SEVERAL_LOADS && routes.len() > 1 || control.should_stop() {
        return (routes, 1.0);
    }
    let share = if routes.len() == 1 { 2.0 * TOUR_SHARE } else { TOUR_SHARE };
    let iterations = options.iterations.map(|total| (share * total as f64) as u64);
    let options = Options { iterations, initial_tour: Some(tour), ..*options };
    let tour = control.within(share * control.remaining(), || ils::run(given, &options, control));
    control.forget();
    let evaluation = evaluate(&given.surrogate(), &tour, options.objective);
    (first_plan::cut(&tour, evaluation.refill_probabilities(), pricer, hasty), SEARCHED_HEAT)
}

/// Prices the plan exactly. Where that shows a limit broken that the search took as kept, the
/// search hears of it and moves stops out of that route.
fn repair(mut best: Snapshot, annealer: &mut Annealer) -> Vec<Route> {
    let (context, fleet) = (annealer.pricer.context, annealer.pricer.context.fleet);
    let mut priced = price(context, &best.routes);
    for _ in 0..MENDINGS {
        let broken: Vec<_> = priced.iter().filter(|route| route.schedule.excess() > 0.0).collect();
        if best.score.0 > 0.0 || broken.is_empty() {
            break;
        }
        broken.iter().for_each(|route| annealer.pricer.overrule(route));
        let unserved = fleet.unserved(best.routes.iter().flat_map(|route| &route.stops));
        let mut plan =
            Plan::new(&best.routes, &unserved, fleet.stock.clone(), &mut annealer.pricer);
        plan.customers =
            broken.iter().flat_map(|route| route.assigned.stops.iter().copied()).collect();
        plan.is_tight = false;
        best = plan.snapshot();
        for _ in 0..2 * plan.customers.len() {
            annealer.iterate(&mut plan, 0.0, &mut best);
        }
        priced.retain(|route| best.routes.contains(&route.assigned));
        let changed =
            best.routes.iter().filter(|&new| priced.iter().all(|route| route.assigned != *new));
        priced.extend(price(context, &changed.cloned().collect::<Vec<_>>()));
    }
    priced
}
