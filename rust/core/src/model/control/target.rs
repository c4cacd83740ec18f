//! Stopping at a target cost.
//!
//! A search knows its costs only by a model, which may be approximate. A solution therefore reaches
//! the target only by its exact cost. Exact evaluations are slow, so after each miss the next waits
//! until the model's cost has closed half of the gap that was left.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use super::{Control, Pursuit, Routes, Target, lock};
use crate::model::AssignedRoute;

/// A cost within this fraction above the target reaches it, which allows for rounding.
const TOLERANCE: f64 = 1e-9;

impl Control {
    /// Also stops the run once it has a feasible solution whose exact cost is at most `cost`.
    #[must_use]
    pub fn with_target(self, cost: Option<f64>) -> Self {
        let target = |cost| Target { cost, reached: false.into(), pursuit: Mutex::default() };
        Self { target: cost.map(target), ..self }
    }

    /// The target cost, if there is one.
    pub fn target(&self) -> Option<f64> {
        self.target.as_ref().map(|target| target.cost)
    }

    /// Whether a solution has reached the target.
    pub fn has_reached_target(&self) -> bool {
        self.target.as_ref().is_some_and(|target| target.reached.load(Relaxed))
    }

    /// Runs `search`, and returns its solution, or by `convert` the one that reached the target.
    /// `exact_cost` must be infinite for an infeasible solution.
    pub(crate) fn pursue<T>(
        &self,
        exact_cost: impl Fn(&[AssignedRoute]) -> f64 + Send + Sync + 'static,
        search: impl FnOnce() -> T,
        convert: impl FnOnce(Routes) -> T,
    ) -> T {
        let Some(Target { pursuit, .. }) = &self.target else { return search() };
        let exact_cost = Arc::new(exact_cost);
        *lock(pursuit) = Some(Pursuit { exact_cost, threshold: f64::INFINITY, found: None });
        let own = search();
        let found = lock(pursuit).take().and_then(|pursuit| pursuit.found);
        found.map_or(own, convert)
    }

    /// Tests a solution against the target, if its `cost` by the search's model is promising.
    #[inline]
    pub(crate) fn test_target(&self, cost: f64, routes: impl FnOnce() -> Routes) {
        let Some(target) = self.target.as_ref().filter(|_| !self.should_stop()) else { return };
        // The lock is not held during the evaluation, which may run other tasks of the thread pool.
        let exact_cost = match &*lock(&target.pursuit) {
            Some(pursuit) if cost < pursuit.threshold => pursuit.exact_cost.clone(),
            _ => return,
        };
        let routes = routes();
        let exact = exact_cost(&routes);
        if let Some(pursuit) = &mut *lock(&target.pursuit) {
            let gap = if exact.is_finite() { exact - target.cost } else { 0.0 };
            pursuit.threshold = pursuit.threshold.min(cost - gap / 2.0);
            if self.test_exact_cost(exact) {
                pursuit.found = Some(routes);
            }
        }
    }

    /// Returns whether the exact `cost` of a feasible solution reaches the target, and if so stops
    /// the run.
    pub(crate) fn test_exact_cost(&self, cost: f64) -> bool {
        let met = self.target.as_ref().filter(|target| cost <= target.cost * (1.0 + TOLERANCE));
        met.inspect(|target| target.reached.store(true, Relaxed)).is_some()
    }

    /// Has the next solution evaluated exactly. Call it when the search changes its cost model.
    pub(crate) fn recalibrate_target(&self) {
        if let Some(target) = &self.target
            && let Some(pursuit) = &mut *lock(&target.pursuit)
        {
            pursuit.threshold = f64::INFINITY;
        }
    }
}
