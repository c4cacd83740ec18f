//! Local search with don't-look bits: only nodes whose edges have changed are examined again.

pub mod neighbour_moves;

use std::collections::VecDeque;

use crate::evaluation::incremental::{CostModel, EvaluatedTour};
use crate::model::moves::Move;
use crate::model::{Neighbours, Node};
use neighbour_moves::Scope;

/// A first-improvement descent over a queue of active nodes.
pub struct Descent<'a> {
    /// The candidate lists that moves are built from.
    pub neighbours: &'a Neighbours,
    /// The nodes whose surroundings have changed since they were last examined.
    queue: VecDeque<Node>,
    queued: Vec<bool>,
}

impl<'a> Descent<'a> {
    /// A descent with no active node, for a problem of `nodes` nodes.
    pub fn new(neighbours: &'a Neighbours, nodes: usize) -> Self {
        Self { neighbours, queue: VecDeque::with_capacity(nodes), queued: vec![false; nodes] }
    }

    /// Queues `node` for examination, unless it is queued already.
    pub fn activate(&mut self, node: Node) {
        if !std::mem::replace(&mut self.queued[node as usize], true) {
            self.queue.push_back(node);
        }
    }

    /// Applies `edit`, and activates the ends of the edges that it removes.
    pub fn apply<M: CostModel>(&mut self, state: &mut EvaluatedTour<M>, edit: &Move) {
        for cut in edit.pieces().iter().map(|piece| piece.start).chain([edit.end]) {
            self.activate(state.tour.nodes()[cut - 1]);
            self.activate(state.tour.nodes()[cut]);
        }
        state.apply(edit);
    }

    /// Applies improving moves until no node is active, or the cost is back at that of the last
    /// accepted tour.
    pub fn run<M: CostModel>(&mut self, state: &mut EvaluatedTour<M>, scope: &Scope) {
        let mut finished = false;
        while let Some(node) = self.queue.pop_front() {
            self.queued[node as usize] = false;
            if finished || state.meter.stopped() {
                continue;
            }
            if let Some(edit) = neighbour_moves::improve(state, self.neighbours, scope, node) {
                let before = state.cost();
                self.apply(state, &edit);
                let undone = (state.cost() - state.kept_cost()).abs() < state.tolerance();
                finished = undone || state.cost() >= before;
            }
            state.meter.spend(300);
        }
    }
}
