//! The chance that a route ends on time.
//!
//! A duration is a sum of a few large jumps, so its distribution is carried along the route: a
//! row of loads for each extra time so far. Where a grid cannot show the demands, or the route has
//! too many ways to go, many simulated days give the chance instead.

use super::load_grid::{Grid, forward};
use super::{continuous_price, exact_grid};
use crate::model::{Node, Problem};
use crate::simulation::Itinerary;
use crate::simulation::simulator::{Source, simulate};

/// The cells to a deviation of a coarse grid, and the fewest and the most cells. More are closer.
const CELLS_A_DEVIATION: f64 = 3.0;
const FEWEST_CELLS: f64 = 96.0;
const MOST_CELLS: usize = 4096;
/// The tails that a coarse grid follows, in deviations.
const REACH: f64 = 4.5;
/// On an exact grid, a branch with less chance than this joins its neighbour in time.
const NEGLIGIBLE: f64 = 1e-11;
/// The same on a coarse grid, and on an exact one that has too many branches.
const LIGHT: f64 = 1e-5;
/// The multiplications after which an attempt is given up.
const MOST_WORK: usize = 500_000_000;
/// These many days give the chance to within 0.002, at 2.8 standard errors or more.
const DAYS: usize = 500_000;

/// The days that have taken one extra time so far.
struct Branch {
    time: f64,
    chance: f64,
    loads: Vec<f64>,
}

/// The chance that a vehicle that leaves full drives `itinerary` within `deadline` minutes.
pub fn chance_within(problem: &Problem, itinerary: &Itinerary, deadline: f64) -> f64 {
    let tour: Vec<Node> = itinerary.stops.iter().map(|stop| stop.node).collect();
    let variance: f64 = tour.iter().map(|&node| problem.share(node).1.powi(2)).sum();
    let cells = (CELLS_A_DEVIATION / (variance / tour.len() as f64).sqrt()).max(FEWEST_CELLS);
    let smooth = || {
        let lists =
            |&node: &Node| problem.demands.of(node).outcomes().is_some_and(|all| all.len() > 1);
        !tour.iter().any(lists)
            && cells <= MOST_CELLS as f64
            && continuous_price::is_sharp(problem, &tour, cells)
    };
    let exact = exact_grid(problem).filter(|grid| grid.full <= MOST_CELLS);
    let grid = exact.or_else(|| smooth().then(|| Grid::coarse(problem, cells as usize)));
    let computed = grid.and_then(|grid| {
        let slack = deadline - itinerary.planned().minutes;
        let attempt = |lightest| on_grid(problem, &grid, itinerary, slack, lightest);
        grid.exact.then(|| attempt(NEGLIGIBLE)).flatten().or_else(|| attempt(LIGHT))
    });
    computed.unwrap_or_else(|| {
        let days = if variance > 0.0 { DAYS } else { 1 };
        let minutes = simulate(problem, itinerary, days, Source::Seed(u64::MAX), || false).minutes;
        minutes.iter().filter(|&&total| total <= deadline).count() as f64 / days as f64
    })
}

/// The chance that recourse adds at most `slack` minutes; `None` if that is too much work.
fn on_grid(
    problem: &Problem,
    grid: &Grid,
    itinerary: &Itinerary,
    slack: f64,
    lightest: f64,
) -> Option<f64> {
    let (stops, cells) = (&itinerary.stops, grid.full + 1);
    let full = |time: f64, chance: f64| {
        let mut loads = vec![0.0; cells];
        grid.add_full(&mut loads, chance);
        Branch { time, chance, loads }
    };
    // With odd driving times a refill may save time, and so rescue a day that is late.
    let mut rescue: f64 = stops[1..].iter().map(|stop| stop.refill.minutes.min(0.0)).sum();
    let (mut branches, mut by_trips, mut work) = (vec![full(0.0, 1.0)], Vec::new(), 0);
    let mut late = 0.0;
    for (place, stop) in stops.iter().enumerate() {
        let demand = grid.demand(problem, stop.node, REACH);
        work += branches.len() * cells * (demand.outcomes().count() + 20);
        if work > MOST_WORK {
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
        rescue -= refill.min(0.0);
        next.sort_by(|a, b| a.time.total_cmp(&b.time));
        let alive = next.partition_point(|branch| branch.time + rescue <= slack);
        late += next.drain(alive..).map(|branch| branch.chance).sum::<f64>();
        next.dedup_by(|branch, kept| {
            let alike = branch.time - kept.time <= 1e-12 * slack.abs();
            let joins = alike || branch.chance.min(kept.chance) < lightest;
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
