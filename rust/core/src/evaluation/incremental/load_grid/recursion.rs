//! One stop of the real process on a grid of loads, backwards for costs and forwards for chances.
//!
//! This is [`crate::evaluation::load_grid`] in single precision, arranged as one convolution a stop.

use crate::evaluation::Steps;
use crate::evaluation::incremental::kernels::{WIDTH, convolve};
use crate::evaluation::load_grid::Grid;
use crate::model::{Node, Problem};
use crate::simulation::RecoursePolicy;

/// Tails are followed for this many deviations. More price rare failures, and widen every demand.
const REACH: f64 = 3.5;
/// Amounts with less chance than this are left out.
const RAREST: f64 = 1e-6;
/// Costs this close are equal but for rounding.
const TIE: f32 = 1e-7;

/// A demand of at most one load: `chances[j]` is the chance of `least + j` steps.
#[derive(Clone)]
struct Demand {
    least: usize,
    chances: Vec<f32>,
    /// The expected trips that even a full vehicle makes, whose loads are left out of the chances.
    sure_trips: f32,
}

impl Demand {
    fn new(grid: &Grid, steps: &Steps) -> Self {
        let kept = steps.outcomes().filter(|outcome| outcome.1 > RAREST);
        let total: f64 = kept.clone().map(|outcome| outcome.1).sum();
        let folded = kept.map(|(amount, chance)| {
            let [_, fitting] = grid.runs(amount);
            (fitting.loads.start, fitting.trips as f64, chance / total)
        });
        let amounts = folded.clone().map(|outcome| outcome.0);
        let least = amounts.clone().min().unwrap_or(0);
        let (mut chances, mut sure_trips) =
            (vec![0.0; amounts.max().unwrap_or(0) + 1 - least], 0.0);
        for (amount, trips, chance) in folded {
            chances[amount - least] += chance as f32;
            sure_trips += (trips * chance) as f32;
        }
        Self { least, chances, sure_trips }
    }
}

/// The two recursions. A row is a margin and then the cells, which fill whole vectors. A row of
/// costs runs from an empty vehicle to a full one, and a row of chances from full to empty. The
/// margin is zero for whole deliveries, and repeats the row's far end for split ones.
pub struct Recursion<'a> {
    pub problem: &'a Problem,
    demands: Vec<Demand>,
    pub refills: bool,
    pub grid: Grid,
    wraps: bool,
    full: usize,
    blend: f32,
    pub margin: usize,
    pub stride: usize,
    /// The largest demand, which is as far as a convolution looks beyond the cells.
    reach: usize,
    /// Costs are held as multiples of this, which suits single precision.
    pub unit: f64,
    per_unit: f64,
    /// For each node, the way to a depot and the way back from it, which make its round trip.
    depot_legs: Vec<(f32, f32)>,
    /// The load at the start, shared between two cells: the steps that are gone, and their chance.
    pub start: [(usize, f32); 2],
}

impl<'a> Recursion<'a> {
    pub fn new(problem: &'a Problem, rule: RecoursePolicy, grid: Grid) -> Self {
        let nodes = problem.distances.nodes() as Node;
        let mut demands: Vec<Demand> = Vec::with_capacity(nodes as usize);
        for node in 0..nodes {
            let same = node > 0 && problem.demands.of(node) == problem.demands.of(node - 1);
            let earlier = demands.last().filter(|_| same).cloned();
            let new = || Demand::new(&grid, &grid.demand(problem, node, REACH));
            demands.push(earlier.unwrap_or_else(new));
        }
        Self::with(problem, rule, grid, demands)
    }

    /// This recursion for a `part` from [`Problem::among`], whose nodes stand for `nodes`.
    pub fn among<'b>(&self, part: &'b Problem, nodes: &[Node]) -> Recursion<'b> {
        let demands = nodes.iter().map(|&node| self.demands[node as usize].clone());
        Recursion::with(part, RecoursePolicy::Restock, self.grid, demands.collect())
    }

    fn with(problem: &'a Problem, rule: RecoursePolicy, grid: Grid, demands: Vec<Demand>) -> Self {
        let nodes = demands.len() as Node;
        let largest = |demand: &Demand| demand.least + demand.chances.len() - 1;
        let reach = demands.iter().map(largest).max().unwrap_or(0);
        let (margin, unit) =
            ((reach + 1).next_multiple_of(WIDTH / 2), problem.typical_round_trip());
        let leg = |from, to| (problem.distances.get(from, to) / unit) as f32;
        let depot = |node| problem.vehicle.depots.between(&problem.distances, node, node).0;
        let gone = (grid.steps_used(problem.vehicle.used()) + grid.blend).min(grid.full as f64);
        let beyond = gone.fract() as f32;
        Self {
            start: [(gone as usize, 1.0 - beyond), (gone.ceil() as usize, beyond)],
            problem,
            demands,
            refills: rule == RecoursePolicy::Restock,
            grid,
            wraps: grid.deliveries.hands_over(),
            full: grid.full,
            blend: grid.blend as f32,
            margin,
            stride: margin + (grid.full + 1).next_multiple_of(WIDTH),
            reach,
            unit,
            per_unit: 1.0 / unit,
            depot_legs: (0..nodes)
                .map(|node| (leg(node, depot(node)), leg(depot(node), node)))
                .collect(),
        }
    }

    /// Roughly how many nanoseconds one stop takes.
    pub fn work(&self) -> usize {
        let taps: usize = self.demands.iter().map(|demand| demand.chances.len()).sum();
        25 + (self.stride - self.margin) * (taps / self.demands.len()) / 30
    }

    /// What the load at the start adds to the cost of a full vehicle, from the start's `costs`.
    #[inline(always)]
    pub fn at_start(&self, costs: &[f32]) -> f64 {
        let added = self.start.map(|(steps, chance)| chance * costs[self.stride - 1 - steps]);
        if self.problem.vehicle.under_way { f64::from(added[0] + added[1]) } else { 0.0 }
    }

    /// Adds the chance of a full vehicle to a row of chances.
    #[inline(always)]
    fn add_full(&self, row: &mut [f32], chance: f32) {
        row[self.margin] += chance * (1.0 - self.blend);
        row[self.margin + 1] += chance * self.blend;
    }

    #[inline(always)]
    fn refill_cost(&self, from: Node, to: Node) -> f32 {
        let (home, out) = (self.depot_legs[from as usize].0, self.depot_legs[to as usize].1);
        let direct = (self.problem.distances.get(from, to) * self.per_unit) as f32;
        let vehicle = &self.problem.vehicle;
        if !self.refills || from == vehicle.start.at && !vehicle.under_way {
            f32::MAX
        } else if vehicle.depots.0.len() == 1 {
            home + out - direct
        } else {
            (self.problem.via_depot(from, to) * self.per_unit) as f32 - direct
        }
    }

    /// Turns the costs to come after `to` into the costs after `from`. They are stored relative to driving
    /// on with a full vehicle, whose cost is returned.
    #[inline(always)]
    pub fn back(&self, from: Node, to: Node, later: &[f32], out: &mut [f32]) -> f64 {
        let (when_full, increment) = self.drive_on(to, later, out);
        self.choose(when_full, self.refill_cost(from, to), out);
        increment
    }

    /// [`Self::back`], and the share of the capacity under which the driver refills after `from`.
    #[inline(always)]
    pub fn back_with_threshold(&self, from: Node, to: Node, later: &[f32], out: &mut [f32]) -> f64 {
        let (when_full, refill) = (self.drive_on(to, later, out).0, self.refill_cost(from, to));
        let (costs, level) = (&out[self.stride - 1 - self.full..self.stride], when_full + refill);
        let under = costs.iter().take_while(|&&cost| cost > level + TIE).count();
        let edge = match costs.get(under.wrapping_sub(1)..under + 1) {
            // Between two cells of a coarse grid, the cost of driving on is taken as straight.
            Some(&[dearer, cheaper]) if !self.grid.exact => {
                under as f64 - 0.5 + f64::from((dearer - level) / (dearer - cheaper)).min(1.0)
            }
            _ => under as f64,
        };
        self.choose(when_full, refill, out);
        edge / self.grid.steps
    }

    /// The costs of driving on to `to` with each load. Returns the cost for a full vehicle, without and
    /// with the trips that no load avoids.
    #[inline(always)]
    fn drive_on(&self, to: Node, later: &[f32], out: &mut [f32]) -> (f32, f64) {
        let Demand { least, chances, sure_trips } = &self.demands[to as usize];
        let (most, top) = (least + chances.len() - 1, self.stride - 1);
        let (empty, trip) =
            (top - self.full, self.depot_legs[to as usize].0 + self.depot_legs[to as usize].1);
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

    /// Makes the costs of driving on relative, and caps them at that of a `refill`.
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

    /// From the load after `from`, whose `costs` show where it refills, the load after `to`.
    /// Returns the expected trips at `to`.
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
        for (mass, &cost) in
            load[self.margin..end].iter_mut().zip(costs[..self.stride].iter().rev())
        {
            // Dropping specks keeps subnormal numbers, which are slow, out of the table.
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
        // Before the next trip, an empty vehicle is where a full one was a load earlier.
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
