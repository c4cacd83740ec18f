//! Plain simulated annealing, with no descent between its steps.

use std::f64::consts::LN_2;

use rand::RngExt;

use super::iterated_search::IteratedSearch;
use crate::evaluation::incremental::CostModel;
use crate::search::ils::random_move;

/// Steps of one kind come in runs of this many. Longer runs keep the branches predictable, and
/// mix the kinds less.
const RUN: usize = 25;

/// A batch of steps. Unlike kicks, they move
/// the whole tour at once, which is how a long one comes to pass the depot at each failure.
pub fn steps(search: &mut IteratedSearch<impl CostModel>, temperature: f64) {
    let (neighbours, first) = (search.neighbours(), search.span().start);
    for kind in (0..RUN * random_move::KINDS).map(|count| count / RUN) {
        let state = &mut search.state;
        // Roughly exponential and heavy-tailed draws, from the runs of zeros in one number.
        let bits: u64 = search.rng.random();
        let allowance = LN_2
            * temperature
            * search.leg
            * (f64::from(bits.leading_zeros()) + (bits & 1023) as f64 / 1024.0);
        let slack = search.leg * f64::from(1 << ((bits >> 10).trailing_zeros() / 2).min(20));
        let Some(edit) = random_move::draw(
            &state.tour,
            neighbours,
            kind,
            allowance + slack,
            search.rng.random(),
        ) else {
            continue;
        };
        let length = state.tour.length_change(&edit);
        if length < allowance + slack && edit.start >= first && !state.pace.stopped() {
            state.pace.spend(state.model.work(edit.window().len()));
            if length + state.model.price(&state.tour, &edit) < allowance {
                state.apply(&edit);
                search.accept(f64::INFINITY);
            }
        }
    }
    search.state.pace.spend(10_000);
}
