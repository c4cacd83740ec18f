//! The objective: which expected cost is evaluated and minimised.

use crate::model::Problem;
use crate::simulation::RecoursePolicy;

/// The definition of a tour's expected cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    /// The paper's approximation of [`RecoursePolicy::Detour`].
    Recurrence,
    /// The true expected distance of driving under this policy.
    Exact(RecoursePolicy),
}

impl Objective {
    /// The recourse policy that the driver follows.
    pub fn policy(self) -> RecoursePolicy {
        match self {
            Self::Recurrence => RecoursePolicy::Detour,
            Self::Exact(policy) => policy,
        }
    }

    /// Whether the cost is the length plus, at each position, a fixed weight times the round trip
    /// of the stop there. This holds under `Detour` when demands are identical and independent, or
    /// never fail.
    pub fn is_positional(self, problem: &Problem) -> bool {
        let alike = problem.demands.equal && !problem.has_day_factor() || problem.never_fail();
        self.policy() == RecoursePolicy::Detour && alike && !problem.vehicle.under_way
    }
}
