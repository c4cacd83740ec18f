//! Moves under the paper's recurrence in double precision.
//!
//! The search's own model of the recurrence works in single precision, which is good to about 1e-7
//! of the cost. This one stores, for a load that starts at each stop, the probability that it lasts
//! through each later stop. A move recomputes only the probabilities that it changes. Positions
//! count the customers from 0.

use crate::evaluation::recurrence::{NEGLIGIBLE, Totals};
use crate::model::moves::Move;
use crate::model::{Node, Problem};

/// The recurrence's tables for one tour.
#[derive(Default)]
pub struct PreciseRecurrence {
    totals: Totals,
    /// The first stop at which each load may fail.
    first: Vec<usize>,
    /// `fits[offsets[j]..offsets[j + 1]]` is the probability that load `j` lasts through each stop
    /// from `first[j]` on, until that is zero.
    fits: Vec<f64>,
    offsets: Vec<usize>,
    /// No load up to this one fails at or after this position.
    reach: Vec<usize>,
    /// The probability that a load starts at each stop.
    restart: Vec<f64>,
    /// The cost of a failure at each stop, plus all later recourse.
    to_go: Vec<f64>,
    /// A copy of `totals` and `to_go` that holds the candidate while a move is evaluated.
    trial: (Totals, Vec<f64>),
    nodes: Vec<Node>,
}

/// The probabilities of failure, from those of lasting through consecutive stops.
fn failures(fits: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    fits.scan(1.0, |fitted, fits| Some(std::mem::replace(fitted, fits) - fits))
}

/// The expected cost of a load's failure, where `fits` and `to_go` begin at the same stop.
fn onward(fits: impl Iterator<Item = f64>, to_go: &[f64]) -> f64 {
    failures(fits).zip(to_go).map(|(chance, cost)| chance * cost).sum()
}

impl PreciseRecurrence {
    /// Computes the tables for `stops`.
    pub fn new(problem: &Problem, stops: &[Node]) -> Self {
        let totals = Totals::new(stops.iter().map(|&node| problem.share(node)));
        let to_go = stops.iter().map(|&node| problem.round_trips[node as usize]).collect();
        let restart = vec![0.0; stops.len()];
        let mut tables = Self { to_go, restart, offsets: vec![0], ..Self::default() };
        tables.restart[0] = 1.0;
        let (mut first, mut reach) = (0, 0);
        for j in 0..stops.len() {
            first = totals.first_failure(j, first);
            tables.fits.extend(totals.fits(j, first, 1.0));
            tables.offsets.push(tables.fits.len());
            let (row, starts) = (&tables.fits[tables.offsets[j]..], tables.restart[j]);
            for (sum, fails) in
                tables.restart[first..].iter_mut().zip(failures(row.iter().copied()))
            {
                *sum += starts * fails;
            }
            reach = reach.max(first + row.len());
            tables.first.push(first);
            tables.reach.push(reach);
        }
        for j in (0..stops.len()).rev() {
            let later = onward(tables.row(j).iter().copied(), &tables.to_go[tables.first[j]..]);
            tables.to_go[j] += later;
        }
        Self { trial: (totals.clone(), tables.to_go.clone()), totals, ..tables }
    }

    fn row(&self, j: usize) -> &[f64] {
        &self.fits[self.offsets[j]..self.offsets[j + 1]]
    }

    /// The change in recourse cost that `edit` would cause in the tour with these `nodes`, which
    /// include its start and end.
    pub fn delta(&mut self, problem: &Problem, nodes: &[Node], edit: &Move) -> f64 {
        let (start, end) = (edit.start - 1, edit.end - 1);
        let trip = |node: Node| problem.round_trips[node as usize];
        edit.arrange(nodes, &mut self.nodes);
        let (totals, to_go) = &mut self.trial;
        // The total after the window's last stop is the same in any order.
        totals.write(start, self.nodes[..end - start - 1].iter().map(|&node| problem.share(node)));
        for j in (start..end).rev() {
            let first = totals.first_failure(j, self.first[j]);
            let later = onward(totals.fits(j, first, 1.0), &to_go[first..]);
            to_go[j] = trip(self.nodes[j - start]) + later;
        }
        let change = if start == 0 {
            (to_go[0] - trip(self.nodes[0])) - (self.to_go[0] - trip(nodes[1]))
        } else {
            let entering = self.reach.partition_point(|&reach| reach <= start)..start;
            let likely = entering.filter(|&j| self.restart[j] >= NEGLIGIBLE);
            likely.map(|j| self.restart[j] * self.entering_change(j, start, end)).sum()
        };
        self.trial.0.restore(&self.totals, start..end);
        self.trial.1[start..end].copy_from_slice(&self.to_go[start..end]);
        change
    }

    /// The change in the expected cost of load `j`, which starts before the window `start..end`.
    fn entering_change(&self, j: usize, start: usize, end: usize) -> f64 {
        let ((totals, to_go), first, row) = (&self.trial, self.first[j], self.row(j));
        if first >= end {
            return 0.0;
        }
        let old = |i: usize| if i < first { 1.0 } else { *row.get(i - first).unwrap_or(&0.0) };
        let from = if first < start { start } else { first.min(totals.first_failure(j, first)) };
        let from = from.max(start);
        let (mut before, mut change) = ((old(from - 1), old(from - 1)), 0.0);
        let mut new = totals.fits(j, from, before.0);
        for (i, (cost, old_cost)) in (from..).zip(to_go[from..].iter().zip(&self.to_go[from..])) {
            let now = (new.next().unwrap_or(0.0), old(i));
            change += (before.0 - now.0) * cost - (before.1 - now.1) * old_cost;
            // Once the two agree at or after the window's last stop, they do so for good.
            if now.0 == now.1 && (i + 1 >= end || now.0 == 0.0) {
                break;
            }
            before = now;
        }
        change
    }
}
