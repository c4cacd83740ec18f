//! Lagrange multipliers for "enter each customer once" and for cuts, raised by the volume
//! algorithm (Barahona and Anbil, 2000).

use super::cuts::{self, Cut};
use super::node_set::Set;
use crate::model::Problem;

/// A dualised constraint. The row of a single customer is its degree equation.
pub struct Row<const W: usize> {
    /// The constraint.
    pub cut: Cut<W>,
    /// The multiplier of the best bound so far.
    pub price: f64,
    /// The violation by the averaged primal solution, which is the search direction.
    violation: f64,
}

/// The state of the volume algorithm. A "price" is a dual price, or Lagrange multiplier.
pub struct Duals<const W: usize> {
    nodes: usize,
    /// The row-major distance matrix.
    pub distances: Vec<f64>,
    /// A row for each customer, in order, and then the cuts.
    pub rows: Vec<Row<W>>,
    /// The averaged primal solution: the row-major flow on each arc.
    flow: Vec<f64>,
    /// The best Lagrangian bound, which the rows' prices attain.
    pub bound: f64,
    step_size: f64,
    failed_steps: usize,
}

impl<const W: usize> Duals<W> {
    /// Prices each customer at its cheapest incoming arc plus its average failure cost.
    pub fn new(problem: &Problem, weights: &[f64]) -> Self {
        let nodes = problem.customers() + 1;
        let distances = problem.distances.head(nodes);
        let weight = weights.iter().sum::<f64>() / weights.len() as f64;
        let row = |node: usize| {
            let arrivals =
                (0..nodes).filter(|&from| from != node).map(|from| distances[from * nodes + node]);
            let price = arrivals.fold(f64::INFINITY, f64::min) + weight * problem.round_trips[node];
            Row { cut: Cut::subtour(Set::EMPTY.with(node)), price, violation: 0.0 }
        };
        let rows = (1..nodes).map(row).collect();
        let (flow, bound) = (vec![0.0; nodes * nodes], f64::NEG_INFINITY);
        Self { nodes, distances, rows, flow, bound, step_size: 0.1, failed_steps: 0 }
    }

    /// The multipliers of the best bound, by row.
    pub fn prices(&self) -> Vec<f64> {
        self.rows.iter().map(|row| row.price).collect()
    }

    /// The constant term of the Lagrangian: the bound is this plus the least reduced cost of a
    /// walk.
    pub fn offset(&self, prices: &[f64]) -> f64 {
        self.rows.iter().zip(prices).map(|(row, price)| price * row.cut.rhs()).sum()
    }

    /// The next trial multipliers, from a Polyak step towards the bound `target`.
    pub fn propose(&self, target: f64) -> Vec<f64> {
        let is_cut = |index: usize| index + 1 >= self.nodes;
        let rows = || self.rows.iter().enumerate();
        let free = rows().filter(|&(i, row)| !is_cut(i) || row.price > 0.0 || row.violation > 0.0);
        let norm: f64 = free.map(|(_, row)| row.violation.powi(2)).sum();
        let step = if self.bound.is_finite() {
            self.step_size * (target - self.bound) / norm.max(1e-3)
        } else {
            0.0
        };
        let moved = rows().map(|(i, row)| (i, row.price + step * row.violation));
        moved.map(|(i, price)| if is_cut(i) { price.max(0.0) } else { price }).collect()
    }

    /// The row-major reduced cost of every arc under `prices`.
    pub fn reduced_costs(&self, prices: &[f64]) -> Vec<f64> {
        let (nodes, mut costs) = (self.nodes, self.distances.clone());
        let (mut leaving, mut entering) = (vec![0.0; nodes], vec![0.0; nodes]);
        let everyone: Set<W> = (0..nodes).collect();
        for (row, &price) in self.rows.iter().zip(prices).filter(|&(_, &price)| price != 0.0) {
            // Arcs entering a set equal those leaving its complement, so use the smaller side.
            let small = 2 * row.cut.set.len() < nodes;
            let (side, ends) = if small {
                (row.cut.set, &mut entering)
            } else {
                (everyone.minus(row.cut.set), &mut leaving)
            };
            for &(a, b) in &row.cut.teeth {
                costs[a * nodes + b] += price;
                costs[b * nodes + a] += price;
            }
            let members: Vec<usize> = side.iter().collect();
            for &from in &members {
                ends[from] += price;
                members.iter().for_each(|to| costs[from * nodes + to] += price);
            }
        }
        for (row, leaving) in costs.chunks_mut(nodes).zip(leaving) {
            row.iter_mut().zip(&entering).for_each(|(cost, entering)| *cost -= leaving + entering);
        }
        costs
    }

    /// Averages the cheapest `walk` under `prices` into the primal solution, keeps the prices if
    /// their `bound` is the best, and adapts the step size.
    pub fn update(&mut self, prices: &[f64], bound: f64, walk: &[usize]) {
        let arcs = || [0].iter().chain(walk).zip(walk.iter().chain(&[0]));
        let entries = |set: &Set<W>| {
            arcs().filter(|&(&from, &to)| set.contains(to) & !set.contains(from)).count()
        };
        let mut driven = vec![0.0; self.flow.len()];
        arcs().for_each(|(from, to)| driven[from * self.nodes + to] += 1.0);
        let slope = |cut: &Cut<W>| {
            cut.rhs() - entries(&cut.set) as f64 + cut.along_teeth(&driven, self.nodes)
        };
        let slopes: Vec<f64> = self.rows.iter().map(|row| slope(&row.cut)).collect();
        let (mut along, mut old, mut new) = (0.0, 0.0, 0.0);
        for (row, slope) in
            self.rows.iter().zip(&slopes).filter(|(row, _)| row.price != 0.0 || row.violation > 0.0)
        {
            (along, old, new) =
                (along + slope * row.violation, old + row.violation.powi(2), new + slope * slope);
        }
        // The convex weight that minimises the norm of the averaged subgradient.
        let ideal = (old - along) / (old - 2.0 * along + new).max(1e-12);
        let weight = if self.bound.is_finite() { ideal.clamp(0.025, 0.1) } else { 1.0 };
        for (row, slope) in self.rows.iter_mut().zip(slopes) {
            row.violation += weight * (slope - row.violation);
        }
        for (flow, driven) in self.flow.iter_mut().zip(driven) {
            *flow += weight * (driven - *flow);
        }

        if bound > self.bound {
            self.rows.iter_mut().zip(prices).for_each(|(row, &price)| row.price = price);
            (self.bound, self.failed_steps) = (bound, 0);
            if along >= 0.0 {
                self.step_size = (self.step_size * 1.1).min(2.0);
            }
        } else {
            self.failed_steps += 1;
            if self.failed_steps.is_multiple_of(10) {
                self.step_size = (self.step_size * 0.66).max(1e-4);
            }
        }
    }

    /// Drops slack cuts, and adds those that the averaged primal solution violates.
    pub fn renew_cuts(&mut self) {
        self.rows.retain(|row| row.cut.set.len() == 1 || row.price > 0.0 || row.violation > -0.2);
        for (cut, violation) in cuts::violated::<W>(&self.flow, self.nodes) {
            if self.rows.iter().all(|row| row.cut != cut) {
                self.rows.push(Row { cut, price: 0.0, violation });
            }
        }
    }

    /// Restores a minimum step size after the relaxation has been tightened.
    pub fn refresh(&mut self) {
        self.step_size = self.step_size.max(0.01);
    }
}
