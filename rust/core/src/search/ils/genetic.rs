//! One vehicle's operators for the population search. Starts and children each get a short ILS.

use std::sync::{Mutex, MutexGuard};

use rand::RngExt;

use super::iterated_search::IteratedSearch;
use super::trip_starts::TripPlanner;
use crate::evaluation::incremental::CostModel;
use crate::model::Node;
use crate::search::budget::{Budget, Cooling};
use crate::search::construction;
use crate::search::population::{self, Breeder, Offspring, Population, lock};

/// The population starts small, so that a short run has a good tour early. Until it is full, it
/// grows by one new start per this many offspring.
const CHILDREN_PER_START: usize = 10;
const FULL_SIZE: usize = 20;
const LEAST_SIZE: usize = 4;
const COOLING: Cooling = Cooling::new(0.4, 0.05, 1.0);
/// The share of starts that are built from planned trips, which are good but similar.
const STARTS_FROM_TRIPS: f64 = 0.7;
/// A child whose new legs have fewer endpoints than this is nearly a copy of a parent.
const FEWEST_ENDPOINTS: usize = 6;

/// The parameters of one vehicle's population search.
#[derive(Clone, Copy)]
pub struct Breeding {
    /// The initial population size. A larger one is more diverse, and starts crossover later.
    pub first_size: usize,
    /// The share of the budget that new starts may take from crossover.
    pub share_for_starts: f64,
    /// ILS iterations per customer for each child. More give better children, and fewer.
    pub iterations_per_customer: f64,
    /// The number of crossovers from which the most promising becomes the child.
    pub crossovers: usize,
    /// The weight of a child's length in that choice. The descent repairs length more easily than
    /// the positions of failures.
    pub length_weight: f64,
}

fn full_size(search: &IteratedSearch<impl CostModel>) -> usize {
    search.params.population.unwrap_or(FULL_SIZE).max(2)
}

/// A population that several threads may work on.
#[derive(Default)]
pub struct Shared(Mutex<Population>);

impl Shared {
    /// Adds `tours`, and leaves `search` at the best member if there is one.
    pub fn adopt<'t>(
        &self,
        search: &mut IteratedSearch<impl CostModel>,
        tours: impl Iterator<Item = &'t Vec<Node>>,
    ) {
        for tour in tours {
            search.restart(tour);
            lock(&self.0).insert(search.best_cost, tour, full_size(search), 0.0);
        }
        let members = lock(&self.0);
        if members.len() > 0 {
            search.restart(members.best());
        }
    }

    /// The members' tours, best first.
    pub fn tours(self) -> impl Iterator<Item = Vec<Node>> {
        std::mem::take(&mut *lock(&self.0)).into_tours()
    }
}

struct TourBreeder<'a, 'b, M: CostModel> {
    search: &'a mut IteratedSearch<'b, M>,
    planner: Option<&'a TripPlanner<'a>>,
    breeding: Breeding,
    /// The target population size, and the number of offspring so far.
    size: usize,
    born: usize,
    /// The share of the budget that was used when the current start was begun.
    begun: Option<f64>,
}

/// Evolves `population` until the budget is used, and leaves `search` at the best tour.
pub fn evolve<M: CostModel>(
    search: &mut IteratedSearch<M>,
    budget: &mut Budget,
    planner: Option<&TripPlanner>,
    breeding: Breeding,
    Shared(population): &Shared,
) {
    let (first, begun) = (search.best().to_vec(), Some(budget.used()));
    let size = breeding.first_size.max(lock(population).len());
    let mut breeder = TourBreeder { search, planner, breeding, size, born: 0, begun };
    population::evolve(&mut breeder, first, population, budget);
    search.restart(lock(population).best());
}

impl<M: CostModel> Breeder for TourBreeder<'_, '_, M> {
    /// The nodes from which to descend. The tour itself is the search's current one.
    type Candidate = Vec<Node>;

    fn needs_start(&mut self, members: usize, used: f64) -> bool {
        self.born += 1;
        self.breeding.share_for_starts -= self.begun.map_or(0.0, |begun| used - begun);
        let target = match self.breeding.share_for_starts > 0.0 {
            true => full_size(self.search)
                .min(self.breeding.first_size + self.born / CHILDREN_PER_START),
            false => LEAST_SIZE,
        };
        (self.size, self.begun) = (target.max(members), (members < target).then_some(used));
        members < target
    }

    fn start(&mut self, budget: &mut Budget) -> Vec<Node> {
        let (mut stops, search) = (self.search.best().to_vec(), &mut *self.search);
        let (distances, neighbours) = (search.state.tour.distances, search.neighbours());
        let rng = &mut search.rng;
        match self.planner.filter(|_| rng.random_bool(STARTS_FROM_TRIPS)) {
            Some(planner) => stops = planner.plan_briefly(budget, rng),
            None => construction::random_nearest_neighbour(distances, neighbours, rng, &mut stops),
        }
        // A vehicle that is under way begins the cycle at its nearest stop.
        if let [start, .., end] = *search.state.tour.nodes()
            && start != end
        {
            let away = |index: &usize| distances.get(start, stops[*index]);
            let nearest = (0..stops.len()).min_by(|a, b| away(a).total_cmp(&away(b)));
            stops.rotate_left(nearest.unwrap_or(0));
        }
        search.restart(&stops);
        stops
    }

    fn cross(&mut self, members: MutexGuard<Population>) -> Vec<Node> {
        let (search, Breeding { crossovers, length_weight, .. }) =
            (&mut *self.search, self.breeding);
        let children: Vec<_> = (0..crossovers).map(|_| members.cross(&mut search.rng)).collect();
        drop(members);
        let scored = children.into_iter().map(|child| {
            if crossovers == 1 {
                return ((false, 0.0), child);
            }
            search.state.reset(&child.0);
            let repaired = (1.0 - length_weight) * search.state.tour.length();
            ((child.1.len() < FEWEST_ENDPOINTS, search.state.cost() - repaired), child)
        });
        let best = scored.reduce(|a, b| if b.0 < a.0 { b } else { a });
        let (_, (child, endpoints)) = best.expect("there is a child");
        search.restart(&child);
        endpoints
    }

    fn improve(&mut self, endpoints: Vec<Node>, budget: &mut Budget) -> Offspring {
        let iterations = self.breeding.iterations_per_customer * self.search.best().len() as f64;
        self.search.descend(&endpoints);
        self.search.iterate_while_cooling(budget, Cooling { iterations, ..COOLING });
        let (cost, tour) = (self.search.best_cost, self.search.best().to_vec());
        Offspring { cost, tour, size: self.size, progress: budget.used() }
    }
}
