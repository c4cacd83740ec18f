//! A tour and its cost model as one owned value, whose type does not depend on the model.

use std::sync::{Arc, LazyLock};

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

/// A [`State`] together with what it borrows. Fields are dropped in order, so borrowers come first.
pub struct Tables {
    state: Box<dyn State>,
    model: Arc<Model<'static>>,
    surrogate: Arc<Problem>,
}

/// Detaches a reference from the `Arc` that it points into. A cost model borrows its problem, and
/// [`Tables`] must own both: building them for each move would cost more than a full evaluation.
///
/// # Safety
///
/// Whatever holds the reference must be dropped before the last clone of `shared`.
#[allow(unsafe_code)]
unsafe fn detach<T>(shared: &Arc<T>) -> &'static T {
    // SAFETY: an `Arc`'s value never moves, and the caller keeps it alive.
    unsafe { &*Arc::as_ptr(shared) }
}

#[allow(unsafe_code)]
impl Tables {
    /// Builds the search's cost model of `problem`, for a checked tour.
    pub fn new(problem: &Problem, objective: Objective, stops: &[Node]) -> Self {
        // The paper's recurrence ignores a day factor.
        let exact = objective != Objective::Recurrence;
        let surrogate = Arc::new(if exact { problem.surrogate() } else { problem.clone() });
        // SAFETY: the model is only ever stored in a `Tables`, ahead of a clone of `surrogate`.
        let model = Model::new(unsafe { detach(&surrogate) }, objective).into();
        Self::with(surrogate, model, stops)
    }

    /// The tables of the same tour, which share the read-only part.
    pub fn copy(&self) -> Self {
        Self::with(self.surrogate.clone(), self.model.clone(), self.state.tour().stops())
    }

    fn with(surrogate: Arc<Problem>, model: Arc<Model<'static>>, stops: &[Node]) -> Self {
        fn boxed(
            problem: &'static Problem,
            model: impl CostModel + 'static,
            stops: &[Node],
        ) -> Box<dyn State> {
            Box::new(EvaluatedTour::new(problem, model, stops, &UNLIMITED))
        }
        // SAFETY: only `state` holds these references, and it is dropped before both `Arc`s. No
        // method of `State` returns a reference that outlives its borrow of the state.
        let (problem, shared) = unsafe { (detach(&surrogate), detach(&model)) };
        let state = match shared {
            Model::Positional(weights) => boxed(problem, Positional::new(problem, weights), stops),
            Model::Recurrence => boxed(problem, Recurrence::new(problem), stops),
            Model::RunningTotal(trips) => boxed(problem, RunningTotal::new(problem, trips), stops),
            Model::LoadGrid(recursion) => {
                boxed(problem, LoadGrid::with(recursion.clone()).looking_back(LOOKBACK), stops)
            }
            Model::TripPartition(load) => boxed(problem, TripPartition::new(problem, load), stops),
        };
        Self { state, model, surrogate }
    }

    /// The current tour.
    pub fn tour(&self) -> &Tour<'_> {
        self.state.tour()
    }

    /// The tour with its cost model.
    pub fn state(&mut self) -> &mut dyn State {
        &mut *self.state
    }
}
