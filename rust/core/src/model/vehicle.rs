//! A vehicle: what it holds, where its route starts and ends, and where it refills.

use std::sync::Arc;

use super::{Distances, Node};

/// The end of a route that stops at its last customer. It is no distance from anywhere.
pub const NOWHERE: Node = Node::MAX;

/// The places where a vehicle may refill, of which there is at least one.
#[derive(Clone, PartialEq)]
pub struct Depots(pub Arc<[Node]>);

impl Depots {
    /// The depot on the shortest way between two nodes, and the length of that way.
    #[inline(always)]
    pub fn between(&self, distances: &Distances, from: Node, to: Node) -> (Node, f64) {
        let way = |depot: Node| (depot, distances.get(from, depot) + distances.get(depot, to));
        let others = self.0[1..].iter().map(|&depot| way(depot));
        others.fold(way(self.0[0]), |best, way| if way.1 < best.1 { way } else { best })
    }
}

/// Where a vehicle is, and what it has on board.
#[derive(Clone, Copy, PartialEq)]
pub struct Start {
    pub at: Node,
    pub load: f64,
}

#[derive(Clone)]
pub struct Vehicle {
    /// Positive, and possibly infinite.
    pub capacity: f64,
    pub start: Start,
    /// Whether the vehicle is on the road already, and so may refill before its first stop.
    pub under_way: bool,
    pub end: Node,
    pub depots: Depots,
}

impl Vehicle {
    /// A vehicle that leaves the depot at `node` full, refills there and returns there.
    pub fn based_at(node: Node, capacity: f64) -> Self {
        let start = Start { at: node, load: capacity };
        Self { capacity, start, under_way: false, end: node, depots: Depots([node].into()) }
    }

    /// The share of the capacity that is gone at the start.
    pub fn used(&self) -> f64 {
        if self.start.load < self.capacity { 1.0 - self.start.load / self.capacity } else { 0.0 }
    }

    /// The legs of a route, from the start by way of `stops` to the end.
    #[inline]
    pub fn legs<'a>(&self, stops: &'a [Node]) -> impl Iterator<Item = (Node, Node)> + use<'a> {
        let stops = stops.iter().copied();
        std::iter::once(self.start.at).chain(stops.clone()).zip(stops.chain([self.end]))
    }
}
