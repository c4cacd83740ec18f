//! The restocking threshold: the load under which the driver refills before the next stop.

use super::Lattice;
use crate::problem::Node;
use crate::recourse::{ALWAYS, Rule};

impl Lattice<'_> {
    /// For each stop, the share of the capacity under which refilling is cheaper than driving on.
    /// Where that is not one interval, this is the first, so restocking never does worse than not.
    pub(super) fn thresholds(&mut self, tour: &[Node]) -> Vec<f64> {
        let trips = &self.problem.round_trips;
        let unit = self.problem.typical_round_trip();
        let (mut steps, mut thresholds) = (self.measure(), vec![0.0; tour.len()]);
        for (stop, leg) in tour.windows(2).enumerate().rev() {
            steps.add_at_zero(trips[leg[1] as usize] / unit - steps.total());
            steps.serve(self.kernel(leg[1]));
            let detour = self.problem.refill_detour(leg[0], leg[1]) / unit;
            thresholds[stop] = if Rule::Restock.always_refills(self.problem, leg[0], leg[1]) {
                steps.take_above(f64::NEG_INFINITY);
                // Always go by way of the depot, even with a full vehicle if it can still be full.
                let demands = &self.problem.demands;
                let least = demands.of(leg[0]).range(6.0).0;
                let road =
                    self.problem.distances.is_road(self.problem.distances.get(leg[0], leg[1]));
                if road && least > 1e-9 * demands.capacity { 1.0 } else { ALWAYS }
            } else {
                steps.trim_to(detour.max(0.0))
            };
        }
        self.work += steps.work;
        thresholds
    }
}
