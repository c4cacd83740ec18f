//! A quick verdict on a route's times, from driving it on a fixed set of days.

use std::sync::OnceLock;

use super::context::RouteRules;
use super::pricer::Times;
use crate::model::{Demand, Demands, Node, Usage, VehicleType};
use crate::simulation::simulator::{Draws, Source};
use crate::simulation::tally::{LANES, weigh};
use crate::simulation::{Amounts, Days, Itinerary, Known, TRAFFIC, drive};

/// The days in the first look. Each further look takes twice as many, up to `MOST_DAYS`.
const FIRST_DAYS: usize = 256;
const MOST_DAYS: usize = 4096;
/// The most demands that are kept, over all customers.
const MOST_AMOUNTS: usize = 5_000_000;
/// A verdict is sure at this many standard errors. More are wrong less often, and take longer.
const SURE: f64 = 3.0;
/// Not a seed that a user is likely to simulate with.
const SEED: Source = Source::Seed(u64::MAX - 1);

pub struct SampledDays {
    amounts: Vec<OnceLock<Vec<f64>>>,
    traffic: Vec<f64>,
    days: usize,
    /// How many amounts each node can take; infinite where a factor multiplies them or the times.
    counts: Vec<f64>,
    /// Whether all demands list their amounts.
    pub are_listed: bool,
}

pub struct Verdict {
    /// In doubt, the excess is that of a cautious guess.
    pub times: Times,
    pub sure: bool,
    /// Stops times days.
    pub work: usize,
}

impl SampledDays {
    /// All kinds share the demands and the traffic of `kind`.
    pub fn new(kind: &VehicleType) -> Self {
        let (demands, driving_cv) = (&kind.problem.demands, kind.timing.driving_cv);
        let (nodes, factored) = (demands.mean.len(), demands.day_cv + driving_cv > 0.0);
        let days = (MOST_AMOUNTS / nodes).clamp(FIRST_DAYS, MOST_DAYS) / FIRST_DAYS * FIRST_DAYS;
        // In the order of the golden ratio, the first days of any number spread evenly.
        let strata = Demand::factor(driving_cv).strata(days);
        let traffic = (0..days).map(|day| {
            strata[((day as f64 * 0.618_033_988_75 + 0.3).fract() * days as f64) as usize]
        });
        let count = |demand: &Demand| if factored { f64::INFINITY } else { demand.count() };
        Self {
            amounts: vec![OnceLock::new(); nodes],
            traffic: traffic.collect(),
            days,
            counts: demands.all().iter().map(count).collect(),
            are_listed: demands.are_discrete(),
        }
    }

    /// How many different days a route over `stops` has.
    pub fn possible(&self, stops: &[Node]) -> f64 {
        stops.iter().map(|&node| self.counts[node as usize]).product()
    }

    /// Drives `itinerary` on more and more days, in `block`, until the verdict is sure.
    pub fn judge(&self, context: &RouteRules, itinerary: &Itinerary, block: &mut Days) -> Verdict {
        let (problem, limits) = (&context.kind.problem, context.limits.from(itinerary.departure));
        let (stops, ones) = (&itinerary.stops, &[1.0; FIRST_DAYS]);
        let (most, mut look) =
            if context.certain { (LANES, LANES) } else { (self.days, FIRST_DAYS) };
        // The late days and the sum of the minutes, for each stop's start and for the end.
        let mut starts = vec![[0.0; 2]; if context.windowed { stops.len() } else { 0 }];
        let (mut end, mut done, mut spread) = ([0.0; 2], 0, 0.0);
        let add = |sums: &mut [f64; 2], new: [f64; 2]| *sums = [sums[0] + new[0], sums[1] + new[1]];
        loop {
            while done < look.min(most) {
                let days = done..most.min(done + FIRST_DAYS);
                block.begin(days.len(), problem.vehicle.start.load);
                let amounts = |node| &self.of(&problem.demands, node)[days.clone()];
                drive(itinerary, block, &mut Known(&amounts), |place, days| {
                    if let Some(sums) =
                        starts.get_mut(place).filter(|_| stops[place].latest().is_finite())
                    {
                        add(
                            sums,
                            weigh(
                                &days.arrivals,
                                ones,
                                stops[place].latest(),
                                stops[place].window.opens,
                            ),
                        );
                    }
                });
                add(&mut end, weigh(&block.minutes, ones, limits.deadline(), 0.0));
                if done == 0 && limits.on_time.is_none() {
                    let mean = end[1] / days.len() as f64;
                    spread =
                        (block.minutes.iter().map(|total| (total - mean).powi(2)).sum::<f64>()
                            / days.len() as f64)
                            .sqrt();
                }
                done = days.end;
            }
            let (days, errors) = (done as f64, if context.certain { 0.0 } else { SURE });
            let allowed = 1.0 - limits.on_time.unwrap_or(1.0);
            // The last term stands for a trip that is too rare to have been seen.
            let longest = stops.iter().map(|stop| stop.trip.minutes).fold(0.0, f64::max);
            let time_doubt = errors * (spread / days.sqrt() + longest / days);
            let late_doubt =
                errors * (allowed * (1.0 - allowed) / days + 0.5 / (days * days)).sqrt();
            let excess = |side: f64, late_doubt: f64| {
                let figures = |[late, minutes]: [f64; 2]| {
                    (minutes / days + side * time_doubt, late / days + side * late_doubt)
                };
                let windows = stops.iter().zip(&starts).filter_map(|(stop, &sums)| {
                    let (start, late) = figures(sums);
                    limits
                        .window_violation(stop.window.closes, start, late)
                        .filter(|_| stop.latest().is_finite())
                });
                let (minutes, late) = figures(end);
                let ending = if limits.is_timed() {
                    limits.excess(Usage { minutes, late, ..Usage::default() })
                } else {
                    0.0
                };
                ending + windows.map(|violation| violation.excess).sum::<f64>()
            };
            let kept = excess(1.0, late_doubt) == 0.0;
            let sure = kept || excess(-1.0, late_doubt) > 0.0;
            if sure || done == most {
                let excess = if kept {
                    0.0
                } else {
                    excess(f64::from(!sure), late_doubt.min(0.9 * allowed))
                };
                return Verdict {
                    times: Times { minutes: end[1] / days, excess },
                    sure,
                    work: done * stops.len(),
                };
            }
            look *= 2;
        }
    }

    fn of(&self, demands: &Demands, node: Node) -> &[f64] {
        if node == TRAFFIC {
            return &self.traffic;
        }
        self.amounts[node as usize]
            .get_or_init(|| Draws::new(demands, SEED, 0, self.days).of(node).to_vec())
    }
}
