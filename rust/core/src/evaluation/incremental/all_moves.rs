//! Exhaustive scans of the paper's exchange and reversal neighbourhoods, one row of moves at a
//! time.

use std::ops::Range;

use super::{CostModel, EvaluatedTour};
use crate::model::moves::Move;
use crate::model::{Table, Tour};

/// The most work between two stop checks, in estimated nanoseconds.
const BATCH_WORK: usize = 500_000;

/// A sequence of moves that is indexed by their last position.
pub trait Row: Copy {
    /// The move with this last position.
    fn edit(self, last: usize) -> Move;

    /// The change in length.
    fn length(self, tour: &mut Tour, last: usize) -> f64 {
        tour.length_change(&self.edit(last))
    }

    /// The first of `lasts` for which `test(last, change in length)` holds. Consecutive moves share
    /// loads, which makes this much faster than calling [`Self::length`] for each.
    fn find(
        self,
        tour: &Tour,
        table: Table,
        lasts: Range<usize>,
        test: impl FnMut(usize, f64) -> bool,
    ) -> Option<usize>;

    /// The change in recourse cost, given the change `before` of the previous move in the row.
    fn delta(self, tour: &Tour, model: &mut impl CostModel, last: usize, before: f64) -> f64;
}

/// The exchanges of the stop at this position with each later one.
#[derive(Clone, Copy)]
pub struct Exchanges(pub usize);

/// The reversals whose first and last positions have this sum, from the narrowest outwards.
#[derive(Clone, Copy)]
pub struct Reversals(pub usize);

impl Row for Exchanges {
    fn edit(self, last: usize) -> Move {
        Move::exchange(self.0, last)
    }

    fn length(self, tour: &mut Tour, last: usize) -> f64 {
        tour.exchange_length(self.0, last)
    }

    #[inline(always)]
    fn find(
        self,
        tour: &Tour,
        table: Table,
        lasts: Range<usize>,
        mut test: impl FnMut(usize, f64) -> bool,
    ) -> Option<usize> {
        let (i, nodes, legs) = (self.0, tour.nodes(), tour.legs());
        let (before, stop, after) =
            (table.row(nodes[i - 1]), table.row(nodes[i]), table.row(nodes[i + 1]));
        let freed = legs[i - 1] + legs[i];
        // Adjacent stops keep the leg between them, which would be counted as removed twice.
        let mut own = if lasts.start == i + 1 { freed - 2.0 * legs[i] } else { freed };
        let (nodes, legs) = (&nodes[..=lasts.end], &legs[..lasts.end]);
        let (mut a, mut b) = (nodes[lasts.start - 1] as usize, nodes[lasts.start] as usize);
        let mut into = legs[lasts.start - 1];
        for j in lasts {
            let (c, out_of) = (nodes[j + 1] as usize, legs[j]);
            let change = before[b] + after[b] + stop[a] + stop[c] - (into + out_of + own);
            if test(j, change) {
                return Some(j);
            }
            (a, b, into, own) = (b, c, out_of, freed);
        }
        None
    }

    #[inline(always)]
    fn delta(self, tour: &Tour, model: &mut impl CostModel, last: usize, _: f64) -> f64 {
        model.exchange_delta(tour, self.0, last)
    }
}

impl Row for Reversals {
    #[inline(always)]
    fn edit(self, last: usize) -> Move {
        Move::reversal(self.0 - last..last + 1)
    }

    #[inline(always)]
    fn find(
        self,
        tour: &Tour,
        table: Table,
        lasts: Range<usize>,
        mut test: impl FnMut(usize, f64) -> bool,
    ) -> Option<usize> {
        let (nodes, legs) = (&tour.nodes()[..=lasts.end], &tour.legs()[..lasts.end]);
        let (mut first, mut last) = (nodes[self.0 - lasts.start], nodes[lasts.start]);
        for j in lasts {
            let ahead = self.0 - j - 1;
            let (freed, before, after) = (legs[ahead] + legs[j], nodes[ahead], nodes[j + 1]);
            let change = table.get(before, last) + table.get(first, after) - freed;
            if test(j, change) {
                return Some(j);
            }
            (first, last) = (before, after);
        }
        None
    }

    #[inline(always)]
    fn delta(self, tour: &Tour, model: &mut impl CostModel, last: usize, before: f64) -> f64 {
        model.wider_reversal_delta(tour, self.0 - last, last, before)
    }
}

/// Scans each row over its range of last positions and applies every improving move, until the run
/// stops. Returns whether the tour improved.
pub fn scan<M: CostModel>(
    state: &mut EvaluatedTour<M>,
    rows: impl Iterator<Item = (impl Row, Range<usize>)>,
) -> bool {
    let (tolerance, before) = (state.tolerance(), state.cost());
    let work = state.model.work(state.tour.customers());
    let batch_size = 1 + BATCH_WORK / work;
    for (row, mut lasts) in rows {
        let mut recourse = 0.0;
        while !lasts.is_empty() && !state.meter.stopped() {
            let batch = lasts.start..lasts.end.min(lasts.start + batch_size);
            state.meter.spend(work * batch.len() / 16);
            lasts.start = batch.end;
            let found;
            (found, recourse) = first_improvement(
                row,
                &mut state.tour,
                &mut state.model,
                batch,
                recourse,
                tolerance,
            );
            if let Some(last) = found {
                state.apply(&row.edit(last));
                // Repeating the move would undo it, so its change in cost is now negated.
                (lasts.start, recourse) = (last + 1, -recourse);
            }
        }
    }
    state.cost() < before - tolerance
}

/// The first of `lasts` whose move improves the tour, and the change in recourse cost of the last
/// move tried.
#[inline(never)]
fn first_improvement(
    row: impl Row,
    tour: &mut Tour,
    model: &mut impl CostModel,
    mut lasts: Range<usize>,
    mut recourse: f64,
    tolerance: f64,
) -> (Option<usize>, f64) {
    let found = match tour.distances.table() {
        Some(table) => row.find(tour, table, lasts, |last, length| {
            recourse = row.delta(tour, model, last, recourse);
            length + recourse < -tolerance
        }),
        None => lasts.find(|&last| {
            recourse = row.delta(tour, model, last, recourse);
            row.length(tour, last) + recourse < -tolerance
        }),
    };
    (found, recourse)
}
