//! Route evaluation by simulation, for cases that no recursion covers, such as a day factor or time
//! windows.
//!
//! If there are few demand scenarios, all are enumerated. Otherwise independent rounds of
//! stratified samples are drawn, and the variance between rounds determines how many are needed.

use rayon::prelude::*;

use crate::model::{Failures, Limits, Problem};
use crate::simulation::simulator::{BLOCK, in_pool};
use crate::simulation::strata::{ROUND, Strata};
use crate::simulation::tally::{AMOUNT, ARRIVAL, LANES, LATE, REFILL, Rows, SHORT, START, tally};
use crate::simulation::{Days, Itinerary, Known};

/// The target relative standard error of a whole plan's distance.
const COST_ERROR: f64 = 6e-5;
/// The target standard error of each probability.
const CHANCE_ERROR: f64 = 5.5e-4;
/// Above this many customers, the target for failure and refill probabilities is relaxed by up to a
/// factor of four. No constraint depends on them.
const PRECISE_CUSTOMERS: f64 = 100.0;
/// The initial number of rounds, and the minimum if that exceeds [`MAX_WORK`].
const FIRST_ROUNDS: usize = 8;
const MIN_ROUNDS: usize = 3;
/// Above this many customers a report starts with [`MIN_ROUNDS`], which usually meet the targets.
/// The target for lateness is then relaxed too, unless a limit depends on it.
const MANY_CUSTOMERS: usize = 500;
/// The maximum of stops times sampled days for one route, which takes a few seconds.
const MAX_WORK: usize = 2_000_000_000;

/// The maximum of stops times scenarios for complete enumeration.
const MAX_LISTED: usize = 2_000_000;

/// What an estimate is for. Each purpose has its own random stream, so that a reported cost is not
/// biased by the sample on which the search chose the plan.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A result for the user, sampled until it reaches the target accuracy.
    Report,
    /// A check within a search: a small sample, with upper confidence bounds on times and lateness.
    Search,
}

/// When the vehicle is at a stop or at its end, in minutes from its departure.
#[derive(Clone, Copy)]
pub struct Visit {
    /// The mean arrival time.
    pub arrival: f64,
    /// The mean start of service.
    pub start: f64,
    /// The probability of missing the window, or the deadline.
    pub late: f64,
}

/// A route's statistics, averaged over days.
pub struct Averages {
    /// The failures at each stop, and the relative error of the cost.
    pub failures: Failures,
    /// The probability of a refill after each stop.
    pub refills: Vec<f64>,
    /// The visit to each stop and to the route's end. Without a clock only the last is valid.
    pub visits: Vec<Visit>,
}

/// Evaluates `itinerary` by enumeration or sampling, for a vehicle with these `limits`.
pub fn averages(
    problem: &Problem,
    itinerary: &Itinerary,
    limits: &Limits,
    purpose: Purpose,
) -> Averages {
    let stops = itinerary.stops.len();
    let counts = itinerary.stops.iter().map(|stop| problem.demands.of(stop.node).count());
    let continuous = problem.demands.day_cv + itinerary.driving_cv() > 0.0;
    let days = if continuous { f64::INFINITY } else { counts.product() };
    let (rows, error) = if days == 1.0 || days * stops as f64 <= MAX_LISTED as f64 {
        (enumerate(problem, itinerary, limits.deadline(), days as usize), 0.0)
    } else {
        in_pool(|| rounds(problem, itinerary, limits, purpose))
    };
    // Remove the rounding error in sums of weights that should be 0 or 1.
    let chance = |sum: f64| match sum {
        _ if sum < 1e-12 => 0.0,
        _ if sum > 1.0 - 1e-12 => 1.0,
        _ => sum,
    };
    let chances = |column: usize| rows[..stops].iter().map(|row| chance(row[column])).collect();
    let trips = rows[..stops].iter().map(|row| row[AMOUNT]).collect();
    let visit = |row: &[f64; 6]| Visit {
        arrival: row[ARRIVAL],
        start: row[START],
        late: chance(row[LATE]),
    };
    let failures = Failures { chances: chances(SHORT), trips, error };
    Averages { failures, refills: chances(REFILL), visits: rows.iter().map(visit).collect() }
}

/// The exact averages over all `count` scenarios. Every demand must be discrete.
fn enumerate(problem: &Problem, itinerary: &Itinerary, deadline: f64, count: usize) -> Rows {
    let (padded, mut stride) = (count.next_multiple_of(LANES), 1);
    let mut weights: Vec<f64> = (0..padded).map(|day| f64::from(day < count)).collect();
    let mut amounts = hashbrown::HashMap::new();
    for stop in &itinerary.stops {
        let outcomes = problem.demands.of(stop.node).outcomes().expect("the days are finite");
        let on = |day: usize| outcomes[day / stride % outcomes.len()];
        weights.iter_mut().enumerate().for_each(|(day, weight)| *weight *= on(day).1);
        amounts.insert(stop.node, (0..padded).map(|day| on(day).0).collect::<Vec<_>>());
        stride *= outcomes.len();
    }
    let (mut days, mut rows) = (Days::default(), vec![[0.0; 6]; itinerary.stops.len() + 1]);
    days.begin(padded, problem.vehicle.start.load);
    tally(itinerary, deadline, &mut days, &mut Known(&|node| &amounts[&node]), &weights, &mut rows);
    rows
}

/// The averages over rounds of stratified samples, and an estimate of the cost's relative error.
fn rounds(problem: &Problem, route: &Itinerary, limits: &Limits, purpose: Purpose) -> (Rows, f64) {
    let (stops, deadline) = (route.stops.len(), limits.deadline());
    let strata = Strata::new(&problem.demands, route, u64::MAX - 2 - purpose as u64);
    let round = |number: usize| {
        let (mut days, mut rows) = (Days::default(), vec![[0.0; 6]; stops + 1]);
        for block in number * ROUND / BLOCK..(number + 1) * ROUND / BLOCK {
            days.begin(BLOCK, problem.vehicle.start.load);
            let weights = &[1.0 / ROUND as f64; BLOCK];
            tally(route, deadline, &mut days, &mut strata.block(block), weights, &mut rows);
        }
        rows
    };
    let most = (MAX_WORK / ROUND / stops.max(1) / strata.slowness()).max(MIN_ROUNDS);
    // The errors of a plan's routes are independent, and so partly cancel.
    let share = (stops.max(1) as f64 / problem.customers() as f64).sqrt();
    let relaxation = (problem.customers() as f64 / PRECISE_CUSTOMERS).sqrt().clamp(1.0, 4.0);
    // Without a day factor, the recursions give the cost and the probabilities of trips.
    let needs_cost = f64::from(problem.has_day_factor());
    let is_large = purpose == Purpose::Report && problem.customers() > MANY_CUSTOMERS;
    let first = if is_large { MIN_ROUNDS } else { FIRST_ROUNDS.min(most) };
    let late_relaxation = if is_large && limits.on_time.is_none() { relaxation } else { 1.0 };
    let mut rounds: Vec<Rows> = (0..first).into_par_iter().map(round).collect();
    loop {
        let (mut means, errors) = summarise(&rounds);
        let worst = |row: &[f64; 6]| {
            (row[LATE] / late_relaxation).max(needs_cost * row[SHORT].max(row[REFILL]) / relaxation)
        };
        let chances = errors.iter().map(worst).fold(0.0, f64::max);
        let cost = needs_cost * share * errors[stops][AMOUNT]
            / means[stops][AMOUNT].max(f64::MIN_POSITIVE);
        let shortfall = (chances / CHANCE_ERROR).max(cost / COST_ERROR).powi(2);
        if purpose == Purpose::Search {
            for (row, errors) in means.iter_mut().zip(&errors) {
                for column in [LATE, ARRIVAL, START] {
                    row[column] += 2.5 * errors[column];
                }
            }
        }
        if shortfall <= 1.0 || rounds.len() >= most || purpose == Purpose::Search {
            return (means, 1.5 * cost);
        }
        let wanted = (rounds.len() as f64 * shortfall.min(4.0)) as usize + 2;
        rounds.par_extend((rounds.len()..wanted.min(most)).into_par_iter().map(round));
    }
}

/// The means over the `rounds`, and their standard errors.
fn summarise(rounds: &[Rows]) -> (Rows, Rows) {
    let count = rounds.len() as f64;
    let row = |place: usize| {
        let values = |column: usize| rounds.iter().map(move |rows| rows[place][column]);
        let means: [f64; 6] = std::array::from_fn(|column| values(column).sum::<f64>() / count);
        let squares =
            |column| values(column).map(|value| (value - means[column]).powi(2)).sum::<f64>();
        (means, std::array::from_fn(|column| (squares(column) / count / (count - 1.0)).sqrt()))
    };
    (0..rounds[0].len()).map(row).unzip()
}
