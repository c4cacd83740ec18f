//! Driving a tour on random days. It shares the demands and the stop rule with the prices,
//! and nothing else.
//!
//! Each customer has its own stream of demands for each block of days, so they depend neither on
//! the tour nor on the number of threads.

use multiversion::multiversion;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::problem::{FIT_TOLERANCE, Node, Problem, Served};

const BLOCK: usize = 512;

pub struct Simulation {
    /// The distance driven on each day.
    pub costs: Vec<f64>,
    /// The share of days with a failure at each stop.
    pub failure_rates: Vec<f64>,
}

/// Drives `tour` on `days` days. After each stop the vehicle refills if it holds less than the
/// stop's threshold. The days that are left once `cancelled` says so cost zero.
pub fn simulate(
    problem: &Problem,
    tour: &[Node],
    thresholds: &[f64],
    days: usize,
    seed: u64,
    cancelled: impl Fn() -> bool + Sync,
) -> Simulation {
    let mut costs = vec![0.0; days];
    let none = || vec![0; tour.len()];
    let blocks = costs.par_chunks_mut(BLOCK).enumerate().filter(|_| !cancelled());
    let failures = blocks
        .fold(none, |mut failures, (block, costs)| {
            drive(problem, tour, thresholds, (seed, block as u64), costs, &mut failures);
            failures
        })
        .reduce(none, |a, b| a.iter().zip(b).map(|(a, b)| a + b).collect());
    Simulation {
        costs,
        failure_rates: failures.into_iter().map(|count| count as f64 / days as f64).collect(),
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn drive(
    problem: &Problem,
    tour: &[Node],
    thresholds: &[f64],
    (seed, block): (u64, u64),
    costs: &mut [f64],
    failures: &mut [u64],
) {
    let (capacity, d) = (problem.demands.capacity, |from, to| problem.distances.get(from, to));
    let deliveries = problem.demands.deliveries;
    let tolerance = if capacity.is_finite() { FIT_TOLERANCE * capacity } else { 0.0 };
    let key = seed
        .wrapping_mul(0x9E37_79B9_7F4A_7C15)
        .rotate_left(29)
        .wrapping_mul(0xD134_2543_DE82_EF95);
    let (mut loads, mut demands) = ([capacity; BLOCK], [0.0; BLOCK]);
    let mut length = d(0, tour[0]);
    for (stop, &node) in tour.iter().enumerate() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(key ^ (block << 32 | u64::from(node)));
        problem.demands.of(node).sample(&mut rng, &mut demands[..costs.len()]);
        let next = tour.get(stop + 1).copied().unwrap_or(0);
        let (trip, detour) = (d(node, 0) + d(0, node), d(node, 0) + d(0, next) - d(node, next));
        // A refill that shortens the leg is always made, if the driver refills early at all.
        let through = thresholds[stop] > 0.0 && detour < 0.0;
        length += if through { d(node, 0) + d(0, next) } else { d(node, next) };
        let (detour, threshold) = (detour.max(0.0), thresholds[stop] - tolerance);
        let threshold = if thresholds[stop] > 0.0 { threshold } else { f64::NEG_INFINITY };
        let mut failed = 0;
        for ((cost, load), demand) in costs.iter_mut().zip(&mut loads).zip(&demands) {
            let Served { trips, left } = deliveries.serve(*load, *demand, capacity);
            let refills = left < threshold;
            *load = if refills { capacity } else { left };
            *cost += trips * trip + if refills { detour } else { 0.0 };
            failed += u64::from(trips > 0.0);
        }
        failures[stop] += failed;
    }
    costs.iter_mut().for_each(|cost| *cost += length);
}
