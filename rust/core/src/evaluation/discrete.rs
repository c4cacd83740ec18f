//! The load recursion on an exact grid, for demands and a capacity that are multiples of one step.

use super::grid_demand::GridDemand;
use super::load_grid::{Grid, back, forward};
use super::load_recursion::{ALWAYS_REFILL, LoadRecursion, StopFailures};
use crate::model::{Node, Problem};
use crate::simulation::RecoursePolicy;

/// The maximum number of steps in the capacity.
const MAX_STEPS: usize = 100_000;
/// The approximate maximum number of multiplications for one pass along a tour.
const MAX_WORK: f64 = 1e9;

/// The exact grid, if one exists and is fast enough for a tour of all the customers.
pub fn exact_grid(problem: &Problem) -> Option<Grid> {
    let full = problem.exact_steps.get_or_init(|| {
        // The lattice is also exact for deterministic demands, and faster.
        let grid = (problem.typical_sd() > 0.0).then(|| Grid::exact(problem, MAX_STEPS))??;
        let listed = problem.demands.all().iter().filter_map(|demand| demand.outcomes());
        let outcomes: usize = listed.map(|outcomes| outcomes.len()).sum();
        (outcomes as f64 * grid.steps <= MAX_WORK).then_some(grid.full)
    });
    full.map(|full| Grid::of_whole_steps(problem, full))
}

/// The distribution of the load on an exact grid.
pub struct GridRecursion<'a> {
    problem: &'a Problem,
    grid: Grid,
    /// The probability of each load.
    load: Vec<f64>,
    /// A buffer for the output of [`forward`].
    by_trips: Vec<f64>,
}

impl<'a> GridRecursion<'a> {
    /// Creates the recursion on the [`exact_grid`] of `problem`.
    pub fn new(problem: &'a Problem, grid: Grid) -> Self {
        Self { problem, grid, load: Vec::new(), by_trips: Vec::new() }
    }
}

impl LoadRecursion for GridRecursion<'_> {
    fn thresholds(&mut self, tour: &[Node]) -> Vec<f64> {
        let (problem, grid) = (self.problem, &self.grid);
        let (mut later, mut costs) = (vec![0.0; grid.full + 1], vec![0.0; grid.full + 1]);
        let mut thresholds = vec![0.0; tour.len()];
        for (stop, leg) in tour.windows(2).enumerate().rev() {
            let round_trip = problem.round_trips[leg[1] as usize];
            back(
                grid,
                &GridDemand::listed(problem, leg[1], grid.steps),
                round_trip,
                &later,
                &mut costs,
            );
            let (full, detour) = (costs[grid.full], problem.refill_detour(leg[0], leg[1]));
            let always = RecoursePolicy::Restock.always_refills(problem, leg[0], leg[1]);
            let tie = if always { f64::NEG_INFINITY } else { detour.max(0.0) + 1e-13 * round_trip };
            let under = costs.iter().take_while(|&cost| cost - full > tie).count();
            thresholds[stop] =
                if under > grid.full { ALWAYS_REFILL } else { under as f64 / grid.steps };
            for (load, (later, cost)) in later.iter_mut().zip(&costs).enumerate() {
                *later = if load < under { detour } else { cost - full } - detour.min(0.0);
            }
        }
        thresholds
    }

    fn start(&mut self, used: f64) {
        self.load = vec![0.0; self.grid.full + 1];
        self.load[self.grid.full - self.grid.steps_used(used) as usize] = 1.0;
    }

    fn serve(&mut self, node: Node) -> StopFailures {
        let Self { problem, grid, load, by_trips } = self;
        forward(grid, &GridDemand::listed(problem, node, grid.steps), load, by_trips);
        load.fill(0.0);
        let mut failures = StopFailures::default();
        for (trips, row) in by_trips.chunks(grid.full + 1).enumerate() {
            // Tiny masses are dropped, because arithmetic on subnormal numbers is slow.
            for (sum, &mass) in load.iter_mut().zip(row) {
                *sum += if mass > 1e-100 { mass } else { 0.0 };
            }
            failures.add(if trips > 0 { row.iter().sum() } else { 0.0 }, trips as f64);
        }
        failures
    }

    fn refill(&mut self, threshold: f64) -> f64 {
        let chance = self.grid.take_under(&mut self.load, threshold);
        self.grid.add_full(&mut self.load, chance);
        chance
    }
}
