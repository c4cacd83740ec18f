//! The iterated local search of İşleyen and Baykoç (2008), as published.

use std::ops::Range;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::moves::{Move, Piece};
use super::pricing::CostModel;
use super::random::Random;
use super::state::State;
use super::tour::Tour;
use super::{Control, Options};
use crate::problem::{Node, Problem};

pub const DEFAULT_ITERATIONS: u64 = 1000;
/// The most work between two chances to stop, in rough nanoseconds.
const BATCH_WORK: usize = 500_000;

/// Descends from a random tour, then repeats: double bridge, descend, keep the result if it is better.
pub fn search<M: CostModel>(
    problem: &Problem,
    model: M,
    options: &Options,
    control: &Control,
) -> Vec<Node> {
    let mut rng = options.random(0);
    let start = options.initial_tour.clone().unwrap_or_else(|| {
        let mut stops: Vec<Node> = (1..=problem.customers() as Node).collect();
        stops.shuffle(&mut rng);
        stops
    });
    let mut state = State::new(problem, model, &start, control);
    descend(&mut state);
    state.keep();
    control.record(state.cost());
    let mut cuts = random_cuts(problem.customers(), rng);
    for _ in 0..options.iterations.unwrap_or(u64::MAX) {
        if state.pace.stopped() {
            break;
        }
        iterate(&mut state, cuts.next());
        state.pace.spend(100);
        control.count_iterations(1);
        control.record(state.cost());
    }
    state.tour.stops().to_vec()
}

/// For each iteration, three different positions to cut before. One customer has none.
pub fn random_cuts(customers: usize, mut rng: Random) -> impl Iterator<Item = [usize; 3]> {
    let draws = std::iter::repeat_with(move || {
        let mut cuts = [(); 3].map(|()| rng.random_range(1..=customers as u32 + 1) as usize);
        cuts.sort_unstable();
        cuts
    });
    draws.take_while(move |_| customers > 1).filter(|[a, b, c]| a < b && b < c)
}

/// One iteration, in which the two sections between the cuts change places.
fn iterate<M: CostModel>(state: &mut State<M>, cuts: Option<[usize; 3]>) {
    if let Some([a, b, c]) = cuts {
        state.apply(&Move::pair(Piece::new(b..c, false), Piece::new(a..b, false)));
    }
    descend(state);
    if state.cost() < state.kept_cost() - state.tolerance() {
        state.keep();
    } else {
        state.revert();
    }
}

/// Two-node exchange until nothing improves, then 2-p-opt until nothing improves.
fn descend<M: CostModel>(state: &mut State<M>) {
    while exchange_pass(state) {}
    while reversal_pass(state) {}
}

/// Tries every exchange once, and makes those that improve the tour.
fn exchange_pass<M: CostModel>(state: &mut State<M>) -> bool {
    let (customers, tolerance, before) = (state.tour.customers(), state.tolerance(), state.cost());
    for i in 1..customers {
        let mut partners = i + 1..customers + 1;
        while let Some(j) = find(state, &mut partners, |tour, model, j| {
            tour.exchange_length(i, j) + model.price_exchange(tour, i, j) < -tolerance
        }) {
            state.apply(&Move::exchange(i, j));
        }
    }
    state.cost() < before - tolerance
}

/// Tries every reversal once, widening around each centre, and makes those that improve the tour.
fn reversal_pass<M: CostModel>(state: &mut State<M>) -> bool {
    let (customers, tolerance, before) = (state.tour.customers(), state.tolerance(), state.cost());
    for sum in 3..2 * customers {
        let (mut lasts, mut recourse) = (sum / 2 + 1..sum.min(customers + 1), 0.0);
        while let Some(j) = find(state, &mut lasts, |tour, model, j| {
            recourse = model.price_wider_reversal(tour, sum - j, j, recourse);
            tour.length_change(&Move::reversal(sum - j..j + 1)) + recourse < -tolerance
        }) {
            state.apply(&Move::reversal(sum - j..j + 1));
            recourse = -recourse;
        }
    }
    state.cost() < before - tolerance
}

/// Uses up `positions` as far as the first whose move `improves` the tour, or until the time is
/// up. The clock is minded between batches, so that the loop over cheap moves holds nothing else.
#[inline(never)]
fn find<M: CostModel>(
    state: &mut State<M>,
    positions: &mut Range<usize>,
    mut improves: impl FnMut(&mut Tour, &mut M, usize) -> bool,
) -> Option<usize> {
    let work = state.model.work(state.tour.customers());
    while positions.start < positions.end && !state.pace.stopped() {
        let mut batch = positions.start..positions.end.min(positions.start + 1 + BATCH_WORK / work);
        state.pace.spend(work * batch.len() / 8);
        let found = batch.find(|&j| improves(&mut state.tour, &mut state.model, j));
        positions.start = batch.start;
        if found.is_some() {
            return found;
        }
    }
    None
}
