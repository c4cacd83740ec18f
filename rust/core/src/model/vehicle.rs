//! A vehicle's capacity, start, end and refill depots.

use std::sync::Arc;

use super::{Distances, Node};

/// The end node of an open route, which stops at its last customer. Every distance to it is zero.
pub const NOWHERE: Node = Node::MAX;

/// The nodes at which a vehicle may refill. There must be at least one.
#[derive(Clone, PartialEq)]
pub struct Depots(pub Arc<[Node]>);

impl Depots {
    /// The depot on the shortest path between two nodes through a depot, and that path's length.
    #[inline(always)]
    pub fn between(&self, distances: &Distances, from: Node, to: Node) -> (Node, f64) {
        let way = |depot: Node| (depot, distances.get(from, depot) + distances.get(depot, to));
        let others = self.0[1..].iter().map(|&depot| way(depot));
        others.fold(way(self.0[0]), |best, way| if way.1 < best.1 { way } else { best })
    }
}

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
    /// The node at which the route ends, or [`NOWHERE`](super::NOWHERE) for an open route.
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
