//! What a search is asked to do.

use rand::SeedableRng;

use super::random::Random;
use crate::evaluation::Objective;
use crate::model::Node;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The tuned search.
    Ils,
    /// The paper's search, on one thread.
    Classic,
}

#[derive(Clone)]
pub struct Options {
    pub method: Method,
    pub objective: Objective,
    /// Counted over all threads. Without it, the search runs until its [`super::Control`] stops it.
    pub iterations: Option<u64>,
    pub seed: u64,
    /// How many searches run side by side, on the current rayon pool.
    pub threads: usize,
    pub initial_tour: Option<Vec<Node>>,
    /// How many stops at the start of the initial tour stay in their places.
    pub pinned: usize,
}

impl Options {
    /// The tuned search on one thread.
    pub fn new(objective: Objective, iterations: Option<u64>, seed: u64) -> Self {
        let method = Method::Ils;
        Self { method, objective, iterations, seed, threads: 1, initial_tour: None, pinned: 0 }
    }

    /// The random numbers of one thread.
    pub fn random(&self, thread: u64) -> Random {
        Random::seed_from_u64(self.seed ^ thread.wrapping_mul(0xD134_2543_DE82_EF95))
    }
}
