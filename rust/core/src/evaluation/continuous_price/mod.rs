//! The real process, priced from the distribution of the load.
//!
//! Forwards, a [`Measure`] holds the chance of each amount delivered since the last refill.
//! Backwards it holds the steps of the cost to come: its mass above `q` is how much more the rest
//! of the tour costs with `q` on board than with a full vehicle. Serving a customer does the
//! same to both. The lattice is refined until two results agree.

mod kernel;
mod measure;

use kernel::Kernel;
use measure::Measure;

use super::{ACCURACY, Evaluation, Restocking, Shares};
use crate::model::{Failures, Node, Problem, Timing};
use crate::simulation::simulator::{Source, simulate};
use crate::simulation::{Itinerary, RecoursePolicy};

/// About the most multiplications that one lattice may take.
const MOST_WORK: f64 = 1.5e9;
const MOST_CELLS: f64 = 1e13;
/// A demand within this many deviations of zero or the capacity is clipped often enough to count
/// as certain on those days.
const CLIPPED: f64 = 3.5;

/// Listed amounts that share a step this coarse cannot make too many atoms.
const MOST_ATOMS: usize = 1000;

/// The days that check a short tour, for each of its stops. More show smaller errors.
const DAYS_A_STOP: usize = 5000;

/// One lattice, and the work done on it.
pub struct Lattice<'a> {
    pub problem: &'a Problem,
    cells: f64,
    may_blur: bool,
    blurred: bool,
    /// The latest stop's kernel, which the next stop reuses if its demand is the same.
    kernel: Kernel<'a>,
    pub work: f64,
}

impl<'a> Lattice<'a> {
    pub fn kernel(&mut self, node: Node) -> &Kernel<'a> {
        if self.problem.demands.of(node) != self.kernel.demand {
            self.kernel = Kernel::new(self.problem, node, self.cells);
        }
        &self.kernel
    }

    pub fn measure(&self) -> Measure {
        Measure::new(self.cells as i64, self.may_blur)
    }

    /// The failures at each stop, and the chance of a refill after it.
    fn follow(&mut self, tour: &[Node], shares: &Shares) -> (Failures, Vec<f64>) {
        let (mut load, mut failures, mut refills) = (self.measure(), Failures::default(), vec![]);
        load.add_lowest(shares.used(self.problem), 1.0);
        for (stop, &node) in tour.iter().enumerate() {
            let passed = load.serve(self.kernel(node));
            let threshold = shares.after.get(stop).filter(|&&threshold| threshold > 0.0);
            let refill = threshold.map_or(0.0, |threshold| load.take_above(1.0 - threshold));
            if refill != 0.0 {
                load.add_lowest(0.0, refill);
            }
            // Adding zero turns a negative zero into a plain one.
            failures.chances.push(passed.mass.clamp(0.0, 1.0) + 0.0);
            failures.trips.push(passed.trips.max(0.0) + 0.0);
            refills.push(refill.clamp(0.0, 1.0) + 0.0);
        }
        self.work += load.work;
        self.blurred |= load.blurred;
        (failures, refills)
    }
}

/// Whether a lattice shows every deviation that matters. One that is under a step matters only if
/// a whole load can consist of such demands, and so tie with the capacity.
pub fn is_sharp(problem: &Problem, tour: &[Node], cells: f64) -> bool {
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

/// Computes on ever finer lattices. Returns the last result, its `change` from the one before,
/// and whether its lattice [`is_sharp`].
fn refine<T>(
    problem: &Problem,
    tour: &[Node],
    compute: impl Fn(&mut Lattice) -> T,
    change: impl Fn(&T, &T) -> f64,
) -> (T, f64, bool) {
    let lists = |&node: &Node| problem.demands.of(node).outcomes().is_some_and(|all| all.len() > 1);
    let may_blur = tour.iter().any(lists)
        && problem.demands.whole_steps(problem.capacity(), MOST_ATOMS).is_none();
    let on = |cells: f64| {
        let mut lattice = Lattice {
            problem,
            cells,
            may_blur,
            blurred: false,
            kernel: Kernel::new(problem, 0, cells),
            work: 0.0,
        };
        (compute(&mut lattice), lattice.work, lattice.blurred)
    };
    if tour.iter().all(|&node| problem.share(node).1 == 0.0) {
        return (on(1.0).0, 0.0, true);
    }
    // Start from half a deviation a step, or as much more as the size of the instance calls for.
    let occupied = (13.0 * problem.load_sd() * problem.stops_per_load()).min(1.0);
    let affordable = MOST_WORK / 200.0 / tour.len() as f64 / occupied;
    let mut cells = (2.0 / problem.typical_sd()).min(affordable).clamp(32.0, MOST_CELLS).round();
    let mut coarse = on(cells).0;
    loop {
        cells *= 2.0;
        let (fine, work, blurred) = on(cells);
        let error = change(&coarse, &fine);
        // Two lattices that both blur a small deviation can agree, so cheap ones must be sharp.
        let sharp = is_sharp(problem, tour, cells);
        if error < ACCURACY / 3.0 && (sharp || work > MOST_WORK / 100.0)
            || work > MOST_WORK / 4.0
            || cells > MOST_CELLS
        {
            return (fine, error, sharp && !blurred);
        }
        coarse = fine;
    }
}

/// Prices `tour` with or without preventive refills.
pub fn evaluate(problem: &Problem, tour: &[Node], rule: RecoursePolicy) -> Evaluation {
    let restock = rule == RecoursePolicy::Restock;
    let compute = |lattice: &mut Lattice| {
        let shares = if restock {
            Shares::new(problem, tour, |way| lattice.thresholds(way))
        } else {
            Shares::default()
        };
        let (failures, refills) = lattice.follow(tour, &shares);
        let restocking = restock.then(|| Restocking::new(problem, &shares, refills));
        Evaluation::new(problem, tour, failures, restocking)
    };
    let change = |a: &Evaluation, b: &Evaluation| {
        (a.cost() - b.cost()).abs() / b.cost().max(f64::MIN_POSITIVE)
    };
    let (evaluation, error, sharp) = refine(problem, tour, compute, change);
    Evaluation {
        error: if sharp { error } else { error.max(refuted_by(problem, tour, rule, &evaluation)) },
        ..evaluation
    }
}

/// The relative error that simulation shows beyond doubt. Deviations that are too small for the
/// lattice still decide a tie with the capacity, and refining does not reveal that.
fn refuted_by(
    problem: &Problem,
    tour: &[Node],
    rule: RecoursePolicy,
    evaluation: &Evaluation,
) -> f64 {
    let days = (20_000_000 / tour.len()).clamp(100, 1_000_000).min(DAYS_A_STOP * tour.len());
    let itinerary = Itinerary::new(problem, &Timing::default(), rule, tour, evaluation.refills());
    let costs = simulate(problem, &itinerary, days, Source::Seed(0), || false).distances;
    let mean = costs.iter().sum::<f64>() / days as f64;
    let standard_error =
        costs.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>().sqrt() / days as f64;
    let difference = (mean - evaluation.cost()).abs();
    if difference > 4.0 * standard_error { difference / mean } else { 0.0 }
}

/// The failures at each stop without refills, with the relative error of their sum.
pub fn failures(problem: &Problem, tour: &[Node]) -> Failures {
    let change = |a: &Failures, b: &Failures| {
        // The tour's own length counts as one trip, and the error is a third of the change.
        let apart: f64 = a.trips.iter().zip(&b.trips).map(|(a, b)| (a - b).abs()).sum();
        apart / (1.0 + b.trips.iter().sum::<f64>()) / 3.0
    };
    let (failures, error, _) =
        refine(problem, tour, |lattice| lattice.follow(tour, &Shares::default()).0, change);
    Failures { error, ..failures }
}
