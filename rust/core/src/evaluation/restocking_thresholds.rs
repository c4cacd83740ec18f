//! The restocking threshold: the load under which the driver refills before the next stop.

use super::continuous_price::Lattice;
use super::load_grid::{Grid, back};
use crate::evaluation::{ALWAYS, Steps};
use crate::model::{Node, Problem};
use crate::simulation::RecoursePolicy;

impl Lattice<'_> {
    /// For each stop, the share of the capacity under which refilling is cheaper than driving on.
    /// If that holds on several intervals, the lowest is taken, which is never worse than no refill.
    pub fn thresholds(&mut self, tour: &[Node]) -> Vec<f64> {
        let trips = &self.problem.round_trips;
        let unit = self.problem.typical_round_trip();
        let (mut steps, mut thresholds) = (self.measure(), vec![0.0; tour.len()]);
        for (stop, leg) in tour.windows(2).enumerate().rev() {
            steps.add_lowest(0.0, trips[leg[1] as usize] / unit - steps.total());
            steps.serve(self.kernel(leg[1]));
            let detour = self.problem.refill_detour(leg[0], leg[1]) / unit;
            thresholds[stop] =
                if RecoursePolicy::Restock.always_refills(self.problem, leg[0], leg[1]) {
                    steps.take_above(f64::NEG_INFINITY);
                    // Always go by way of the depot, even with a full vehicle if it can still be full.
                    let least = self.problem.demands.of(leg[0]).range(6.0).0;
                    let road =
                        self.problem.distances.is_road(self.problem.distances.get(leg[0], leg[1]));
                    if road && least > 1e-9 * self.problem.capacity() { 1.0 } else { ALWAYS }
                } else {
                    steps.trim_to(detour.max(0.0))
                };
        }
        self.work += steps.work;
        thresholds
    }
}

/// [`Lattice::thresholds`] on an exact grid.
pub fn on_grid(problem: &Problem, grid: &Grid, tour: &[Node]) -> Vec<f64> {
    let (mut later, mut costs) = (vec![0.0; grid.full + 1], vec![0.0; grid.full + 1]);
    let mut thresholds = vec![0.0; tour.len()];
    for (stop, leg) in tour.windows(2).enumerate().rev() {
        let round_trip = problem.round_trips[leg[1] as usize];
        back(grid, &Steps::listed(problem, leg[1], grid.steps), round_trip, &later, &mut costs);
        let (full, detour) = (costs[grid.full], problem.refill_detour(leg[0], leg[1]));
        let always = RecoursePolicy::Restock.always_refills(problem, leg[0], leg[1]);
        let tie = if always { f64::NEG_INFINITY } else { detour.max(0.0) + 1e-13 * round_trip };
        let under = costs.iter().take_while(|&cost| cost - full > tie).count();
        thresholds[stop] = if under > grid.full { ALWAYS } else { under as f64 / grid.steps };
        for (load, (later, cost)) in later.iter_mut().zip(&costs).enumerate() {
            *later = if load < under { detour } else { cost - full } - detour.min(0.0);
        }
    }
    thresholds
}
