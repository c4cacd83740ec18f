//! One thread's population search: it anneals many starts briefly, and then their crossings.

use rand::RngExt;

use super::budget::{Budget, Cooling};
use super::construct;
use super::population::Population;
use super::pricing::CostModel;
use super::trips::Planner;
use super::worker::Worker;

/// The population starts small, so that a short run has a good tour early. It takes in a new
/// start after every so many children, until it is full.
const FIRST_SIZE: usize = 6;
const CHILDREN_A_START: usize = 8;
const FULL_SIZE: usize = 20;
const KICKS: Cooling = Cooling::new(0.4, 0.05, 1.0);

/// Works until the share `until` of the budget is used, and leaves `worker` at the best tour.
pub fn evolve<M: CostModel>(
    worker: &mut Worker<M>,
    budget: &mut Budget,
    planner: Option<&Planner>,
    until: f64,
) {
    let (mut population, mut child) = (Population::default(), worker.best().to_vec());
    let customers = child.len() as f64;
    let kicks = Cooling { iterations: 0.15 * customers, ..KICKS };
    let mut loose = child.clone();
    // The share of the budget that new starts may still take, and when the present one began.
    let (mut for_starts, mut begun) = (if planner.is_some() { 0.3 } else { 0.1 }, Some(0.0));
    let mut size = FIRST_SIZE;
    for born in 1.. {
        worker.descend(&loose);
        worker.anneal(budget, kicks);
        let used = budget.used() / until;
        population.insert(worker.best_cost, worker.best(), size, 0.2 * (1.0 - used));
        if used >= 1.0 {
            break;
        }
        for_starts -= begun.take().map_or(0.0, |begun| used - begun);
        size = match for_starts > 0.0 {
            true => FULL_SIZE.min(FIRST_SIZE + born / CHILDREN_A_START),
            false => population.len().max(4),
        };
        if population.len() >= size {
            population.cross(&mut worker.rng, &mut child, &mut loose);
        } else {
            match planner.filter(|_| worker.rng.random_bool(0.7)) {
                Some(planner) => child = planner.plan_briefly(budget, &mut worker.rng),
                None => construct::ramble(
                    worker.state.tour.distances,
                    worker.neighbours(),
                    &mut worker.rng,
                    &mut child,
                ),
            }
            loose.clone_from(&child);
            begun = Some(used);
        }
        worker.restart(&child);
    }
    worker.restart(population.best());
}
