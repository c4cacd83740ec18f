//! One thread's population search: it anneals many starts briefly, and then their crossings.

use rand::RngExt;

use super::iterated_search::IteratedSearch;
use super::population::Population;
use super::trips::TripPlanner;
use crate::search::control::budget::{Budget, Cooling};
use crate::search::pricing::CostModel;
use crate::search::tour::construction;

/// The population starts small, so that a short run has a good tour early. It takes in a new
/// start after every so many children, until it is full.
const FIRST_SIZE: usize = 6;
const CHILDREN_A_START: usize = 8;
const FULL_SIZE: usize = 20;
const LEAST_SIZE: usize = 4;
/// The work on each child. More gives better children, and fewer.
const KICKS: Cooling = Cooling::new(0.4, 0.05, 1.0);
const KICKS_A_CUSTOMER: f64 = 0.15;
/// The share of legs in which members should differ at first. More converges later, and better.
const SPACING: f64 = 0.2;
/// The share of the budget that new starts may take from crossover, without and with planned trips.
const SHARE_FOR_STARTS: f64 = 0.1;
const SHARE_FOR_TRIPS: f64 = 0.3;
/// How many of the starts are planned trips, which are good but alike.
const STARTS_FROM_TRIPS: f64 = 0.7;

/// Works until the budget is used, and leaves `search` at the best tour.
pub fn evolve<M: CostModel>(
    search: &mut IteratedSearch<M>,
    budget: &mut Budget,
    planner: Option<&TripPlanner>,
) {
    let (mut population, mut child) = (Population::default(), search.best().to_vec());
    let customers = child.len() as f64;
    let kicks = Cooling { iterations: KICKS_A_CUSTOMER * customers, ..KICKS };
    let mut loose = child.clone();
    // The share of the budget that new starts may still take, and when the present one began.
    let (mut for_starts, mut begun) =
        (if planner.is_some() { SHARE_FOR_TRIPS } else { SHARE_FOR_STARTS }, Some(0.0));
    let mut size = FIRST_SIZE;
    for born in 1.. {
        search.descend(&loose);
        search.kick_while_cooling(budget, kicks);
        let used = budget.used();
        population.insert(search.best_cost, search.best(), size, SPACING * (1.0 - used));
        if used >= 1.0 {
            break;
        }
        for_starts -= begun.take().map_or(0.0, |begun| used - begun);
        size = match for_starts > 0.0 {
            true => FULL_SIZE.min(FIRST_SIZE + born / CHILDREN_A_START),
            false => population.len().max(LEAST_SIZE),
        };
        if population.len() >= size {
            population.cross(&mut search.rng, &mut child, &mut loose);
        } else {
            match planner.filter(|_| search.rng.random_bool(STARTS_FROM_TRIPS)) {
                Some(planner) => child = planner.plan_briefly(budget, &mut search.rng),
                None => construction::random_nearest_neighbour(
                    search.state.tour.distances,
                    search.neighbours(),
                    &mut search.rng,
                    &mut child,
                ),
            }
            loose.clone_from(&child);
            begun = Some(used);
        }
        search.restart(&child);
    }
    search.restart(population.best());
}
