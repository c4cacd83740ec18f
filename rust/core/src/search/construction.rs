//! Construction heuristics for initial tours. They ignore recourse.

use rayon::prelude::*;

use crate::model::control::Control;
use crate::model::{Direction, Distances, Nearest, Neighbours, Node, Problem};
use crate::search::random::{Random, below};

const FREE: Node = Node::MAX;
/// Candidate edges per path end in each round of [`greedy`]. Fewer need more rounds.
const CANDIDATES: usize = 5;
/// Candidates per step of [`quick_tour`] on a matrix. More give a shorter tour, more slowly.
const LOOK_AHEAD: usize = 1000;
/// The randomised nearest neighbour skips one candidate in this many. Skipping more gives more
/// diverse but longer tours.
const SKIP_ONE_IN: usize = 5;

/// The path fragments of the greedy edge heuristic.
struct Paths {
    /// Each node's two links. With asymmetric distances they are its successor and predecessor.
    links: Vec<[Node; 2]>,
    /// For the end of a path, its other end.
    other_end: Vec<Node>,
    directed: bool,
    count: usize,
}

impl Paths {
    /// The free link of `node` on the side that an edge in `direction` needs.
    fn free_link(&self, node: Node, direction: Direction) -> Option<usize> {
        (0..2).find(|&side| {
            self.links[node as usize][side] == FREE
                && (!self.directed || side == direction as usize)
        })
    }

    fn join_shortest(&mut self, mut edges: Vec<(f64, Node, Node)>) {
        edges.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
        for (_, from, to) in edges {
            if let Some(out) = self.free_link(from, Direction::Outgoing)
                && let Some(into) = self.free_link(to, Direction::Incoming)
                && self.other_end[from as usize] != to
            {
                self.links[from as usize][out] = to;
                self.links[to as usize][into] = from;
                let (head, tail) = (self.other_end[from as usize], self.other_end[to as usize]);
                self.other_end[head as usize] = tail;
                self.other_end[tail as usize] = head;
                self.count -= 1;
            }
        }
    }

    fn ends(&self, direction: Direction) -> Vec<Node> {
        (0..self.links.len() as Node)
            .filter(|&node| self.free_link(node, direction).is_some())
            .collect()
    }

    /// The customers along all the paths, starting after node 0.
    fn into_tour(self) -> Vec<Node> {
        let mut order = Vec::with_capacity(self.links.len());
        for head in self.ends(Direction::Incoming) {
            let (mut last, mut node) = (FREE, head);
            while node != FREE && (self.directed || head <= self.other_end[head as usize]) {
                order.push(node);
                let [a, b] = self.links[node as usize];
                (last, node) = (node, if a == last { b } else { a });
            }
        }
        let depot = order.iter().position(|&node| node == 0).unwrap_or(0);
        order.rotate_left(depot);
        order.split_off(1)
    }
}

/// The greedy edge heuristic: repeatedly adds the shortest edge that keeps the fragments paths. It
/// uses the candidate lists first, and then the nearest fragment ends in rounds. Node 0 must be the
/// depot.
pub fn greedy(distances: &Distances, neighbours: &Neighbours, control: &Control) -> Vec<Node> {
    let nodes = distances.nodes();
    let mut paths = Paths {
        links: vec![[FREE; 2]; nodes],
        other_end: (0..nodes as Node).collect(),
        directed: !distances.is_symmetric(),
        count: nodes,
    };
    let edges = (0..nodes as Node).flat_map(|from| {
        let near = neighbours.of(from, Direction::Outgoing).iter().take(CANDIDATES);
        near.map(move |to| (to.distance, from, to.node))
    });
    paths.join_shortest(edges.collect());
    while paths.count > 1 && !control.should_stop() {
        let heads = paths.ends(Direction::Incoming);
        let nearest = Nearest::new(distances, &heads);
        let edges = paths.ends(Direction::Outgoing).into_par_iter().flat_map_iter(|from| {
            let near = nearest.query(from, Direction::Outgoing, CANDIDATES);
            near.into_iter().map(move |to| (to.distance, from, to.node))
        });
        paths.join_shortest(edges.collect());
    }
    paths.into_tour()
}

/// A fast fallback for when there is no time for [`greedy`]: the Z-order curve for coordinates, or
/// nearest neighbour with a bounded look-ahead for a matrix.
pub fn quick_tour(distances: &Distances) -> Vec<Node> {
    let mut stops: Vec<Node> = (1..distances.nodes() as Node).collect();
    if let Some(points) = distances.points() {
        let bounds = [0, 1, 2].map(|axis| {
            let values = || points.iter().map(|point| point[axis]);
            (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max))
        });
        // Each cell index with its bits spread three apart, for interleaving into a Morton code.
        let spread: Vec<u32> =
            (0..1024).map(|cell| (0..10).map(|bit| (cell >> bit & 1) << (3 * bit)).sum()).collect();
        stops.sort_by_cached_key(|&node| {
            let cells = points[node as usize].iter().zip(bounds);
            cells.fold(0, |key, (value, (low, high))| {
                key << 1 | spread[((value - low) / (high - low) * 1023.0) as usize]
            })
        });
    } else {
        for next in 1..stops.len() {
            let (last, ahead) = (stops[next - 1], next..stops.len().min(next + LOOK_AHEAD));
            let away = |at: &usize| distances.get(last, stops[*at]);
            let nearest = ahead.min_by(|a, b| away(a).total_cmp(&away(b)));
            stops.swap(next, nearest.unwrap_or(next));
        }
    }
    stops
}

/// The nearest-neighbour tour that begins at the customer `from`, or for 0 at the vehicle's start.
/// It takes quadratic time, and leaves the rest unordered if the run stops.
pub fn nearest_neighbour(problem: &Problem, from: Node, control: &Control) -> Vec<Node> {
    let mut stops: Vec<Node> = (1..=problem.customers() as Node).collect();
    stops.swap(0, from.saturating_sub(1) as usize);
    for next in (usize::from(from > 0)..stops.len()).take_while(|_| !control.should_stop()) {
        let at = next.checked_sub(1).map_or(problem.vehicle.start.at, |last| stops[last]);
        let distances = (next..stops.len()).map(|k| (problem.distances.get(at, stops[k]), k));
        let nearest = distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(next, |(_, k)| k);
        stops.swap(next, nearest);
    }
    stops
}

/// Overwrites `stops` with a randomised nearest-neighbour tour from a random customer.
pub fn random_nearest_neighbour(
    distances: &Distances,
    neighbours: &Neighbours,
    rng: &mut Random,
    stops: &mut [Node],
) {
    let customers = stops.len();
    let mut waiting = vec![false; distances.nodes()];
    waiting[1..=customers].fill(true);
    let mut node = 1 + below(rng, customers) as Node;
    for stop in stops {
        (*stop, waiting[node as usize]) = (node, false);
        let waits = |other: &Node| waiting[*other as usize];
        let near = neighbours.of(node, Direction::Outgoing).iter().map(|near| near.node);
        let nearer =
            |a: &Node, b: &Node| distances.get(node, *a).total_cmp(&distances.get(node, *b));
        let next = near.filter(waits).find(|_| below(rng, SKIP_ONE_IN) > 0);
        node = next.or_else(|| (1..=customers as Node).filter(waits).min_by(nearer)).unwrap_or(0);
    }
}
