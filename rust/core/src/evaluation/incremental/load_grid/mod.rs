//! The cost model on a grid of loads, for `Restock` and for unequal demands under `Detour`.
//!
//! The backward table holds the recourse cost-to-go after each stop, and the forward table the
//! distribution of the load there. A move is evaluated by running the backward recursion across its
//! window, and weighting the change by the forward table. Earlier refill decisions are not
//! optimised again, so the result is an upper bound on the change in the grid's cost.

pub mod recursion;

use std::ops::Range;
use std::sync::Arc;

use multiversion::multiversion;
use recursion::Recursion;

use super::CostModel;
use super::failure_profile::FailureProfile;
use super::kernels::WIDTH;
use crate::evaluation::Objective;
use crate::evaluation::load_grid::Grid;
use crate::model::moves::Move;
use crate::model::{Node, Problem, Tour};
use crate::simulation::RecoursePolicy;

/// The maximum number of cells in a row. More cells are more accurate and slower.
const MAX_CELLS: usize = 384;
/// Long tours get shorter rows, down to this size, so that a table has at most `TABLE_CELLS`.
const MIN_CELLS: usize = 64;
const TABLE_CELLS: usize = 5_000_000;
/// The largest step, in standard deviations, that is accurate enough for a search.
const MAX_STEP: f64 = 3.0;
/// The step of the coarse model, in standard deviations. Larger is faster, but 5 misleads a search.
const COARSE_STEP: f64 = 2.85;
/// How far before a move the refill decisions are optimised again, as a share of the stops in a
/// load. A larger share misses fewer improving moves, and slows every evaluation.
const LOOKBACK: f64 = 0.2;
const COARSE_LOOKBACK: f64 = 0.05;

/// The forward and backward tables of the load recursion for one tour.
#[derive(Clone)]
pub struct LoadGrid<'a> {
    recursion: Arc<Recursion<'a>>,
    /// A row for each position, the route's start included.
    backward: Vec<f32>,
    forward: Vec<f32>,
    /// What [`Recursion::back`] returned for each row.
    increments: Vec<f64>,
    /// The forward table is valid up to this position.
    known: usize,
    profile: FailureProfile,
    rows: [Vec<f32>; 2],
    nodes: Vec<Node>,
    cost: f64,
    /// The number of stops before a move whose refill decisions are optimised again.
    lookback: usize,
    step_work: usize,
}

fn max_cells(problem: &Problem) -> usize {
    (TABLE_CELLS / (problem.customers() + 1)).clamp(MIN_CELLS, MAX_CELLS)
}

/// The grid for a search, or `None` if the standard deviations are too small for any grid.
pub fn choose(problem: &Problem) -> Option<Grid> {
    let most = max_cells(problem);
    // A step of one standard deviation gives a tour's cost to about 0.1%, which suffices for a
    // search.
    let wanted = 1.0 / problem.typical_sd();
    let uncertain = wanted.is_finite() || problem.demands.deliveries.hands_over();
    uncertain.then(|| Grid::exact(problem, most - 1)).flatten().or_else(|| {
        let cells = (wanted as usize).clamp(1, most).next_multiple_of(WIDTH);
        (wanted <= MAX_STEP * most as f64).then(|| Grid::coarse(problem, cells))
    })
}

/// A faster and less accurate restocking model for the first phase of a search. It is `None` under
/// other policies, and if the usual grid is exact or not much larger.
pub fn coarse_model(problem: &Problem, objective: Objective) -> Option<LoadGrid<'_>> {
    let usual = (objective.policy() == RecoursePolicy::Restock).then(|| choose(problem))??;
    let wanted = 1.0 / (COARSE_STEP * problem.typical_sd());
    let cells = (wanted as usize).clamp(1, MAX_CELLS).next_multiple_of(WIDTH);
    (!usual.exact && 3 * cells <= 2 * (usual.full + 1)).then(|| LoadGrid {
        lookback: lookback(problem, COARSE_LOOKBACK),
        ..LoadGrid::new(problem, RecoursePolicy::Restock, Grid::coarse(problem, cells))
    })
}

fn lookback(problem: &Problem, share: f64) -> usize {
    (share * problem.stops_per_load()) as usize + 1
}

/// The coarse grid with the most cells that the table size allows.
pub fn finest(problem: &Problem) -> Grid {
    Grid::coarse(problem, max_cells(problem).next_multiple_of(WIDTH))
}

impl<'a> LoadGrid<'a> {
    /// Creates the model on `grid`, discretising the demands of `problem`.
    pub(super) fn new(problem: &'a Problem, policy: RecoursePolicy, grid: Grid) -> Self {
        Self::with(Recursion::new(problem, policy, grid).into())
    }

    /// Creates the model from a `recursion` that other threads may share.
    pub(crate) fn with(recursion: Arc<Recursion<'a>>) -> Self {
        let Recursion { problem, stride, refills, .. } = *recursion;
        let nodes = problem.customers() + 1;
        let mut forward = vec![0.0; nodes * stride];
        for (steps, chance) in recursion.start {
            forward[recursion.margin + steps] += chance;
        }
        Self {
            backward: vec![0.0; nodes * stride],
            forward,
            increments: vec![0.0; nodes],
            known: 0,
            profile: FailureProfile::new(problem),
            rows: [vec![0.0; stride], vec![0.0; stride]],
            nodes: Vec::new(),
            cost: 0.0,
            lookback: if refills { lookback(problem, LOOKBACK) } else { 0 },
            step_work: recursion.work(),
            recursion,
        }
    }

    /// Optimises the refill decisions again for at least this many `stops` before each move.
    pub(crate) fn looking_back(self, stops: usize) -> Self {
        Self { lookback: if self.recursion.refills { self.lookback.max(stops) } else { 0 }, ..self }
    }

    fn row(&self, position: usize) -> Range<usize> {
        position * self.recursion.stride..(position + 1) * self.recursion.stride
    }
}

impl CostModel for LoadGrid<'_> {
    const SLACK: f64 = 0.04;

    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64 {
        update(self, tour, window)
    }

    fn delta(&mut self, tour: &Tour, edit: &Move) -> f64 {
        evaluate_move(self, tour, edit)
    }

    /// Preventive refills move with the stops, so the failure profile is only valid under `Detour`.
    fn estimate(&mut self, tour: &Tour, edit: &Move) -> Option<f64> {
        (!self.recursion.refills).then(|| {
            advance(self, tour, edit.end - 1);
            self.profile.estimate(tour, edit)
        })
    }

    fn work(&self, stops: usize) -> usize {
        self.step_work * (stops + self.lookback + self.increments.len() / 20)
    }

    fn noise(&self) -> f64 {
        2e-5 * self.recursion.unit
    }
}

// The loops over rows are free functions, so that each is compiled, with the recursion
// inside it, for the processor at hand.

/// Brings the forward table up to `position`.
#[multiversion(targets("x86_64+avx2"))]
fn advance(grid: &mut LoadGrid, tour: &Tour, position: usize) {
    while grid.known < position {
        let (row, next) = (grid.row(grid.known), grid.row(grid.known + 1));
        grid.rows[0].copy_from_slice(&grid.forward[row.clone()]);
        let leg = (tour.nodes()[grid.known], tour.nodes()[grid.known + 1]);
        let (costs, out) = (&grid.backward[row], &mut grid.forward[next]);
        let failure = grid.recursion.forward(leg, costs, &mut grid.rows[0], out);
        grid.known += 1;
        grid.profile.record(grid.known, leg.1, f64::from(failure));
    }
}

/// Recomputes the backward table from the end of `window`, until its rows stop changing.
#[multiversion(targets("x86_64+avx2"))]
fn update(grid: &mut LoadGrid, tour: &Tour, window: Range<usize>) -> f64 {
    let (nodes, margin) = (tour.nodes(), grid.recursion.margin);
    for position in (0..window.end.min(tour.customers())).rev() {
        let (row, later) = (grid.row(position), &grid.backward[grid.row(position + 1)]);
        let new = &mut grid.rows[0];
        let increment = grid.recursion.back(nodes[position], nodes[position + 1], later, new);
        grid.cost += increment - std::mem::replace(&mut grid.increments[position], increment);
        grid.known = grid.known.min(position);
        // If a row before the window is unchanged, so are all earlier rows.
        let old = &mut grid.backward[row];
        if position < window.start && new[margin..] == old[margin..] {
            break;
        }
        old.copy_from_slice(new);
    }
    (grid.cost + grid.recursion.at_start(&grid.backward)) * grid.recursion.unit
}

/// The recourse cost of a whole route from the vehicle's start. If `thresholds` is given, it is
/// filled with shares of the capacity instead, and the returned cost is not valid.
#[multiversion(targets("x86_64+avx2"))]
pub fn route(
    recursion: &Recursion,
    stops: &[Node],
    rows: &mut [Vec<f32>; 2],
    mut thresholds: Option<&mut [f64]>,
) -> f64 {
    let [later, earlier] = rows;
    later.clear();
    later.resize(recursion.stride, 0.0);
    earlier.resize(recursion.stride, 0.0);
    let mut cost = 0.0;
    for (stop, &to) in stops.iter().enumerate().rev() {
        let from = if stop > 0 { stops[stop - 1] } else { recursion.problem.vehicle.start.at };
        match &mut thresholds {
            Some(shares) if stop > 0 => {
                shares[stop - 1] = recursion.back_with_threshold(from, to, later, earlier)
            }
            _ => cost += recursion.back(from, to, later, earlier),
        }
        std::mem::swap(later, earlier);
    }
    (cost + recursion.at_start(later)) * recursion.unit
}

/// Runs the backward recursion over the edited window, and weights the change by the forward table.
#[multiversion(targets("x86_64+avx2"))]
fn evaluate_move(grid: &mut LoadGrid, tour: &Tour, edit: &Move) -> f64 {
    let (first, last) =
        (edit.start.saturating_sub(1 + grid.lookback), edit.end.min(tour.customers()));
    advance(grid, tour, first);
    edit.arrange(tour.nodes(), &mut grid.nodes);
    let node = |position: usize| {
        *grid.nodes.get(position.wrapping_sub(edit.start)).unwrap_or(&tour.nodes()[position])
    };
    let (first_row, last_row) = (grid.row(first), grid.row(last));
    let [later, earlier] = &mut grid.rows;
    later.copy_from_slice(&grid.backward[last_row]);
    let mut change = 0.0;
    for position in (first..last).rev() {
        change += grid.recursion.back(node(position), node(position + 1), later, earlier)
            - grid.increments[position];
        std::mem::swap(later, earlier);
    }
    let (old, chances) = (&grid.backward[first_row.clone()], &grid.forward[first_row]);
    let (new, old) = (later.as_rchunks::<WIDTH>().1, old.as_rchunks::<WIDTH>().1);
    let chances = chances[grid.recursion.margin..].as_chunks::<WIDTH>().0;
    let mut sums = [0.0; WIDTH];
    for ((new, old), chances) in new.iter().rev().zip(old.iter().rev()).zip(chances) {
        for lane in 0..WIDTH {
            sums[lane] += chances[WIDTH - 1 - lane] * (new[lane] - old[lane]);
        }
    }
    (change + f64::from(sums.iter().sum::<f32>())) * grid.recursion.unit
}
