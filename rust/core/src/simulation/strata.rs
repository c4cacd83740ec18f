//! Stratified sampling of days by Latin hypercubes (McKay, Beckman and Conover, 1979).
//!
//! In each round, every demand, the day factor and the traffic take each of their equally likely
//! values once. The values are shuffled once. Each round then starts at a random offset in each
//! list, which pairs them differently without drawing a random number for each day.

use hashbrown::HashMap;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::driving::{Amounts, TRAFFIC};
use super::itinerary::Itinerary;
use super::simulator::{BLOCK, DAY_FACTOR, stream};
use crate::model::{Demand, Demands, Node};

/// The number of days in a round. More days resolve rarer demands, and take longer to prepare.
pub const ROUND: usize = 16 * BLOCK;
/// Longer routes sample their demands directly, because their lists would take too much memory.
const MOST_STOPS: usize = 1000;

/// The shuffled values of every random quantity on one route.
pub struct Strata<'a> {
    demands: &'a Demands,
    seed: u64,
    /// Whether the stops' demands are stratified.
    listed: bool,
    /// The values by node. Each list repeats its first block at its end, so that no block wraps.
    lists: HashMap<Node, Vec<f64>>,
}

impl<'a> Strata<'a> {
    /// Stratifies the demands, the day factor and the traffic of `itinerary`.
    pub fn new(demands: &'a Demands, itinerary: &Itinerary, seed: u64) -> Self {
        let list = |node: Node, demand: &Demand| {
            let mut values = demand.strata(ROUND);
            values.shuffle(&mut stream((seed, 0, node)));
            values.extend_from_within(..BLOCK);
            (node, values)
        };
        let stops = if itinerary.stops.len() > MOST_STOPS { &[] } else { &itinerary.stops[..] };
        let lists = stops.iter().map(|stop| list(stop.node, demands.of(stop.node)));
        let factor = list(DAY_FACTOR, &Demand::factor(demands.day_cv));
        let mut lists: HashMap<_, _> = lists.chain([factor]).collect();
        if itinerary.driving_cv() > 0.0 {
            lists.extend([list(TRAFFIC, &Demand::factor(itinerary.driving_cv()))]);
        }
        Self { demands, seed, listed: stops.len() == itinerary.stops.len(), lists }
    }

    /// The time to simulate a day, relative to a day with stratified demands.
    pub fn slowness(&self) -> usize {
        if self.listed { 1 } else { 8 }
    }

    /// The demands of one block of days. Blocks are numbered across all rounds.
    pub fn block(&self, block: usize) -> Block<'_> {
        Block { strata: self, block, amounts: [0.0; BLOCK] }
    }

    /// The values of one list on a block of days.
    fn values(&self, node: Node, block: usize) -> Option<&[f64]> {
        let first = stream((self.seed, 1 + block * BLOCK / ROUND, node)).random_range(0..ROUND);
        Some(&self.lists.get(&node)?[(first + block * BLOCK) % ROUND..][..BLOCK])
    }
}

/// The demands of one block of days of a [`Strata`].
pub struct Block<'a> {
    strata: &'a Strata<'a>,
    block: usize,
    amounts: [f64; BLOCK],
}

impl Amounts for Block<'_> {
    fn of(&mut self, node: Node) -> &[f64] {
        let Self { strata, block, amounts } = self;
        match strata.values(node, *block) {
            Some(values) if node == TRAFFIC || strata.demands.day_cv == 0.0 => return values,
            Some(values) => amounts.copy_from_slice(values),
            None => {
                strata.demands.of(node).sample(&mut stream((strata.seed, *block, node)), amounts)
            }
        }
        let factors = strata.values(DAY_FACTOR, *block).expect("the factor has a list");
        amounts.iter_mut().zip(factors).for_each(|(amount, factor)| *amount *= factor);
        amounts
    }
}
