//! The strategy for a fleet: ruin and recreate under annealing.

mod annealing;
mod exchange;
mod first_plan;
mod genetic;
mod insertion;
mod plan;
mod string_removal;

use annealing::Annealer;
use plan::{Plan, Snapshot};
use rayon::prelude::*;

use crate::problem::{Fleet, Neighbours, Node, Problem};
use crate::recourse::{RoutePrice, Rule, evaluate, evaluate_route};
use crate::search::control::budget::{Budget, Cooling};
use crate::search::control::random::below;
use crate::search::pricing::routes::{RoutePricer, RouteRules};
use crate::search::tour::construction;
use crate::search::{self, Control, Options};

/// The neighbours among which a ruin looks for further routes.
const NEIGHBOURS: usize = 48;
/// Insertion reads whole rows of distances, so a matrix pays up to this many nodes.
const TABULATED_NODES: usize = 1500;
/// Above this many customers, the threads share one plan, and each anneals its own region.
const SMALL: usize = 300;
/// The rounds of that. More move the borders more often, and spend more on sharing the plan.
const ROUNDS: usize = 60;
const COOLING: Cooling = Cooling::new(2.5, 0.02, 1.0);
/// Routes of more loads than this start from a searched tour, which gets this share of the budget.
const SEVERAL_LOADS: f64 = 3.0;
const TOUR_SHARE: f64 = 0.4;
/// The share of the usual heat that leaves what is good in such a start intact.
const SEARCHED_HEAT: f64 = 0.1;
/// The stops whose exact price shows how much time to hold back for the last plan's, and the
/// factor on that.
const TIMED_STOPS: usize = 40;
const PRICING_RESERVE: f64 = 1.25;
/// How often a plan is mended when its exact price shows a broken limit, before it is given up.
const MENDINGS: usize = 8;

/// Routes with their exact prices.
pub type Routes = Vec<(Vec<Node>, RoutePrice)>;

/// A customer that breaks a limit even on a route of its own, and that route's price.
pub struct Unservable(pub Node, pub Box<RoutePrice>);

pub fn price(problem: &Problem, fleet: &Fleet, rule: Rule, routes: &[Vec<Node>]) -> Routes {
    let running = routes.par_iter().filter(|stops| !stops.is_empty());
    running.map(|stops| (stops.clone(), evaluate_route(problem, fleet, rule, stops))).collect()
}

fn score(routes: &Routes, fleet: &Fleet) -> (f64, f64) {
    let excess: f64 = routes.iter().map(|route| route.1.excess).sum();
    let cost = routes.iter().map(|route| route.1.evaluation.cost() + fleet.fixed_cost).sum();
    (excess + routes.len().saturating_sub(fleet.vehicles) as f64 * 1e9, cost)
}

/// The best plan found: one within the limits if any was, and else the nearest. An initial tour has
/// its routes joined by the depot.
pub fn search(
    given: &Problem,
    fleet: &Fleet,
    options: &Options,
    control: &Control,
) -> Result<Routes, Unservable> {
    let rule = options.objective.rule();
    let shorter = (rule == Rule::Restock).then(|| given.distances.by_way_of_depot()).flatten();
    let driven = shorter.or_else(|| given.distances.tabulated(TABULATED_NODES));
    let driven = driven.map(|legs| Problem::new(legs.into(), given.demands.clone()));
    let rules = RouteRules::new(given, driven.as_ref().unwrap_or(given), fleet, rule);
    let mut pricer = RoutePricer::new(&rules);
    check_each_alone(&mut pricer)?;
    let initial: Option<Vec<Vec<Node>>> = options
        .initial_tour
        .as_ref()
        .map(|tour| tour.split(|&node| node == 0).map(<[Node]>::to_vec).collect());
    let initial_price = initial.as_ref().map(|routes| price(given, fleet, rule, routes));

    let width = if given.customers() < super::HUGE { NEIGHBOURS } else { NEIGHBOURS / 3 };
    let found = match Neighbours::nearest(&given.distances, width, || control.should_stop()) {
        Some(neighbours) => improve(&rules, &neighbours, initial, options, control),
        None => {
            let mut routes = first_plan::cut(
                &construction::quick_tour(&given.distances),
                &[],
                &mut pricer,
                control,
            );
            let surplus = routes.split_off(routes.len().min(fleet.vehicles));
            routes.last_mut().expect("there is a customer").extend(surplus.concat());
            price(given, fleet, rule, &routes)
        }
    };
    let best = initial_price
        .filter(|initial| score(initial, fleet) <= score(&found, fleet))
        .unwrap_or(found);
    control.conclude(score(&best, fleet).1);
    Ok(best)
}

fn check_each_alone(pricer: &mut RoutePricer) -> Result<(), Unservable> {
    let RouteRules { given, fleet, rule, .. } = *pricer.rules;
    for node in 1..=given.customers() as Node {
        let timed = fleet.max_duration.is_finite();
        let heavy = fleet.load_excess(given.demands.mean[node as usize]) > 0.0;
        if heavy || timed && pricer.quote(&[node], given.round_trips[node as usize]).excess > 0.0 {
            let price = evaluate_route(given, fleet, rule, &[node]);
            if price.excess > 0.0 {
                return Err(Unservable(node, price.into()));
            }
            pricer.overrule(&[node], 0.0);
        }
    }
    Ok(())
}

fn improve(
    rules: &RouteRules,
    neighbours: &Neighbours,
    initial: Option<Vec<Vec<Node>>>,
    options: &Options,
    control: &Control,
) -> Routes {
    let RouteRules { given, problem, fleet, rule, .. } = *rules;
    let leg = super::typical_leg(problem, neighbours);
    let threads = options.threads as u64;
    let mut team: Vec<_> = (0..threads)
        .map(|thread| Annealer::new(rules, neighbours, leg, options.random(thread)))
        .collect();
    let (routes, heat) = match initial {
        Some(routes) => (routes, 1.0),
        None => first_routes(&mut team[0].pricer, options, control),
    };
    let mut start = Snapshot::default();
    team[0].assemble(routes, Vec::new(), fleet.vehicles).record(&mut start);

    let began = control.elapsed();
    let mut timed = 0;
    let sample = start.routes.iter().take_while(|stops| {
        let wanted = timed < TIMED_STOPS * options.threads && control.remaining().is_finite();
        timed += if wanted { stops.len() } else { 0 };
        wanted
    });
    price(given, fleet, rule, &sample.cloned().collect::<Vec<_>>());
    let reserve = PRICING_RESERVE * (control.elapsed() - began) * problem.customers() as f64
        / timed.max(1) as f64;

    let iterations = options.iterations.map(|total| total.saturating_sub(control.iterations()));
    let best = control.within(control.remaining() - reserve, || {
        let mut budgets: Vec<_> = (0..threads)
            .map(|thread| Budget::share(iterations, thread, threads, control))
            .collect();
        match problem.customers() {
            ..=SMALL => {
                let team = team.par_iter_mut().zip(&mut budgets);
                let bests = team.map(|(annealer, budget)| {
                    genetic::evolve(annealer, budget, &start, heat, control)
                });
                bests
                    .reduce_with(|a, b| if b.score < a.score { b } else { a })
                    .expect("there is a thread")
            }
            _ => regions(&mut team, &mut budgets, start, heat, control),
        }
    });
    mend(best, &mut team[0])
}

/// The first routes, and the share of the usual heat that suits them.
fn first_routes(
    pricer: &mut RoutePricer,
    options: &Options,
    control: &Control,
) -> (Vec<Vec<Node>>, f64) {
    let (given, problem) = (pricer.rules.given, pricer.rules.problem);
    let tour = match super::neighbours(given, control) {
        Some(neighbours) => super::short_tour(given, &neighbours, control),
        None => construction::quick_tour(&given.distances),
    };
    let routes = first_plan::cut(&tour, &[], pricer, control);
    let loads = problem.customers() as f64 / problem.demands.stops_per_load() / routes.len() as f64;
    if loads < SEVERAL_LOADS && routes.len() > 1 || control.should_stop() {
        return (routes, 1.0);
    }
    let share = if routes.len() == 1 { 2.0 * TOUR_SHARE } else { TOUR_SHARE };
    let iterations = options.iterations.map(|total| (share * total as f64) as u64);
    let options = Options { iterations, initial_tour: Some(tour), ..*options };
    let tour =
        control.within(share * control.remaining(), || search::run(given, &options, control));
    control.forget();
    let refills =
        evaluate(given, &tour, options.objective).restocking.map(|rule| rule.refill_probabilities);
    (first_plan::cut(&tour, &refills.unwrap_or_default(), pricer, control), SEARCHED_HEAT)
}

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

/// In each round the routes are dealt out by their distance from a random customer, and each
/// thread anneals those that it gets.
fn regions(
    team: &mut [Annealer],
    budgets: &mut [Budget],
    start: Snapshot,
    heat: f64,
    control: &Control,
) -> Snapshot {
    let (rules, threads) = (team[0].pricer.rules, team.len());
    let customers = rules.problem.customers();
    let cooling = Cooling { hot: heat * COOLING.hot, ..COOLING };
    let (mut best, mut routes) = (start.clone(), start.routes);
    for round in 1..=ROUNDS {
        if budgets.iter().all(|budget| budget.used() >= 1.0) {
            break;
        }
        routes.retain(|stops| !stops.is_empty());
        let centre = 1 + below(&mut team[0].rng, customers) as Node;
        routes.sort_by_cached_key(|stops| remoteness(rules.problem, centre, stops));
        let (spare, mut dealt) = (rules.fleet.vehicles - routes.len(), 0);
        let mut hands = vec![Vec::new(); threads];
        let sharing = threads.min(routes.len().div_ceil(4));
        for stops in routes {
            dealt += stops.len();
            hands[(dealt - stops.len().div_ceil(2)) * sharing / customers].push(stops);
        }
        let results = team.par_iter_mut().zip(&mut *budgets).zip(hands).enumerate().map(
            |(thread, ((annealer, budget), hand))| {
                let vehicles = match rules.fleet.vehicles {
                    usize::MAX => usize::MAX,
                    _ => hand.len() + if thread == 0 { spare } else { 0 },
                };
                let (mut plan, mut best) =
                    (Plan::new(&hand, vehicles, &mut annealer.pricer), Snapshot::default());
                plan.record(&mut best);
                while let used = budget.used()
                    && used < round as f64 / ROUNDS as f64
                {
                    budget.spend(|| {
                        _ = hand.is_empty()
                            || annealer.iterate(&mut plan, cooling.temperature(used), &mut best)
                    });
                }
                (best, plan.routes.into_iter().map(|route| route.stops).collect::<Vec<_>>())
            },
        );
        let (bests, latest): (Vec<_>, Vec<_>) = results.unzip();
        routes = latest.concat();
        let score =
            bests.iter().fold((0.0, 0.0), |sum, best| (sum.0 + best.score.0, sum.1 + best.score.1));
        if score < best.score {
            best = Snapshot {
                score,
                routes: bests.into_iter().flat_map(|best| best.routes).collect(),
            };
            report(&best, control);
        }
    }
    best
}

/// Prices the plan exactly. Where that shows a limit broken that the search took as kept, the
/// search hears of it and moves stops out of that route.
fn mend(mut best: Snapshot, annealer: &mut Annealer) -> Routes {
    let RouteRules { given, fleet, rule, .. } = *annealer.pricer.rules;
    let mut priced = price(given, fleet, rule, &best.routes);
    for _ in 0..MENDINGS {
        let broken: Vec<_> = priced.iter().filter(|route| route.1.excess > 0.0).collect();
        if best.score.0 > 0.0 || broken.is_empty() {
            break;
        }
        broken.iter().for_each(|(stops, price)| annealer.pricer.overrule(stops, price.excess));
        let mut plan = Plan::new(&best.routes, fleet.vehicles, &mut annealer.pricer);
        plan.customers = broken.iter().flat_map(|route| route.0.iter().copied()).collect();
        best = Snapshot::default();
        plan.record(&mut best);
        for _ in 0..2 * plan.customers.len() {
            annealer.iterate(&mut plan, 0.0, &mut best);
        }
        priced.retain(|route| best.routes.contains(&route.0));
        let changed =
            best.routes.iter().filter(|&stops| priced.iter().all(|route| route.0 != *stops));
        priced.extend(price(given, fleet, rule, &changed.cloned().collect::<Vec<_>>()));
    }
    priced
}
