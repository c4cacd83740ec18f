//! The recourse cost of a whole route, and its thresholds, under each kind of cost model.

use std::sync::Arc;

use multiversion::multiversion;

use crate::problem::{Node, Problem};
use crate::recourse::{ALWAYS, Objective, Rule, TripsByTotal, legs, recurrence};
use crate::search::pricing::load_grid::recursion::Recursion;
use crate::search::pricing::trip_partition::{FULL, MARGIN};
use crate::search::pricing::{Kind, LoadGrid, Task, TripPartition, choose};

pub enum Model<'a> {
    Positional(&'a [f64]),
    Recurrence,
    RunningTotal(TripsByTotal),
    LoadGrid(Arc<Recursion<'a>>),
    /// With each node's padded share of the capacity.
    TripPartition(Vec<f64>),
}

#[derive(Clone, Default)]
pub struct Scratch {
    rows: [Vec<f32>; 2],
    /// For each number of stops, the least cost of cutting them into trips, and the last cut.
    cuts: Vec<(f64, usize)>,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Problem, rule: Rule) -> Self {
        match choose(problem, Objective::Exact(rule)) {
            Kind::Positional(weights) => Self::Positional(weights),
            Kind::Recurrence => Self::Recurrence,
            Kind::RunningTotal(trips) => Self::RunningTotal(trips),
            Kind::LoadGrid(grid) => Self::LoadGrid(Recursion::new(problem, rule, grid).into()),
            Kind::TripPartition => Self::TripPartition(problem.demands.padded_shares(MARGIN)),
        }
    }

    /// The same model for restocking on [`Start::onward`](crate::problem::Start::onward), whose nodes
    /// stand for `nodes`. It spares making each demand ready again.
    pub fn onward<'b>(&self, rest: &'b Problem, nodes: &[Node]) -> Model<'b> {
        match self {
            Self::LoadGrid(recursion) => Model::LoadGrid(recursion.onward(rest, nodes).into()),
            _ => Model::TripPartition(rest.demands.padded_shares(MARGIN)),
        }
    }

    /// Runs `task` with the cost model for tours that goes with this one for restocking.
    pub fn run<T: Task>(&self, problem: &'a Problem, task: T) -> T::Output {
        match self {
            Self::LoadGrid(recursion) => task.run(LoadGrid::with(problem, recursion.clone())),
            _ => task.run(TripPartition::new(problem)),
        }
    }

    pub fn recourse(&self, problem: &Problem, stops: &[Node], scratch: &mut Scratch) -> f64 {
        let trips = stops.iter().map(|&node| problem.round_trips[node as usize]);
        let weighted =
            |weights: &[f64]| trips.clone().zip(weights).map(|(trip, weight)| trip * weight).sum();
        match self {
            Self::Positional(weights) => weighted(weights),
            Self::Recurrence => {
                weighted(&recurrence::failure_probabilities(&problem.demands, stops))
            }
            Self::RunningTotal(by_total) => {
                let (mut total, mut before, mut cost) = (0.0, 0.0, 0.0);
                for (&node, trip) in stops.iter().zip(trips.clone()) {
                    total += problem.demands.mean[node as usize];
                    let after = by_total.at(total);
                    (cost, before) = (cost + trip * (after - before), after);
                }
                cost
            }
            Self::LoadGrid(recursion) => on_grid(recursion, stops, &mut scratch.rows, None),
            Self::TripPartition(shares) => partition(problem, shares, stops, &mut scratch.cuts),
        }
    }

    /// The share of the capacity under which the driver refills after each stop.
    pub fn thresholds(&self, problem: &Problem, stops: &[Node], scratch: &mut Scratch) -> Vec<f64> {
        let mut shares = vec![0.0; stops.len()];
        match self {
            Self::LoadGrid(recursion) if recursion.refills => {
                on_grid(recursion, stops, &mut scratch.rows, Some(&mut shares));
            }
            Self::TripPartition(padded) => {
                partition(problem, padded, stops, &mut scratch.cuts);
                let mut end = scratch.cuts[stops.len()].1;
                while end > 0 {
                    (shares[end - 1], end) = (ALWAYS, scratch.cuts[end].1);
                }
            }
            _ => {}
        }
        shares
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn on_grid(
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
    for stop in (0..stops.len()).rev() {
        let (from, to) = (if stop > 0 { stops[stop - 1] } else { 0 }, stops[stop]);
        match &mut thresholds {
            Some(shares) if stop > 0 => {
                shares[stop - 1] = recursion.back_with_threshold(from, to, later, earlier)
            }
            _ => cost += recursion.back(from, to, later, earlier),
        }
        std::mem::swap(later, earlier);
    }
    cost * recursion.unit
}

/// The least extra distance of refills such that each trip fits.
fn partition(
    problem: &Problem,
    shares: &[f64],
    stops: &[Node],
    cuts: &mut Vec<(f64, usize)>,
) -> f64 {
    cuts.clear();
    cuts.push((0.0, 0));
    for (end, (last, next)) in legs(stops).enumerate().skip(1) {
        let (mut load, mut best) = (0.0, (f64::INFINITY, 0));
        for start in (0..end).rev() {
            load += shares[stops[start] as usize];
            if load > FULL {
                break;
            }
            best = if cuts[start].0 <= best.0 { (cuts[start].0, start) } else { best };
        }
        cuts.push((best.0 + problem.refill_detour(last, next), best.1));
    }
    cuts[stops.len()].0
}
