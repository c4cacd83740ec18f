//! A tour together with its cost model, and a checkpoint to which it can revert.

use std::ops::Range;

use super::CostModel;
use crate::model::control::{Control, WorkMeter};
use crate::model::moves::Move;
use crate::model::{Node, Problem, Tour};

/// The state of a tour search. Change it only through its methods, which keep the cost current.
pub struct EvaluatedTour<'a, M> {
    /// The current tour.
    pub tour: Tour<'a>,
    /// The cost model, whose tables describe the current tour.
    pub model: M,
    /// Counts the work done, and tells the search when to stop.
    pub meter: WorkMeter<'a>,
    length: f64,
    recourse: f64,
    /// The tour at the last checkpoint, with its length and recourse cost.
    kept: Tour<'a>,
    kept_length: f64,
    kept_recourse: f64,
    /// The disjoint windows in which the tour differs from the kept one.
    edited: Vec<Range<usize>>,
}

impl<'a, M: CostModel> EvaluatedTour<'a, M> {
    /// Evaluates `stops`, a permutation of all the customers, and makes it the checkpoint.
    pub fn new(problem: &'a Problem, model: M, stops: &[Node], control: &'a Control) -> Self {
        let mut state = Self {
            tour: Tour::new(problem, stops),
            model,
            meter: WorkMeter::new(control),
            length: 0.0,
            recourse: 0.0,
            kept: Tour::new(problem, stops),
            kept_length: 0.0,
            kept_recourse: 0.0,
            edited: Vec::with_capacity(64),
        };
        state.reset(stops);
        state
    }

    /// Replaces the tour and the checkpoint by `stops`, evaluated from scratch.
    pub fn reset(&mut self, stops: &[Node]) {
        let everything = 1..stops.len() + 1;
        self.tour.reset(stops);
        self.length = self.tour.length();
        self.recourse = self.model.update(&self.tour, everything.clone());
        self.edited.clear();
        self.edited.push(everything);
        self.keep();
    }

    /// The model's expected cost of the current tour.
    #[inline]
    pub fn cost(&self) -> f64 {
        self.length + self.recourse
    }

    /// The model's expected cost at the checkpoint.
    pub fn kept_cost(&self) -> f64 {
        self.kept_length + self.kept_recourse
    }

    /// The smallest gain that is more than rounding noise.
    #[inline]
    pub fn tolerance(&self) -> f64 {
        1e-13 * self.length.abs() + self.tour.distances.noise() + self.model.noise()
    }

    /// Applies `edit` to the tour and updates its cost.
    pub fn apply(&mut self, edit: &Move) {
        self.length += self.tour.length_change(edit);
        self.tour.apply(edit);
        self.recourse = self.model.update(&self.tour, edit.window());
        let mut merged = edit.window();
        self.meter.spend(50 + merged.len() + self.model.work(merged.len()));
        self.edited.retain(|window| {
            let apart = window.end <= edit.start || edit.end <= window.start;
            if !apart {
                merged = merged.start.min(window.start)..merged.end.max(window.end);
            }
            apart
        });
        self.edited.push(merged);
    }

    /// The ranges of positions that were edited since the checkpoint.
    pub fn edited(&self) -> &[Range<usize>] {
        &self.edited
    }

    /// Makes the current tour the checkpoint.
    pub fn keep(&mut self) {
        for window in self.edited.drain(..) {
            self.kept.copy(&self.tour, window);
        }
        (self.kept_length, self.kept_recourse) = (self.length, self.recourse);
    }

    /// Restores the checkpoint, updating only the edited windows.
    pub fn revert(&mut self) {
        for window in self.edited.drain(..) {
            self.tour.copy(&self.kept, window.clone());
            self.recourse = self.model.update(&self.tour, window);
        }
        (self.length, self.kept_recourse) = (self.kept_length, self.recourse);
    }
}
