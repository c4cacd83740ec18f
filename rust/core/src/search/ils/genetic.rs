//! The population search: it kicks many starts briefly, and then their crossings.

use std::sync::{Mutex, MutexGuard};

use rand::RngExt;

use super::iterated_search::IteratedSearch;
use super::trip_starts::TripPlanner;
use crate::evaluation::incremental::CostModel;
use crate::model::Node;
use crate::model::Tour;
use crate::search::budget::{Budget, Cooling};
use crate::search::construction;
use crate::search::population::Population;

/// The population starts small, so that a short run has a good tour early. Until it is full, it
/// takes in a new start whenever this many children have been born.
const CHILDREN_A_START: usize = 10;
const FULL_SIZE: usize = 20;
const LEAST_SIZE: usize = 4;
const KICKS: Cooling = Cooling::new(0.4, 0.05, 1.0);
/// The share of legs in which members should differ at first. More converges later, and better.
const SPACING: f64 = 0.2;
/// How many of the starts are planned trips, which are good but alike.
const STARTS_FROM_TRIPS: f64 = 0.7;
/// A crossing with fewer loose ends than this is nearly one of its parents.
const FEWEST_LOOSE: usize = 6;

#[derive(Clone, Copy)]
pub struct Breeding {
    pub first_size: usize,
    /// The share of the budget that new starts may take from crossover.
    pub share_for_starts: f64,
    /// The work on each child. More gives better children, and fewer.
    pub kicks_a_customer: f64,
    /// The most promising of this many crossings becomes the child.
    pub crossings: usize,
    /// What a crossing's length counts for in that choice, since the descent mends length more
    /// easily than where failures fall.
    pub length_weight: f64,
}

/// A population that several threads may work on.
#[derive(Default)]
pub struct Shared(Mutex<Population>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Population> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Takes in `tours`, and leaves `search` at the best member if there is one.
    pub fn adopt<'t>(
        &self,
        search: &mut IteratedSearch<impl CostModel>,
        tours: impl Iterator<Item = &'t Vec<Node>>,
    ) {
        for tour in tours {
            search.restart(tour);
            self.lock().insert(search.best_cost, tour, FULL_SIZE, 0.0);
        }
        let members = self.lock();
        if members.len() > 0 {
            search.restart(members.best());
        }
    }

    pub fn tours(self) -> impl Iterator<Item = Vec<Node>> {
        std::mem::take(&mut *self.lock()).into_tours()
    }
}

/// For a vehicle that is under way, turns the cycle of `stops` to begin with the nearest.
fn turn_to_start(tour: &Tour, stops: &mut [Node]) {
    if let [start, .., end] = *tour.nodes()
        && start != end
    {
        let away = |place: &usize| tour.distances.get(start, stops[*place]);
        let nearest = (0..stops.len()).min_by(|a, b| away(a).total_cmp(&away(b)));
        stops.rotate_left(nearest.unwrap_or(0));
    }
}

/// Works until the budget is used, and leaves `search` at the best tour.
pub fn evolve<M: CostModel>(
    search: &mut IteratedSearch<M>,
    budget: &mut Budget,
    planner: Option<&TripPlanner>,
    breeding: Breeding,
    population: &Shared,
) {
    let mut child = search.best().to_vec();
    let kicks = Cooling { iterations: breeding.kicks_a_customer * child.len() as f64, ..KICKS };
    let mut loose = child.clone();
    // The share of the budget that new starts may still take, and when the present one began.
    let (mut for_starts, mut begun) = (breeding.share_for_starts, Some(budget.used()));
    let mut size = breeding.first_size;
    for born in 1.. {
        search.descend(&loose);
        search.kick_while_cooling(budget, kicks);
        let (used, mut members) = (budget.used(), population.lock());
        size = size.max(members.len());
        members.insert(search.best_cost, search.best(), size, SPACING * (1.0 - used));
        if used >= 1.0 {
            break;
        }
        for_starts -= begun.take().map_or(0.0, |begun| used - begun);
        size = match for_starts > 0.0 {
            true => FULL_SIZE.min(breeding.first_size + born / CHILDREN_A_START),
            false => members.len().max(LEAST_SIZE),
        };
        if members.len() >= size {
            let cross = |_| {
                members.cross(&mut search.rng, &mut child, &mut loose);
                (child.clone(), loose.clone())
            };
            let crossings: Vec<_> = (0..breeding.crossings).map(cross).collect();
            drop(members);
            let scored = crossings.into_iter().map(|crossing| {
                if breeding.crossings == 1 {
                    return ((false, 0.0), crossing);
                }
                search.state.reset(&crossing.0);
                let repaired = (1.0 - breeding.length_weight) * search.state.tour.length();
                ((crossing.1.len() < FEWEST_LOOSE, search.state.cost() - repaired), crossing)
            });
            (child, loose) =
                scored.reduce(|a, b| if b.0 < a.0 { b } else { a }).expect("there is a crossing").1;
        } else {
            drop(members);
            match planner.filter(|_| search.rng.random_bool(STARTS_FROM_TRIPS)) {
                Some(planner) => child = planner.plan_briefly(budget, &mut search.rng),
                None => construction::random_nearest_neighbour(
                    search.state.tour.distances,
                    search.neighbours(),
                    &mut search.rng,
                    &mut child,
                ),
            }
            turn_to_start(&search.state.tour, &mut child);
            loose.clone_from(&child);
            begun = Some(used);
        }
        search.restart(&child);
    }
    search.restart(population.lock().best());
}
