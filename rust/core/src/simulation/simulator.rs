//! Monte Carlo simulation of a route, on random or given demands.
//!
//! Each customer has its own random stream for each block of days, so the demands depend neither
//! on the route nor on the number of threads.

use std::sync::Mutex;

use multiversion::multiversion;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::driving::{Amounts, Days, TRAFFIC, drive};
use super::itinerary::Itinerary;
use crate::model::{Demand, Demands, Node, Problem, VehicleType};

/// The number of days that are simulated together and share a random stream.
pub const BLOCK: usize = 512;

/// The pseudo-node that identifies the day factor's random stream.
pub(super) const DAY_FACTOR: Node = Node::MAX;

/// The source of the simulated demands.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// Random demands from this seed.
    Seed(u64),
    /// For each node, its amount on each day.
    Given(&'a [Vec<f64>]),
}

/// The outcome of a route on many days.
#[derive(Default)]
pub struct Simulation {
    /// The distance driven on each day.
    pub distances: Vec<f64>,
    /// The duration of each day.
    pub minutes: Vec<f64>,
    /// The days with a refill after its depot closed, in order.
    pub late_refills: Vec<usize>,
    /// The share of days with a failure at each stop.
    pub failure_rates: Vec<f64>,
    /// The share of days on which each stop's window was kept.
    pub window_rates: Vec<f64>,
}

/// Drives `itinerary` on `count` days in parallel. Once `cancelled` returns true, the remaining
/// days are skipped and their totals are zero.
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
    let late_refills = Mutex::new(Vec::new());
    let counted = blocks.filter(|_| !cancelled()).fold(none, |mut failures, (block, totals)| {
        let mut days = Days::default();
        days.begin(totals.0.len(), problem.vehicle.start.load);
        let mut amounts =
            Draws::new(&problem.demands, source, block, totals.0.len()).with_traffic(itinerary);
        drive(itinerary, &mut days, &mut amounts, |place, days| {
            let latest = itinerary.stops[place].latest();
            failures[place][0] += days.failures();
            failures[place][1] += days.arrivals.iter().filter(|&&arrival| arrival > latest).count();
        });
        totals.0.copy_from_slice(&days.distances);
        totals.1.copy_from_slice(&days.minutes);
        let late = days.late_refills().map(|day| block * BLOCK + day);
        late_refills.lock().expect("no thread panics").extend(late);
        failures
    });
    let add = |(a, b): (&[usize; 2], [usize; 2])| [a[0] + b[0], a[1] + b[1]];
    let counts = in_pool(|| counted.reduce(none, |a, b| a.iter().zip(b).map(add).collect()));
    let rates =
        |[short, late]: [usize; 2]| (short as f64 / count as f64, 1.0 - late as f64 / count as f64);
    let (failure_rates, window_rates) = counts.into_iter().map(rates).unzip();
    let mut late_refills = late_refills.into_inner().expect("no thread panics");
    late_refills.sort_unstable();
    Simulation { distances, minutes, late_refills, failure_rates, window_rates }
}

/// Simulates `count` days, and returns a row for each stop and for the route's end. It holds the 5%
/// and 95% quantiles of the arrival, and the mean time at which a preventive refill on the way
/// there begins at the depot (NaN if there is none). Times are minutes from the departure.
pub fn arrival_ranges(
    vehicle_type: &VehicleType,
    itinerary: &Itinerary,
    count: usize,
    source: Source,
) -> Vec<[f64; 3]> {
    let VehicleType { problem, timing, .. } = vehicle_type;
    // Arrivals are recorded only with a clock.
    let clock = Some(itinerary.clock.unwrap_or_default());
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

/// Supplies the demands of the first days of one block.
pub struct Draws<'a> {
    demands: &'a Demands,
    source: Source<'a>,
    block: usize,
    /// The day factor of each day, or empty if there is none.
    factors: Vec<f64>,
    /// The coefficient of variation of driving times, and the pseudo-node of their stream.
    traffic: (f64, Node),
    amounts: Vec<f64>,
}

impl<'a> Draws<'a> {
    /// Prepares the first `days` days of block number `block`.
    pub fn new(demands: &'a Demands, source: Source<'a>, block: usize, days: usize) -> Self {
        let mut factors = Vec::new();
        if let (Source::Seed(seed), true) = (source, demands.day_cv > 0.0) {
            factors.resize(days, 0.0);
            draw(&Demand::factor(demands.day_cv), (seed, block, DAY_FACTOR), &mut factors);
        }
        Self { demands, source, block, factors, traffic: (0.0, TRAFFIC), amounts: vec![0.0; days] }
    }

    /// Adds the traffic of `itinerary`. Each route has its own stream, keyed by its first stop.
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

/// The random number generator for one seed, block and node.
#[inline(always)]
pub(super) fn stream((seed, block, node): (u64, usize, Node)) -> Xoshiro256PlusPlus {
    let mixed = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
    let key = mixed.wrapping_mul(0xD134_2543_DE82_EF95) ^ (block as u64) << 32;
    Xoshiro256PlusPlus::seed_from_u64(key ^ u64::from(node))
}

#[multiversion(targets("x86_64+avx2"))]
fn draw(demand: &Demand, key: (u64, usize, Node), amounts: &mut [f64]) {
    demand.sample(&mut stream(key), amounts);
}
