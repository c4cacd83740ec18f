//! One vehicle's route: what it costs, when it reaches each stop, and whether it keeps the limits.

use super::{Evaluation, Objective, Purpose, Visit, duration, evaluate, sampled_price};
use crate::model::{AssignedRoute, Fleet, LoadSegment, Usage, VehicleType, Violation};
use crate::simulation::{Days, Itinerary, RecoursePolicy};

/// A route with its exact price.
#[derive(Clone)]
pub struct Route {
    pub assigned: AssignedRoute,
    pub evaluation: Evaluation,
    pub departure: f64,
    /// The chance of ending in time, if there is a limit.
    pub on_time: Option<f64>,
    /// For each stop and the end; empty if the route has no clock.
    pub visits: Vec<Visit>,
    pub schedule: Schedule,
}

impl Route {
    pub fn price(
        fleet: &Fleet,
        rule: RecoursePolicy,
        assigned: &AssignedRoute,
        purpose: Purpose,
    ) -> Self {
        let (kind, stops) = (&fleet.kinds[assigned.kind], &assigned.stops[..]);
        let problem = &kind.problem;
        let mut evaluation = evaluate(&problem.surrogate(), stops, Objective::Exact(rule));
        let mut itinerary =
            Itinerary::new(problem, &kind.timing, rule, stops, evaluation.refills());
        itinerary.cut_waiting(kind, &mut Days::default());
        let (timed, departure) = (kind.limits.is_timed(), itinerary.departure);
        let (deadline, mut visits) = (kind.limits.from(departure).deadline(), Vec::new());
        let unusual = problem.vehicle.under_way || stops.is_empty();
        let on_time = if problem.has_day_factor() || itinerary.clock.is_some() || timed && unusual {
            let averages = sampled_price::averages(problem, &itinerary, deadline, purpose);
            if problem.has_day_factor() {
                evaluation = evaluation.on_days(problem, stops, &averages);
            }
            let late = averages.visits[stops.len()].late;
            visits = if itinerary.clock.is_some() { averages.visits } else { visits };
            timed.then_some(1.0 - late)
        } else {
            timed.then(|| duration::chance_within(problem, &itinerary, deadline))
        };
        let events = (&evaluation.failures.trips[..], evaluation.refill_probabilities());
        let schedule = Schedule::new(kind, &itinerary, events, on_time, &visits);
        Self { assigned: assigned.clone(), evaluation, departure, on_time, visits, schedule }
    }
}

/// A route's average day. The lists run over the stops and then the route's end.
#[derive(Clone)]
pub struct Schedule {
    /// The planned length of the leg to each.
    pub legs: Vec<f64>,
    /// The mean minutes from the departure to each.
    pub arrivals: Vec<f64>,
    /// The mean distance, with recourse, and what the route costs.
    pub distance: f64,
    pub cost: f64,
    pub usage: Usage,
    /// Each with the place of its stop, if it is a window's.
    pub violations: Vec<(Option<usize>, Violation)>,
}

impl Schedule {
    /// From the mean round `trips` at each stop, the chance of `refills` after it, and the `visits`
    /// of a route with a clock.
    pub fn new(
        kind: &VehicleType,
        itinerary: &Itinerary,
        (trips, refills): (&[f64], &[f64]),
        on_time: Option<f64>,
        visits: &[Visit],
    ) -> Self {
        let (Itinerary { stops, home, .. }, limits) =
            (itinerary, kind.limits.from(itinerary.departure));
        let totals: Vec<_> = itinerary.arrivals(trips, refills).collect();
        let arrival =
            |place: usize| visits.get(place).map_or(totals[place].minutes, |visit| visit.arrival);
        let (distance, minutes) = (totals[stops.len()].distance, arrival(stops.len()));
        let cargo =
            stops.iter().fold(LoadSegment::default(), |sum, stop| sum.with(kind, stop.node));
        let usage = Usage { cargo, distance, minutes, late: 1.0 - on_time.unwrap_or(1.0) };
        let windows = stops.iter().zip(visits).enumerate().filter_map(|(place, (stop, visit))| {
            Some((
                Some(place),
                limits.window_violation(stop.window.closes, visit.start, visit.late)?,
            ))
        });
        Self {
            legs: stops.iter().map(|stop| stop.leg.distance).chain([home.distance]).collect(),
            arrivals: (0..=stops.len()).map(arrival).collect(),
            distance,
            cost: kind.costs.of(distance, minutes),
            usage,
            violations: limits
                .violations(usage)
                .map(|violation| (None, violation))
                .chain(windows)
                .collect(),
        }
    }

    /// How far the route breaks its limits in all.
    pub fn excess(&self) -> f64 {
        self.violations.iter().map(|(_, violation)| violation.excess).sum()
    }
}
