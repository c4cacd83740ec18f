//! The real process on a grid of loads, for unequal `detour` and for `restock`.
//!
//! The backward table holds the recourse cost still to come after each stop, and the forward table
//! the distribution of the load there. A move is priced by running the backward recursion across
//! its window, and weighing the change by the forward table. Refill decisions before that stay as
//! they are, so a price errs only on the high side.

pub mod recursion;

use std::ops::Range;
use std::sync::Arc;

use multiversion::multiversion;
use recursion::Recursion;

use super::CostModel;
use super::failure_profile::FailureProfile;
use super::kernels::WIDTH;
use crate::evaluation::load_grid::Grid;
use crate::model::Tour;
use crate::model::moves::Move;
use crate::model::{Node, Problem};
use crate::simulation::RecoursePolicy;

/// See [`CostModel::slack`].
const SLACK: f64 = 0.04;
/// The most cells in a row. More price more closely, and more slowly.
const MOST_CELLS: usize = 384;
/// A long tour has shorter rows, down to `FEWEST_CELLS`, so that a table holds `TABLE_CELLS`.
const FEWEST_CELLS: usize = 64;
const TABLE_CELLS: usize = 5_000_000;
/// A step of more deviations than this blurs the demands too much to surrogate a search.
const COARSEST: f64 = 3.0;
/// The deviations in a step of a draft. More are quicker, and at five they mislead.
const DRAFT_STEP: f64 = 2.85;
/// The share of a load's stops before a move whose refill decisions are made again in its price.
/// More miss fewer good moves, and make every price dearer.
const LEAD: f64 = 0.2;
const DRAFT_LEAD: f64 = 0.05;

#[derive(Clone)]
pub struct LoadGrid<'a> {
    recursion: Arc<Recursion<'a>>,
    /// A row for each position, the route's start included.
    backward: Vec<f32>,
    forward: Vec<f32>,
    /// What [`Recursion::back`] returned for each row.
    increments: Vec<f64>,
    /// The forward table holds up to this position.
    known: usize,
    profile: FailureProfile,
    rows: [Vec<f32>; 2],
    nodes: Vec<Node>,
    cost: f64,
    /// How many stops before a window have their refill decisions made again in a price.
    lead: usize,
    step_work: usize,
}

fn most_cells(problem: &Problem) -> usize {
    (TABLE_CELLS / (problem.customers() + 1)).clamp(FEWEST_CELLS, MOST_CELLS)
}

/// The grid that suits the demands; `None` if their deviations are too small for one to show them.
pub fn choose(problem: &Problem) -> Option<Grid> {
    let most = most_cells(problem);
    // A step of one deviation prices a tour to about 0.1%, which is enough to surrogate a search.
    let wanted = 1.0 / problem.typical_sd();
    let uncertain = wanted.is_finite() || problem.demands.deliveries.hands_over();
    uncertain.then(|| Grid::exact(problem, most - 1)).flatten().or_else(|| {
        let cells = (wanted as usize).clamp(1, most).next_multiple_of(WIDTH);
        (wanted <= COARSEST * most as f64).then(|| Grid::coarse(problem, cells))
    })
}

/// Restocking on a grid with a step of several deviations, if that is much quicker than the usual grid.
pub fn draft(problem: &Problem) -> Option<LoadGrid<'_>> {
    let usual = choose(problem)?;
    let wanted = 1.0 / (DRAFT_STEP * problem.typical_sd());
    let cells = (wanted as usize).clamp(1, MOST_CELLS).next_multiple_of(WIDTH);
    (!usual.exact && 3 * cells <= 2 * (usual.full + 1)).then(|| LoadGrid {
        lead: lead(problem, DRAFT_LEAD),
        ..LoadGrid::new(problem, RecoursePolicy::Restock, Grid::coarse(problem, cells))
    })
}

fn lead(problem: &Problem, share: f64) -> usize {
    (share * problem.stops_per_load()) as usize + 1
}

pub fn finest(problem: &Problem) -> Grid {
    Grid::coarse(problem, most_cells(problem).next_multiple_of(WIDTH))
}

impl<'a> LoadGrid<'a> {
    pub fn new(problem: &'a Problem, rule: RecoursePolicy, grid: Grid) -> Self {
        Self::with(problem, Recursion::new(problem, rule, grid).into())
    }

    pub fn with(problem: &'a Problem, recursion: Arc<Recursion<'a>>) -> Self {
        let nodes = problem.customers() + 1;
        let (stride, refills) = (recursion.stride, recursion.refills);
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
            lead: if refills { lead(problem, LEAD) } else { 0 },
            step_work: recursion.work(),
            recursion,
        }
    }

    fn row(&self, position: usize) -> Range<usize> {
        position * self.recursion.stride..(position + 1) * self.recursion.stride
    }
}

impl CostModel for LoadGrid<'_> {
    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64 {
        update(self, tour, window)
    }

    fn price(&mut self, tour: &Tour, edit: &Move) -> f64 {
        price(self, tour, edit)
    }

    /// Refills move with the stops, so that only `detour` has an estimate.
    fn estimate(&mut self, tour: &Tour, edit: &Move) -> Option<f64> {
        (!self.recursion.refills).then(|| {
            advance(self, tour, edit.end - 1);
            self.profile.estimate(tour, edit)
        })
    }

    fn work(&self, stops: usize) -> usize {
        self.step_work * (stops + self.lead + self.increments.len() / 20)
    }

    fn noise(&self) -> f64 {
        2e-5 * self.recursion.unit
    }

    fn slack(&self) -> f64 {
        SLACK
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
        grid.profile.note(grid.known, leg.1, f64::from(failure));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn update(grid: &mut LoadGrid, tour: &Tour, window: Range<usize>) -> f64 {
    let (nodes, margin) = (tour.nodes(), grid.recursion.margin);
    for position in (0..window.end.min(tour.customers())).rev() {
        let (row, later) = (grid.row(position), &grid.backward[grid.row(position + 1)]);
        let increment =
            grid.recursion.back(nodes[position], nodes[position + 1], later, &mut grid.rows[0]);
        grid.cost += increment - std::mem::replace(&mut grid.increments[position], increment);
        grid.known = grid.known.min(position);
        // Once a row is as it was, so are all before it.
        if position < window.start && grid.rows[0][margin..] == grid.backward[row.clone()][margin..]
        {
            break;
        }
        grid.backward[row].copy_from_slice(&grid.rows[0]);
    }
    (grid.cost + grid.recursion.at_start(&grid.backward)) * grid.recursion.unit
}

/// The recourse cost of a whole route from the vehicle's start. If `thresholds` are asked for, it
/// finds those instead, as shares of the capacity.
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

#[multiversion(targets("x86_64+avx2"))]
fn price(grid: &mut LoadGrid, tour: &Tour, edit: &Move) -> f64 {
    let (first, last) = (edit.start.saturating_sub(1 + grid.lead), edit.end.min(tour.customers()));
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
    let (old, chances) =
        (&grid.backward[first_row.clone()], &grid.forward[first_row][grid.recursion.margin..]);
    let mut sums = [0.0; WIDTH];
    for ((new, old), chances) in later
        .as_rchunks::<WIDTH>()
        .1
        .iter()
        .rev()
        .zip(old.as_rchunks::<WIDTH>().1.iter().rev())
        .zip(chances.as_chunks::<WIDTH>().0)
    {
        for lane in 0..WIDTH {
            sums[lane] += chances[WIDTH - 1 - lane] * (new[lane] - old[lane]);
        }
    }
    (change + f64::from(sums.iter().sum::<f32>())) * grid.recursion.unit
}
