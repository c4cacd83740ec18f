//! The move evaluator: a tour whose moves are checked, evaluated incrementally and applied.

use std::sync::OnceLock;

use super::kind::{MoveKind, Positions};
use super::precise::PreciseRecurrence;
use super::tables::Tables;
use crate::evaluation::Objective;
use crate::evaluation::batch::{checked_tour, expected_cost};
use crate::model::{Error, Node, Problem};

/// One vehicle's tour, with the tables that evaluate a move without evaluating the whole tour.
///
/// Under [`Objective::Recurrence`] a [`delta`](Self::delta) is the difference of two evaluations,
/// to 1e-9 of the cost. Under [`Objective::Exact`] it comes from the search's
/// [cost model](crate::evaluation::incremental), which may put the load on a coarse grid, keeps
/// the refill decisions over 100 stops before the move, and replaces a day factor by wider independent
/// demands. [`cost`](Self::cost) is always the true one.
///
/// ```
/// use scvrpsd_core::evaluation::{MoveEvaluator, MoveKind, Objective};
/// # let places = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]];
/// # let problem = scvrpsd_core::Problem::from_coords(&places, &[6.0, 6.0], 0.0, 10.0)?;
///
/// // Two customers on a line, and a vehicle too small for both.
/// let mut moves = MoveEvaluator::new(&problem, &[1, 2], Objective::Recurrence)?;
/// assert_eq!(moves.cost(), 8.0);
/// assert_eq!(moves.delta(MoveKind::Exchange, &[0, 1])?, -2.0);
/// assert!(moves.delta(MoveKind::Exchange, &[0, 2]).is_err());
/// moves.descend(&[MoveKind::Exchange, MoveKind::Reverse]);
/// assert_eq!((moves.tour(), moves.cost()), (&[2, 1][..], 6.0));
/// # Ok::<(), scvrpsd_core::Error>(())
/// ```
pub struct MoveEvaluator {
    problem: Problem,
    objective: Objective,
    tables: Tables,
    /// Whether deltas come from `precise`, because the search's model would round them.
    needs_precision: bool,
    /// These two describe the current tour, and are computed on first use.
    precise: Option<PreciseRecurrence>,
    cost: OnceLock<f64>,
    evaluations: u64,
}

impl MoveEvaluator {
    /// Builds the tables for `tour`.
    ///
    /// # Errors
    ///
    /// If the problem has no customer, or `tour` does not visit each once.
    pub fn new(problem: &Problem, tour: &[Node], objective: Objective) -> Result<Self, Error> {
        let stops = checked_tour(problem, tour)?;
        if stops.is_empty() {
            return Err(Error::invalid("problem", "it has no customer"));
        }
        Ok(Self {
            problem: problem.clone(),
            objective,
            tables: Tables::build(problem, objective, &stops),
            needs_precision: objective == Objective::Recurrence
                && !objective.is_positional(problem),
            precise: None,
            cost: OnceLock::new(),
            evaluations: 0,
        })
    }

    /// The customers in visiting order.
    pub fn tour(&self) -> &[Node] {
        self.tables.tour().stops()
    }

    /// The expected cost of the tour, or infinity if it needs a missing road. The first call after
    /// a change makes one full [`evaluate`](crate::evaluation::evaluate).
    pub fn cost(&self) -> f64 {
        *self.cost.get_or_init(|| expected_cost(&self.problem, self.tour(), self.objective))
    }

    /// The number of moves that [`Self::delta`] and [`Self::descend`] have evaluated.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// The change in cost that a move would cause. A negative one is an improvement.
    ///
    /// # Errors
    ///
    /// If `positions` are not as [`MoveKind`] describes.
    pub fn delta(&mut self, kind: MoveKind, positions: &[usize]) -> Result<f64, Error> {
        let edit = kind.edit(positions, self.problem.customers())?;
        self.evaluations += 1;
        let Some(edit) = edit else { return Ok(0.0) };
        if !self.needs_precision {
            return Ok(self.tables.with_state(|state| state.delta(&edit)));
        }
        let (problem, tour) = (&self.problem, self.tables.tour());
        let precise =
            self.precise.get_or_insert_with(|| PreciseRecurrence::new(problem, tour.stops()));
        Ok(precise.delta(problem, tour.nodes(), &edit)
            + self.tables.with_state(|state| state.length_change(&edit)))
    }

    /// The positions of every move of this kind; see [`MoveKind::neighbourhood`].
    pub fn neighbourhood(&self, kind: MoveKind) -> impl Iterator<Item = Positions> + use<> {
        kind.neighbourhood(self.problem.customers())
    }

    /// Makes a move.
    ///
    /// # Errors
    ///
    /// If `positions` are not as [`MoveKind`] describes. The tour is then unchanged.
    pub fn apply(&mut self, kind: MoveKind, positions: &[usize]) -> Result<(), Error> {
        if let Some(edit) = kind.edit(positions, self.problem.customers())? {
            self.tables.with_state(|state| state.apply(&edit));
            self.changed();
        }
        Ok(())
    }

    /// Applies improving moves, each as soon as it is found, until none of these `kinds` improves
    /// the tour by more than the cost model's rounding. Each kind is exhausted before the next.
    pub fn descend(&mut self, kinds: &[MoveKind]) {
        self.descend_while(kinds, |_| true);
    }

    /// Like [`Self::descend`], but stops early when `proceed` returns false. It is called before
    /// each row of moves, with the number of evaluations so far.
    pub fn descend_while(&mut self, kinds: &[MoveKind], mut proceed: impl FnMut(u64) -> bool) {
        let (mut exhausted, mut going) = (0, true);
        let mut count = |moves: usize| {
            going = going && proceed(self.evaluations);
            self.evaluations += if going { moves as u64 } else { 0 };
            going
        };
        for &kind in kinds.iter().cycle() {
            while self.tables.with_state(|state| state.scan(kind, &mut count)) {
                exhausted = 0;
            }
            exhausted += 1;
            if exhausted == kinds.len() {
                break;
            }
        }
        self.changed();
    }

    /// Replaces the tour. The count of evaluations goes on.
    ///
    /// # Errors
    ///
    /// If `tour` does not visit each customer once. The tour is then unchanged.
    pub fn reset(&mut self, tour: &[Node]) -> Result<(), Error> {
        let stops = checked_tour(&self.problem, tour)?;
        self.tables.with_state(|state| state.reset(&stops));
        self.changed();
        Ok(())
    }

    fn changed(&mut self) {
        (self.precise, self.cost) = (None, OnceLock::new());
    }
}

impl Clone for MoveEvaluator {
    fn clone(&self) -> Self {
        let (problem, tables, cost) = (self.problem.clone(), self.tables.copy(), self.cost.clone());
        Self { problem, tables, cost, precise: None, ..*self }
    }
}
