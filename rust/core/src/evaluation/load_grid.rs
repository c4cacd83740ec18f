//! An even grid of loads, and what one stop does to the costs and the chances on it.
//!
//! A row holds a value for each load, from empty to full. Where all amounts are whole steps, the
//! grid is exact. Elsewhere cell `k` stands for a load of `k + ½` steps.

use std::ops::Range;

use multiversion::multiversion;

use super::Steps;
use crate::model::{Deliveries, Node, Problem};

#[derive(Clone, Copy)]
pub struct Grid {
    /// The last cell.
    pub full: usize,
    /// The steps in the capacity.
    pub steps: f64,
    /// The share of a full vehicle that stands in the cell before the last. Split deliveries need a
    /// whole number of steps in the capacity, which then falls between two cells.
    pub blend: f64,
    pub exact: bool,
    pub deliveries: Deliveries,
}

/// The loads that one amount treats alike.
pub struct Run {
    pub loads: Range<usize>,
    pub trips: usize,
    /// What is left of the least of `loads`. If the run `slides`, each further load leaves a step more.
    pub left: usize,
    pub slides: bool,
}

impl Grid {
    /// The exact grid, if there is one of at most `most` steps.
    pub fn exact(problem: &Problem, most: usize) -> Option<Self> {
        let demands = &problem.demands;
        let full =
            demands.are_discrete().then(|| demands.whole_steps(problem.capacity(), most))??;
        Some(Self::of_whole_steps(problem, full))
    }

    /// The exact grid for demands that are known to be whole steps, `full` to the capacity.
    pub fn of_whole_steps(problem: &Problem, full: usize) -> Self {
        Self {
            full,
            steps: full as f64,
            blend: 0.0,
            exact: true,
            deliveries: problem.demands.deliveries,
        }
    }

    pub fn coarse(problem: &Problem, cells: usize) -> Self {
        let (full, deliveries) = (cells - 1, problem.demands.deliveries);
        let blend = if deliveries.hands_over() { 0.5 } else { 0.0 };
        Self { full, steps: full as f64 + 0.5 - blend, blend, exact: false, deliveries }
    }

    /// The demand of `node`. On a coarse grid its tails end at these `deviations`.
    pub fn demand(&self, problem: &Problem, node: Node, deviations: f64) -> Steps {
        match self.exact {
            true => Steps::listed(problem, node, self.steps),
            false => Steps::rounded(problem, node, self.steps, deviations),
        }
    }

    /// The stop rule for all loads at once: those that fall short by one trip more, and the rest.
    #[inline(always)]
    pub fn runs(&self, amount: usize) -> [Run; 2] {
        let serve =
            |load: usize| self.deliveries.serve(load as f64, amount as f64, self.full as f64);
        let (empty, full) = (serve(0), serve(self.full));
        let (border, slides) = (self.full - full.left as usize, self.deliveries.hands_over());
        [
            Run {
                loads: 0..border,
                trips: empty.trips as usize,
                left: empty.left as usize,
                slides,
            },
            Run { loads: border..self.full + 1, trips: full.trips as usize, left: 0, slides: true },
        ]
    }

    /// The steps that a `share` of the capacity takes off a full load. On an exact grid the part of
    /// a step that is left is of no use to any demand, and so counts as gone.
    pub fn steps_used(&self, share: f64) -> f64 {
        if self.exact { (share * self.steps - 1e-9).ceil().max(0.0) } else { share * self.steps }
    }

    /// A row's value for a full vehicle.
    #[inline]
    pub fn when_full(&self, row: &[f64]) -> f64 {
        row[self.full] + self.blend * (row[self.full - 1] - row[self.full])
    }

    /// Adds the chance of a full vehicle to a row.
    #[inline]
    pub fn add_full(&self, row: &mut [f64], chance: f64) {
        row[self.full] += chance * (1.0 - self.blend);
        row[self.full - 1] += chance * self.blend;
    }

    /// Empties the cells under `threshold`, a share of the capacity, and returns their chance.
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

/// Turns the costs to come after a stop (`later`) into the costs on arrival there, both by load.
#[multiversion(targets("x86_64+avx2"))]
pub fn back(grid: &Grid, demand: &Steps, round_trip: f64, later: &[f64], out: &mut [f64]) {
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

/// Turns the chance of each load on `arrival` into the chances after the stop: a row for each
/// number of trips.
#[multiversion(targets("x86_64+avx2"))]
pub fn forward(grid: &Grid, demand: &Steps, arrival: &[f64], out: &mut Vec<f64>) {
    let most = grid.runs(demand.least + demand.chances.len() - 1)[0].trips;
    out.clear();
    out.resize((most + 1) * arrival.len(), 0.0);
    // The chance of the loads under `summed`, which only grows with the amount.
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
