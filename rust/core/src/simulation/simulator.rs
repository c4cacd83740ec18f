//! Driving a route on random days, or on given ones.
//!
//! Each customer has its own stream of demands for each block of days, so the demands depend
//! neither on the route nor on the number of threads.

use multiversion::multiversion;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::{Amounts, Clock, Days, Itinerary, TRAFFIC, drive};
use crate::model::{Demand, Demands, Node, Problem, VehicleType};

/// The days that share a stream.
pub const BLOCK: usize = 512;

/// Stands for the day factor among the nodes, which number the streams.
pub const DAY_FACTOR: Node = Node::MAX;

/// Where the demands of many days come from.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Seed(u64),
    /// For each node, its amount on each day.
    Given(&'a [Vec<f64>]),
}

/// What a route came to on each of many days.
#[derive(Default)]
pub struct Simulation {
    pub distances: Vec<f64>,
    pub minutes: Vec<f64>,
    /// The share of days with a failure at each stop.
    pub failure_rates: Vec<f64>,
    /// The share of days on which each stop's window was kept.
    pub window_rates: Vec<f64>,
}

/// Drives `itinerary` on `count` days. The days that are left once `cancelled` says so total zero.
pub fn simulate(
    problem: &Problem,
    itinerary: &Itinerary,
    count: usize,
    source: Source,
    cancelled: impl Fn() -> bool + Sync,
) -> Simulation {
    let (mut distances, mut minutes) = (vec![0.0; count], vec![0.0; count]);
    let none = || vec![[0; 2]; itinerary.stops.len()];
    let blocks = distances.par_chunks_mut(BLOCK).zip(minutes.par_chunks_mut(BLOCK)).enumerate();
    let counted = blocks.filter(|_| !cancelled()).fold(none, |mut failures, (block, totals)| {
        let mut days = Days::default();
        days.begin(totals.0.len(), problem.vehicle.start.load);
        let mut amounts =
            Draws::new(&problem.demands, source, block, totals.0.len()).with_traffic(itinerary);
        drive(itinerary, &mut days, &mut amounts, |place, days| {
            let latest = itinerary.stops[place].latest();
            failures[place][0] += days.short();
            failures[place][1] += days.arrivals.iter().filter(|&&arrival| arrival > latest).count();
        });
        totals.0.copy_from_slice(&days.distances);
        totals.1.copy_from_slice(&days.minutes);
        failures
    });
    let add = || {
        counted
            .reduce(none, |a, b| a.iter().zip(b).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect())
    };
    let counts: Vec<[usize; 2]> = in_pool(add);
    let rates =
        |[short, late]: [usize; 2]| (short as f64 / count as f64, 1.0 - late as f64 / count as f64);
    let (failure_rates, window_rates) = counts.into_iter().map(rates).unzip();
    Simulation { distances, minutes, failure_rates, window_rates }
}

/// For each stop and the end, on `count` days: the minutes between which nine arrivals in ten fall,
/// and the mean minutes at the depot on the days with a refill on the way there, or NaN.
pub fn arrival_ranges(
    kind: &VehicleType,
    itinerary: &Itinerary,
    count: usize,
    source: Source,
) -> Vec<[f64; 3]> {
    let (VehicleType { problem, timing, .. }, clock) =
        (kind, itinerary.clock.or(Some(Clock::IDLE)));
    let (itinerary, mut days) = (&Itinerary { clock, ..itinerary.clone() }, Days::default());
    let row = |times: &[f64], refill: f64| {
        let (mut times, skipped) = (times.to_vec(), count / 20);
        let mut ranked = |rank| *times.select_nth_unstable_by(rank, f64::total_cmp).1;
        [ranked(skipped), ranked(count - 1 - skipped), refill]
    };
    let mut amounts = Draws::new(&problem.demands, source, 0, count).with_traffic(itinerary);
    days.begin(count, problem.vehicle.start.load);
    let (mut rows, mut loads, mut last) = (vec![], days.loads.clone(), problem.vehicle.start.at);
    drive(itinerary, &mut days, &mut amounts, |place, days| {
        let stop = &itinerary.stops[place];
        let refilled = (0..count).filter(|&day| loads[day] < itinerary.refills_under(stop));
        let arrival =
            refilled.clone().map(|day| days.arrivals[day]).sum::<f64>() / refilled.count() as f64;
        let depot = problem.vehicle.depots.between(&problem.distances, last, stop.node).0;
        let since = timing.reload_time + timing.driving(&problem.distances, depot, stop.node);
        rows.push(row(&days.arrivals, arrival - since));
        loads.clone_from(&days.loads);
        last = stop.node;
    });
    rows.push(row(&days.minutes, f64::NAN));
    rows
}

/// Runs parallel `work` on the current pool, or on a new one. The threads of rayon's global pool do
/// not survive a fork, so that is never used.
pub fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    match rayon::current_thread_index() {
        Some(_) => work(),
        None => rayon::ThreadPoolBuilder::new().build().expect("threads can start").install(work),
    }
}

/// The demands of the first days of one block.
pub struct Draws<'a> {
    demands: &'a Demands,
    source: Source<'a>,
    block: usize,
    /// Each day's factor; empty if there is none.
    factors: Vec<f64>,
    /// The traffic's coefficient of variation, and the number of its stream.
    traffic: (f64, Node),
    amounts: Vec<f64>,
}

impl<'a> Draws<'a> {
    pub fn new(demands: &'a Demands, source: Source<'a>, block: usize, days: usize) -> Self {
        let mut factors = Vec::new();
        if let (Source::Seed(seed), true) = (source, demands.day_cv > 0.0) {
            factors.resize(days, 0.0);
            draw(&Demand::factor(demands.day_cv), (seed, block, DAY_FACTOR), &mut factors);
        }
        Self { demands, source, block, factors, traffic: (0.0, TRAFFIC), amounts: vec![0.0; days] }
    }

    /// Each route has traffic of its own, whose stream goes by its first stop.
    pub fn with_traffic(self, itinerary: &Itinerary) -> Self {
        let first = itinerary.stops.first().map_or(0, |stop| stop.node);
        Self { traffic: (itinerary.driving_cv(), TRAFFIC - first), ..self }
    }
}

impl Amounts for Draws<'_> {
    fn of(&mut self, node: Node) -> &[f64] {
        let Self { demands, source, block, factors, traffic, amounts } = self;
        match *source {
            _ if node == TRAFFIC => {
                let seed = if let Source::Seed(seed) = *source { seed } else { 0 };
                draw(&Demand::factor(traffic.0), (seed, *block, traffic.1), amounts);
                amounts
            }
            Source::Given(all) => &all[node as usize][*block * BLOCK..][..amounts.len()],
            Source::Seed(seed) => {
                draw(demands.of(node), (seed, *block, node), amounts);
                amounts.iter_mut().zip(factors).for_each(|(amount, factor)| *amount *= *factor);
                amounts
            }
        }
    }
}

/// The random numbers of one seed, block and node.
#[inline(always)]
pub fn stream((seed, block, node): (u64, usize, Node)) -> Xoshiro256PlusPlus {
    let mixed = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
    let key = mixed.wrapping_mul(0xD134_2543_DE82_EF95) ^ (block as u64) << 32;
    Xoshiro256PlusPlus::seed_from_u64(key ^ u64::from(node))
}

#[multiversion(targets("x86_64+avx2"))]
fn draw(demand: &Demand, key: (u64, usize, Node), amounts: &mut [f64]) {
    demand.sample(&mut stream(key), amounts);
}
