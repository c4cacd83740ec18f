//! The choice of cost model. Each model prices the moves on one tour, and whole routes.

use std::sync::Arc;

use super::load_grid::recursion::Recursion;
use super::recurrence::Recurrence;
use super::running_total::{self, RunningTotal};
use super::trip_partition::{self, TripPartition};
use super::{CostModel, LoadGrid, Positional, load_grid};
use crate::evaluation::load_grid::Grid;
use crate::evaluation::{Objective, TripsByTotal, position_weights, recurrence};
use crate::model::{Deliveries, Node, Problem};
use crate::simulation::RecoursePolicy;

/// Work that is compiled once for each cost model.
pub trait Task {
    type Output;

    fn run(self, model: impl CostModel) -> Self::Output;
}

/// A cost model's tables, which all threads share.
pub enum Model<'a> {
    Positional(&'a [f64]),
    Recurrence,
    RunningTotal(TripsByTotal),
    LoadGrid(Arc<Recursion<'a>>),
    /// With each node's padded share of the capacity.
    TripPartition(Vec<f64>),
}

/// One thread's room for pricing routes.
#[derive(Default)]
pub struct Scratch {
    rows: [Vec<f32>; 2],
    cuts: trip_partition::Cuts,
}

/// A quicker and rougher model to begin a small search with, if there is one.
pub fn draft(problem: &Problem, objective: Objective) -> Option<LoadGrid<'_>> {
    (objective.rule() == RecoursePolicy::Restock).then(|| load_grid::draft(problem))?
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Problem, objective: Objective) -> Self {
        let rule = objective.rule();
        let on = |grid: Grid| Self::LoadGrid(Recursion::new(problem, rule, grid).into());
        if let Some(weights) = position_weights(problem, objective) {
            return Self::Positional(weights);
        } else if objective == Objective::Recurrence {
            return Self::Recurrence;
        } else if rule == RecoursePolicy::Detour
            && let Some(trips) = TripsByTotal::poisson(problem)
        {
            return Self::RunningTotal(trips);
        }
        match (load_grid::choose(problem), problem.demands.deliveries, rule) {
            (Some(grid), ..) => on(grid),
            // The deviations are too small for a grid.
            (None, Deliveries::Whole, RecoursePolicy::Detour) => Self::Recurrence,
            (None, Deliveries::Whole, RecoursePolicy::Restock) => {
                Self::TripPartition(trip_partition::shares(problem))
            }
            (None, Deliveries::Split, RecoursePolicy::Detour) => {
                Self::RunningTotal(TripsByTotal::normal(problem))
            }
            (None, Deliveries::Split, RecoursePolicy::Restock) => on(load_grid::finest(problem)),
        }
    }

    /// This model of restocking for a `part` from [`Problem::among`], whose nodes stand for
    /// `nodes`. It reuses the discretised demands.
    pub fn among<'b>(&self, part: &'b Problem, nodes: &[Node]) -> Model<'b> {
        match self {
            Self::LoadGrid(recursion) => Model::LoadGrid(recursion.among(part, nodes).into()),
            _ => Model::TripPartition(trip_partition::shares(part)),
        }
    }

    /// Runs `task` with this model's prices of moves.
    pub fn run<T: Task>(&self, problem: &'a Problem, task: T) -> T::Output {
        match self {
            Self::Positional(weights) => task.run(Positional::new(problem, weights)),
            Self::Recurrence => task.run(Recurrence::new(problem)),
            Self::RunningTotal(trips) => task.run(RunningTotal::new(problem, trips)),
            Self::LoadGrid(recursion) => task.run(LoadGrid::with(problem, recursion.clone())),
            Self::TripPartition(shares) => task.run(TripPartition::new(problem, shares)),
        }
    }

    /// What recourse adds to the length of a route.
    pub fn recourse(&self, problem: &Problem, stops: &[Node], scratch: &mut Scratch) -> f64 {
        let trips = stops.iter().map(|&node| problem.round_trips[node as usize]);
        let weighted = |weights: &[f64]| trips.zip(weights).map(|(trip, count)| trip * count).sum();
        match self {
            Self::Positional(weights) => weighted(weights),
            Self::Recurrence => weighted(&recurrence::failure_probabilities(problem, stops)),
            Self::RunningTotal(by_total) => {
                running_total::costs(problem, by_total, 0.0, stops).sum()
            }
            Self::LoadGrid(recursion) => {
                load_grid::route(recursion, stops, &mut scratch.rows, None)
            }
            Self::TripPartition(shares) => scratch.cuts.find(problem, shares, stops),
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
                scratch.cuts.find(problem, shares, stops);
                scratch.cuts.last_stops().for_each(|stop| thresholds[stop] = f64::INFINITY);
            }
            _ => {}
        }
        thresholds
    }
}
