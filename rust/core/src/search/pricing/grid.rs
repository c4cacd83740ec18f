//! The real process on a coarse grid of loads, for unequal `detour` and for `restock`.
//!
//! Cell `k` stands for a load of `k + ½` steps, and the last cell for a full vehicle. The
//! backward table holds the recourse cost still to come after each stop, and the forward table
//! the distribution of the load there. A move is priced by running the backward recursion across
//! its window, and weighing the change by the forward table. Refill decisions before that stay as
//! they are, so a price errs only on the high side.

use std::ops::Range;
use std::sync::Arc;

use multiversion::multiversion;

use super::CostModel;
use super::kernels::{WIDTH, convolve};
use super::profile::Profile;
use crate::problem::{Node, Problem};
use crate::recourse::Recourse;
use crate::search::moves::Move;
use crate::search::tour::Tour;

/// A demand in whole steps: `chances[j]` is the chance of `least + j` of them.
struct Demand {
    least: usize,
    chances: Vec<f32>,
}

impl Demand {
    /// Takes the mean and the deviation in steps.
    fn new(mean: f64, sd: f64, cells: usize) -> Self {
        let nearest = mean.round();
        let weights: Vec<(f64, f64)> = if sd < 0.6 {
            // Three points keep the mean, and the variance if it is not too small for the grid.
            let offset = mean - nearest;
            let spread = (sd * sd + offset * offset).max(offset.abs());
            vec![
                (nearest - 1.0, (spread - offset) / 2.0),
                (nearest, 1.0 - spread),
                (nearest + 1.0, (spread + offset) / 2.0),
            ]
        } else {
            let sd = sd.min(4.0 * cells as f64);
            let steps = ((mean - 4.0 * sd).ceil() as i64..=(mean + 4.0 * sd) as i64)
                .map(|steps| steps as f64);
            steps.map(|steps| (steps, libm::exp(-0.5 * ((steps - mean) / sd).powi(2)))).collect()
        };
        let clip = |steps: f64| (steps as usize).min(cells - 1);
        let (least, total) = (clip(weights[0].0), weights.iter().map(|point| point.1).sum::<f64>());
        let mut chances = vec![0.0; clip(weights[weights.len() - 1].0) + 1 - least];
        weights
            .iter()
            .for_each(|&(steps, weight)| chances[clip(steps) - least] += (weight / total) as f32);
        Self { least, chances }
    }
}

/// The two recursions. A row is `margin` zeros, then the cells, then zeros to fill a vector.
struct Recursion<'a> {
    problem: &'a Problem,
    demands: Vec<Demand>,
    refills: bool,
    cells: usize,
    margin: usize,
    stride: usize,
    /// Costs are held as multiples of this, which suits single precision.
    unit: f64,
    per_unit: f64,
    /// For each node, the way to the depot and the way from it.
    depot_legs: Vec<(f32, f32)>,
}

impl Recursion<'_> {
    #[inline(always)]
    fn refill_cost(&self, from: Node, to: Node) -> f32 {
        let (home, out) = (self.depot_legs[from as usize].0, self.depot_legs[to as usize].1);
        let direct = (self.problem.distances.get(from, to) * self.per_unit) as f32;
        if self.refills && from != 0 { home + out - direct } else { f32::MAX }
    }

    /// From the costs to come after `to`, those after `from`. They are stored relative to driving
    /// on with a full vehicle, whose cost is returned.
    #[inline(always)]
    fn back(&self, from: Node, to: Node, later: &[f32], out: &mut [f32]) -> f64 {
        let Demand { least, chances } = &self.demands[to as usize];
        let (most, full) = (least + chances.len() - 1, self.margin + self.cells - 1);
        let trip = self.depot_legs[to as usize].0 + self.depot_legs[to as usize].1;
        let out = &mut out[self.margin..];
        let skipped = least / WIDTH * WIDTH;
        out[..skipped].fill(0.0);
        convolve(&later[self.margin + skipped - most..], chances, &mut out[skipped..]);
        let mut failing = 0.0;
        for (steps, chance) in (*least..most + 1).zip(chances).rev() {
            out[steps] += failing;
            failing += chance * (trip + later[full - steps]);
        }
        out[..*least].fill(failing);
        let (when_full, refill) = (out[self.cells - 1], self.refill_cost(from, to));
        for cost in out {
            *cost = if *cost - when_full < refill { *cost - when_full } else { refill };
        }
        f64::from(when_full)
    }

    /// From the load after `from`, whose `costs` show where it refills, the load after `to`.
    /// These rows run from a full vehicle to an empty one. Returns the chance of a failure at `to`.
    #[inline(always)]
    fn forward(
        &self,
        (from, to): (Node, Node),
        costs: &[f32],
        load: &mut [f32],
        out: &mut [f32],
    ) -> f32 {
        let Demand { least, chances } = &self.demands[to as usize];
        let (most, end) = (least + chances.len() - 1, self.margin + self.cells);
        let (refill, mut refilled) = (self.refill_cost(from, to), 0.0);
        for (mass, &cost) in
            load[self.margin..end].iter_mut().zip(costs[self.margin..end].iter().rev())
        {
            // Dropping specks keeps subnormal numbers, which are slow, out of the table.
            if cost >= refill || *mass < 1e-12 {
                refilled += std::mem::take(mass);
            }
        }
        load[self.margin] += refilled;
        convolve(&load[self.margin - most..], chances, &mut out[self.margin..]);
        let (mut failing, mut failure) = (load[end - least..end].iter().sum::<f32>(), 0.0);
        for (steps, chance) in (*least..).zip(chances) {
            out[self.margin + steps] += chance * failing;
            failure += chance * failing;
            failing += load[end - steps - 1];
        }
        failure
    }
}

#[derive(Clone)]
pub struct Grid<'a> {
    recursion: Arc<Recursion<'a>>,
    /// A row for each position, the first depot included.
    backward: Vec<f32>,
    forward: Vec<f32>,
    /// What [`Recursion::back`] returned for each row.
    increments: Vec<f64>,
    /// The forward table holds up to this position.
    known: usize,
    profile: Profile,
    rows: [Vec<f32>; 2],
    nodes: Vec<Node>,
    cost: f64,
    /// How many stops before a window have their refill decisions made again in a price.
    lead: usize,
    step_work: usize,
}

impl<'a> Grid<'a> {
    /// `None` if the rule needs no grid, or the deviations are too small for one to show them.
    pub fn new(problem: &'a Problem, recourse: Recourse) -> Option<Self> {
        let (demands, nodes) = (&problem.demands, problem.customers() + 1);
        let most_cells = (5_000_000 / nodes).clamp(64, 384) as f64;
        // A step of one deviation prices a tour to about 0.1%, which is enough to guide a search.
        let wanted = 1.0 / demands.typical_sd();
        if recourse == Recourse::Paper || wanted > 3.0 * most_cells {
            return None;
        }
        let cells = (wanted.min(most_cells) as usize).max(1).next_multiple_of(WIDTH);
        let steps = cells as f64 - 0.5;
        let shares = (0..nodes as Node).map(|node| demands.share(node));
        let demands: Vec<_> =
            shares.map(|(mean, sd)| Demand::new(mean * steps, sd * steps, cells)).collect();
        let margin = demands.iter().map(|demand| demand.chances.len()).max()? + WIDTH;
        let margin =
            margin.max(demands.iter().map(|demand| demand.least + demand.chances.len()).max()?);
        let taps = demands.iter().map(|demand| demand.chances.len()).sum::<usize>() / nodes;
        let unit = (problem.round_trips.iter().sum::<f64>() / nodes as f64).max(f64::MIN_POSITIVE);
        let (refills, stride) = (recourse == Recourse::Restock, margin + cells);
        let leg = |from, to| (problem.distances.get(from, to) / unit) as f32;
        let depot_legs = (0..nodes as Node).map(|node| (leg(node, 0), leg(0, node))).collect();
        let mut forward = vec![0.0; nodes * stride];
        forward[margin] = 1.0;
        Some(Self {
            recursion: Arc::new(Recursion {
                problem,
                demands,
                refills,
                cells,
                margin,
                stride,
                unit,
                per_unit: 1.0 / unit,
                depot_legs,
            }),
            backward: vec![0.0; nodes * stride],
            forward,
            increments: vec![0.0; nodes],
            known: 0,
            profile: Profile::new(problem),
            rows: [vec![0.0; stride], vec![0.0; stride]],
            nodes: Vec::new(),
            cost: 0.0,
            lead: if refills { (0.2 * problem.demands.stops_per_load()) as usize + 1 } else { 0 },
            step_work: 25 + cells * taps / 30,
        })
    }

    fn row(&self, position: usize) -> Range<usize> {
        position * self.recursion.stride..(position + 1) * self.recursion.stride
    }
}

impl CostModel for Grid<'_> {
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
        0.04
    }
}

// The three loops over rows are free functions, so that each is compiled, with the recursion
// inside it, for the processor at hand.

/// Brings the forward table up to `position`.
#[multiversion(targets("x86_64+avx2"))]
fn advance(grid: &mut Grid, tour: &Tour, position: usize) {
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
fn update(grid: &mut Grid, tour: &Tour, window: Range<usize>) -> f64 {
    let nodes = tour.nodes();
    for position in (0..window.end.min(tour.customers())).rev() {
        let (row, later) = (grid.row(position), &grid.backward[grid.row(position + 1)]);
        let increment =
            grid.recursion.back(nodes[position], nodes[position + 1], later, &mut grid.rows[0]);
        grid.cost += increment - std::mem::replace(&mut grid.increments[position], increment);
        grid.known = grid.known.min(position);
        // Once a row is as it was, so are all before it.
        if position < window.start && grid.rows[0] == grid.backward[row.clone()] {
            break;
        }
        grid.backward[row].copy_from_slice(&grid.rows[0]);
    }
    grid.cost * grid.recursion.unit
}

#[multiversion(targets("x86_64+avx2"))]
fn price(grid: &mut Grid, tour: &Tour, edit: &Move) -> f64 {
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
