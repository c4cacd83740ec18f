//! One stop of the load recursion in single precision, as one vectorised convolution: backward for
//! costs and forward for probabilities.
//!
//! `evaluation::load_recursion` explains why this is separate from the double-precision version.

use crate::evaluation::grid_demand::GridDemand;
use crate::evaluation::incremental::kernels::{WIDTH, convolve};
use crate::evaluation::load_grid::Grid;
use crate::model::{Node, Problem};
use crate::simulation::RecoursePolicy;

/// Demands are truncated at this many standard deviations. More captures rarer failures, and
/// lengthens every convolution.
const TAIL_SDS: f64 = 3.5;
/// Amounts with less probability than this are left out.
const MIN_PROBABILITY: f64 = 1e-6;
/// Costs this close are equal but for rounding.
const TIE: f32 = 1e-7;

/// A demand reduced modulo the capacity: `chances[j]` is the probability of `least + j` steps.
#[derive(Clone)]
struct Demand {
    least: usize,
    chances: Vec<f32>,
    /// The expected depot trips that even a full vehicle makes. Their loads are not in `chances`.
    sure_trips: f32,
}

impl Demand {
    fn new(grid: &Grid, steps: &GridDemand) -> Self {
        let kept = steps.outcomes().filter(|outcome| outcome.1 > MIN_PROBABILITY);
        let total: f64 = kept.clone().map(|outcome| outcome.1).sum();
        let folded = kept.map(|(amount, chance)| {
            let [_, fitting] = grid.runs(amount);
            (fitting.loads.start, fitting.trips as f64, chance / total)
        });
        let amounts = folded.clone().map(|outcome| outcome.0);
        let least = amounts.clone().min().unwrap_or(0);
        let mut chances = vec![0.0; amounts.max().unwrap_or(0) + 1 - least];
        let mut sure_trips = 0.0;
        for (amount, trips, chance) in folded {
            chances[amount - least] += chance as f32;
            sure_trips += (trips * chance) as f32;
        }
        Self { least, chances, sure_trips }
    }
}

/// The discretised problem, with its backward and forward steps.
///
/// A row is a margin followed by the cells, padded to whole vector groups. A row of costs runs from
/// empty to full, and a row of probabilities from full to empty. The margin is zero for whole
/// deliveries. For split ones it repeats the row's far end, which makes the convolution cyclic.
pub struct Recursion<'a> {
    /// The problem that was discretised.
    pub problem: &'a Problem,
    demands: Vec<Demand>,
    /// Whether the policy allows preventive refills.
    pub refills: bool,
    /// The grid of loads.
    pub grid: Grid,
    /// Whether deliveries are split, so that the load wraps around.
    wraps: bool,
    full: usize,
    blend: f32,
    /// The number of entries in a row before its cells.
    pub margin: usize,
    /// The length of a row, including the margin.
    pub stride: usize,
    /// The largest demand, which is as far as a convolution looks beyond the cells.
    reach: usize,
    /// Costs are stored as multiples of this distance, to stay in the range of single precision.
    pub unit: f64,
    per_unit: f64,
    /// For each node, the two legs of its round trip: to a depot, and back.
    depot_legs: Vec<(f32, f32)>,
    /// The initial load, interpolated between two cells, as `(steps delivered, weight)`.
    pub start: [(usize, f32); 2],
}

impl<'a> Recursion<'a> {
    /// Discretises every demand of `problem` on `grid`.
    pub fn new(problem: &'a Problem, policy: RecoursePolicy, grid: Grid) -> Self {
        let nodes = problem.distances.nodes() as Node;
        let mut demands: Vec<Demand> = Vec::with_capacity(nodes as usize);
        for node in 0..nodes {
            let same = node > 0 && problem.demands.of(node) == problem.demands.of(node - 1);
            let earlier = demands.last().filter(|_| same).cloned();
            let new = || Demand::new(&grid, &grid.demand(problem, node, TAIL_SDS));
            demands.push(earlier.unwrap_or_else(new));
        }
        Self::with(problem, policy, grid, demands)
    }

    /// The restocking recursion for a subproblem `part`, whose node `k` is `nodes[k]` here.
    pub fn among<'b>(&self, part: &'b Problem, nodes: &[Node]) -> Recursion<'b> {
        let demands = nodes.iter().map(|&node| self.demands[node as usize].clone());
        Recursion::with(part, RecoursePolicy::Restock, self.grid, demands.collect())
    }

    fn with(
        problem: &'a Problem,
        policy: RecoursePolicy,
        grid: Grid,
        demands: Vec<Demand>,
    ) -> Self {
        let nodes = demands.len() as Node;
        let largest = |demand: &Demand| demand.least + demand.chances.len() - 1;
        let reach = demands.iter().map(largest).max().unwrap_or(0);
        let (margin, unit) =
            ((reach + 1).next_multiple_of(WIDTH / 2), problem.typical_round_trip());
        let leg = |from, to| (problem.distances.get(from, to) / unit) as f32;
        let depot = |node| problem.vehicle.depots.between(&problem.distances, node, node).0;
        let legs = |node| (leg(node, depot(node)), leg(depot(node), node));
        let used = (grid.steps_used(problem.vehicle.used()) + grid.blend).min(grid.full as f64);
        let beyond = used.fract() as f32;
        Self {
            start: [(used as usize, 1.0 - beyond), (used.ceil() as usize, beyond)],
            problem,
            demands,
            refills: policy == RecoursePolicy::Restock,
            grid,
            wraps: grid.deliveries.hands_over(),
            full: grid.full,
            blend: grid.blend as f32,
            margin,
            stride: margin + (grid.full + 1).next_multiple_of(WIDTH),
            reach,
            unit,
            per_unit: 1.0 / unit,
            depot_legs: (0..nodes).map(legs).collect(),
        }
    }

    /// Roughly how many nanoseconds one stop takes.
    pub fn work(&self) -> usize {
        let taps: usize = self.demands.iter().map(|demand| demand.chances.len()).sum();
        25 + (self.stride - self.margin) * (taps / self.demands.len()) / 30
    }

    /// The extra cost of starting with the actual load rather than full, from the start's `costs`.
    #[inline(always)]
    pub fn at_start(&self, costs: &[f32]) -> f64 {
        let added = self.start.map(|(steps, chance)| chance * costs[self.stride - 1 - steps]);
        if self.problem.vehicle.under_way { f64::from(added[0] + added[1]) } else { 0.0 }
    }

    /// Adds the probability of a full vehicle to a row of probabilities.
    #[inline(always)]
    fn add_full(&self, row: &mut [f32], chance: f32) {
        row[self.margin] += chance * (1.0 - self.blend);
        row[self.margin + 1] += chance * self.blend;
    }

    /// The extra distance of a refill between two stops, or `f32::MAX` if none is allowed.
    #[inline(always)]
    fn refill_cost(&self, from: Node, to: Node) -> f32 {
        let (home, out) = (self.depot_legs[from as usize].0, self.depot_legs[to as usize].1);
        let direct = (self.problem.distances.get(from, to) * self.per_unit) as f32;
        let vehicle = &self.problem.vehicle;
        if !self.refills || !self.problem.may_refill_after(from) {
            f32::MAX
        } else if vehicle.depots.0.len() == 1 {
            home + out - direct
        } else {
            (self.problem.via_depot(from, to) * self.per_unit) as f32 - direct
        }
    }

    /// The backward step: computes the cost-to-go after `from` (`out`) from that after `to`
    /// (`later`). Rows are relative to driving on with a full vehicle, and the increase in that
    /// cost is returned.
    #[inline(always)]
    pub fn back(&self, from: Node, to: Node, later: &[f32], out: &mut [f32]) -> f64 {
        let (when_full, increment) = self.drive_on(to, later, out);
        self.choose(when_full, self.refill_cost(from, to), out);
        increment
    }

    /// Like [`Self::back`], but returns the refill threshold after `from`, as a share of the
    /// capacity.
    #[inline(always)]
    pub fn back_with_threshold(&self, from: Node, to: Node, later: &[f32], out: &mut [f32]) -> f64 {
        let (when_full, refill) = (self.drive_on(to, later, out).0, self.refill_cost(from, to));
        let (costs, level) = (&out[self.stride - 1 - self.full..self.stride], when_full + refill);
        let under = costs.iter().take_while(|&&cost| cost > level + TIE).count();
        let edge = match costs.get(under.wrapping_sub(1)..under + 1) {
            // On a coarse grid, interpolate the cost linearly between two cells.
            Some(&[higher, lower]) if !self.grid.exact => {
                under as f64 - 0.5 + f64::from((higher - level) / (higher - lower)).min(1.0)
            }
            _ => under as f64,
        };
        self.choose(when_full, refill, out);
        edge / self.grid.steps
    }

    /// Writes the cost-to-go of driving directly to `to` with each load. Returns that of a full
    /// vehicle, without and with the depot trips that no load avoids.
    #[inline(always)]
    fn drive_on(&self, to: Node, later: &[f32], out: &mut [f32]) -> (f32, f64) {
        let Demand { least, chances, sure_trips } = &self.demands[to as usize];
        let (most, top) = (least + chances.len() - 1, self.stride - 1);
        let (to_depot, from_depot) = self.depot_legs[to as usize];
        let (empty, trip) = (top - self.full, to_depot + from_depot);
        let short = if self.wraps { 0 } else { empty + least - self.margin };
        let start = self.margin + short / WIDTH * WIDTH;
        out[self.margin..start].fill(0.0);
        convolve(&later[start - most..], chances, &mut out[start..self.stride]);
        let mut failing = 0.0;
        for (steps, chance) in (*least..most + 1).zip(chances).rev() {
            out[empty + steps] += failing;
            failing += chance * if self.wraps { trip } else { trip + later[top - steps] };
        }
        for cost in &mut out[empty..empty + least] {
            *cost += failing;
        }
        let when_full = out[top] + self.blend * (out[top - 1] - out[top]);
        (when_full, f64::from(when_full + sure_trips * trip))
    }

    /// Subtracts the cost of a full vehicle from each cell, and caps the result at that of a
    /// `refill`.
    #[inline(always)]
    fn choose(&self, when_full: f32, refill: f32, out: &mut [f32]) {
        let (top, empty) = (self.stride - 1, self.stride - 1 - self.full);
        for cost in &mut out[self.margin..self.stride] {
            *cost = if *cost - when_full < refill { *cost - when_full } else { refill };
        }
        if empty > self.margin {
            out[self.margin..empty].fill(0.0);
        }
        if self.wraps {
            out.copy_within(top - self.reach..top, empty - self.reach);
        }
    }

    /// The forward step: computes the distribution of the load after `to` (`out`) from that after
    /// `from` (`load`, which is overwritten). The backward row `costs` shows which loads refill.
    /// Returns the expected depot trips at `to`.
    #[inline(always)]
    pub fn forward(
        &self,
        (from, to): (Node, Node),
        costs: &[f32],
        load: &mut [f32],
        out: &mut [f32],
    ) -> f32 {
        let Demand { least, chances, sure_trips } = &self.demands[to as usize];
        let (most, end) = (least + chances.len() - 1, self.margin + self.full + 1);
        let (refill, mut refilled) = (self.refill_cost(from, to), 0.0);
        let costs = costs[..self.stride].iter().rev();
        for (mass, &cost) in load[self.margin..end].iter_mut().zip(costs) {
            // Tiny masses count as refilled, because arithmetic on subnormal numbers is slow.
            if cost >= refill || *mass < 1e-12 {
                refilled += std::mem::take(mass);
            }
        }
        self.add_full(load, refilled);
        let untouched = if *least == 0 { chances[0] * load[self.margin] } else { 0.0 };
        if self.wraps {
            load.copy_within(end - 1 - most..end - 1, self.margin - most);
        }
        let mut failing: f32 = load[end - least..end].iter().sum();
        // With split deliveries, an empty vehicle is congruent to a full one modulo the capacity.
        let lapped = if self.wraps { load[end - 1] } else { 0.0 };
        load[self.margin] += lapped;
        convolve(&load[self.margin - most..], chances, &mut out[self.margin..self.stride]);
        out[end..self.stride].fill(0.0);
        if self.wraps {
            out[self.margin] = untouched;
        }
        let mut trips = *sure_trips;
        for (steps, chance) in (*least..).zip(chances) {
            if !self.wraps {
                out[self.margin + steps] += chance * failing;
            }
            trips += chance * failing;
            failing += load[end - steps - 1];
        }
        trips
    }
}
