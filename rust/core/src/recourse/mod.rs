//! What a tour costs.

mod lattice;
mod recurrence;
mod simulation;
mod slices;
mod steps;

pub use simulation::{Simulation, simulate};
pub use steps::Steps;

use crate::problem::{Node, Problem};

/// The relative error that a price of the real process aims to stay under.
pub const ACCURACY: f64 = 1e-4;

/// A trip that is less likely than this needs no road.
const NEVER: f64 = 1e-9;

/// What the driver does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Return to the depot only on a failure.
    Detour,
    /// Also refill early, whenever that is expected to be cheaper.
    Restock,
}

impl Rule {
    /// The planned length of a leg. A restocking driver always takes the way through the depot if
    /// it is the shorter one.
    #[inline]
    pub fn leg(self, problem: &Problem, from: Node, to: Node) -> f64 {
        let d = |from, to| problem.distances.get(from, to);
        match self {
            Self::Detour => d(from, to),
            Self::Restock => d(from, to).min(d(from, 0) + d(0, to)),
        }
    }

    /// The distance driven from the depot along `tour` and back, without recourse.
    pub fn length(self, problem: &Problem, tour: &[Node]) -> f64 {
        legs(tour).map(|(from, to)| self.leg(problem, from, to)).sum()
    }
}

/// The legs of `tour`, from the depot to the depot.
pub fn legs(tour: &[Node]) -> impl Iterator<Item = (Node, Node)> {
    let stops = tour.iter().copied();
    std::iter::once(0).chain(stops.clone()).zip(stops.chain([0]))
}

/// How a tour is priced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    /// The paper's approximation of [`Rule::Detour`].
    Recurrence,
    /// What driving by the rule really costs.
    Exact(Rule),
}

impl Objective {
    pub fn rule(self) -> Rule {
        match self {
            Self::Recurrence => Rule::Detour,
            Self::Exact(rule) => rule,
        }
    }

    /// Whether the cost is the length plus a weight for each position times its round trip.
    pub fn is_positional(self, problem: &Problem) -> bool {
        self.rule() == Rule::Detour && problem.demands.is_positional()
    }
}

/// The refill rule of a tour, by stop.
pub struct Restocking {
    /// Refill after the stop if less than this is on board.
    pub thresholds: Vec<f64>,
    pub refill_probabilities: Vec<f64>,
}

/// The expected cost of a tour, in parts.
pub struct Evaluation {
    pub length: f64,
    /// The expected distance on top of the length.
    pub recourse_cost: f64,
    /// By stop, in tour order.
    pub failure_probabilities: Vec<f64>,
    pub restocking: Option<Restocking>,
    /// An estimate of the cost's relative error, to hold against [`ACCURACY`].
    pub error: f64,
}

impl Evaluation {
    fn new(
        problem: &Problem,
        tour: &[Node],
        failure_probabilities: Vec<f64>,
        restocking: Option<Restocking>,
    ) -> Self {
        let round_trips = tour.iter().map(|&node| problem.round_trips[node as usize]);
        let failures: f64 =
            round_trips.zip(&failure_probabilities).map(|(trip, fails)| trip * fails).sum();
        let chances = restocking.iter().flat_map(|rule| &rule.refill_probabilities);
        let refills: f64 = chances
            .zip(tour.windows(2))
            .map(|(chance, leg)| chance * problem.refill_detour(leg[0], leg[1]).max(0.0))
            .sum();
        Self {
            length: if restocking.is_some() { Rule::Restock } else { Rule::Detour }
                .length(problem, tour),
            recourse_cost: failures + refills,
            failure_probabilities,
            restocking,
            error: 0.0,
        }
    }

    /// A pair without a road that driving `tour`, which this prices, would need.
    pub fn missing_road(&self, problem: &Problem, tour: &[Node]) -> Option<(Node, Node)> {
        let missing = |&(from, to): &(Node, Node)| {
            !problem.distances.is_road(problem.distances.get(from, to))
        };
        if problem.distances.is_road(f64::MAX) {
            return None;
        }
        legs(tour).enumerate().find_map(|(stop, (from, to))| {
            let happens = |chances: &[f64]| stop > 0 && chances[stop - 1] > NEVER;
            let refills = self.restocking.as_ref().map(|rule| &rule.refill_probabilities);
            let (fails, refills) =
                (happens(&self.failure_probabilities), refills.is_some_and(|all| happens(all)));
            let direct = !refills || problem.refill_detour(from, to) >= 0.0;
            let ways = [
                ((from, to), direct),
                ((from, 0), fails || refills),
                ((0, from), fails),
                ((0, to), refills),
            ];
            ways.into_iter().filter(|way| way.1).map(|way| way.0).find(missing)
        })
    }

    pub fn cost(&self) -> f64 {
        self.length + self.recourse_cost
    }
}

/// Prices `tour`, which must hold each customer once.
pub fn evaluate(problem: &Problem, tour: &[Node], objective: Objective) -> Evaluation {
    match (weights_and_error(problem, objective), objective) {
        (Some((weights, error)), _) => {
            Evaluation { error: *error, ..Evaluation::new(problem, tour, weights.clone(), None) }
        }
        (_, Objective::Recurrence) => Evaluation::new(
            problem,
            tour,
            recurrence::failure_probabilities(&problem.demands, tour),
            None,
        ),
        (_, Objective::Exact(rule)) => lattice::evaluate(problem, tour, rule),
    }
}

/// The failure probability of each position, if it is the same for every tour.
pub fn position_weights(problem: &Problem, objective: Objective) -> Option<&[f64]> {
    weights_and_error(problem, objective).map(|(weights, _)| &weights[..])
}

fn weights_and_error(problem: &Problem, objective: Objective) -> Option<&(Vec<f64>, f64)> {
    let cache = &problem.weights[usize::from(objective == Objective::Recurrence)];
    if objective.rule() == Rule::Restock
        || cache.get().is_none() && !objective.is_positional(problem)
    {
        return None;
    }
    Some(cache.get_or_init(|| {
        let any_tour: Vec<Node> = (1..=problem.customers() as Node).collect();
        match objective {
            Objective::Exact(Rule::Detour) if !problem.demands.never_fail() => {
                lattice::failure_probabilities(problem, &any_tour)
            }
            _ => (recurrence::failure_probabilities(&problem.demands, &any_tour), 0.0),
        }
    }))
}
