//! Chooses the cost model for a problem. A model evaluates moves on a tour, and whole routes.

use std::sync::Arc;

use super::load_grid::recursion::Recursion;
use super::recurrence::Recurrence;
use super::running_total::{self, RunningTotal};
use super::trip_partition::{self, TripPartition};
use super::{CostModel, LoadGrid, Positional, load_grid};
use crate::evaluation::{Objective, TripsByTotal, position_weights, recurrence};
use crate::model::Deliveries::{Split, Whole};
use crate::model::{Node, Problem};
use crate::simulation::RecoursePolicy::{Detour, Restock};

/// A computation that is generic over the cost model, so that its inner loops are monomorphised.
pub trait Task {
    /// The result of the computation.
    type Output;

    /// Runs the computation with a new `model`, which has not yet seen a tour.
    fn run(self, model: impl CostModel) -> Self::Output;
}

/// The choice of cost model, with the read-only tables that all threads share.
pub enum Model<'a> {
    /// Identical demands under `Detour`: the expected depot trips at each position.
    Positional(&'a [f64]),
    /// The paper's recurrence, for unequal demands.
    Recurrence,
    /// Split deliveries under `Detour`.
    RunningTotal(TripsByTotal),
    /// The load recursion on a grid, under either policy.
    LoadGrid(Arc<Recursion<'a>>),
    /// Restocking with nearly deterministic demands: each node's padded share of the capacity.
    TripPartition(Vec<f64>),
}

/// One thread's buffers for evaluating whole routes.
#[derive(Default)]
pub struct Scratch {
    rows: [Vec<f32>; 2],
    split: trip_partition::Split,
}

impl<'a> Model<'a> {
    /// Chooses the model for `problem`, whose demands are treated as independent.
    pub fn new(problem: &'a Problem, objective: Objective) -> Self {
        let policy = objective.policy();
        let on = |grid| Self::LoadGrid(Recursion::new(problem, policy, grid).into());
        if let Some(weights) = position_weights(problem, objective) {
            return Self::Positional(weights);
        } else if objective == Objective::Recurrence {
            return Self::Recurrence;
        } else if policy == Detour
            && let Some(trips) = TripsByTotal::poisson(problem)
        {
            return Self::RunningTotal(trips);
        }
        match (load_grid::choose(problem), problem.demands.deliveries, policy) {
            (Some(grid), ..) => on(grid),
            // The deviations are too small for a grid.
            (None, Whole, Detour) => Self::Recurrence,
            (None, Whole, Restock) => Self::TripPartition(trip_partition::shares(problem)),
            (None, Split, Detour) => Self::RunningTotal(TripsByTotal::normal(problem)),
            (None, Split, Restock) => on(load_grid::finest(problem)),
        }
    }

    /// Restricts this restocking model to a subproblem `part` from [`Problem::among`], whose node
    /// `k` is `nodes[k]` here. The discretised demands are reused.
    pub fn among<'b>(&self, part: &'b Problem, nodes: &[Node]) -> Model<'b> {
        match self {
            Self::LoadGrid(recursion) => Model::LoadGrid(recursion.among(part, nodes).into()),
            _ => Model::TripPartition(trip_partition::shares(part)),
        }
    }

    /// Runs `task` with a new [`CostModel`] of this kind.
    pub fn run<T: Task>(&self, problem: &'a Problem, task: T) -> T::Output {
        match self {
            Self::Positional(weights) => task.run(Positional::new(problem, weights)),
            Self::Recurrence => task.run(Recurrence::new(problem)),
            Self::RunningTotal(trips) => task.run(RunningTotal::new(problem, trips)),
            Self::LoadGrid(recursion) => task.run(LoadGrid::with(recursion.clone())),
            Self::TripPartition(shares) => task.run(TripPartition::new(problem, shares)),
        }
    }

    /// The expected recourse cost of a route over `stops`, which must not be empty.
    pub fn recourse(&self, problem: &Problem, stops: &[Node], scratch: &mut Scratch) -> f64 {
        let trips = stops.iter().map(|&node| problem.round_trips[node as usize]);
        let weighted = |weights: &[f64]| trips.zip(weights).map(|(trip, count)| trip * count).sum();
        match self {
            Self::Positional(weights) => weighted(weights),
            Self::Recurrence => weighted(&recurrence::failure_probabilities(problem, stops)),
            Self::RunningTotal(table) => running_total::costs(problem, table, 0.0, stops).sum(),
            Self::LoadGrid(grid) => load_grid::route(grid, stops, &mut scratch.rows, None),
            Self::TripPartition(shares) => scratch.split.find(problem, shares, stops),
        }
    }

    /// The load under which the driver refills after each stop.
    pub fn thresholds(&self, problem: &Problem, stops: &[Node], scratch: &mut Scratch) -> Vec<f64> {
        let mut thresholds = vec![0.0; stops.len()];
        match self {
            Self::LoadGrid(recursion) if recursion.refills => {
                load_grid::route(recursion, stops, &mut scratch.rows, Some(&mut thresholds));
                thresholds.iter_mut().for_each(|share| *share *= problem.capacity());
            }
            Self::TripPartition(shares) => {
                scratch.split.find(problem, shares, stops);
                scratch.split.last_stops().for_each(|stop| thresholds[stop] = f64::INFINITY);
            }
            _ => {}
        }
        thresholds
    }
}
