//! Driving a tour on random days. It shares the demands and the stop rule with the prices,
//! and nothing else.
//!
//! Each customer has its own stream of demands for each block of days, so they depend neither on
//! the tour nor on the number of threads.

use multiversion::multiversion;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::EventCosts;
use crate::problem::{Demands, FIT_TOLERANCE, Node, Served};

/// The days that share a stream.
pub const BLOCK: usize = 512;

pub struct Simulation {
    /// What each day comes to at the given `costs`.
    pub totals: Vec<f64>,
    /// The share of days with a failure at each stop.
    pub failure_rates: Vec<f64>,
}

/// Drives `tour` on `days` days. After each stop the vehicle refills if it holds less than the
/// stop's threshold. The days that are left once `cancelled` says so total zero.
pub fn simulate(
    demands: &Demands,
    (tour, thresholds): (&[Node], &[f64]),
    costs: &EventCosts,
    days: usize,
    seed: u64,
    cancelled: impl Fn() -> bool + Sync,
) -> Simulation {
    let mut totals = vec![0.0; days];
    let none = || vec![0; tour.len()];
    let blocks = totals.par_chunks_mut(BLOCK).enumerate().filter(|_| !cancelled());
    let counted = blocks.fold(none, |mut failures, (block, totals)| {
        let (mut loads, mut amounts) =
            ([costs.first_load.unwrap_or(demands.capacity); BLOCK], [0.0; BLOCK]);
        let amounts = &mut amounts[..totals.len()];
        totals.fill(costs.base);
        for (stop, &node) in tour.iter().enumerate() {
            draw(demands, node, (seed, block), amounts);
            failures[stop] +=
                Stop::new(costs, thresholds, stop).serve(demands, amounts, &mut loads, totals);
        }
        failures
    });
    let count = || counted.reduce(none, |a, b| a.iter().zip(b).map(|(a, b)| a + b).collect());
    // The threads of rayon's global pool do not survive a fork, so it is never used.
    let failures: Vec<u64> = match rayon::current_thread_index() {
        Some(_) => count(),
        None => rayon::ThreadPoolBuilder::new().build().expect("threads can start").install(count),
    };
    let failure_rates = failures.into_iter().map(|count| count as f64 / days as f64).collect();
    Simulation { totals, failure_rates }
}

/// The demands of `node` on the first days of a block.
#[multiversion(targets("x86_64+avx2"))]
pub fn draw(demands: &Demands, node: Node, (seed, block): (u64, usize), amounts: &mut [f64]) {
    let key = seed
        .wrapping_mul(0x9E37_79B9_7F4A_7C15)
        .rotate_left(29)
        .wrapping_mul(0xD134_2543_DE82_EF95);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(key ^ ((block as u64) << 32 | u64::from(node)));
    demands.of(node).sample(&mut rng, amounts);
}

/// What the events at one stop cost, and its threshold.
#[derive(Clone, Copy)]
pub struct Stop {
    trip: f64,
    refill: f64,
    threshold: f64,
}

impl Stop {
    pub fn new(costs: &EventCosts, thresholds: &[f64], stop: usize) -> Self {
        Self { trip: costs.trips[stop], refill: costs.refills[stop], threshold: thresholds[stop] }
    }

    /// Serves a day's amount from each of `loads`. Returns on how many days the vehicle ran short.
    pub fn serve(
        self,
        demands: &Demands,
        amounts: &[f64],
        loads: &mut [f64],
        totals: &mut [f64],
    ) -> u64 {
        serve(self, demands, amounts, loads, totals)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn serve(
    stop: Stop,
    demands: &Demands,
    amounts: &[f64],
    loads: &mut [f64],
    totals: &mut [f64],
) -> u64 {
    let (capacity, deliveries) = (demands.capacity, demands.deliveries);
    let tolerance = if capacity.is_finite() { FIT_TOLERANCE * capacity } else { 0.0 };
    let threshold =
        if stop.threshold > 0.0 { stop.threshold - tolerance } else { f64::NEG_INFINITY };
    let mut failed = 0;
    for ((total, load), amount) in totals.iter_mut().zip(loads).zip(amounts) {
        let Served { trips, left } = deliveries.serve(*load, *amount, capacity);
        let refills = left < threshold;
        *load = if refills { capacity } else { left };
        *total += trips * stop.trip + if refills { stop.refill } else { 0.0 };
        failed += u64::from(trips > 0.0);
    }
    failed
}
