//! The iterated local search of İşleyen and Baykoç (2008), as published.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::evaluation::incremental::{CostModel, EvaluatedTour};
use crate::model::control::Control;
use crate::model::moves::{Move, Piece};
use crate::model::{Node, Problem};
use crate::search::Options;
use crate::search::ils::descent::all_moves::{Exchanges, Reversals, scan};
use crate::search::random::Random;

/// The iteration limit when the caller gives no limit.
pub const DEFAULT_ITERATIONS: u64 = 1000;

/// Descends from a random tour, and then repeats a double bridge and a descent, accepting only
/// improvements.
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
    let mut state = EvaluatedTour::new(problem, model, &start, control);
    descend(&mut state);
    state.keep();
    control.record(state.cost());
    let mut cuts = random_cuts(problem.customers(), rng);
    for _ in 0..options.iterations.unwrap_or(u64::MAX) {
        if state.meter.stopped() {
            break;
        }
        iterate(&mut state, cuts.next());
        state.meter.spend(100);
        control.count_iterations(1);
        control.record(state.cost());
    }
    state.tour.stops().to_vec()
}

/// Three distinct, sorted cut positions for each iteration. A single customer gives none.
pub fn random_cuts(customers: usize, mut rng: Random) -> impl Iterator<Item = [usize; 3]> {
    let draws = std::iter::repeat_with(move || {
        let mut cuts = [(); 3].map(|()| rng.random_range(1..=customers as u32 + 1) as usize);
        cuts.sort_unstable();
        cuts
    });
    draws.take_while(move |_| customers > 1).filter(|[a, b, c]| a < b && b < c)
}

/// One iteration: swaps the two sections between the cuts, descends, and accepts or reverts.
fn iterate<M: CostModel>(state: &mut EvaluatedTour<M>, cuts: Option<[usize; 3]>) {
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
fn descend<M: CostModel>(state: &mut EvaluatedTour<M>) {
    let end = state.tour.customers() + 1;
    while scan(state, (1..end - 1).map(|i| (Exchanges(i), i + 1..end))) {}
    while scan(state, (3..2 * end - 2).map(|sum| (Reversals(sum), sum / 2 + 1..sum.min(end)))) {}
}
