//! Nearest-node queries: an R*-tree over coordinates, or a scan of a matrix.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::{Distances, Metric, Node, Point};

/// A nearby node.
#[derive(Clone, Copy, Default)]
pub struct Neighbour {
    /// The neighbour's index.
    pub node: Node,
    /// Its distance in the direction of the query.
    pub distance: f64,
}

/// Whether distances are measured from a node or to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// From the node to its neighbours.
    Outgoing,
    /// From the neighbours to the node.
    Incoming,
}

/// An index for k-nearest-neighbour queries among a set of nodes.
pub struct Nearest<'a> {
    distances: &'a Distances,
    members: &'a [Node],
    index: Index,
}

enum Index {
    Scan,
    Plane(RTree<GeomWithData<[f64; 2], Node>>),
    Space(RTree<GeomWithData<Point, Node>>),
}

impl<'a> Nearest<'a> {
    /// Indexes the nodes in `members`.
    pub fn new(distances: &'a Distances, members: &'a [Node]) -> Self {
        let index = match distances.points() {
            None => Index::Scan,
            Some(points) if points.iter().all(|point| point[2] == 0.0) => {
                Index::Plane(tree(points, members))
            }
            Some(points) => Index::Space(tree(points, members)),
        };
        Self { distances, members, index }
    }

    /// The `count` members nearest to `node`, excluding itself, nearest first.
    pub fn query(&self, node: Node, direction: Direction, count: usize) -> Vec<Neighbour> {
        let neighbour = |other: Node| Neighbour {
            node: other,
            distance: match direction {
                Direction::Outgoing => self.distances.get(node, other),
                Direction::Incoming => self.distances.get(other, node),
            },
        };
        let points = self.distances.points().unwrap_or_default();
        let others = self.members.iter().copied().filter(|&other| other != node);
        let mut found: Vec<_> = match &self.index {
            Index::Scan => others.map(neighbour).collect(),
            Index::Plane(tree) => closest(tree, points, node).take(count).map(neighbour).collect(),
            Index::Space(tree) => closest(tree, points, node).take(count).map(neighbour).collect(),
        };
        // Break ties by cyclic node order, so that equidistant nodes do not all choose the same few
        // neighbours.
        let order = |a: &Neighbour, b: &Neighbour| {
            (a.distance.total_cmp(&b.distance))
                .then(a.node.wrapping_sub(node).cmp(&b.node.wrapping_sub(node)))
        };
        if found.len() > count {
            found.select_nth_unstable_by(count, order);
            found.truncate(count);
        }
        found.sort_unstable_by(order);
        found
    }

    /// Lower bounds on the `count` smallest distances between `node` and other members. The tree
    /// ranks jittered points by Euclidean distance, so [`Self::query`] alone may overestimate.
    pub fn least_distances(&self, node: Node, direction: Direction, count: usize) -> Vec<f64> {
        let found = self.query(node, direction, count).into_iter();
        let Some(points) = self.distances.points() else {
            return found.map(|near| near.distance).collect();
        };
        let (here, straight) = (&points[node as usize], |a, b| Metric::Euclidean.between(a, b));
        let blur = 1e-11 * straight(here, &[0.0; 3]);
        let apart =
            |near: Neighbour| straight(here, &points[near.node as usize]) * (1.0 - 1e-11) - blur;
        found.map(|near| self.distances.metric.at_least(apart(near).max(0.0))).collect()
    }
}

/// A node's point with a relative jitter of 1e-12. Without it, a query among identical points would
/// visit them all.
fn jittered<const D: usize>(points: &[Point], node: Node) -> [f64; D] {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(node.into());
    let point = points[node as usize];
    let size = point.iter().fold(1e-30_f64, |size, value| size.max(value.abs()));
    std::array::from_fn(|axis| point[axis] + 1e-12 * size * rng.random::<f64>())
}

fn tree<const D: usize>(points: &[Point], members: &[Node]) -> RTree<GeomWithData<[f64; D], Node>> {
    RTree::bulk_load(
        members.iter().map(|&node| GeomWithData::new(jittered(points, node), node)).collect(),
    )
}

fn closest<const D: usize>(
    tree: &RTree<GeomWithData<[f64; D], Node>>,
    points: &[Point],
    node: Node,
) -> impl Iterator<Item = Node> {
    let others = tree.nearest_neighbor_iter(jittered(points, node)).map(|entry| entry.data);
    others.filter(move |&other| other != node)
}
