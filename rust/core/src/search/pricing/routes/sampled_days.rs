//! A quick verdict on a route's duration, from driving it on a fixed set of days.

use std::sync::OnceLock;

use crate::problem::{Demands, Fleet, Node};
use crate::recourse::EventCosts;
use crate::recourse::simulation::{Stop, draw};

/// The days in the first look, and the most. Each further look takes four times as many.
const FIRST_DAYS: usize = 256;
const MOST_DAYS: usize = 4096;
/// The most demands that are kept, over all customers.
const MOST_AMOUNTS: usize = 5_000_000;
/// A verdict is sure at this many standard errors. More are wrong less often, and take longer.
const SURE: f64 = 3.0;
/// Not a seed that a user is likely to simulate with.
const SEED: u64 = u64::MAX - 1;

pub struct SampledDays {
    amounts: Vec<OnceLock<Vec<f64>>>,
    days: usize,
}

pub struct Verdict {
    pub excess: f64,
    /// In doubt, the excess is that of a cautious guess.
    pub sure: bool,
    /// Stops times days.
    pub work: usize,
}

impl SampledDays {
    pub fn new(demands: &Demands) -> Self {
        let nodes = demands.mean.len();
        let days = if demands.typical_sd() > 0.0 {
            (MOST_AMOUNTS / nodes).clamp(FIRST_DAYS / 2, MOST_DAYS)
        } else {
            1
        };
        Self { amounts: vec![OnceLock::new(); nodes], days }
    }

    pub fn judge(
        &self,
        demands: &Demands,
        fleet: &Fleet,
        (stops, thresholds): (&[Node], &[f64]),
        costs: &EventCosts,
    ) -> Verdict {
        let (mut done, mut late, mut sum, mut squares) = (0, 0, 0.0, 0.0);
        let mut look = FIRST_DAYS;
        loop {
            while done < look.min(self.days) {
                let days = done..self.days.min(done + FIRST_DAYS);
                let (mut loads, mut extras) = ([demands.capacity; FIRST_DAYS], [0.0; FIRST_DAYS]);
                let extras = &mut extras[..days.len()];
                for (stop, &node) in stops.iter().enumerate() {
                    let amounts = &self.of(demands, node)[days.clone()];
                    Stop::new(costs, thresholds, stop).serve(demands, amounts, &mut loads, extras);
                }
                late +=
                    extras.iter().filter(|&extra| costs.base + extra > fleet.deadline()).count();
                (sum, squares) = extras
                    .iter()
                    .fold((sum, squares), |(a, b), extra| (a + extra, b + extra * extra));
                done = days.end;
            }
            let (days, errors) = (done as f64, if self.days > 1 { SURE } else { 0.0 });
            let (extra, late) = (sum / days, late as f64 / days);
            let allowed = 1.0 - fleet.on_time.unwrap_or(1.0);
            // The last term stands for a trip that is too rare to have been seen.
            let longest = costs.trips.iter().copied().fold(0.0, f64::max);
            let time_doubt = errors
                * (((squares / days - extra * extra).max(0.0) / days).sqrt() + longest / days);
            let late_doubt =
                errors * (allowed * (1.0 - allowed) / days + 0.5 / (days * days)).sqrt();
            let excess = |side: f64, late_doubt: f64| {
                fleet.time_excess(costs.base + extra + side * time_doubt, late + side * late_doubt)
            };
            let sure = excess(-1.0, late_doubt) > 0.0 || excess(1.0, late_doubt) == 0.0;
            if sure || done == self.days {
                let excess = excess(if sure { 0.0 } else { 1.0 }, late_doubt.min(0.9 * allowed));
                return Verdict { excess, sure, work: done * stops.len() };
            }
            look *= 4;
        }
    }

    fn of(&self, demands: &Demands, node: Node) -> &[f64] {
        self.amounts[node as usize].get_or_init(|| {
            let mut amounts = vec![0.0; self.days];
            draw(demands, node, (SEED, 0), &mut amounts);
            amounts
        })
    }
}
