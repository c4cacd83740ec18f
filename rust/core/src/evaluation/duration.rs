//! The probability that a route ends on time.
//!
//! Recourse adds a few large jumps to a duration, so a normal approximation is poor. Instead the
//! forward load recursion runs with one row of loads for each extra time accumulated so far. If a
//! grid cannot resolve the demands, or there are too many rows, Monte Carlo simulation is used.

use super::continuous::{has_random_discrete_demand, resolves_demands};
use super::discrete::exact_grid;
use super::load_grid::{Grid, forward};
use crate::model::{Node, Problem};
use crate::simulation::Itinerary;
use crate::simulation::simulator::{Source, simulate};

/// The resolution of a coarse grid, and the bounds on its size. More cells are more accurate.
const CELLS_PER_SD: f64 = 3.0;
const MIN_CELLS: f64 = 96.0;
const MAX_CELLS: usize = 4096;
/// A coarse grid truncates demands at this many standard deviations.
const TAIL_SDS: f64 = 4.5;
/// On an exact grid, a branch with a lower probability is merged with the one nearest in time.
const NEGLIGIBLE: f64 = 1e-11;
/// The same limit for a coarse grid, and for an exact grid that has too many branches.
const NEGLIGIBLE_COARSE: f64 = 1e-5;
/// The number of multiplications after which the recursion is abandoned.
const MAX_WORK: usize = 500_000_000;
/// The sample size of the fallback. An error of 0.002 is at least 2.8 standard errors.
const DAYS: usize = 500_000;

/// The outcomes that share one extra `time`: their total probability, and its split by load.
struct Branch {
    time: f64,
    chance: f64,
    loads: Vec<f64>,
}

/// The probability that a vehicle completes `itinerary` within `deadline` minutes. The vehicle must
/// leave full, the route must have stops and no clock, and demands must be independent.
pub fn chance_within(problem: &Problem, itinerary: &Itinerary, deadline: f64) -> f64 {
    let tour: Vec<Node> = itinerary.stops.iter().map(|stop| stop.node).collect();
    let variance: f64 = tour.iter().map(|&node| problem.share(node).1.powi(2)).sum();
    let cells = (CELLS_PER_SD / (variance / tour.len() as f64).sqrt()).max(MIN_CELLS);
    let smooth = || {
        !has_random_discrete_demand(problem, &tour)
            && cells <= MAX_CELLS as f64
            && resolves_demands(problem, &tour, cells)
    };
    let exact = exact_grid(problem).filter(|grid| grid.full <= MAX_CELLS);
    let grid = exact.or_else(|| smooth().then(|| Grid::coarse(problem, cells as usize)));
    let computed = grid.and_then(|grid| {
        let slack = deadline - itinerary.planned().minutes;
        let attempt = |min_mass| on_grid(problem, &grid, itinerary, slack, min_mass);
        grid.exact.then(|| attempt(NEGLIGIBLE)).flatten().or_else(|| attempt(NEGLIGIBLE_COARSE))
    });
    computed.unwrap_or_else(|| {
        let days = if variance > 0.0 { DAYS } else { 1 };
        let minutes = simulate(problem, itinerary, days, Source::Seed(u64::MAX), || false).minutes;
        minutes.iter().filter(|&&total| total <= deadline).count() as f64 / days as f64
    })
}

/// The probability that recourse adds at most `slack` minutes, or `None` beyond [`MAX_WORK`].
/// Branches with a probability under `min_mass` are merged.
fn on_grid(
    problem: &Problem,
    grid: &Grid,
    itinerary: &Itinerary,
    slack: f64,
    min_mass: f64,
) -> Option<f64> {
    let (stops, cells) = (&itinerary.stops, grid.full + 1);
    let full = |time: f64, chance: f64| {
        let mut loads = vec![0.0; cells];
        grid.add_full(&mut loads, chance);
        Branch { time, chance, loads }
    };
    // If driving times break the triangle inequality, a later refill can make up for a delay.
    let mut saving: f64 = stops[1..].iter().map(|stop| stop.refill.minutes.min(0.0)).sum();
    let (mut branches, mut by_trips, mut work) = (vec![full(0.0, 1.0)], Vec::new(), 0);
    let mut late = 0.0;
    for (place, stop) in stops.iter().enumerate() {
        let demand = grid.demand(problem, stop.node, TAIL_SDS);
        work += branches.len() * cells * (demand.outcomes().count() + 20);
        if work > MAX_WORK {
            return None;
        }
        let (threshold, refill) =
            stops.get(place + 1).map_or((0.0, 0.0), |next| (next.threshold, next.refill.minutes));
        let threshold = if threshold > 0.0 { threshold / problem.capacity() } else { 0.0 };
        let mut next = Vec::new();
        for branch in &branches {
            forward(grid, &demand, &branch.loads, &mut by_trips);
            for (trips, row) in by_trips.chunks_mut(cells).enumerate() {
                let time = branch.time + trips as f64 * stop.trip.minutes;
                let refills = grid.take_under(row, threshold.min(2.0));
                let chance: f64 = row.iter().sum();
                next.extend((chance > 1e-16).then(|| Branch { time, chance, loads: row.to_vec() }));
                next.extend((refills > 1e-16).then(|| full(time + refill, refills)));
            }
        }
        saving -= refill.min(0.0);
        next.sort_by(|a, b| a.time.total_cmp(&b.time));
        let alive = next.partition_point(|branch| branch.time + saving <= slack);
        late += next.drain(alive..).map(|branch| branch.chance).sum::<f64>();
        next.dedup_by(|branch, kept| {
            let alike = branch.time - kept.time <= 1e-12 * slack.abs();
            let joins = alike || branch.chance.min(kept.chance) < min_mass;
            if joins {
                kept.time = if branch.chance > kept.chance { branch.time } else { kept.time };
                kept.chance += branch.chance;
                kept.loads.iter_mut().zip(&branch.loads).for_each(|(sum, mass)| *sum += mass);
            }
            joins
        });
        branches = next;
    }
    Some(if branches.is_empty() { 0.0 } else { (1.0 - late).clamp(0.0, 1.0) })
}
