//! The optimal re-planning policy (Secomandi, 2001), by dynamic programming over the unvisited
//! stops, the position and the load.

use rayon::prelude::*;

use crate::evaluation::load_grid::{Grid, back};
use crate::model::control::Control;
use crate::model::{Node, Problem};

/// The most stops, whatever the memory: each further one more than doubles the time.
const MOST_STOPS: usize = 22;
/// The most steps of an exact grid.
const MOST_STEPS: usize = 20_000;
/// A coarse grid has this many cells per standard deviation, clamped to `CELLS`.
const CELLS_A_DEVIATION: f64 = 6.0;
const CELLS: (usize, usize) = (128, 1024);
/// The standard deviations at which a coarse grid truncates a demand.
const REACH: f64 = 5.0;

/// The optimal policy's expected cost and first action.
pub struct Decision {
    /// The expected distance to the end of the route.
    pub cost: f64,
    /// The customer to visit next.
    pub next: Node,
    /// Whether to refill before that visit.
    pub refill_first: bool,
    /// Whether discrete demands were rounded to the grid, which makes the cost approximate where a
    /// demand equals the load.
    pub rounded: bool,
}

fn grid(problem: &Problem) -> Grid {
    let cells = ((CELLS_A_DEVIATION / problem.typical_sd()) as usize).clamp(CELLS.0, CELLS.1);
    Grid::exact(problem, MOST_STEPS).unwrap_or_else(|| Grid::coarse(problem, cells))
}

/// The most stops that [`solve`] can handle in `memory` bytes. It holds two layers of subsets,
/// which are largest at half the stops.
pub fn most_stops(problem: &Problem, memory: usize) -> usize {
    let row = 8.0 * (grid(problem).full + 1) as f64;
    let bytes = |stops: usize| {
        let widest: f64 = (0..stops / 2).map(|k| (stops - k) as f64 / (k + 1) as f64).product();
        widest * (stops + 1) as f64 * row + 48.0 * (1u64 << stops) as f64
    };
    (0..=MOST_STOPS).rev().find(|&stops| bytes(stops) <= memory as f64).unwrap_or(0)
}

/// The optimal first action for serving `remaining`, up to the load grid's discretisation. Returns
/// `None` if nothing remains or `control` stops the run.
pub fn solve(problem: &Problem, remaining: &[Node], control: &Control) -> Option<Decision> {
    let (grid, d) = (grid(problem), |from, to| problem.distances.get(from, to));
    let vehicle = &problem.vehicle;
    let (cells, everyone) = (grid.full + 1, (1usize << remaining.len()) - 1);
    let demands: Vec<_> = remaining.iter().map(|&node| grid.demand(problem, node, REACH)).collect();
    let members = |set: usize| (0..remaining.len()).filter(move |stop| set >> stop & 1 == 1);
    // For each set, a row for each member: the cost of serving it first and then the others, by
    // the load on arrival.
    let mut arrivals: Vec<Vec<f64>> = vec![Vec::new(); everyone + 1];
    for size in 1..=remaining.len() {
        let rows = |set: usize| {
            let (mut rows, mut later) = (vec![0.0; size * cells], vec![0.0; cells]);
            for (stop, row) in members(set).zip(rows.chunks_mut(cells)) {
                let (node, left) = (remaining[stop], set ^ 1 << stop);
                later.fill(if left == 0 { d(node, vehicle.end) } else { f64::INFINITY });
                for (next, arrival) in members(left).zip(arrivals[left].chunks(cells)) {
                    let leg = d(node, remaining[next]);
                    let refill = problem.via_depot(node, remaining[next]) + grid.when_full(arrival);
                    later
                        .iter_mut()
                        .zip(arrival)
                        .for_each(|(cost, on)| *cost = cost.min(refill).min(leg + on));
                }
                back(&grid, &demands[stop], problem.round_trips[node as usize], &later, row);
            }
            rows
        };
        let wanted = |set: usize| set.count_ones() as usize == size && !control.should_stop();
        arrivals = (0..everyone + 1)
            .into_par_iter()
            .map(|set| if wanted(set) { rows(set) } else { Vec::new() })
            .collect();
    }
    let with_load = |row: &[f64]| {
        let left = grid.steps - grid.steps_used(vehicle.used());
        let at = if grid.exact { left } else { (left - 0.5).max(0.0) };
        let (low, high) = (row[at as usize], row[grid.full.min(at as usize + 1)]);
        low + (high - low) * at.fract()
    };
    let lists = |&node: &Node| problem.demands.of(node).outcomes().is_some();
    let rounded = !grid.exact && remaining.iter().any(lists);
    let moves = remaining.iter().zip(arrivals[everyone].chunks(cells)).flat_map(|(&next, row)| {
        let refill = problem.via_depot(vehicle.start.at, next) + grid.when_full(row);
        [(d(vehicle.start.at, next) + with_load(row), false), (refill, true)]
            .map(|(cost, refill_first)| Decision { cost, next, refill_first, rounded })
    });
    moves
        .reduce(|best, other| if other.cost < best.cost * (1.0 - 1e-12) { other } else { best })
        .filter(|_| !control.should_stop())
}
