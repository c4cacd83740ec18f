//! A uniform grid of loads, and one stop of the load recursion on it in double precision.
//!
//! A row holds a value for each load, from empty to full. If all amounts are multiples of the step,
//! the grid is exact. Otherwise it is coarse, and cell `k` represents a load of `k + ½` steps.

use std::ops::Range;

use multiversion::multiversion;

use super::grid_demand::GridDemand;
use crate::model::{Deliveries, Node, Problem};

/// A discretisation of the load.
#[derive(Clone, Copy)]
pub struct Grid {
    /// The index of the last cell.
    pub full: usize,
    /// The number of steps in the capacity.
    pub steps: f64,
    /// The weight of the last cell but one in a full load. Split deliveries need a whole number of
    /// steps in the capacity, so on a coarse grid a full load lies between two cells.
    pub blend: f64,
    /// Whether every amount is a multiple of the step.
    pub exact: bool,
    /// Whether a delivery may be split at a failure.
    pub deliveries: Deliveries,
}

/// An interval of loads for which a given demand takes the same number of depot trips.
pub struct Run {
    /// The loads on arrival.
    pub loads: Range<usize>,
    /// The number of depot trips.
    pub trips: usize,
    /// The load after the stop, for the lowest of `loads`.
    pub left: usize,
    /// Whether each further step on arrival leaves one more step. Otherwise all loads leave `left`.
    pub slides: bool,
}

impl Grid {
    /// The exact grid, if one exists with at most `most` steps.
    pub fn exact(problem: &Problem, most: usize) -> Option<Self> {
        problem.demands.are_discrete().then_some(())?;
        Some(Self::of_whole_steps(problem, problem.demands.whole_steps(problem.capacity(), most)?))
    }

    /// The exact grid with `full` steps in the capacity. Every demand must be a multiple of the
    /// step.
    pub fn of_whole_steps(problem: &Problem, full: usize) -> Self {
        let deliveries = problem.demands.deliveries;
        Self { full, steps: full as f64, blend: 0.0, exact: true, deliveries }
    }

    /// A grid of at least two `cells`, to which demands are rounded.
    pub fn coarse(problem: &Problem, cells: usize) -> Self {
        let (full, deliveries) = (cells - 1, problem.demands.deliveries);
        let blend = if deliveries.hands_over() { 0.5 } else { 0.0 };
        Self { full, steps: full as f64 + 0.5 - blend, blend, exact: false, deliveries }
    }

    /// The demand of `node` in steps. A coarse grid truncates it at this many standard
    /// `deviations`.
    pub fn demand(&self, problem: &Problem, node: Node, deviations: f64) -> GridDemand {
        match self.exact {
            true => GridDemand::listed(problem, node, self.steps),
            false => GridDemand::rounded(problem, node, self.steps, deviations),
        }
    }

    /// Serves `amount` from every load at once. Returns the low loads, which need one more depot
    /// trip, and the others.
    #[inline(always)]
    pub fn runs(&self, amount: usize) -> [Run; 2] {
        let serve =
            |load: usize| self.deliveries.serve(load as f64, amount as f64, self.full as f64);
        let (empty, full) = (serve(0), serve(self.full));
        let (border, slides) = (self.full - full.left as usize, self.deliveries.hands_over());
        let (trips, left) = (empty.trips as usize, empty.left as usize);
        let low = Run { loads: 0..border, trips, left, slides };
        let trips = full.trips as usize;
        [low, Run { loads: border..self.full + 1, trips, left: 0, slides: true }]
    }

    /// Converts a delivered `share` of the capacity to steps. An exact grid rounds up, because no
    /// demand can use the remaining fraction of a step.
    pub fn steps_used(&self, share: f64) -> f64 {
        if self.exact { (share * self.steps - 1e-9).ceil().max(0.0) } else { share * self.steps }
    }

    /// A row's value for a full vehicle.
    #[inline]
    pub fn when_full(&self, row: &[f64]) -> f64 {
        row[self.full] + self.blend * (row[self.full - 1] - row[self.full])
    }

    /// Adds the probability of a full vehicle to a row.
    #[inline]
    pub fn add_full(&self, row: &mut [f64], chance: f64) {
        row[self.full] += chance * (1.0 - self.blend);
        row[self.full - 1] += chance * self.blend;
    }

    /// Removes the mass of the loads under `threshold`, a share of the capacity, and returns it.
    pub fn take_under(&self, row: &mut [f64], threshold: f64) -> f64 {
        let edge = threshold * self.steps;
        let edge = if self.exact { (edge - 1e-10 * self.steps).ceil() } else { edge };
        let edge = if !self.exact && threshold >= 1.0 { row.len() as f64 } else { edge };
        let mut taken = 0.0;
        for (cell, chance) in row.iter_mut().enumerate().take(edge.ceil() as usize) {
            let share = (edge - cell as f64).min(1.0);
            taken += share * *chance;
            *chance *= 1.0 - share;
        }
        taken
    }
}

/// The backward step: computes the cost-to-go on arrival (`out`) from the cost-to-go after the stop
/// (`later`). Both are indexed by load.
#[multiversion(targets("x86_64+avx2"))]
pub fn back(grid: &Grid, demand: &GridDemand, round_trip: f64, later: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for (amount, chance) in demand.outcomes() {
        for run in grid.runs(amount) {
            let trips = run.trips as f64 * round_trip;
            if run.slides {
                for (cost, later) in out[run.loads].iter_mut().zip(&later[run.left..]) {
                    *cost += chance * (trips + later);
                }
            } else {
                let fixed = chance * (trips + later[run.left]);
                out[run.loads].iter_mut().for_each(|cost| *cost += fixed);
            }
        }
    }
}

/// The forward step: computes the distribution of the load after a stop from that on `arrival`.
/// `out` receives one row for each number of depot trips.
#[multiversion(targets("x86_64+avx2"))]
pub fn forward(grid: &Grid, demand: &GridDemand, arrival: &[f64], out: &mut Vec<f64>) {
    let most = grid.runs(demand.least + demand.chances.len() - 1)[0].trips;
    out.clear();
    out.resize((most + 1) * arrival.len(), 0.0);
    // A running sum of the mass under load `summed`, which increases with the amount.
    let (mut summed, mut under) = (0, 0.0);
    for (amount, chance) in demand.outcomes() {
        for run in grid.runs(amount) {
            let row = &mut out[run.trips * arrival.len() + run.left..];
            if run.slides {
                for (sum, mass) in row.iter_mut().zip(&arrival[run.loads]) {
                    *sum += chance * mass;
                }
            } else {
                under += arrival[summed..run.loads.end].iter().sum::<f64>();
                summed = run.loads.end;
                row[0] += chance * under;
            }
        }
    }
}
