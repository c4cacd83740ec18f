//! The stages of the search, selected by the size of the instance and the structure of its cost.

use CostStructure::{Failures, Length, Positions, Refills, Trips};

use super::genetic::Breeding;
use super::iterated_search::PerturbationParams;
use crate::search::budget::Cooling;
use crate::search::ils::perturbation;

/// The structure of the cost, which decides which operators are effective.
#[derive(Clone, Copy)]
pub enum CostStructure {
    /// Only the length matters.
    Length,
    /// Failure probabilities depend on position alone, so moves are cheap to evaluate.
    Positions,
    /// Failure probabilities depend on the order of the earlier stops.
    Failures,
    /// The tour consists of trips between preventive refills, whose ends vary with the demands.
    Refills,
    /// The tour consists of trips with deterministic demands, as in the CVRP.
    Trips,
}

/// One phase of a thread's search on its own tour.
#[derive(Clone, Copy)]
pub enum Stage {
    /// Evolves a population to the end of the budget.
    Genetic(Breeding),
    /// Solves a CVRP with this many standard deviations of safety stock, and joins its routes.
    PlanTrips(f64, Cooling),
    /// Simulated annealing over single moves.
    Annealing(Cooling),
    /// Iterated local search, until the share `Cooling::share` of the whole budget is used.
    Perturb(Cooling),
}

/// The complete strategy for one run.
pub struct Schedule {
    /// How every stage perturbs the tour.
    pub perturbation: PerturbationParams,
    /// The stages that each thread runs independently.
    pub independent: &'static [Stage],
    /// The cooling of a final stage, in which the threads improve separate stretches of the best
    /// tour with the remaining budget.
    pub cooperative: Option<Cooling>,
}

/// Up to this many customers, a population converges within a usual run.
pub const SMALL: usize = 400;
/// From this many customers on, a usual run has time to optimise only one tour.
pub const HUGE: usize = 3000;
/// From this many customers on, a usual run has time for local perturbations only.
const VAST: usize = 50_000;
/// The fraction of the budget for independent tours. More diversifies, and leaves less for
/// intensifying the best.
const INDEPENDENT_SHARE: f64 = 0.75;

const BREEDING: Breeding = Breeding {
    first_size: 10,
    share_for_starts: 0.1,
    iterations_per_customer: 0.15,
    crossovers: 6,
    length_weight: 0.0,
};
const BREED: Stage = Stage::Genetic(BREEDING);
const BREED_SHORT: Stage =
    Stage::Genetic(Breeding { crossovers: 1, length_weight: 1.0, ..BREEDING });
const BREED_REFILLS: Stage = Stage::Genetic(Breeding {
    first_size: 6,
    share_for_starts: 0.15,
    iterations_per_customer: 0.04,
    crossovers: 3,
    length_weight: 0.5,
});
const BREED_TRIPS: Stage =
    Stage::Genetic(Breeding { first_size: 6, share_for_starts: 0.3, crossovers: 1, ..BREEDING });

// Higher temperatures escape deeper local optima, and need longer to converge.
const PLAN: Stage = Stage::PlanTrips(1.5, Cooling::new(2.0, 0.05, 0.6));
const ANNEAL: Stage = Stage::Annealing(Cooling::new(1.2, 0.13, 0.45));
const PERTURB: Stage = Stage::Perturb(Cooling::new(0.2, 0.03, INDEPENDENT_SHARE));
const PERTURB_HOT: Stage = Stage::Perturb(Cooling::new(1.3, 0.13, 0.97));
const REPAIR: Stage = Stage::Perturb(Cooling { iterations: 600.0, ..Cooling::new(0.3, 0.05, 1.0) });
const POLISH: Option<Cooling> = Some(Cooling::new(0.2, 0.03, 1.0));
/// A very large tour has no time to recover from a high temperature.
const LIGHT_POLISH: Option<Cooling> = Some(Cooling::new(0.05, 0.005, 1.0));

const USUAL: PerturbationParams = PerturbationParams::USUAL;
const BEST_OF_SIX: PerturbationParams = PerturbationParams { choices: 6, ..USUAL };
const LOCAL: PerturbationParams =
    PerturbationParams { odds: &perturbation::LOCAL, reach: 1500, ..USUAL };

/// Selects the schedule. `on_the_road` means that the start tour is the remainder of a plan, and so
/// needs repair mainly near its start.
pub fn select(customers: usize, structure: CostStructure, on_the_road: bool) -> Schedule {
    let (perturbation, independent, cooperative): (_, &[Stage], _) = match (customers, structure) {
        (..=SMALL, _) if on_the_road => (USUAL, &[REPAIR, BREED_REFILLS], None),
        (..=SMALL, Length) => (USUAL, &[BREED_SHORT], None),
        (..=SMALL, Positions) => (BEST_OF_SIX, &[BREED], None),
        (..=SMALL, Failures) => (USUAL, &[BREED], None),
        (..=SMALL, Refills) => (USUAL, &[BREED_REFILLS], None),
        (..=SMALL, Trips) => (USUAL, &[BREED_TRIPS], None),
        (..HUGE, _) if on_the_road => (USUAL, &[PERTURB], POLISH),
        (..HUGE, Length) => (USUAL, &[PERTURB_HOT], LIGHT_POLISH),
        (..HUGE, Positions | Failures) => (USUAL, &[ANNEAL, PERTURB], POLISH),
        (..HUGE, Refills | Trips) => (USUAL, &[PLAN, PERTURB], POLISH),
        (_, Refills | Trips) if !on_the_road => (USUAL, &[PLAN], LIGHT_POLISH),
        (..VAST, _) => (USUAL, &[], LIGHT_POLISH),
        (VAST.., _) => (LOCAL, &[], LIGHT_POLISH),
    };
    Schedule { perturbation, independent, cooperative }
}
