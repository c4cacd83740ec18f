//! What the driver does about refills.

use crate::model::{Distances, Node, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecoursePolicy {
    /// Return to the depot only on a failure.
    Detour,
    /// Also refill early, whenever that is expected to be cheaper.
    Restock,
}

impl RecoursePolicy {
    /// Whether the driver goes by way of the depot on every day, because that is the shorter way.
    #[inline]
    pub fn always_refills(self, problem: &Problem, from: Node, to: Node) -> bool {
        self == Self::Restock
            && problem.via_depot(from, to) < problem.distances.get(from, to) * (1.0 - 1e-13)
    }

    /// The distance driven along `tour`, from the vehicle's start to its end, without recourse.
    pub fn length(self, problem: &Problem, tour: &[Node]) -> f64 {
        let leg = |(from, to)| match self {
            Self::Restock if to != problem.vehicle.end => {
                problem.distances.get(from, to).min(problem.via_depot(from, to))
            }
            _ => problem.distances.get(from, to),
        };
        problem.vehicle.legs(tour).map(leg).sum()
    }

    /// The legs as they are driven, if the rule shortens some by way of the depot. A search that
    /// screens moves by length must see these.
    pub fn shortened(self, problem: &Problem) -> Option<Distances> {
        (self == Self::Restock).then(|| problem.distances.by_way_of(&problem.vehicle.depots))?
    }
}
