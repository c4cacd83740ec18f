//! One stop of the real process on a grid of loads, backwards for costs and forwards for chances.

use crate::problem::{Node, Problem};
use crate::recourse::{Rule, Steps};
use crate::search::pricing::kernels::{WIDTH, convolve};

/// Tails are followed for this many deviations. More price rare failures, and widen every demand.
const REACH: f64 = 3.5;

/// [`Steps`] in single precision.
struct Demand {
    least: usize,
    chances: Vec<f32>,
}

/// The two recursions. A row is `margin` zeros, then the cells, then zeros to fill a vector.
pub struct Recursion<'a> {
    problem: &'a Problem,
    demands: Vec<Demand>,
    pub refills: bool,
    pub cells: usize,
    pub margin: usize,
    pub stride: usize,
    /// Costs are held as multiples of this, which suits single precision.
    pub unit: f64,
    per_unit: f64,
    /// For each node, the way to the depot and the way from it.
    depot_legs: Vec<(f32, f32)>,
}

impl<'a> Recursion<'a> {
    /// `cells` must be a multiple of [`WIDTH`].
    pub fn new(problem: &'a Problem, rule: Rule, cells: usize) -> Self {
        let nodes = problem.customers() + 1;
        let demand = |node| {
            let steps = Steps::rounded(&problem.demands, node, cells as f64 - 0.5, REACH);
            Demand {
                least: steps.least,
                chances: steps.chances.iter().map(|&p| p as f32).collect(),
            }
        };
        let demands: Vec<_> = (0..nodes as Node).map(demand).collect();
        let reach = |demand: &Demand| demand.chances.len() + demand.least.max(WIDTH);
        let margin = demands.iter().map(reach).max().unwrap_or(0);
        let unit = problem.typical_round_trip();
        let leg = |from, to| (problem.distances.get(from, to) / unit) as f32;
        Self {
            problem,
            demands,
            refills: rule == Rule::Restock,
            cells,
            margin,
            stride: margin + cells,
            unit,
            per_unit: 1.0 / unit,
            depot_legs: (0..nodes as Node).map(|node| (leg(node, 0), leg(0, node))).collect(),
        }
    }

    /// Roughly how many nanoseconds one stop takes.
    pub fn work(&self) -> usize {
        let taps: usize = self.demands.iter().map(|demand| demand.chances.len()).sum();
        25 + self.cells * (taps / self.demands.len()) / 30
    }

    #[inline(always)]
    fn refill_cost(&self, from: Node, to: Node) -> f32 {
        let (home, out) = (self.depot_legs[from as usize].0, self.depot_legs[to as usize].1);
        let direct = (self.problem.distances.get(from, to) * self.per_unit) as f32;
        if self.refills && from != 0 { home + out - direct } else { f32::MAX }
    }

    /// From the costs to come after `to`, those after `from`. They are stored relative to driving
    /// on with a full vehicle, whose cost is returned.
    #[inline(always)]
    pub fn back(&self, from: Node, to: Node, later: &[f32], out: &mut [f32]) -> f64 {
        let Demand { least, chances } = &self.demands[to as usize];
        let (most, full) = (least + chances.len() - 1, self.margin + self.cells - 1);
        let trip = self.depot_legs[to as usize].0 + self.depot_legs[to as usize].1;
        let out = &mut out[self.margin..];
        let skipped = least / WIDTH * WIDTH;
        out[..skipped].fill(0.0);
        convolve(&later[self.margin + skipped - most..], chances, &mut out[skipped..]);
        let mut failing = 0.0;
        for (steps, chance) in (*least..most + 1).zip(chances).rev() {
            out[steps] += failing;
            failing += chance * (trip + later[full - steps]);
        }
        out[..*least].fill(failing);
        let (when_full, refill) = (out[self.cells - 1], self.refill_cost(from, to));
        for cost in out {
            *cost = if *cost - when_full < refill { *cost - when_full } else { refill };
        }
        f64::from(when_full)
    }

    /// From the load after `from`, whose `costs` show where it refills, the load after `to`.
    /// These rows run from a full vehicle to an empty one. Returns the chance of a failure at `to`.
    #[inline(always)]
    pub fn forward(
        &self,
        (from, to): (Node, Node),
        costs: &[f32],
        load: &mut [f32],
        out: &mut [f32],
    ) -> f32 {
        let Demand { least, chances } = &self.demands[to as usize];
        let (most, end) = (least + chances.len() - 1, self.margin + self.cells);
        let (refill, mut refilled) = (self.refill_cost(from, to), 0.0);
        for (mass, &cost) in
            load[self.margin..end].iter_mut().zip(costs[self.margin..end].iter().rev())
        {
            // Dropping specks keeps subnormal numbers, which are slow, out of the table.
            if cost >= refill || *mass < 1e-12 {
                refilled += std::mem::take(mass);
            }
        }
        load[self.margin] += refilled;
        convolve(&load[self.margin - most..], chances, &mut out[self.margin..]);
        let (mut failing, mut failure) = (load[end - least..end].iter().sum::<f32>(), 0.0);
        for (steps, chance) in (*least..).zip(chances) {
            out[self.margin + steps] += chance * failing;
            failure += chance * failing;
            failing += load[end - steps - 1];
        }
        failure
    }
}
