//! What a tour costs.

mod continuous_price;
mod demand_slices;
mod demand_steps;
mod discrete_price;
mod duration;
mod event_costs;
pub mod load_grid;
pub mod recurrence;
pub mod rest_of_day;
mod restocking_thresholds;
mod route;
mod running_total;
pub mod simulation;

pub use demand_slices::clipped_share;
pub use demand_steps::Steps;
pub use event_costs::EventCosts;
pub use route::{RoutePrice, evaluate_route};
pub use running_total::TripsByTotal;
pub use simulation::{Simulation, simulate};

use crate::problem::{Failures, Node, Problem};

/// The relative error that a price of the real process aims to stay under.
pub const ACCURACY: f64 = 1e-4;

/// A trip that is less likely than this needs no road.
const NEVER: f64 = 1e-9;

/// The threshold, as a share of the capacity, under which even a full vehicle refills.
pub const ALWAYS: f64 = 1.0 + 1e-9;

/// What the driver does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Return to the depot only on a failure.
    Detour,
    /// Also refill early, whenever that is expected to be cheaper.
    Restock,
}

impl Rule {
    /// Whether the driver goes by way of the depot on every day, because that is the shorter way.
    #[inline]
    pub fn always_refills(self, problem: &Problem, from: Node, to: Node) -> bool {
        let d = |from, to| problem.distances.get(from, to);
        self == Self::Restock && d(from, 0) + d(0, to) < d(from, to) * (1.0 - 1e-13)
    }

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
#[derive(Clone)]
pub struct Restocking {
    /// Refill after the stop if less than this is on board.
    pub thresholds: Vec<f64>,
    pub refill_probabilities: Vec<f64>,
}

impl Restocking {
    /// Takes the thresholds as `shares` of the capacity.
    fn new(problem: &Problem, shares: Vec<f64>, refill_probabilities: Vec<f64>) -> Self {
        let capacity = problem.demands.capacity;
        let amount = |share: f64| {
            // A whole number stays one, so that a load equal to it is not under it.
            let amount = share * capacity;
            let whole = (amount - amount.round()).abs() < 1e-13 * amount;
            if share <= 0.0 {
                0.0
            } else if whole {
                amount.round()
            } else {
                amount
            }
        };
        Self { thresholds: shares.into_iter().map(amount).collect(), refill_probabilities }
    }
}

/// The expected cost of a tour, in parts.
#[derive(Clone)]
pub struct Evaluation {
    pub length: f64,
    /// The expected distance on top of the length.
    pub recourse_cost: f64,
    pub failures: Failures,
    pub restocking: Option<Restocking>,
    /// An estimate of the cost's relative error, to hold against [`ACCURACY`].
    pub error: f64,
}

impl Evaluation {
    fn new(
        problem: &Problem,
        tour: &[Node],
        failures: Failures,
        restocking: Option<Restocking>,
    ) -> Self {
        let round_trips = tour.iter().map(|&node| problem.round_trips[node as usize]);
        let trips: f64 = round_trips.zip(&failures.trips).map(|(trip, count)| trip * count).sum();
        let chances = restocking.iter().flat_map(|rule| &rule.refill_probabilities);
        let refills: f64 = chances
            .zip(tour.windows(2))
            .map(|(chance, leg)| chance * problem.refill_detour(leg[0], leg[1]).max(0.0))
            .sum();
        Self {
            length: if restocking.is_some() { Rule::Restock } else { Rule::Detour }
                .length(problem, tour),
            recourse_cost: trips + refills,
            error: failures.error,
            failures,
            restocking,
        }
    }

    /// The pairs without a road that driving `tour`, which this prices, would need.
    pub fn missing_roads(
        &self,
        problem: &Problem,
        tour: &[Node],
    ) -> impl Iterator<Item = (Node, Node)> {
        let missing = move |&(from, to): &(Node, Node)| {
            !problem.distances.is_road(problem.distances.get(from, to))
        };
        let count = if problem.distances.is_road(f64::MAX) { 0 } else { tour.len() + 1 };
        legs(tour).take(count).enumerate().flat_map(move |(stop, (from, to))| {
            let happens = |chances: &[f64]| stop > 0 && chances[stop - 1] > NEVER;
            let refills = self.restocking.as_ref().map(|rule| &rule.refill_probabilities);
            let (fails, refills) =
                (happens(&self.failures.chances), refills.is_some_and(|all| happens(all)));
            let direct = !refills || problem.refill_detour(from, to) >= 0.0;
            let ways = [
                ((from, to), direct),
                ((from, 0), fails || refills),
                ((0, from), fails),
                ((0, to), refills),
            ];
            ways.into_iter().filter(|way| way.1).map(|way| way.0).filter(missing)
        })
    }

    /// The load under which the driver refills after each stop.
    pub fn thresholds(&self) -> Vec<f64> {
        let none = || vec![0.0; self.failures.chances.len()];
        self.restocking.as_ref().map_or_else(none, |rule| rule.thresholds.clone())
    }

    pub fn cost(&self) -> f64 {
        self.length + self.recourse_cost
    }
}

/// Prices `tour`, which may leave customers out. [`Objective::Recurrence`] takes every demand as
/// normal, and every delivery as whole.
pub fn evaluate(problem: &Problem, tour: &[Node], objective: Objective) -> Evaluation {
    if let Some(Failures { chances, trips, error }) = by_position(problem, objective) {
        let [chances, trips] = [chances, trips].map(|values| values[..tour.len()].to_vec());
        return Evaluation::new(problem, tour, Failures { chances, trips, error: *error }, None);
    }
    match objective {
        Objective::Recurrence => {
            let chances = recurrence::failure_probabilities(&problem.demands, tour);
            Evaluation::new(problem, tour, Failures::single(chances), None)
        }
        Objective::Exact(rule) => match exact_grid(problem) {
            Some(grid) => discrete_price::evaluate(problem, &grid, tour, rule),
            None => continuous_price::evaluate(problem, tour, rule),
        },
    }
}

/// The grid that prices the demands exactly, if there is one.
pub fn exact_grid(problem: &Problem) -> Option<load_grid::Grid> {
    let full =
        *problem.exact_steps.get_or_init(|| discrete_price::grid(problem).map(|grid| grid.full));
    full.map(|full| load_grid::Grid::of_whole_steps(&problem.demands, full))
}

/// The expected round trips at each position, if they are the same for every tour.
pub fn position_weights(problem: &Problem, objective: Objective) -> Option<&[f64]> {
    by_position(problem, objective).map(|failures| &failures.trips[..])
}

fn by_position(problem: &Problem, objective: Objective) -> Option<&Failures> {
    let cache = &problem.weights[usize::from(objective == Objective::Recurrence)];
    objective.is_positional(problem).then_some(())?;
    Some(cache.get_or_init(|| {
        let any_tour: Vec<Node> = (1..=problem.customers() as Node).collect();
        match objective {
            Objective::Recurrence => {
                Failures::single(recurrence::failure_probabilities(&problem.demands, &any_tour))
            }
            _ if problem.demands.never_fail() => Failures::single(vec![0.0; any_tour.len()]),
            _ => match exact_grid(problem) {
                Some(grid) => discrete_price::follow(problem, &grid, &any_tour, &[]).0,
                None => continuous_price::failures(problem, &any_tour),
            },
        }
    }))
}
