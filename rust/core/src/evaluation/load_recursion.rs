//! The load recursion: the expected cost of a tour with independent demands, under the
//! detour or the restocking policy.
//!
//! A backward dynamic program over the load finds the restocking thresholds. A forward pass then
//! propagates the distribution of the load, and collects the failures and refills at each stop.
//! The step for one stop exists for three representations of the load, because none can do the
//! work of another:
//!
//! - `load_grid` is dense, in double precision, and keeps the outcomes apart by their number of
//!   depot trips. It is exact for integer demands (`discrete`), and the distribution of a route's
//!   duration (`duration`) needs the trip counts.
//! - `continuous` stores point masses exactly, and only the occupied parts of a lattice. It can
//!   therefore resolve standard deviations far smaller than the cell of any dense grid.
//! - `incremental::load_grid` is in single precision, with rows padded so that a stop is one
//!   vectorised convolution. It is the searches' inner loop, and too coarse for a reported cost.
//!
//! The first two implement [`LoadRecursion`]. The third keeps a table row for every position in
//! order to evaluate moves, and shares the grid and the discretised demands with the first.

use super::{Evaluation, Restocking};
use crate::model::{FIT_TOLERANCE, Failures, Node, Problem};
use crate::simulation::RecoursePolicy;

/// A threshold, as a share of the capacity, at which even a full vehicle refills.
pub const ALWAYS_REFILL: f64 = 1.0 + 1e-9;

/// The failures at one stop.
#[derive(Clone, Copy, Default)]
pub struct StopFailures {
    /// The probability of at least one depot trip.
    pub chance: f64,
    /// The expected number of depot trips.
    pub trips: f64,
}

impl StopFailures {
    /// Counts an outcome that has probability `mass` and takes this many `trips`.
    pub fn add(&mut self, mass: f64, trips: f64) {
        self.chance += if trips > 0.0 { mass } else { 0.0 };
        self.trips += trips * mass;
    }
}

/// A distribution of the load and its recursions. Loads and thresholds are shares of the capacity.
pub trait LoadRecursion {
    /// The backward pass: for each stop, the load under which a refill after it is cheaper than
    /// driving on. If that holds on several intervals of loads, only the lowest is used, which is
    /// never worse than not refilling.
    fn thresholds(&mut self, tour: &[Node]) -> Vec<f64>;

    /// Starts the forward pass, with a vehicle that has delivered the share `used`. Call it once.
    fn start(&mut self, used: f64);

    /// Applies the demand of `node` to the distribution.
    fn serve(&mut self, node: Node) -> StopFailures;

    /// Refills the loads under a positive `threshold`, and returns their probability.
    fn refill(&mut self, threshold: f64) -> f64;

    /// The forward pass: the failures at each stop, and the probability of a refill after it.
    /// With empty `thresholds` the vehicle never refills preventively.
    fn propagate(&mut self, tour: &[Node], used: f64, thresholds: &[f64]) -> (Failures, Vec<f64>) {
        let (mut failures, mut refills) = (Failures::default(), Vec::new());
        self.start(used);
        for (stop, &node) in tour.iter().enumerate() {
            let StopFailures { chance, trips } = self.serve(node);
            let threshold = thresholds.get(stop).filter(|&&threshold| threshold > 0.0);
            let refill = threshold.map_or(0.0, |&threshold| self.refill(threshold));
            // Adding zero turns a negative zero into a positive one.
            failures.chances.push(chance.clamp(0.0, 1.0) + 0.0);
            failures.trips.push(trips.max(0.0) + 0.0);
            refills.push(refill.clamp(0.0, 1.0) + 0.0);
        }
        (failures, refills)
    }

    /// Evaluates `tour` for the `problem` that this recursion was built for.
    fn evaluate(&mut self, problem: &Problem, tour: &[Node], policy: RecoursePolicy) -> Evaluation {
        let (vehicle, used) = (&problem.vehicle, problem.vehicle.used());
        if policy == RecoursePolicy::Detour {
            return Evaluation::new(problem, tour, self.propagate(tour, used, &[]).0, None);
        }
        // A vehicle that is under way may also refill where it stands.
        let here = Some(vehicle.start.at).filter(|&at| problem.may_refill_after(at));
        let mut shares = self.thresholds(&[here.as_slice(), tour].concat());
        let first = here.is_some_and(|at| {
            let is_shortcut = |&next: &Node| policy.always_refills(problem, at, next);
            1.0 - used < shares.remove(0) - FIT_TOLERANCE || tour.first().is_some_and(is_shortcut)
        });
        let used = if first { 0.0 } else { used };
        let (failures, refill_probabilities) = self.propagate(tour, used, &shares);
        let thresholds = shares.iter().map(|&share| amount(share, problem.capacity())).collect();
        let restocking = Restocking { first, thresholds, refill_probabilities };
        Evaluation::new(problem, tour, failures, Some(restocking))
    }
}

/// Converts a threshold from a share of the capacity to an amount. Rounding error around an integer
/// is removed, so that a load equal to the threshold does not count as under it.
fn amount(share: f64, capacity: f64) -> f64 {
    let amount = if share <= 0.0 { 0.0 } else { share * capacity };
    if (amount - amount.round()).abs() < 1e-13 * amount { amount.round() } else { amount }
}
