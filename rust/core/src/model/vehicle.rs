//! A vehicle's capacity, start, end and refill depots.

use super::checks::{self, require};
use super::{Depots, Error, NOWHERE, Node};

/// A vehicle's initial position and load.
#[derive(Clone, Copy, PartialEq)]
pub struct Start {
    /// The node that it starts from.
    pub at: Node,
    /// The amount on board.
    pub load: f64,
}

/// The vehicle that drives one route.
#[derive(Clone)]
pub struct Vehicle {
    /// The largest load, which is positive and may be infinite.
    pub capacity: f64,
    /// Its initial position and load.
    pub start: Start,
    /// Whether the vehicle is on the road already, and so may refill before its first stop.
    pub under_way: bool,
    /// The node at which the route ends, or [`NOWHERE`] for an open route.
    pub end: Node,
    /// Where it may refill.
    pub depots: Depots,
}

impl Vehicle {
    /// A vehicle that leaves the depot at `node` full, refills there and returns there.
    pub fn based_at(node: Node, capacity: f64) -> Self {
        let start = Start { at: node, load: capacity };
        Self { capacity, start, under_way: false, end: node, depots: Depots([node].into()) }
    }

    /// Checks the capacity and the load, and that the vehicle's places are among `nodes` nodes.
    pub(super) fn check(&self, nodes: usize) -> Result<(), Error> {
        let Self { capacity, start: Start { at, load }, end, .. } = *self;
        require(capacity > 0.0, "capacity", || format!("{capacity:?} is not positive"))?;
        let fits = (0.0..=capacity).contains(&load);
        require(fits, "load", || format!("{load:?} is not between 0 and the capacity"))?;
        checks::node("start", at, nodes)?;
        if end != NOWHERE {
            checks::node("end", end, nodes)?;
        }
        require(!self.depots.0.is_empty(), "depots", || "there is none to refill at".into())?;
        self.depots.0.iter().try_for_each(|&depot| checks::node("depots", depot, nodes))
    }

    /// The fraction of the capacity that is already used at the start.
    pub fn used(&self) -> f64 {
        if self.start.load < self.capacity { 1.0 - self.start.load / self.capacity } else { 0.0 }
    }

    /// The (from, to) pairs of the route from the start through `stops` to the end.
    #[inline]
    pub fn legs<'a>(&self, stops: &'a [Node]) -> impl Iterator<Item = (Node, Node)> + use<'a> {
        let stops = stops.iter().copied();
        std::iter::once(self.start.at).chain(stops.clone()).zip(stops.chain([self.end]))
    }
}
