//! Initial tours for restocking. The fleet search plans trips for deterministic demands with a
//! safety margin, and the trips are joined into one tour.

use rand::RngExt;

use crate::model::control::Control;
use crate::model::{Neighbours, Node, Problem};
use crate::search::budget::{Budget, Cooling};
use crate::search::random::Random;
use crate::search::sisr::{self, Stage};
use crate::simulation::RecoursePolicy;

/// The number of neighbours whose trips a customer may join. More find better positions, more slowly.
const NEIGHBOURS: usize = 24;
/// The cooling schedule for one start of a population.
const BRIEF: Cooling = Cooling::new(2.0, 0.05, 0.1);
/// Its iterations per customer. More give better starts, and fewer.
const EFFORT: f64 = 2.0;
/// The same with deterministic demands, where the trips are the whole problem.
const CERTAIN_EFFORT: f64 = 40.0;
/// The largest safety margin of such a start, in standard deviations.
const WIDEST_MARGIN: f64 = 2.5;
/// The number of trips from which the next is chosen. More give shorter links, more slowly.
const LOOK_AHEAD: usize = 200;

/// Builds tours from capacitated trips.
pub struct TripPlanner<'a> {
    problem: &'a Problem,
    neighbours: Neighbours,
    start: &'a [Node],
}

impl<'a> TripPlanner<'a> {
    /// A planner that starts from the tour `start`. It is `None` if the vehicle never restocks, or if
    /// time has run out.
    pub fn new(
        problem: &'a Problem,
        policy: RecoursePolicy,
        start: &'a [Node],
        run: &Control,
    ) -> Option<Self> {
        if policy != RecoursePolicy::Restock || problem.never_fail() {
            return None;
        }
        let neighbours = Neighbours::new(&problem.distances, NEIGHBOURS, &|| run.should_stop())?;
        Some(Self { problem, neighbours, start })
    }

    /// A tour of trips that each keep `margin` standard deviations of spare capacity.
    pub fn plan(&self, margin: f64, stage: Stage, rng: &mut Random) -> Vec<Node> {
        let (problem, shares) = (self.problem, self.problem.padded_shares(margin));
        let mut trips = sisr::trips(problem, shares, self.start, &self.neighbours, stage, rng);
        // Chain the trips by nearest neighbour, reversing a trip if distances are symmetric.
        let (mut tour, turns) = (Vec::<Node>::new(), problem.distances.is_symmetric());
        while !trips.is_empty() {
            let last = tour.last().copied().unwrap_or(problem.vehicle.start.at);
            let gap = |&(trip, turned): &(usize, bool)| {
                let stops: &[Node] = &trips[trip];
                problem.distances.get(last, stops[if turned { stops.len() - 1 } else { 0 }])
            };
            let ways =
                (0..trips.len()).rev().take(LOOK_AHEAD).flat_map(|k| [(k, false), (k, turns)]);
            let (trip, turned) =
                ways.min_by(|a, b| gap(a).total_cmp(&gap(b))).expect("one is left");
            let stops = trips.swap_remove(trip);
            if turned { tour.extend(stops.iter().rev()) } else { tour.extend(stops) }
        }
        tour
    }

    /// One start for a population, with a random margin.
    pub fn plan_briefly(&self, budget: &mut Budget, rng: &mut Random) -> Vec<Node> {
        let effort = if self.problem.typical_sd() > 0.0 { EFFORT } else { CERTAIN_EFFORT };
        let cooling = Cooling { iterations: effort * self.start.len() as f64, ..BRIEF };
        self.plan(rng.random_range(0.0..WIDEST_MARGIN), (cooling, budget), rng)
    }
}
