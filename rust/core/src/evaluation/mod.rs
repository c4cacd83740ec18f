//! What a tour costs on average, computed exactly.

mod continuous_price;
mod demand_slices;
mod demand_steps;
mod discrete_price;
mod duration;
pub mod incremental;
pub mod load_grid;
pub mod recurrence;
mod restocking_thresholds;
mod route;
mod running_total;
mod sampled_price;

pub use demand_slices::clipped_share;
pub use demand_steps::Steps;
pub use route::{Route, Schedule};
pub use running_total::TripsByTotal;
pub use sampled_price::{Purpose, Visit};

use crate::model::{FIT_TOLERANCE, Failures, Node, Problem, Timing};
use crate::simulation::{Itinerary, RecoursePolicy, Refills};

/// The relative error that a price of the real process aims to stay under.
pub const ACCURACY: f64 = 1e-4;

/// A trip that is less likely than this needs no road.
const NEVER: f64 = 1e-9;

/// The threshold, as a share of the capacity, under which even a full vehicle refills.
pub const ALWAYS: f64 = 1.0 + 1e-9;

/// How a tour is priced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    /// The paper's approximation of [`RecoursePolicy::Detour`].
    Recurrence,
    /// What driving by the rule really costs.
    Exact(RecoursePolicy),
}

impl Objective {
    pub fn rule(self) -> RecoursePolicy {
        match self {
            Self::Recurrence => RecoursePolicy::Detour,
            Self::Exact(rule) => rule,
        }
    }

    /// Whether the cost is the length plus a weight for each position times its round trip.
    pub fn is_positional(self, problem: &Problem) -> bool {
        let alike = problem.demands.equal && !problem.has_day_factor() || problem.never_fail();
        self.rule() == RecoursePolicy::Detour && alike && !problem.vehicle.under_way
    }
}

/// The refill rule of a tour, by stop.
#[derive(Clone)]
pub struct Restocking {
    /// Whether a vehicle that is under way refills before its first stop.
    pub first: bool,
    /// Refill after the stop if less than this is on board.
    pub thresholds: Vec<f64>,
    pub refill_probabilities: Vec<f64>,
}

impl Restocking {
    /// From the thresholds after each stop, as shares of the capacity.
    fn new(problem: &Problem, shares: &Shares, refill_probabilities: Vec<f64>) -> Self {
        let capacity = problem.capacity();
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
        let thresholds = shares.after.iter().copied().map(amount).collect();
        Self { first: shares.first, thresholds, refill_probabilities }
    }
}

/// A refill rule with thresholds as shares of the capacity. By default there are no refills.
#[derive(Default)]
struct Shares {
    first: bool,
    after: Vec<f64>,
}

impl Shares {
    /// `thresholds` gives the share after each of a list of nodes. The list begins with the
    /// vehicle's place if it is under way.
    fn new(problem: &Problem, tour: &[Node], thresholds: impl FnOnce(&[Node]) -> Vec<f64>) -> Self {
        let vehicle = &problem.vehicle;
        if !vehicle.under_way {
            return Self { first: false, after: thresholds(tour) };
        }
        let mut after = thresholds(&[&[vehicle.start.at], tour].concat());
        Self { first: 1.0 - vehicle.used() < after.remove(0) - FIT_TOLERANCE, after }
    }

    /// The share of the capacity that is gone on arrival at the first stop.
    fn used(&self, problem: &Problem) -> f64 {
        if self.first { 0.0 } else { problem.vehicle.used() }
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
        let rule =
            if restocking.is_some() { RecoursePolicy::Restock } else { RecoursePolicy::Detour };
        let first = restocking.as_ref().filter(|rule| rule.first);
        let first = first.map(|_| problem.refill_detour(problem.vehicle.start.at, tour[0]));
        Self {
            length: rule.length(problem, tour) + first.unwrap_or(0.0).max(0.0),
            recourse_cost: trips + refills,
            error: failures.error,
            failures,
            restocking,
        }
    }

    /// The price of following these thresholds on days with the given `averages`.
    fn on_days(self, problem: &Problem, tour: &[Node], averages: &sampled_price::Averages) -> Self {
        let refill_probabilities = averages.refills.clone();
        let restocking = self.restocking.map(|rule| Restocking { refill_probabilities, ..rule });
        Self::new(problem, tour, averages.failures.clone(), restocking)
    }

    /// A pair without a road that driving `tour`, which this prices, would need.
    pub fn missing_road(&self, problem: &Problem, tour: &[Node]) -> Option<(Node, Node)> {
        let (distances, depots) = (&problem.distances, &problem.vehicle.depots);
        let count = if distances.is_road(f64::MAX) { 0 } else { tour.len() + 1 };
        problem.vehicle.legs(tour).take(count).enumerate().find_map(|(stop, (from, to))| {
            let happens = |all: &[f64]| all.get(stop.wrapping_sub(1)).is_some_and(|&p| p > NEVER);
            let fails = happens(&self.failures.chances);
            let refills = happens(self.refill_probabilities()) || stop == 0 && self.refills().first;
            let [near, depot] = [from, to].map(|to| depots.between(distances, from, to).0);
            let ways = [
                ((from, to), !refills || problem.refill_detour(from, to) >= 0.0),
                ((from, near), fails),
                ((near, from), fails),
                ((from, depot), refills),
                ((depot, to), refills),
            ];
            let mut needed = ways.into_iter().filter(|way| way.1).map(|way| way.0);
            needed.find(|&(from, to)| !distances.is_road(distances.get(from, to)))
        })
    }

    pub fn refills(&self) -> Refills<'_> {
        let rule = self.restocking.as_ref();
        rule.map(|rule| Refills { first: rule.first, thresholds: &rule.thresholds })
            .unwrap_or_default()
    }

    /// The chance of a refill after each stop; empty if the driver makes none.
    pub fn refill_probabilities(&self) -> &[f64] {
        self.restocking.as_ref().map_or(&[], |rule| &rule.refill_probabilities)
    }

    pub fn cost(&self) -> f64 {
        self.length + self.recourse_cost
    }
}

/// Prices `tour`, which may leave customers out. [`Objective::Recurrence`] takes every demand as
/// normal, and every delivery as whole, and leaves out a day factor.
pub fn evaluate(problem: &Problem, tour: &[Node], objective: Objective) -> Evaluation {
    if let Some(Failures { chances, trips, error }) = by_position(problem, objective) {
        let [chances, trips] = [chances, trips].map(|values| values[..tour.len()].to_vec());
        return Evaluation::new(problem, tour, Failures { chances, trips, error: *error }, None);
    }
    match objective {
        Objective::Recurrence => {
            let chances = recurrence::failure_probabilities(problem, tour);
            Evaluation::new(problem, tour, Failures::single(chances), None)
        }
        Objective::Exact(rule) if problem.has_day_factor() => {
            let guided = evaluate(&problem.surrogate(), tour, objective);
            let itinerary =
                Itinerary::new(problem, &Timing::default(), rule, tour, guided.refills());
            let averages =
                sampled_price::averages(problem, &itinerary, f64::INFINITY, Purpose::Report);
            guided.on_days(problem, tour, &averages)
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
    full.map(|full| load_grid::Grid::of_whole_steps(problem, full))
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
                Failures::single(recurrence::failure_probabilities(problem, &any_tour))
            }
            _ if problem.never_fail() => Failures::single(vec![0.0; any_tour.len()]),
            _ => match exact_grid(problem) {
                Some(grid) => {
                    discrete_price::follow(problem, &grid, &any_tour, &Shares::default()).0
                }
                None => continuous_price::failures(problem, &any_tour),
            },
        }
    }))
}
