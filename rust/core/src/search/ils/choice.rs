//! The choice of strategy: what each thread does, by the kind and the size of the instance.

use Landscape::{Failures, Length, Positions, Refills, Trips};

use super::genetic::Breeding;
use super::iterated_search::PerturbationParams;
use crate::search::budget::Cooling;
use crate::search::ils::perturbation;

/// What shapes a good tour.
#[derive(Clone, Copy)]
pub enum Landscape {
    /// Only the length matters.
    Length,
    /// It also matters who stands at the positions that fail, which is cheap to price.
    Positions,
    /// It also matters who stands where failures fall, and they move with the order.
    Failures,
    /// The tour is made of trips between refills, whose ends depend on the day.
    Refills,
    /// The tour is made of trips of certain demands.
    Trips,
}

/// Something that a thread does on its own tour.
#[derive(Clone, Copy)]
pub enum Stage {
    /// Evolves a population to the end of the budget.
    Genetic(Breeding),
    /// Plans capacitated trips with this many deviations to spare.
    PlanTrips(f64, Cooling),
    /// Plain annealing.
    Annealing(Cooling),
    /// Iterated local search, until the share `Cooling::share` of the whole budget is used.
    Kick(Cooling),
}

pub struct Schedule {
    pub kicks: PerturbationParams,
    /// Each thread goes through these on its own.
    pub apart: &'static [Stage],
    /// Then all of them kick stretches of the best tour, with what is left of the budget.
    pub together: Option<Cooling>,
}

/// Up to this many customers, a population converges within a usual run.
pub const SMALL: usize = 400;
/// From this many customers on, there is time for one tour only.
pub const HUGE: usize = 3000;
/// From this many customers on, there is time for local kicks only.
const VAST: usize = 50_000;
/// The share of the budget for separate tours. More explores, and leaves the best less polished.
const APART: f64 = 0.75;

const BREEDING: Breeding = Breeding {
    first_size: 10,
    share_for_starts: 0.1,
    kicks_a_customer: 0.15,
    crossings: 6,
    length_weight: 0.0,
};
const BREED: Stage = Stage::Genetic(BREEDING);
const BREED_SHORT: Stage =
    Stage::Genetic(Breeding { crossings: 1, length_weight: 1.0, ..BREEDING });
const BREED_REFILLS: Stage = Stage::Genetic(Breeding {
    first_size: 6,
    share_for_starts: 0.15,
    kicks_a_customer: 0.04,
    crossings: 3,
    length_weight: 0.5,
});
const BREED_TRIPS: Stage =
    Stage::Genetic(Breeding { first_size: 6, share_for_starts: 0.3, crossings: 1, ..BREEDING });

// Hotter stages leave deeper local optima, and need longer to settle.
const PLAN: Stage = Stage::PlanTrips(1.5, Cooling::new(2.0, 0.05, 0.6));
const ANNEAL: Stage = Stage::Annealing(Cooling::new(1.2, 0.13, 0.45));
const KICK: Stage = Stage::Kick(Cooling::new(0.2, 0.03, APART));
const KICK_HOT: Stage = Stage::Kick(Cooling::new(1.3, 0.13, 0.97));
const REPAIR: Stage = Stage::Kick(Cooling { iterations: 600.0, ..Cooling::new(0.3, 0.05, 1.0) });
const POLISH: Option<Cooling> = Some(Cooling::new(0.2, 0.03, 1.0));
/// A huge tour has no time to recover from much heat.
const LIGHT_POLISH: Option<Cooling> = Some(Cooling::new(0.05, 0.005, 1.0));

const USUAL: PerturbationParams = PerturbationParams::USUAL;
const CHOSEN: PerturbationParams = PerturbationParams { choices: 6, ..USUAL };
const LOCAL: PerturbationParams =
    PerturbationParams { odds: &perturbation::LOCAL, reach: 1500, ..USUAL };

/// `on_the_road` says that the first tour is the rest of a plan, and so is good but for its start.
pub fn choose(customers: usize, landscape: Landscape, on_the_road: bool) -> Schedule {
    let (kicks, apart, together): (_, &[Stage], _) = match (customers, landscape) {
        (..=SMALL, _) if on_the_road => (USUAL, &[REPAIR, BREED_REFILLS], None),
        (..=SMALL, Length) => (USUAL, &[BREED_SHORT], None),
        (..=SMALL, Positions) => (CHOSEN, &[BREED], None),
        (..=SMALL, Failures) => (USUAL, &[BREED], None),
        (..=SMALL, Refills) => (USUAL, &[BREED_REFILLS], None),
        (..=SMALL, Trips) => (USUAL, &[BREED_TRIPS], None),
        (..HUGE, _) if on_the_road => (USUAL, &[KICK], POLISH),
        (..HUGE, Length) => (USUAL, &[KICK_HOT], LIGHT_POLISH),
        (..HUGE, Positions | Failures) => (USUAL, &[ANNEAL, KICK], POLISH),
        (..HUGE, Refills | Trips) => (USUAL, &[PLAN, KICK], POLISH),
        (_, Refills | Trips) if !on_the_road => (USUAL, &[PLAN], LIGHT_POLISH),
        (..VAST, _) => (USUAL, &[], LIGHT_POLISH),
        (VAST.., _) => (LOCAL, &[], LIGHT_POLISH),
    };
    Schedule { kicks, apart, together }
}
