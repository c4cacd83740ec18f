//! The tuning parameters of the iterated local search.
//!
//! Lengths and temperatures are in typical legs, so that they do not depend on the instance's
//! scale. The stages for each kind and size of instance are tabulated in `schedule.rs`.

use crate::search::budget::Cooling;

/// The parameters of [`Method::Ils`](crate::search::Method::Ils). A field that is `None` is chosen
/// from the size and cost structure of the instance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IlsParams {
    /// The length of the candidate lists, at least 1. More find more moves, and slow every
    /// descent. `None` is 6 for small symmetric instances, where crossover supplies the longer
    /// edges, and 8 otherwise.
    pub neighbours: Option<usize>,
    /// The number of tours in the population, which instances of up to 400 customers have. More
    /// converge later, to better tours. `None` starts with 6 or 10 and grows to 20.
    pub population: Option<usize>,
    /// The random moves applied before each descent. More escape deeper local optima, and take
    /// longer to repair. `None` is 1.
    pub perturbation: Option<usize>,
    /// The initial temperature of every stage's acceptance test; 0 accepts no worse tour. Higher
    /// values diversify more, and converge later. `None` is 0.05 to 1.3, depending on the stage.
    pub temperature: Option<f64>,
    /// The extra length that a move may add in the descent from a new start. More finds more
    /// improvements, and evaluates more moves.
    pub initial_slack: f64,
    /// The multiple of the slack for 2-opt moves and exchanges, which are few. More finds more
    /// improvements, and evaluates more moves.
    pub two_opt_slack: f64,
    /// The multiple of the slack that a move's estimated cost must stay under. More loses fewer
    /// improvements to the estimate, and evaluates more moves.
    pub estimate_slack: f64,
    /// The evaluation work that any move may take, in estimated nanoseconds. More allows longer
    /// moves, and fewer iterations.
    pub move_work: usize,
    /// The width in stops of the sliding window in which perturbations fall. A narrower one stays
    /// in the cache, and covers the tour more slowly.
    pub focus: usize,
    /// Scales how often a descent ignores the first leg. More finds tours that start far from the
    /// depot, and evaluates more moves in vain.
    pub free_starts: f64,
    /// The weight of added length when choosing among perturbations. A negative weight prefers
    /// those that the descent is less likely to undo.
    pub length_weight: f64,
    /// The most of a run that is spent on the draft cost model. More explores further, and leaves
    /// less for refinement on the accurate one.
    pub draft_share: f64,
    /// The most draft iterations per customer. The trade is the same.
    pub draft_iterations: u64,
}

impl Default for IlsParams {
    fn default() -> Self {
        Self {
            neighbours: None,
            population: None,
            perturbation: None,
            temperature: None,
            initial_slack: 0.3,
            two_opt_slack: 48.0,
            estimate_slack: 2.0,
            move_work: 3000,
            focus: 200,
            free_starts: 1.2,
            length_weight: -0.2,
            draft_share: 0.85,
            draft_iterations: 40,
        }
    }
}

impl IlsParams {
    /// A stage's `cooling`, rescaled to start at [`Self::temperature`] if that is set.
    pub(super) fn cooling(&self, cooling: Cooling) -> Cooling {
        // Geometric cooling needs a positive temperature.
        let scale = self.temperature.map_or(1.0, |hot| hot.max(1e-100) / cooling.hot);
        Cooling { hot: scale * cooling.hot, cold: scale * cooling.cold, ..cooling }
    }
}
