//! The iterated local search of İşleyen and Baykoç (2008). [`ClassicParams`] holds the choices that
//! the paper leaves open.

pub(crate) mod descent;
mod params;

use descent::descend;
pub use params::{Acceptance, ClassicParams, Neighbourhood, Pivot, StartTour};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::evaluation::incremental::{CostModel, EvaluatedTour};
use crate::model::control::Control;
use crate::model::moves::{Move, Piece};
use crate::model::{Node, Problem};
use crate::search::budget::Cooling;
use crate::search::random::{Random, below, exponential};
use crate::search::{Options, construction};

/// The iteration limit when the caller gives no limit.
pub const DEFAULT_ITERATIONS: u64 = 1000;
/// The temperatures of [`Acceptance::Annealing`], in units of the current cost per leg.
const COOLING: Cooling = Cooling::new(0.5, 0.01, 1.0);

/// Descends from a start tour, and then repeats double bridges, a descent and the acceptance test.
/// A restart takes the place of one iteration. Returns the best tour seen.
pub fn search<M: CostModel>(
    problem: &Problem,
    model: M,
    options: &Options,
    control: &Control,
) -> Vec<Node> {
    let (params, customers, mut rng) = (&options.classic, problem.customers(), options.random(0));
    if options.initial_tour.is_some() && params.restart_after.is_none() {
        control.ignore("start");
    }
    let start_tour = |from, rng: &mut Random| match params.start {
        StartTour::Nearest => construction::nearest_neighbour(problem, from, control),
        StartTour::Random => {
            let mut stops: Vec<Node> = (1..=customers as Node).collect();
            stops.shuffle(rng);
            stops
        }
    };
    let mut best = options.initial_tour.clone().unwrap_or_else(|| start_tour(0, &mut rng));
    let mut state = EvaluatedTour::new(problem, model, &best, control);
    let mut best_cost = f64::INFINITY;
    let mut keep = |state: &mut EvaluatedTour<M>| {
        state.keep();
        if state.cost() < best_cost {
            best_cost = state.cost();
            best.copy_from_slice(state.tour.stops());
            control.record_tour(best_cost, &best);
        }
    };
    descend(&mut state, params);
    keep(&mut state);

    // The cuts have a generator of their own, so that all acceptance tests see the same ones.
    let (mut cuts, mut rng) = (random_cuts(customers, rng), options.random(1));
    let (mut best_since_start, mut stalled, seconds) = (state.cost(), 0, control.remaining());
    for done in 0..options.iterations.unwrap_or(u64::MAX) {
        if state.meter.stopped() || control.has_reached_target() {
            break;
        }
        let restarts = params.restart_after.is_some_and(|limit| stalled >= limit);
        if restarts {
            state.reset(&start_tour(1 + below(&mut rng, customers) as Node, &mut rng));
        } else {
            for [a, b, c] in cuts.by_ref().take(params.perturbations) {
                state.apply(&Move::pair(Piece::new(b..c, false), Piece::new(a..b, false)));
            }
        }
        descend(&mut state, params);
        state.meter.spend(100);
        control.count_iterations(1);
        let allowance = match params.acceptance {
            Acceptance::Better => -state.tolerance(),
            Acceptance::Always => f64::INFINITY,
            Acceptance::Annealing => {
                let progress = match options.iterations {
                    Some(limit) => done as f64 / limit as f64,
                    None if seconds.is_finite() => 1.0 - control.remaining() / seconds,
                    None => 0.0,
                };
                let leg = state.kept_cost() / (customers + 1) as f64;
                COOLING.temperature(progress) * leg * exponential(&mut rng)
            }
        };
        stalled += 1;
        if restarts || state.cost() < best_since_start - state.tolerance() {
            (best_since_start, stalled) = (state.cost(), 0);
        }
        if restarts || state.cost() < state.kept_cost() + allowance {
            keep(&mut state);
        } else {
            state.revert();
        }
    }
    control.count_evaluations(state.meter.evaluations);
    best
}

/// Three distinct, sorted cut positions for each double bridge. A single customer gives none.
pub fn random_cuts(customers: usize, mut rng: Random) -> impl Iterator<Item = [usize; 3]> {
    let draws = std::iter::repeat_with(move || {
        let mut cuts = [(); 3].map(|()| rng.random_range(1..=customers as u32 + 1) as usize);
        cuts.sort_unstable();
        cuts
    });
    draws.take_while(move |_| customers > 1).filter(|[a, b, c]| a < b && b < c)
}
