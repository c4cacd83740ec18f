//! The exhaustive descent of the classic search.

use std::ops::Range;

use super::{ClassicParams, Neighbourhood, Pivot};
use crate::evaluation::incremental::all_moves::{Exchanges, Reversals, Row, scan};
use crate::evaluation::incremental::{CostModel, EvaluatedTour};
use crate::model::moves::{Move, Piece};
use crate::model::{Table, Tour};

/// Searches each neighbourhood in turn, until none of its moves improves the tour.
pub fn descend<M: CostModel>(state: &mut EvaluatedTour<M>, params: &ClassicParams) {
    let (end, pivot) = (state.tour.customers() + 1, params.improvement);
    for neighbourhood in &params.neighbourhoods {
        match neighbourhood {
            Neighbourhood::Exchange => {
                exhaust(state, pivot, (1..end - 1).map(|i| (Exchanges(i), i + 1..end)));
            }
            Neighbourhood::Reverse => {
                let row = |sum: usize| (Reversals(sum), sum / 2 + 1..sum.min(end));
                exhaust(state, pivot, (3..2 * end - 2).map(row));
            }
            Neighbourhood::Relocate => {
                // Moving a stop back by one is the same as moving its predecessor forward.
                let rows = |i| [(Relocations(i), 1..i - 1), (Relocations(i), i + 1..end)];
                exhaust(state, pivot, (1..end).flat_map(rows));
            }
        }
    }
}

/// Repeats passes over `rows` while they improve the tour. A pass evaluates each move once, so
/// evaluations are counted by the pass, which keeps the count out of the inner loop.
fn exhaust<M: CostModel>(
    state: &mut EvaluatedTour<M>,
    pivot: Pivot,
    rows: impl Iterator<Item = (impl Row, Range<usize>)> + Clone,
) {
    let moves: usize = rows.clone().map(|(_, lasts)| lasts.len()).sum();
    let mut improved = true;
    while improved {
        improved = match pivot {
            Pivot::First => scan(state, rows.clone()),
            Pivot::Best => apply_best(state, rows.clone()),
        };
        if state.meter.stopped() {
            return;
        }
        state.meter.evaluations += moves as u64;
    }
}

/// Applies the best move of `rows` if it improves the tour, and returns whether it did.
fn apply_best<M: CostModel>(
    state: &mut EvaluatedTour<M>,
    rows: impl Iterator<Item = (impl Row, Range<usize>)>,
) -> bool {
    let (tolerance, before) = (state.tolerance(), state.cost());
    let EvaluatedTour { tour, model, meter, .. } = state;
    let (work, mut least, mut best) = (model.work(tour.customers()), -tolerance, None);
    for (row, lasts) in rows.filter(|(_, lasts)| !lasts.is_empty()) {
        let mut recourse = 0.0;
        let mut visit = |tour: &Tour, last, length: f64| {
            recourse = row.delta(tour, model, last, recourse);
            if length + recourse < least {
                (least, best) = (length + recourse, Some(row.edit(last)));
            }
            meter.spend(1 + work / 16);
            meter.stopped()
        };
        let stopped_at = match tour.distances.table() {
            Some(table) => row.find(tour, table, lasts, |last, length| visit(tour, last, length)),
            None => lasts.into_iter().find(|&last| {
                let length = row.length(tour, last);
                visit(tour, last, length)
            }),
        };
        if stopped_at.is_some() {
            break;
        }
    }
    best.inspect(|edit| state.apply(edit));
    state.cost() < before - tolerance
}

/// The moves of the stop at this position to each other position.
#[derive(Clone, Copy)]
pub struct Relocations(pub usize);

impl Row for Relocations {
    fn edit(self, to: usize) -> Move {
        let stop = Piece::new(self.0..self.0 + 1, false);
        match to > self.0 {
            true => Move::pair(Piece::new(self.0 + 1..to + 1, false), stop),
            false => Move::pair(stop, Piece::new(to..self.0, false)),
        }
    }

    fn find(
        self,
        tour: &Tour,
        table: Table,
        mut lasts: Range<usize>,
        mut test: impl FnMut(usize, f64) -> bool,
    ) -> Option<usize> {
        let (i, nodes, legs) = (self.0, tour.nodes(), tour.legs());
        let removal = table.get(nodes[i - 1], nodes[i + 1]) - legs[i - 1] - legs[i];
        lasts.find(|&to| {
            let leg = to - usize::from(to < i);
            let links = table.get(nodes[leg], nodes[i]) + table.get(nodes[i], nodes[leg + 1]);
            test(to, removal + links - legs[leg])
        })
    }

    fn delta(self, tour: &Tour, model: &mut impl CostModel, to: usize, _: f64) -> f64 {
        model.delta(tour, &self.edit(to))
    }
}
