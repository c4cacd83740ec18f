//! The load recursion on a sparse lattice, for any independent demands.
//!
//! In the forward pass a [`Measure`] is the distribution of the amount delivered since the last
//! refill. In the backward pass it holds the decrements of the cost-to-go: its mass above `q` is
//! the extra cost of continuing with load `q` rather than full. Serving a customer is the same
//! convolution in both. The step is halved until two successive results agree.

mod kernel;
mod measure;

use kernel::Kernel;
use measure::Measure;

use super::load_recursion::{ALWAYS_REFILL, LoadRecursion, StopFailures};
use super::{ACCURACY, Evaluation};
use crate::model::{Failures, Node, Problem, Timing};
use crate::simulation::simulator::{Source, simulate};
use crate::simulation::{Itinerary, RecoursePolicy};

/// The approximate maximum number of multiplications on one lattice.
const MAX_WORK: f64 = 1.5e9;
const MAX_CELLS: f64 = 1e13;
/// A demand within this many standard deviations of zero or the capacity is clipped often enough
/// that its point mass there matters.
const CLIPPED: f64 = 3.5;

/// Discrete demands on an exact grid of at most this many steps cannot create too many atoms.
const MAX_EXACT_STEPS: usize = 1000;

/// The days simulated per stop to check a short tour. More days detect smaller errors.
const DAYS_PER_STOP: usize = 5000;

/// The load recursion at one resolution.
struct Lattice<'a> {
    problem: &'a Problem,
    cells: f64,
    /// The latest stop's kernel, which the next stop reuses if its demand is the same.
    kernel: Kernel<'a>,
    /// The distribution of the forward pass. Its `work` includes that of the backward pass.
    load: Measure,
}

impl Lattice<'_> {
    fn select_kernel(&mut self, node: Node) {
        if self.problem.demands.of(node) != self.kernel.demand {
            self.kernel = Kernel::new(self.problem, node, self.cells);
        }
    }
}

impl LoadRecursion for Lattice<'_> {
    fn thresholds(&mut self, tour: &[Node]) -> Vec<f64> {
        let (problem, unit) = (self.problem, self.problem.typical_round_trip());
        let mut costs = Measure::new(self.cells as i64, self.load.may_blur);
        let mut thresholds = vec![0.0; tour.len()];
        for (stop, leg) in tour.windows(2).enumerate().rev() {
            let (from, to) = (leg[0], leg[1]);
            costs.add_lowest(0.0, problem.round_trips[to as usize] / unit - costs.total());
            self.select_kernel(to);
            costs.serve(&self.kernel);
            thresholds[stop] = if RecoursePolicy::Restock.always_refills(problem, from, to) {
                costs.take_above(f64::NEG_INFINITY);
                // A threshold of 1 suffices if the vehicle cannot still be full after `from`.
                let least = problem.demands.of(from).range(6.0).0;
                let road = problem.distances.is_road(problem.distances.get(from, to));
                if road && least > 1e-9 * problem.capacity() { 1.0 } else { ALWAYS_REFILL }
            } else {
                costs.trim_to((problem.refill_detour(from, to) / unit).max(0.0))
            };
        }
        self.load.work += costs.work;
        thresholds
    }

    fn start(&mut self, used: f64) {
        self.load.add_lowest(used, 1.0);
    }

    fn serve(&mut self, node: Node) -> StopFailures {
        self.select_kernel(node);
        self.load.serve(&self.kernel)
    }

    fn refill(&mut self, threshold: f64) -> f64 {
        let chance = self.load.take_above(1.0 - threshold);
        if chance != 0.0 {
            self.load.add_lowest(0.0, chance);
        }
        chance
    }
}

/// Whether some stop of `tour` has a discrete demand with more than one outcome.
pub fn has_random_discrete_demand(problem: &Problem, tour: &[Node]) -> bool {
    tour.iter().any(|&node| problem.demands.of(node).outcomes().is_some_and(|all| all.len() > 1))
}

/// Whether this many `cells` resolve every standard deviation that matters. One that is smaller
/// than a step matters only if such demands can fill a whole load, and so tie with the capacity.
pub fn resolves_demands(problem: &Problem, tour: &[Node], cells: f64) -> bool {
    let (mut load, mut blurred) = (problem.vehicle.used(), false);
    tour.iter().all(|&node| {
        let (mean, sd) = problem.share(node);
        if sd * cells < 1.0 {
            (load, blurred) = (load + mean + 6.0 * sd, blurred || sd > 0.0);
        } else if mean + CLIPPED * sd > 1.0 {
            load += 1.0;
        } else if mean > CLIPPED * sd {
            (load, blurred) = (0.0, false);
        }
        !blurred || load + 8.0 / cells < 1.0
    })
}

/// Runs `compute` on lattices of doubling size until it converges or reaches the work limit.
/// Returns the last result, its `change` from the one before, and whether that change can be
/// trusted as an error estimate.
fn refine<T>(
    problem: &Problem,
    tour: &[Node],
    compute: impl Fn(&mut Lattice) -> T,
    change: impl Fn(&T, &T) -> f64,
) -> (T, f64, bool) {
    let may_blur = has_random_discrete_demand(problem, tour)
        && problem.demands.whole_steps(problem.capacity(), MAX_EXACT_STEPS).is_none();
    let on = |cells: f64| {
        let (kernel, load) = (Kernel::new(problem, 0, cells), Measure::new(cells as i64, may_blur));
        let mut lattice = Lattice { problem, cells, kernel, load };
        (compute(&mut lattice), lattice.load.work, lattice.load.blurred)
    };
    if tour.iter().all(|&node| problem.share(node).1 == 0.0) {
        return (on(1.0).0, 0.0, true);
    }
    // Start with a step of half a standard deviation, or coarser if the work limit requires it.
    let occupied = (13.0 * problem.load_sd() * problem.stops_per_load()).min(1.0);
    let affordable = MAX_WORK / 200.0 / tour.len() as f64 / occupied;
    let mut cells = (2.0 / problem.typical_sd()).min(affordable).clamp(32.0, MAX_CELLS).round();
    let mut coarse = on(cells).0;
    loop {
        cells *= 2.0;
        let (fine, work, blurred) = on(cells);
        let error = change(&coarse, &fine);
        // Two lattices can agree while both miss a small deviation, so keep refining while it is
        // cheap.
        let resolved = resolves_demands(problem, tour, cells);
        if error < ACCURACY / 3.0 && (resolved || work > MAX_WORK / 100.0)
            || work > MAX_WORK / 4.0
            || cells > MAX_CELLS
        {
            return (fine, error, resolved && !blurred);
        }
        coarse = fine;
    }
}

/// Evaluates `tour` under `policy`, and estimates the error of the result.
pub fn evaluate(problem: &Problem, tour: &[Node], policy: RecoursePolicy) -> Evaluation {
    let compute = |lattice: &mut Lattice| lattice.evaluate(problem, tour, policy);
    let change = |a: &Evaluation, b: &Evaluation| {
        (a.cost() - b.cost()).abs() / b.cost().max(f64::MIN_POSITIVE)
    };
    let (result, error, trusted) = refine(problem, tour, compute, change);
    if trusted {
        return Evaluation { error, ..result };
    }
    // Deviations too small for the lattice still decide a tie with the capacity, and refinement
    // does not reveal that. Simulation does.
    let itinerary = Itinerary::new(problem, &Timing::default(), policy, tour, result.refills());
    Evaluation { error: error.max(simulated_error(problem, &itinerary, result.cost())), ..result }
}

/// The relative difference of `cost` from a simulated mean, or 0 if within four standard errors.
fn simulated_error(problem: &Problem, itinerary: &Itinerary, cost: f64) -> f64 {
    let stops = itinerary.stops.len();
    let days = (20_000_000 / stops).clamp(100, 1_000_000).min(DAYS_PER_STOP * stops);
    let costs = simulate(problem, itinerary, days, Source::Seed(0), || false).distances;
    let mean = costs.iter().sum::<f64>() / days as f64;
    let standard_error =
        costs.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>().sqrt() / days as f64;
    let difference = (mean - cost).abs();
    if difference > 4.0 * standard_error { difference / mean } else { 0.0 }
}

/// The failures at each stop without refills, with the relative error of their sum.
pub fn failures(problem: &Problem, tour: &[Node]) -> Failures {
    let change = |a: &Failures, b: &Failures| {
        // The tour's own length counts as one trip, and the error is a third of the change.
        let apart: f64 = a.trips.iter().zip(&b.trips).map(|(a, b)| (a - b).abs()).sum();
        apart / (1.0 + b.trips.iter().sum::<f64>()) / 3.0
    };
    let compute = |lattice: &mut Lattice| lattice.propagate(tour, problem.vehicle.used(), &[]).0;
    let (failures, error, _) = refine(problem, tour, compute, change);
    Failures { error, ..failures }
}
