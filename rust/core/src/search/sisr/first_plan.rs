//! A fleet's first plan: one tour, cut into routes for the first kind of vehicle that keep the limits.

use super::pricer::RouteEvaluator;
use super::route::Route;
use crate::model::{AssignedRoute, LoadSegment, Node};

/// A route ends within this last share of the stops that it could take, wherever that is cheapest.
const LEEWAY: f64 = 0.3;
/// Once the time is up, routes take no more than this share of each limit, and are not priced.
const HASTY: f64 = 0.7;

/// `refills` has the chance that the tour's one vehicle refills after each stop anyway. `hasty`
/// says whether the time is up.
pub fn cut(
    tour: &[Node],
    refills: &[f64],
    pricer: &mut RouteEvaluator,
    hasty: impl Fn() -> bool,
) -> Vec<AssignedRoute> {
    let (all, context) = (pricer.context, &pricer.context.kinds[0]);
    let (limits, vehicle) = (&context.limits, &context.problem.vehicle);
    let (mut routes, mut done) = (Vec::new(), 0);
    while done < tour.len() {
        let (rest, hasty) = (&tour[done..], hasty());
        let (mut cargo, mut time, mut last) = (LoadSegment::default(), 0.0, vehicle.start.at);
        let may_fit = rest.iter().take_while(|&&node| {
            (cargo, time, last) =
                (cargo.with(context.kind, node), time + context.time(last, node), node);
            let (trips, home) = (context.trips(cargo.load), context.time(node, vehicle.end));
            let trip = 2.0 * (home - context.stay(node)) + context.kind.timing.reload_time;
            let recourse = (trips + 0.99).floor() * trip;
            let minutes = if hasty { (time + home + recourse) / HASTY } else { time + home };
            limits.excess(limits.certain(cargo, minutes)) == 0.0
        });
        let most = may_fit.count().max(1);
        let mut fits = |count: usize| {
            let mut route = Route { stops: rest[..count].to_vec(), ..Route::default() };
            route.measure(all);
            hasty || pricer.quote(0, &route.stops, route.totals.length).times.excess == 0.0
        };
        let counts: Vec<usize> = (1..=most).collect();
        let mut count =
            if fits(most) { most } else { counts.partition_point(|&count| fits(count)).max(1) };
        if count < rest.len() && all.fleet.stock.is_ample() {
            let price = |&count: &usize| {
                let planned = refills.get(done + count - 1).unwrap_or(&0.0);
                context.problem.refill_detour(rest[count - 1], rest[count]) * (1.0 - planned)
            };
            let ends = (count - (LEEWAY * count as f64) as usize..=count).rev();
            let cheapest = ends.min_by(|a, b| price(a).total_cmp(&price(b)));
            count = cheapest.filter(|&count| fits(count)).unwrap_or(count);
        }
        routes.push(AssignedRoute { kind: 0, stops: rest[..count].to_vec() });
        done += count;
    }
    routes
}
