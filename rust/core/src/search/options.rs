//! The objective, limits and parameters of a search.

use rand::SeedableRng;

use super::{ils::IlsParams, random::Random};
use crate::evaluation::Objective;
use crate::model::Node;

/// The algorithm for a single vehicle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The tuned iterated local search, configured by [`IlsParams`].
    Ils,
    /// The paper's search, on one thread.
    Classic,
}

/// The settings of one run. Its time limit is in [`Control`](crate::model::control::Control).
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
}

impl Options {
    /// Options for [`Method::Ils`] on one thread, with the default parameters.
    pub fn new(objective: Objective, iterations: Option<u64>, seed: u64) -> Self {
        let (method, ils) = (Method::Ils, IlsParams::default());
        Self { method, objective, iterations, seed, threads: 1, initial_tour: None, pinned: 0, ils }
    }

    /// The random number generator of one thread.
    pub fn random(&self, thread: u64) -> Random {
        Random::seed_from_u64(self.seed ^ thread.wrapping_mul(0xD134_2543_DE82_EF95))
    }
}
