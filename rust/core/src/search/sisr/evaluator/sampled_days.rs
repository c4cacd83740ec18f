//! A sequential test of a route's limits on time, by simulation on a fixed set of days.

use std::sync::OnceLock;

use super::profile::Profile;
use crate::model::{Demand, Demands, Limits, Node, Usage, VehicleType};
use crate::simulation::simulator::{Draws, Source};
use crate::simulation::tally::{LANES, weigh, weigh_ends};
use crate::simulation::{Amounts, Days, Itinerary, Known, TRAFFIC, drive};

/// The size of the first sample. It doubles while the test is undecided, up to `MOST_DAYS`.
const FIRST_DAYS: usize = 256;
const MOST_DAYS: usize = 4096;
/// The most sampled demands to store, over all customers.
const MOST_AMOUNTS: usize = 5_000_000;
/// The test is decided at this many standard errors. More give fewer errors, and take longer.
const STANDARD_ERRORS: f64 = 3.0;
/// A seed that a user is unlikely to simulate with.
const SEED: Source = Source::Seed(u64::MAX - 1);

/// The outcome of checking a route's times.
#[derive(Clone, Copy, Default)]
pub struct Times {
    /// The mean duration.
    pub minutes: f64,
    /// The excess over the limits that depend on the order of the stops.
    pub excess: f64,
}

/// The sampled demands and traffic factors, which all threads share, and all vehicle types with
/// the same demands.
pub struct SampledDays {
    /// Each node's demands, drawn on first use.
    amounts: Vec<OnceLock<Vec<f64>>>,
    traffic: Vec<f64>,
    /// The number of values that each demand can take; infinite with a day or traffic factor.
    counts: Vec<f64>,
    /// Whether all demands are discrete.
    pub are_discrete: bool,
}

impl SampledDays {
    /// Days with the demands and the traffic of `vehicle`. This many `samples` share the memory.
    pub fn new(vehicle: &VehicleType, samples: usize) -> Self {
        let (demands, driving_cv) = (&vehicle.problem.demands, vehicle.timing.driving_cv);
        let (nodes, factored) = (demands.mean.len(), demands.day_cv + driving_cv > 0.0);
        let affordable = MOST_AMOUNTS / (nodes * samples);
        let days = affordable.clamp(FIRST_DAYS, MOST_DAYS) / FIRST_DAYS * FIRST_DAYS;
        // The golden-ratio sequence spreads every prefix of the days evenly over the strata.
        let quantile = |day: usize| (day as f64 * 0.618_033_988_75 + 0.3).fract();
        let strata = Demand::factor(driving_cv).strata(days);
        let count = |demand: &Demand| if factored { f64::INFINITY } else { demand.count() };
        Self {
            amounts: vec![OnceLock::new(); nodes],
            traffic: (0..days).map(|day| strata[(quantile(day) * days as f64) as usize]).collect(),
            counts: demands.all().iter().map(count).collect(),
            are_discrete: demands.are_discrete(),
        }
    }

    /// The number of distinct scenarios of a route over `stops`.
    pub fn scenarios(&self, stops: &[Node]) -> f64 {
        stops.iter().map(|&node| self.counts[node as usize]).product()
    }

    /// Simulates `itinerary` until the test is decided or the days run out, with `block` as scratch.
    /// Returns the times, whether the test was decided, and the number of days simulated. If it is
    /// undecided, the excess is a pessimistic estimate.
    pub fn test(
        &self,
        profile: &Profile,
        itinerary: &Itinerary,
        block: &mut Days,
    ) -> (Times, bool, usize) {
        let VehicleType { problem, limits, .. } = profile.vehicle;
        let limits =
            Limits { on_time: profile.limits.on_time, ..*limits }.from(itinerary.departure);
        let overdue = itinerary.overdue_refill(profile.vehicle);
        let (stops, ones) = (&itinerary.stops, &[1.0; FIRST_DAYS]);
        let (most, mut sample, errors) = match profile.certain {
            true => (LANES, LANES, 0.0),
            false => (self.traffic.len(), FIRST_DAYS, STANDARD_ERRORS),
        };
        // The number of late days and the sum of the times, for each start of service and the end.
        let mut starts = vec![[0.0; 2]; if profile.windowed { stops.len() } else { 0 }];
        let (mut end, mut done, mut spread) = ([0.0; 2], 0, 0.0);
        let add = |sums: &mut [f64; 2], new: [f64; 2]| *sums = [sums[0] + new[0], sums[1] + new[1]];
        loop {
            while done < sample.min(most) {
                let days = done..most.min(done + FIRST_DAYS);
                block.begin(days.len(), problem.vehicle.start.load);
                let amounts = |node| &self.amounts(&problem.demands, node)[days.clone()];
                drive(itinerary, block, &mut Known(&amounts), |at, days| {
                    if at < starts.len() && stops[at].latest().is_finite() {
                        add(&mut starts[at], weigh(&days.starts, ones, stops[at].latest(), 0.0));
                    }
                });
                add(&mut end, weigh_ends(block, ones, limits.deadline()));
                if done == 0 && limits.on_time.is_none() {
                    let mean = end[1] / days.len() as f64;
                    let squares = block.minutes.iter().map(|total| (total - mean).powi(2));
                    spread = (squares.sum::<f64>() / days.len() as f64).sqrt();
                }
                done = days.end;
            }
            let (days, allowed) = (done as f64, 1.0 - limits.on_time.unwrap_or(1.0));
            // The second term of each margin allows for an event too rare to have been sampled.
            let longest = stops.iter().map(|stop| stop.trip.minutes).fold(0.0, f64::max);
            let time_margin = errors * (spread / days.sqrt() + longest / days);
            let margin = errors * (allowed * (1.0 - allowed) / days + 0.5 / (days * days)).sqrt();
            // The excess at the upper (`side` 1) or lower (-1) confidence bound.
            let excess = |side: f64, margin: f64| {
                let bound = |[late, minutes]: [f64; 2]| {
                    (minutes / days + side * time_margin, late / days + side * margin)
                };
                let windows = stops.iter().zip(&starts).filter_map(|(stop, &sums)| {
                    let (start, late) = bound(sums);
                    let violation = limits.window_violation(stop.window.closes, start, late)?;
                    stop.latest().is_finite().then_some(violation.excess)
                });
                let (minutes, late) = bound(end);
                let ending = limits.time_excess(Usage { minutes, late, ..Usage::default() });
                let refill = limits.refill_violation(overdue, late).filter(|_| profile.depot_hours);
                let refill = refill.map_or(0.0, |violation| violation.excess);
                windows.sum::<f64>() + refill + if limits.is_timed() { ending } else { 0.0 }
            };
            let kept = excess(1.0, margin) == 0.0;
            let decided = kept || excess(-1.0, margin) > 0.0;
            if decided || done == most {
                let margin = margin.min(0.9 * allowed);
                let excess = if kept { 0.0 } else { excess(f64::from(!decided), margin) };
                return (Times { minutes: end[1] / days, excess }, decided, done);
            }
            sample *= 2;
        }
    }

    fn amounts(&self, demands: &Demands, node: Node) -> &[f64] {
        let draw = || Draws::new(demands, SEED, 0, self.traffic.len()).of(node).to_vec();
        if node == TRAFFIC { &self.traffic } else { self.amounts[node as usize].get_or_init(draw) }
    }
}
