//! All threads on one tour: in each round, every thread anneals its own stretch of it.

use rayon::prelude::*;

use super::budget::{Budget, Cooling};
use super::pricing::CostModel;
use super::random::below;
use super::worker::Worker;
use crate::problem::Node;

/// Cools once over what is left of the budgets, and returns the best tour between two rounds.
pub fn anneal<M: CostModel>(
    team: &mut [(Worker<M>, Budget)],
    mut tour: Vec<Node>,
    cooling: Cooling,
) -> Vec<Node> {
    let (customers, threads, begun) = (tour.len(), team.len(), team[0].1.used());
    let round_work = 20_000_000.max(2000 * customers as u64);
    let mut best = (f64::INFINITY, Vec::new());
    loop {
        team.par_iter_mut().for_each(|(worker, _)| worker.restart(&tour));
        if team[0].0.best_cost < best.0 {
            best = (team[0].0.best_cost, tour.clone());
        }
        if team.iter().all(|(_, budget)| budget.used() >= 1.0) {
            return best.1;
        }
        let shift = below(&mut team[0].0.rng, customers / threads + 1);
        let cut = |k: usize| match k {
            0 => 1,
            _ if k == threads => customers + 1,
            _ => 1 + (customers * (2 * k - 1) / (2 * threads) + shift).min(customers - 1),
        };
        team.par_iter_mut().enumerate().for_each(|(k, (worker, budget))| {
            let (span, until) = (cut(k)..cut(k + 1), worker.state.pace.work() + round_work);
            while let used @ ..1.0 = budget.used()
                && worker.state.pace.work() < until
            {
                let temperature = cooling.temperature(((used - begun) / (1.0 - begun)).max(0.0));
                budget.spend(|| worker.iterate(&span, temperature));
            }
        });
        for (k, (worker, _)) in team.iter().enumerate() {
            tour[cut(k) - 1..cut(k + 1) - 1]
                .copy_from_slice(&worker.state.tour.nodes()[cut(k)..cut(k + 1)]);
        }
    }
}
