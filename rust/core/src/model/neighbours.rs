//! Candidate lists: the nodes to which a local search may link each node.

use rayon::prelude::*;

use super::{Direction, Distances, Nearest, Neighbour, Node};

type Cancel<'a> = &'a (dyn Fn() -> bool + Sync);

/// Neighbour lists of equal length, nearest first.
pub struct Neighbours {
    /// The median distance to a node's third neighbour at a nonzero distance. It is the unit of the
    /// searches' temperatures.
    pub typical_leg: f64,
    width: usize,
    outgoing: Vec<Neighbour>,
    /// Empty for symmetric distances.
    incoming: Vec<Neighbour>,
}

impl Neighbours {
    /// Builds lists of `width` nodes in parallel, spread over the surrounding clusters. Returns
    /// `None` once `stop` returns true.
    pub fn new(distances: &Distances, width: usize, stop: Cancel) -> Option<Self> {
        let among = if distances.nodes() < 20_000 { 8 } else { 3 };
        Self::build(distances, width, among, stop)
    }

    /// Like [`Self::new`], but takes strictly the nearest nodes.
    pub fn nearest(distances: &Distances, width: usize, stop: Cancel) -> Option<Self> {
        Self::build(distances, width, 1, stop)
    }

    /// Chooses each list of `width` from the `among * width` nearest nodes.
    fn build(distances: &Distances, width: usize, among: usize, stop: Cancel) -> Option<Self> {
        let width = width.min(distances.nodes() - 1);
        let nodes: Vec<Node> = (0..distances.nodes() as Node).collect();
        let nearest = Nearest::new(distances, &nodes);
        let pool = width * among;
        let lists = |direction| {
            let mut lists = vec![Neighbour::default(); nodes.len() * width];
            let filled = lists.par_chunks_mut(width).zip(&nodes).all(|(list, &node)| {
                let near = nearest.query(node, direction, pool);
                list.copy_from_slice(&spread_out(distances, near, width));
                !stop()
            });
            filled.then_some(lists)
        };
        let outgoing = lists(Direction::Outgoing)?;
        let incoming =
            if distances.is_symmetric() { Vec::new() } else { lists(Direction::Incoming)? };
        let third = |list: &[Neighbour]| {
            let legs = list.iter().map(|near| near.distance);
            legs.filter(|&leg| leg > 0.0 && distances.is_road(leg)).take(3).last()
        };
        let typical_leg = median(outgoing.chunks(width).filter_map(third)).unwrap_or(0.0);
        Some(Self { typical_leg, width, outgoing, incoming })
    }

    /// The candidate list of `node`, nearest first.
    #[inline]
    pub fn of(&self, node: Node, direction: Direction) -> &[Neighbour] {
        let incoming = direction == Direction::Incoming && !self.incoming.is_empty();
        let lists = if incoming { &self.incoming } else { &self.outgoing };
        &lists[node as usize * self.width..][..self.width]
    }
}

/// Selects `width` nodes from the sorted `pool`. Up to half are relative neighbours, which are
/// closer to the node than to any earlier selection. They link a cluster to those around it.
fn spread_out(distances: &Distances, pool: Vec<Neighbour>, width: usize) -> Vec<Neighbour> {
    if pool.len() == width {
        return pool;
    }
    let (mut kept, mut others): (Vec<Neighbour>, Vec<Neighbour>) = Default::default();
    for candidate in pool {
        let is_relative_neighbour =
            |nearer: &Neighbour| distances.get(nearer.node, candidate.node) >= candidate.distance;
        if kept.len() < width / 2 && kept.iter().all(is_relative_neighbour) {
            kept.push(candidate);
        } else {
            others.push(candidate);
        }
    }
    kept.extend_from_slice(&others[..width - kept.len()]);
    kept.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    kept
}

/// The lower median of `values`, or `None` if there are none.
pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
