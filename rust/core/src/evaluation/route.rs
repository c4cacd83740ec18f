//! Evaluates one vehicle's route: its cost, its arrival times and the limits that it violates.

use super::{Evaluation, Objective, Purpose, Visit, duration, evaluate, sampled};
use crate::model::{AssignedRoute, Fleet, LoadSegment, Usage, VehicleType, Violation};
use crate::simulation::{Days, Itinerary, RecoursePolicy};

/// A route with its full evaluation.
#[derive(Clone)]
pub struct Route {
    /// The stops and the vehicle type.
    pub assigned: AssignedRoute,
    /// The expected distance, the failure probabilities and the restocking thresholds.
    pub evaluation: Evaluation,
    /// The clock time at which the vehicle leaves.
    pub departure: f64,
    /// The probability of being on time, if the duration is limited or a depot's hours matter.
    pub on_time: Option<f64>,
    /// The times at each stop and at the end, or empty if the route has no clock.
    pub visits: Vec<Visit>,
    /// The expected times, the cost and the violations.
    pub schedule: Schedule,
}

impl Route {
    /// Evaluates `assigned` under `policy`, and chooses its departure. Times come from a recursion
    /// where one applies, and otherwise from simulation, whose accuracy `purpose` sets.
    pub fn evaluate(
        fleet: &Fleet,
        policy: RecoursePolicy,
        assigned: &AssignedRoute,
        purpose: Purpose,
    ) -> Self {
        let (vehicle_type, stops) = (&fleet.vehicle_types[assigned.kind], &assigned.stops[..]);
        let problem = &vehicle_type.problem;
        let mut evaluation = evaluate(&problem.surrogate(), stops, Objective::Exact(policy));
        let mut itinerary =
            Itinerary::new(problem, &vehicle_type.timing, policy, stops, evaluation.refills());
        itinerary.cut_waiting(vehicle_type, &mut Days::default());
        let timed = vehicle_type.limits.is_timed() || itinerary.has_depot_hours;
        let departure = itinerary.departure;
        let (limits, mut visits) = (vehicle_type.limits.from(departure), Vec::new());
        let needs_sampling = problem.vehicle.under_way || stops.is_empty();
        let on_time =
            if problem.has_day_factor() || itinerary.clock.is_some() || timed && needs_sampling {
                let averages = sampled::averages(problem, &itinerary, &limits, purpose);
                if problem.has_day_factor() {
                    evaluation = evaluation.with_averages(problem, stops, &averages);
                }
                let late = averages.visits[stops.len()].late;
                visits = if itinerary.clock.is_some() { averages.visits } else { visits };
                timed.then_some(1.0 - late)
            } else {
                timed.then(|| duration::chance_within(problem, &itinerary, limits.deadline()))
            };
        let events = (&evaluation.failures.trips[..], evaluation.refill_probabilities());
        let schedule = Schedule::new(vehicle_type, &itinerary, events, on_time, &visits);
        Self { assigned: assigned.clone(), evaluation, departure, on_time, visits, schedule }
    }
}

/// A route's expected day. `legs` and `arrivals` cover the stops and then the route's end.
#[derive(Clone)]
pub struct Schedule {
    /// The planned length of the leg to each.
    pub legs: Vec<f64>,
    /// The expected minutes from the departure to each.
    pub arrivals: Vec<f64>,
    /// The expected distance, including recourse.
    pub distance: f64,
    /// The expected cost, including the vehicle's fixed, hourly and visit costs.
    pub cost: f64,
    /// The quantities that the vehicle's limits apply to.
    pub usage: Usage,
    /// The violated limits. That of a time window comes with its stop's position.
    pub violations: Vec<(Option<usize>, Violation)>,
}

impl Schedule {
    /// Builds the schedule from the expected round `trips` at each stop, the probability of
    /// `refills` after it, the probability of ending `on_time`, and the `visits` of a route with a
    /// clock.
    pub fn new(
        vehicle_type: &VehicleType,
        itinerary: &Itinerary,
        (trips, refills): (&[f64], &[f64]),
        on_time: Option<f64>,
        visits: &[Visit],
    ) -> Self {
        let (Itinerary { stops, home, .. }, limits) =
            (itinerary, vehicle_type.limits.from(itinerary.departure));
        let totals: Vec<_> = itinerary.arrivals(trips, refills).collect();
        let arrival =
            |place: usize| visits.get(place).map_or(totals[place].minutes, |visit| visit.arrival);
        let (distance, minutes) = (totals[stops.len()].distance, arrival(stops.len()));
        let load_segment = stops
            .iter()
            .fold(LoadSegment::default(), |sum, stop| sum.with(vehicle_type, stop.node));
        let visit_costs: f64 = stops.iter().map(|stop| vehicle_type.visit_cost(stop.node)).sum();
        let usage = Usage { load_segment, distance, minutes, late: 1.0 - on_time.unwrap_or(1.0) };
        let windows = stops.iter().zip(visits).enumerate().filter_map(|(place, (stop, visit))| {
            let violation = limits.window_violation(stop.window.closes, visit.start, visit.late)?;
            Some((Some(place), violation))
        });
        let refill = limits.refill_violation(itinerary.overdue_refill(vehicle_type), usage.late);
        // Without a limit on the duration, only a refill can make the route late.
        let late = if limits.is_timed() { usage.late } else { 0.0 };
        let overall = limits
            .violations(Usage { late, ..usage })
            .chain(refill)
            .map(|violation| (None, violation));
        Self {
            legs: stops.iter().map(|stop| stop.leg.distance).chain([home.distance]).collect(),
            arrivals: (0..=stops.len()).map(arrival).collect(),
            distance,
            cost: vehicle_type.costs.of(distance, minutes) + visit_costs,
            usage,
            violations: overall.chain(windows).collect(),
        }
    }

    /// The sum of the violations' sizes, which is 0 for a feasible route.
    pub fn excess(&self) -> f64 {
        self.violations.iter().map(|(_, violation)| violation.excess).sum()
    }
}
