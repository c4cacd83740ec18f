//! A tour under search: its cost, and the way back to the last version that was kept.

use std::ops::Range;

use crate::evaluation::incremental::CostModel;
use crate::model::Tour;
use crate::model::control::{Control, Pace};
use crate::model::moves::Move;
use crate::model::{Node, Problem};

pub struct EvaluatedTour<'a, M> {
    pub tour: Tour<'a>,
    pub model: M,
    pub pace: Pace<'a>,
    length: f64,
    recourse: f64,
    kept: Tour<'a>,
    kept_length: f64,
    kept_recourse: f64,
    /// The disjoint windows in which the tour differs from the kept one.
    edited: Vec<Range<usize>>,
}

impl<'a, M: CostModel> EvaluatedTour<'a, M> {
    pub fn new(problem: &'a Problem, model: M, stops: &[Node], control: &'a Control) -> Self {
        let mut state = Self {
            tour: Tour::new(problem, stops),
            model,
            pace: Pace::new(control),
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

    /// Starts again from `stops`, priced from scratch.
    pub fn reset(&mut self, stops: &[Node]) {
        let everything = 1..stops.len() + 1;
        self.tour.reset(stops);
        self.length = self.tour.length();
        self.recourse = self.model.update(&self.tour, everything.clone());
        self.edited.clear();
        self.edited.push(everything);
        self.keep();
    }

    #[inline]
    pub fn cost(&self) -> f64 {
        self.length + self.recourse
    }

    pub fn kept_cost(&self) -> f64 {
        self.kept_length + self.kept_recourse
    }

    /// The smallest gain that is more than rounding noise.
    #[inline]
    pub fn tolerance(&self) -> f64 {
        1e-13 * self.length.abs() + self.tour.distances.noise() + self.model.noise()
    }

    pub fn apply(&mut self, edit: &Move) {
        self.length += self.tour.length_change(edit);
        self.tour.apply(edit);
        self.recourse = self.model.update(&self.tour, edit.window());
        let mut merged = edit.window();
        self.pace.spend(50 + merged.len() + self.model.work(merged.len()));
        self.edited.retain(|window| {
            let apart = window.end <= edit.start || edit.end <= window.start;
            if !apart {
                merged = merged.start.min(window.start)..merged.end.max(window.end);
            }
            apart
        });
        self.edited.push(merged);
    }

    /// The windows edited since the tour was kept.
    pub fn edited(&self) -> &[Range<usize>] {
        &self.edited
    }

    /// Makes the present tour the one that [`Self::revert`] returns to.
    pub fn keep(&mut self) {
        for window in self.edited.drain(..) {
            self.kept.copy(&self.tour, window);
        }
        (self.kept_length, self.kept_recourse) = (self.length, self.recourse);
    }

    pub fn revert(&mut self) {
        for window in self.edited.drain(..) {
            self.tour.copy(&self.kept, window.clone());
            self.recourse = self.model.update(&self.tour, window);
        }
        (self.length, self.kept_recourse) = (self.kept_length, self.recourse);
    }
}
