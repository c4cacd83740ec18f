//! The choice of strategy: what each thread does, by the kind and the size of the instance.

use Stage::{Annealing, Genetic, Kicks, Trips};

use crate::search::control::budget::Cooling;

/// What shapes a good tour.
#[derive(Clone, Copy)]
pub enum Landscape {
    /// Only the length matters.
    Length,
    /// It also matters where failures fall.
    Failures,
    /// The tour is made of trips between refills.
    Refills,
}

/// Something that a thread does on its own tour.
#[derive(Clone, Copy)]
pub enum Stage {
    /// Evolves a population to the end of the budget.
    Genetic,
    /// Plans capacitated trips with this many deviations to spare.
    Trips(f64, Cooling),
    /// Plain annealing.
    Annealing(Cooling),
    /// Iterated local search, until the share `Cooling::share` of the whole budget is used.
    Kicks(Cooling),
}

pub struct Schedule {
    /// Each thread goes through these on its own.
    pub apart: &'static [Stage],
    /// Then all of them kick stretches of the best tour, with what is left of the budget.
    pub together: Option<Cooling>,
}

/// Up to this many customers, a population converges within a usual run.
const SMALL: usize = 400;
/// From this many customers on, there is time for one tour only.
pub const HUGE: usize = 3000;
/// The share of the budget for separate tours. More explores, and leaves the best less polished.
const APART: f64 = 0.75;

// Hotter stages leave deeper local optima, and need longer to settle.
const TRIPS: Stage = Trips(1.5, Cooling::new(2.0, 0.05, 0.6));
const ANNEALING: Stage = Annealing(Cooling::new(1.2, 0.13, 0.45));
const KICKS: Stage = Kicks(Cooling::new(0.2, 0.03, APART));
const REPAIR: Stage = Kicks(Cooling { iterations: 600.0, ..Cooling::new(0.3, 0.05, 1.0) });
const POLISH: Option<Cooling> = Some(Cooling::new(0.2, 0.03, 1.0));
/// A huge tour has no time to recover from much heat.
const LIGHT_POLISH: Option<Cooling> = Some(Cooling::new(0.05, 0.005, 1.0));

/// `on_the_road` says that the first tour is the rest of a plan, and so is good but for its start.
pub fn choose(customers: usize, landscape: Landscape, on_the_road: bool) -> Schedule {
    let (apart, together): (&[Stage], _) = match (customers, landscape) {
        (..=SMALL, _) if on_the_road => (&[REPAIR, Genetic], None),
        (..=SMALL, _) => (&[Genetic], None),
        (..HUGE, _) if on_the_road => (&[KICKS], POLISH),
        (HUGE.., _) if on_the_road => (&[], LIGHT_POLISH),
        (HUGE.., Landscape::Refills) => (&[TRIPS], LIGHT_POLISH),
        (HUGE.., _) => (&[], LIGHT_POLISH),
        (_, Landscape::Refills) => (&[TRIPS, KICKS], POLISH),
        (_, Landscape::Failures) => (&[ANNEALING, KICKS], POLISH),
        (_, Landscape::Length) => (&[KICKS], POLISH),
    };
    Schedule { apart, together }
}
