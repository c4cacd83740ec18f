//! The recourse policies, which say when a vehicle returns to a depot.

use crate::model::{Distances, Node, Problem};

/// When a vehicle returns to a depot to refill.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecoursePolicy {
    /// Return to the depot only on a failure.
    Detour,
    /// Also refill early, whenever that is expected to be cheaper.
    Restock,
}

impl RecoursePolicy {
    /// Whether the vehicle always drives from `from` to `to` through a depot, because that is
    /// shorter than the direct road. `to` is a customer: the leg to a route's end is direct.
    #[inline]
    pub fn always_refills(self, problem: &Problem, from: Node, to: Node) -> bool {
        self == Self::Restock
            && problem.may_refill_after(from)
            && problem.via_depot(from, to) < problem.distances.get(from, to) * (1.0 - 1e-13)
    }

    /// The distance driven along `tour`, from the vehicle's start to its end, without recourse.
    pub fn length(self, problem: &Problem, tour: &[Node]) -> f64 {
        let leg = |(place, (from, to))| match self {
            Self::Restock if place < tour.len() && problem.may_refill_after(from) => {
                problem.distances.get(from, to).min(problem.via_depot(from, to))
            }
            _ => problem.distances.get(from, to),
        };
        problem.vehicle.legs(tour).enumerate().map(leg).sum()
    }

    /// The distances as driven, if the policy shortens some legs by passing a depot. A search that
    /// screens moves by length must use these. Legs to and from a depot stay direct.
    pub fn shortened(self, problem: &Problem) -> Option<Distances> {
        let (depots, end) = (&problem.vehicle.depots, problem.vehicle.end);
        let is_stop =
            |node| node != end && !depots.0.contains(&node) && problem.may_refill_after(node);
        (self == Self::Restock).then(|| problem.distances.by_way_of(depots, is_stop))?
    }
}
