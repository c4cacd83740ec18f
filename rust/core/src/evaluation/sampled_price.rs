//! A route's averages from driving it, where no recursion gives them: on every day that can happen
//! if those are few, and otherwise on rounds of days.
//!
//! The first rounds show how much rounds differ, and so how many more the accuracy takes.

use rayon::prelude::*;

use crate::model::{Failures, Node, Problem};
use crate::simulation::simulator::{BLOCK, in_pool};
use crate::simulation::strata::{ROUND, Strata};
use crate::simulation::tally::{AMOUNT, ARRIVAL, LANES, LATE, REFILL, Rows, SHORT, START, tally};
use crate::simulation::{Days, Itinerary, Known};

/// The standard error that a whole plan's distance aims for, as a share.
const COST_ERROR: f64 = 6e-5;
/// The standard error that each chance aims for.
const CHANCE_ERROR: f64 = 5.5e-4;
/// With more customers, the chances of running short and of refilling, which no limit binds, may
/// have up to four times that error.
const CLOSE_CUSTOMERS: f64 = 100.0;
/// The rounds that are always driven, and the fewest if even those are too much work.
const FIRST_ROUNDS: usize = 8;
const FEWEST_ROUNDS: usize = 3;
/// The most stops times days for one route: a few seconds.
const MOST_WORK: usize = 2_000_000_000;

/// The most stops times days that are listed one by one.
const MOST_LISTED: usize = 2_000_000;

/// Who asks. The days of a report are never those on which a search chose the plan.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Report,
    /// Few days, and a chance of being late that errs on the safe side.
    Search,
}

/// When the vehicle is at a stop or at its end, in minutes from its departure.
#[derive(Clone, Copy)]
pub struct Visit {
    /// The mean arrival, and the mean start of service.
    pub arrival: f64,
    pub start: f64,
    /// The chance of missing the window, or the deadline.
    pub late: f64,
}

pub struct Averages {
    pub failures: Failures,
    /// The chance of a refill after each stop.
    pub refills: Vec<f64>,
    /// For each stop and the end. Without a clock, only the end's are known.
    pub visits: Vec<Visit>,
}

/// How many different days a route over `stops` has, if its demands list their amounts.
pub fn possible_days(problem: &Problem, stops: impl Iterator<Item = Node>, driving_cv: f64) -> f64 {
    let counts = stops.map(|node| problem.demands.of(node).count());
    if problem.demands.day_cv + driving_cv > 0.0 { f64::INFINITY } else { counts.product() }
}

pub fn averages(
    problem: &Problem,
    itinerary: &Itinerary,
    deadline: f64,
    purpose: Purpose,
) -> Averages {
    let stops = itinerary.stops.len();
    let days = possible_days(
        problem,
        itinerary.stops.iter().map(|stop| stop.node),
        itinerary.driving_cv(),
    );
    let (rows, error) = if days == 1.0 || days * stops as f64 <= MOST_LISTED as f64 {
        (every_day(problem, itinerary, deadline, days as usize), 0.0)
    } else {
        in_pool(|| rounds(problem, itinerary, deadline, purpose))
    };
    // Sums of weights are off by their rounding.
    let chance = |sum: f64| {
        if sum < 1e-12 {
            0.0
        } else if sum > 1.0 - 1e-12 {
            1.0
        } else {
            sum
        }
    };
    let chances = |column: usize| rows[..stops].iter().map(|row| chance(row[column])).collect();
    let trips = rows[..stops].iter().map(|row| row[AMOUNT]).collect();
    let visit = |row: &[f64; 6]| Visit {
        arrival: row[ARRIVAL],
        start: row[START],
        late: chance(row[LATE]),
    };
    Averages {
        failures: Failures { chances: chances(SHORT), trips, error },
        refills: chances(REFILL),
        visits: rows.iter().map(visit).collect(),
    }
}

/// The exact averages over all `count` days that can happen.
fn every_day(problem: &Problem, itinerary: &Itinerary, deadline: f64, count: usize) -> Rows {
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

/// The averages over rounds of days, and a bound on the cost's relative error.
fn rounds(
    problem: &Problem,
    itinerary: &Itinerary,
    deadline: f64,
    purpose: Purpose,
) -> (Rows, f64) {
    let stops = itinerary.stops.len();
    let strata = Strata::new(&problem.demands, itinerary, u64::MAX - 2 - purpose as u64);
    let round = |number: usize| {
        let (mut days, mut rows) = (Days::default(), vec![[0.0; 6]; stops + 1]);
        for block in number * ROUND / BLOCK..(number + 1) * ROUND / BLOCK {
            days.begin(BLOCK, problem.vehicle.start.load);
            let weights = &[1.0 / ROUND as f64; BLOCK];
            tally(itinerary, deadline, &mut days, &mut strata.block(block), weights, &mut rows);
        }
        rows
    };
    let most = (MOST_WORK / ROUND / stops.max(1) / strata.slowness()).max(FEWEST_ROUNDS);
    // The errors of a plan's routes are independent, and so partly cancel.
    let share = (stops.max(1) as f64 / problem.customers() as f64).sqrt();
    let leeway = (problem.customers() as f64 / CLOSE_CUSTOMERS).sqrt().clamp(1.0, 4.0);
    // Without a day factor, the recursions give the cost and the chances of trips.
    let priced = f64::from(problem.has_day_factor());
    let mut rounds: Vec<Rows> = (0..FIRST_ROUNDS.min(most)).into_par_iter().map(round).collect();
    loop {
        let (mut means, errors) = summarise(&rounds);
        let worst = |row: &[f64; 6]| row[LATE].max(priced * row[SHORT].max(row[REFILL]) / leeway);
        let chances = errors.iter().map(worst).fold(0.0, f64::max);
        let cost =
            priced * share * errors[stops][AMOUNT] / means[stops][AMOUNT].max(f64::MIN_POSITIVE);
        let lacking = (chances / CHANCE_ERROR).max(cost / COST_ERROR).powi(2);
        if purpose == Purpose::Search {
            for (row, errors) in means.iter_mut().zip(&errors) {
                [LATE, ARRIVAL, START]
                    .into_iter()
                    .for_each(|column| row[column] += 2.5 * errors[column]);
            }
        }
        if lacking <= 1.0 || rounds.len() >= most || purpose == Purpose::Search {
            return (means, 1.5 * cost);
        }
        let wanted = (rounds.len() as f64 * lacking.min(4.0)) as usize + 2;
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
