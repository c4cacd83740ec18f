//! Simulated annealing over single moves, without a descent.

use std::f64::consts::LN_2;

use rand::RngExt;

use super::iterated_search::IteratedSearch;
use crate::evaluation::incremental::CostModel;
use crate::search::ils::random_move;

/// Consecutive proposals of one kind. Longer runs help branch prediction, and mix the kinds less.
const RUN: usize = 25;

/// Runs one batch of Metropolis steps. Unlike local perturbations, they change the whole tour
/// gradually, which lets a long tour align its likely failures with passes near the depot.
pub fn steps(search: &mut IteratedSearch<impl CostModel>, temperature: f64) {
    let (neighbours, first) = (search.neighbours(), search.span().start);
    for kind in (0..RUN * random_move::KINDS).map(|count| count / RUN) {
        let state = &mut search.state;
        // The leading and trailing zeros of one draw give an approximately exponential acceptance
        // threshold and a heavy-tailed slack.
        let bits: u64 = search.rng.random();
        let halvings = f64::from(bits.leading_zeros()) + (bits & 1023) as f64 / 1024.0;
        let allowance = LN_2 * temperature * search.leg * halvings;
        let slack = search.leg * f64::from(1 << ((bits >> 10).trailing_zeros() / 2).min(20));
        let (limit, bits) = (allowance + slack, search.rng.random());
        let Some(edit) = random_move::draw(&state.tour, neighbours, kind, limit, bits) else {
            continue;
        };
        let length = state.tour.length_change(&edit);
        if length < limit && edit.start >= first && !state.meter.stopped() {
            state.meter.spend(state.model.work(edit.window().len()));
            state.meter.evaluations += 1;
            if length + state.model.delta(&state.tour, &edit) < allowance {
                state.apply(&edit);
                search.accept(f64::INFINITY);
            }
        }
    }
    search.state.meter.spend(10_000);
}
