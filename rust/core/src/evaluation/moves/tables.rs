//! A tour and its cost model as one owned value, whose type does not depend on the model.

use std::sync::{Arc, LazyLock};

use self_cell::self_cell;

use super::kind::MoveKind;
use crate::evaluation::Objective;
use crate::evaluation::incremental::all_moves::{Exchanges, Reversals, scan};
use crate::evaluation::incremental::{CostModel, EvaluatedTour, LoadGrid, Model, Positional};
use crate::evaluation::incremental::{Recurrence, RunningTotal, TripPartition};
use crate::model::control::Control;
use crate::model::moves::Move;
use crate::model::{Node, Problem, Tour};

/// The stops before a move whose refill decisions are optimised again. The search's own few are
/// faster, but overstate some moves by a few percent of the cost.
const LOOKBACK: usize = 100;

/// The caller's own test stops a descent, so the tours poll a control that never does.
static UNLIMITED: LazyLock<Control> = LazyLock::new(|| Control::new(None));

/// Is told how many moves are about to be evaluated, and returns whether to go on.
pub type Proceed<'a> = &'a mut dyn FnMut(usize) -> bool;

/// An [`EvaluatedTour`] with any cost model.
pub trait State: Send + Sync {
    fn tour(&self) -> &Tour<'_>;
    fn length_change(&mut self, edit: &Move) -> f64;
    fn delta(&mut self, edit: &Move) -> f64;
    fn apply(&mut self, edit: &Move);
    fn reset(&mut self, stops: &[Node]);
    /// Scans a neighbourhood once and applies each improving move. Returns whether the cost fell.
    fn scan(&mut self, kind: MoveKind, proceed: Proceed) -> bool;
}

impl<M: CostModel> State for EvaluatedTour<'_, M> {
    fn tour(&self) -> &Tour<'_> {
        &self.tour
    }

    fn length_change(&mut self, edit: &Move) -> f64 {
        self.tour.length_change(edit)
    }

    fn delta(&mut self, edit: &Move) -> f64 {
        self.tour.length_change(edit) + self.model.delta(&self.tour, edit)
    }

    fn apply(&mut self, edit: &Move) {
        EvaluatedTour::apply(self, edit);
    }

    fn reset(&mut self, stops: &[Node]) {
        EvaluatedTour::reset(self, stops);
    }

    fn scan(&mut self, kind: MoveKind, proceed: Proceed) -> bool {
        let (customers, end) = (self.tour.customers(), self.tour.customers() + 1);
        match kind {
            MoveKind::Exchange => {
                let rows = (1..end - 1).map(|i| (Exchanges(i), i + 1..end));
                scan(self, rows.take_while(|row| proceed(row.1.len())))
            }
            MoveKind::Reverse => {
                let rows = (3..2 * end - 2).map(|sum| (Reversals(sum), sum / 2 + 1..sum.min(end)));
                scan(self, rows.take_while(|row| proceed(row.1.len())))
            }
            MoveKind::Relocate | MoveKind::DoubleBridge => {
                let (before, tolerance) = (self.cost(), self.tolerance());
                for positions in kind.neighbourhood(customers).take_while(|_| proceed(1)) {
                    if let Ok(Some(edit)) = kind.edit(&positions, customers)
                        && self.delta(&edit) < -tolerance
                    {
                        self.apply(&edit);
                    }
                }
                self.cost() < before - tolerance
            }
        }
    }
}

type BoxedState<'a> = Box<dyn State + 'a>;

self_cell!(
    /// A problem with the read-only part of its cost model, which borrows from it.
    struct SharedModel {
        owner: Problem,
        #[covariant]
        dependent: Model,
    }
);

self_cell!(
    /// A [`State`] together with what it borrows.
    pub struct Tables {
        owner: Arc<SharedModel>,
        #[covariant]
        dependent: BoxedState,
    }
);

impl Tables {
    /// Builds the search's cost model of `problem`, for a checked tour.
    pub fn build(problem: &Problem, objective: Objective, stops: &[Node]) -> Self {
        // The paper's recurrence ignores a day factor.
        let exact = objective != Objective::Recurrence;
        let surrogate = if exact { problem.surrogate() } else { problem.clone() };
        let shared = SharedModel::new(surrogate, |problem| Model::new(problem, objective));
        Self::new(shared.into(), |shared| new_state(shared, stops))
    }

    /// The tables of the same tour, which share the read-only part.
    pub fn copy(&self) -> Self {
        Self::new(self.borrow_owner().clone(), |shared| new_state(shared, self.tour().stops()))
    }

    /// The current tour.
    pub fn tour(&self) -> &Tour<'_> {
        self.borrow_dependent().tour()
    }

    /// Runs `task` on the tour with its cost model.
    pub fn with_state<T>(&mut self, task: impl FnOnce(&mut dyn State) -> T) -> T {
        self.with_dependent_mut(|_, state| task(&mut **state))
    }
}

fn new_state<'a>(shared: &'a SharedModel, stops: &[Node]) -> BoxedState<'a> {
    fn boxed<'a>(
        problem: &'a Problem,
        model: impl CostModel + 'a,
        stops: &[Node],
    ) -> BoxedState<'a> {
        Box::new(EvaluatedTour::new(problem, model, stops, &UNLIMITED))
    }
    let problem = shared.borrow_owner();
    match shared.borrow_dependent() {
        Model::Positional(weights) => boxed(problem, Positional::new(problem, weights), stops),
        Model::Recurrence => boxed(problem, Recurrence::new(problem), stops),
        Model::RunningTotal(trips) => boxed(problem, RunningTotal::new(problem, trips), stops),
        Model::LoadGrid(recursion) => {
            boxed(problem, LoadGrid::with(recursion.clone()).looking_back(LOOKBACK), stops)
        }
        Model::TripPartition(load) => boxed(problem, TripPartition::new(problem, load), stops),
    }
}
