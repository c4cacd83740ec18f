//! The objective, limits and parameters of a search.

use rand::SeedableRng;

use super::ils::{IlsParams, classic::ClassicParams};
use super::{random::Random, sisr::FleetParams};
use crate::evaluation::Objective;
use crate::model::Node;

/// The algorithm for a single vehicle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The tuned iterated local search, configured by [`IlsParams`].
    Ils,
    /// The paper's search, on one thread, configured by [`ClassicParams`].
    Classic,
}

/// The settings of one run. Its time limit and target are in [`Control`](crate::model::control::Control).
#[derive(Clone)]
pub struct Options {
    /// The algorithm.
    pub method: Method,
    /// The cost to minimise.
    pub objective: Objective,
    /// The iteration limit over all threads. Without it, the search runs until it is stopped.
    pub iterations: Option<u64>,
    /// The seed of all random choices.
    pub seed: u64,
    /// The number of parallel searches, which run on the current rayon pool.
    pub threads: usize,
    /// A tour to start from, which must visit each customer once.
    pub initial_tour: Option<Vec<Node>>,
    /// The number of leading stops of the initial tour that may not move.
    pub pinned: usize,
    /// The tuning of [`Method::Ils`].
    pub ils: IlsParams,
    /// The choices of [`Method::Classic`].
    pub classic: ClassicParams,
    /// The tuning of the fleet search.
    pub fleet: FleetParams,
}

impl Options {
    /// Options for [`Method::Ils`] on one thread, with the default parameters.
    pub fn new(objective: Objective, iterations: Option<u64>, seed: u64) -> Self {
        let (initial_tour, pinned, ils, classic, fleet) = Default::default();
        let (method, threads) = (Method::Ils, 1);
        Self {
            method,
            objective,
            iterations,
            seed,
            threads,
            initial_tour,
            pinned,
            ils,
            classic,
            fleet,
        }
    }

    /// The random number generator of one thread.
    pub fn random(&self, thread: u64) -> Random {
        Random::seed_from_u64(self.seed ^ thread.wrapping_mul(0xD134_2543_DE82_EF95))
    }
}
