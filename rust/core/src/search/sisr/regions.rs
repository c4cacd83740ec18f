//! Large plans: all threads work on one plan, each on its own region.

use rayon::prelude::*;

use super::{Annealer, Plan, Snapshot, remoteness, report};
use crate::model::control::Control;
use crate::model::{AssignedRoute, Fleet, Node, VehicleAvailability};
use crate::search::budget::{Budget, Cooling};
use crate::search::random::below;

/// How often the routes are dealt out. More move the borders more often, and spend more on
/// sharing the plan.
const ROUNDS: usize = 60;
const COOLING: Cooling = Cooling::new(3.5, 0.03, 1.0);
/// The first temperature of routes that [`super::SearchContext::have_trips`].
const HOT_WITH_TRIPS: f64 = 0.7;

/// One thread's part of the plan.
#[derive(Clone, Default)]
struct Hand {
    routes: Vec<AssignedRoute>,
    unserved: Vec<Node>,
    stock: VehicleAvailability,
}

/// Deals out the routes, and the customers who are left out, by their distance from `centre`. The
/// idle vehicles are shared, and those that are over go to another thread in each `round`.
fn deal(
    routes: Vec<AssignedRoute>,
    fleet: &Fleet,
    centre: Node,
    threads: usize,
    round: usize,
) -> Vec<Hand> {
    let (sharing, mut idle) = (threads.min(routes.len().div_ceil(4)).max(1), fleet.stock.clone());
    routes.iter().for_each(|route| _ = idle.take(route.kind));
    let share = |thread: usize, count: usize| match count {
        usize::MAX => count,
        _ if thread < sharing => {
            count / sharing + usize::from((thread + round) % sharing < count % sharing)
        }
        _ => 0,
    };
    let stock = |thread| VehicleAvailability {
        by_kind: idle.by_kind.iter().map(|&count| share(thread, count)).collect(),
        total: share(thread, idle.total),
    };
    let mut hands: Vec<_> =
        (0..threads).map(|thread| Hand { stock: stock(thread), ..Hand::default() }).collect();
    let unserved = fleet.unserved(routes.iter().flat_map(|route| &route.stops));
    let alone =
        unserved.into_iter().map(|node| AssignedRoute { kind: usize::MAX, stops: vec![node] });
    let (mut parts, mut dealt): (Vec<_>, _) = (routes.into_iter().chain(alone).collect(), 0);
    parts.sort_by_cached_key(|part| remoteness(&fleet.kinds[0].problem, centre, &part.stops));
    for part in parts {
        dealt += part.stops.len();
        let hand =
            &mut hands[(dealt - part.stops.len().div_ceil(2)) * sharing / fleet.customers.len()];
        if part.kind == usize::MAX {
            hand.unserved.extend(part.stops);
        } else {
            hand.stock.put_back(part.kind);
            hand.routes.push(part);
        }
    }
    hands
}

/// In each round the routes are dealt out by their distance from a random customer, and each
/// thread anneals those that it gets.
pub fn anneal(
    team: &mut [Annealer],
    budgets: &mut [Budget],
    start: Snapshot,
    heat: f64,
    control: &Control,
) -> Snapshot {
    let (context, threads) = (team[0].pricer.context, team.len());
    let customers = &context.fleet.customers;
    let (mut best, mut routes) = (start.clone(), start.routes);
    for round in 1..=ROUNDS {
        if budgets.iter().all(|budget| budget.used() >= 1.0) {
            break;
        }
        routes.retain(|route| !route.stops.is_empty());
        team.iter_mut().for_each(|annealer| annealer.gauge(&routes));
        let hottest = if context.have_trips(&best.routes) { HOT_WITH_TRIPS } else { COOLING.hot };
        let cooling = Cooling { hot: hottest.min(heat * COOLING.hot), ..COOLING };
        let centre = customers[below(&mut team[0].rng, customers.len())];
        let hands = deal(routes, context.fleet, centre, threads, round);
        let results = team.par_iter_mut().zip(&mut *budgets).zip(hands).map(
            |((annealer, budget), Hand { routes, unserved, stock })| {
                let mut plan = Plan::new(&routes, &unserved, stock, &mut annealer.pricer);
                let mut best = plan.snapshot();
                while let used = budget.used()
                    && used < round as f64 / ROUNDS as f64
                {
                    budget.spend(|| {
                        _ = plan.customers.is_empty()
                            || annealer.iterate(&mut plan, cooling.temperature(used), &mut best)
                    });
                }
                (best, plan.snapshot().routes)
            },
        );
        let (bests, latest): (Vec<_>, Vec<_>) = results.unzip();
        routes = latest.concat();
        let score =
            bests.iter().fold((0.0, 0.0), |sum, best| (sum.0 + best.score.0, sum.1 + best.score.1));
        if score < best.score {
            let routes = bests.into_iter().flat_map(|best| best.routes).collect();
            best = Snapshot { score, routes };
            report(&best, control);
        }
    }
    best
}
