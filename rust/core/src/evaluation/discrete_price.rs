//! The real process, priced exactly where all amounts are whole steps of a moderate capacity.

use super::load_grid::{Grid, forward};
use super::{Evaluation, Restocking, Shares, Steps, restocking_thresholds};
use crate::model::{Failures, Node, Problem};
use crate::simulation::RecoursePolicy;

/// The most steps in the capacity, and about the most multiplications for one pass along a tour.
const MOST_STEPS: usize = 100_000;
const MOST_WORK: f64 = 1e9;

/// The exact grid, if there is one that is quick enough for a tour of all the customers.
pub fn grid(problem: &Problem) -> Option<Grid> {
    let demands = &problem.demands;
    // The lattice prices certain demands exactly too, and sooner.
    let grid = (problem.typical_sd() > 0.0).then(|| Grid::exact(problem, MOST_STEPS))??;
    let listed = demands.all().iter().filter_map(|demand| demand.outcomes());
    let outcomes: usize = listed.map(|outcomes| outcomes.len()).sum();
    (outcomes as f64 * grid.steps <= MOST_WORK).then_some(grid)
}

pub fn evaluate(problem: &Problem, grid: &Grid, tour: &[Node], rule: RecoursePolicy) -> Evaluation {
    let thresholds = |way: &[Node]| restocking_thresholds::on_grid(problem, grid, way);
    let restocks = rule == RecoursePolicy::Restock;
    let shares = if restocks { Shares::new(problem, tour, thresholds) } else { Shares::default() };
    let (failures, refills) = follow(problem, grid, tour, &shares);
    let restocking = restocks.then(|| Restocking::new(problem, &shares, refills));
    Evaluation::new(problem, tour, failures, restocking)
}

/// The failures at each stop, and the chance of a refill after it.
pub(super) fn follow(
    problem: &Problem,
    grid: &Grid,
    tour: &[Node],
    shares: &Shares,
) -> (Failures, Vec<f64>) {
    let (mut load, mut by_trips) = (vec![0.0; grid.full + 1], Vec::new());
    let (mut failures, mut refills) = (Failures::default(), Vec::new());
    load[grid.full - grid.steps_used(shares.used(problem)) as usize] = 1.0;
    for (stop, &node) in tour.iter().enumerate() {
        forward(grid, &Steps::listed(problem, node, grid.steps), &load, &mut by_trips);
        load.fill(0.0);
        let (mut fails, mut trips) = (0.0, 0.0);
        for (count, row) in by_trips.chunks(grid.full + 1).enumerate() {
            // Dropping specks keeps subnormal numbers, which are slow, out of the rows.
            load.iter_mut()
                .zip(row)
                .for_each(|(sum, &mass)| *sum += if mass > 1e-100 { mass } else { 0.0 });
            let chance = if count > 0 { row.iter().sum() } else { 0.0 };
            (fails, trips) = (fails + chance, trips + count as f64 * chance);
        }
        failures.chances.push(f64::min(fails, 1.0));
        failures.trips.push(trips);
        let refill = grid.take_under(&mut load, shares.after.get(stop).copied().unwrap_or(0.0));
        grid.add_full(&mut load, refill);
        refills.push(refill.min(1.0));
    }
    (failures, refills)
}
