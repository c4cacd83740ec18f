//! Parallel search by decomposition: in each round, every thread improves its own stretch of one
//! tour.

use rayon::prelude::*;

use super::iterated_search::IteratedSearch;
use crate::evaluation::incremental::CostModel;
use crate::model::Node;
use crate::search::budget::{Budget, Cooling};
use crate::search::random::below;

/// The least work per round in estimated nanoseconds, in total and per stop. Shorter rounds move
/// the borders more often, and spend more on synchronising the tour.
const ROUND_WORK: u64 = 20_000_000;
const ROUND_WORK_PER_STOP: u64 = 2000;

/// Anneals `tour` until every worker's budget is spent, and returns the best tour seen between
/// rounds. In a round, each worker starts from the whole tour and changes only its own stretch.
/// The stretches are then joined.
pub fn anneal<M: CostModel>(
    workers: &mut [(IteratedSearch<M>, Budget)],
    mut tour: Vec<Node>,
    cooling: Cooling,
) -> Vec<Node> {
    let (customers, threads, begun) = (tour.len(), workers.len(), workers[0].1.used());
    let round_work = ROUND_WORK.max(ROUND_WORK_PER_STOP * customers as u64);
    let (first, cooling) = (workers[0].0.span().start, workers[0].0.params.cooling(cooling));
    let mut best = (f64::INFINITY, Vec::new());
    loop {
        workers.par_iter_mut().for_each(|(search, _)| search.restart(&tour));
        if workers[0].0.best_cost < best.0 {
            best = (workers[0].0.best_cost, tour.clone());
        }
        if workers.iter().all(|(_, budget)| budget.used() >= 1.0) {
            return best.1;
        }
        // Worker `k` owns the positions `cut(k)..cut(k + 1)`. The inner borders move at random in
        // each round, so that stops on both sides of one can later be improved together.
        let shift = below(&mut workers[0].0.rng, customers / threads + 1);
        let middle = |k: usize| customers * (2 * k - 1) / (2 * threads);
        let cut = |k: usize| match k {
            0 => first,
            _ if k == threads => customers + 1,
            _ => 1 + (middle(k) + shift).clamp(first - 1, customers - 1),
        };
        workers.par_iter_mut().enumerate().for_each(|(k, (search, budget))| {
            let (span, until) = (cut(k)..cut(k + 1), search.state.meter.work() + round_work);
            while let used @ ..1.0 = budget.used()
                && search.state.meter.work() < until
            {
                let temperature = cooling.temperature(((used - begun) / (1.0 - begun)).max(0.0));
                budget.spend(|| search.iterate(&span, temperature));
            }
        });
        // A search's positions count the depot as 0, and `tour` leaves it out.
        for (k, (search, _)) in workers.iter().enumerate() {
            tour[cut(k) - 1..cut(k + 1) - 1]
                .copy_from_slice(&search.state.tour.nodes()[cut(k)..cut(k + 1)]);
        }
    }
}
