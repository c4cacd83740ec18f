//! Backward labelling of ng-walks (Baldacci, Mingozzi and Roberti, 2011) over customer and
//! cumulative demand. Every route is such a walk, so the labels are completion bounds.

use super::{Column, Relaxation, Set};
use crate::model::Node;

const DEPOT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Label {
    cost: f64,
    /// The ng memory: later customers that may not be visited immediately before this one.
    memory: Set,
    node: u32,
    next: u32,
}

/// The non-dominated ng-walks to the depot under one set of dual prices.
pub struct Walks<'a> {
    /// The arc and recourse costs.
    pub relaxation: &'a Relaxation,
    /// The row-major reduced cost of each arc.
    pub reduced: &'a [f64],
    labels: Vec<Label>,
    /// For each cumulative demand and node, its range in `labels`, sorted by cost.
    buckets: Vec<(u32, u32)>,
}

impl<'a> Walks<'a> {
    /// Runs the labelling, with `memories` as the ng sets. A finite `width` limits the labels per
    /// bucket and makes the pricing heuristic. Returns `None` on `stop`, or beyond `memory` bytes.
    pub fn new(
        relaxation: &'a Relaxation,
        reduced: &'a [f64],
        memories: &[Set],
        (width, memory): (usize, usize),
        stop: impl Fn() -> bool,
    ) -> Option<Self> {
        let Relaxation { nodes, most, steps, trips, .. } = relaxation;
        let (nodes, most) = (*nodes, *most);
        let buckets = vec![(0, 0); (most + 1) * nodes];
        let mut walks = Self { relaxation, reduced, labels: Vec::new(), buckets };
        let (mut found, mut firsts, mut order) =
            (Vec::<Label>::new(), vec![0.0; nodes], Vec::new());
        for load in (1..=most).rev() {
            if stop() || 3 * size_of::<Label>() * walks.labels.len() > memory {
                return None;
            }
            for (next, first) in firsts.iter_mut().enumerate() {
                let rest = walks.bucket(load + steps[next], next).1.first();
                *first =
                    trips[load * nodes + next] + rest.map_or(f64::INFINITY, |label| label.cost);
            }
            for node in (1..nodes).filter(|&node| steps[node] <= load) {
                let (row, own) = (&reduced[node * nodes..][..nodes], memories[node]);
                // A label with an empty memory dominates all that cost more.
                let mut free =
                    Label { cost: row[0], memory: Set::EMPTY, node: node as u32, next: DEPOT };
                order.clear();
                for next in 1..nodes {
                    if row[next] + firsts[next] < free.cost {
                        order.push(next);
                        let (start, labels) = walks.bucket(load + steps[next], next);
                        let later = labels[0].memory.with(next);
                        if !later.contains(node) && (later & own).is_empty() {
                            (free.cost, free.next) = (row[next] + firsts[next], start as u32);
                        }
                    }
                }
                found.clear();
                for &next in &order {
                    let (start, labels) = walks.bucket(load + steps[next], next);
                    for (place, label) in (start as u32..).zip(labels) {
                        let cost = row[next] + trips[load * nodes + next] + label.cost;
                        if cost >= free.cost {
                            break;
                        } else if !label.memory.contains(node) {
                            let memory = label.memory.with(next) & own;
                            let new = Label { cost, memory, next: place, ..free };
                            if new.memory.is_empty() { free = new } else { found.push(new) }
                        }
                    }
                }
                found.retain(|label| label.cost < free.cost);
                found.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
                let start = walks.labels.len();
                for label in &found {
                    let kept = &walks.labels[start..];
                    if kept.len() < width
                        && !kept.iter().any(|other| other.memory.minus(label.memory).is_empty())
                    {
                        walks.labels.push(*label);
                    }
                }
                walks.labels.extend(free.cost.is_finite().then_some(free));
                walks.buckets[load * nodes + node] = (start as u32, walks.labels.len() as u32);
            }
        }
        Some(walks)
    }

    /// The index of a bucket's first label, and its labels.
    #[inline]
    fn bucket(&self, load: usize, node: usize) -> (usize, &[Label]) {
        let (start, end) =
            self.buckets.get(load * self.relaxation.nodes + node).copied().unwrap_or((0, 0));
        (start as usize, &self.labels[start as usize..end as usize])
    }

    /// Whether a path through `visited` that ends at `node` with this `load` has a completion whose
    /// reduced cost is under `most`.
    #[inline]
    pub fn can_complete(&self, load: usize, node: usize, visited: Set, most: f64) -> bool {
        let mut cheap = self.bucket(load, node).1.iter().take_while(|label| label.cost < most);
        cheap.any(|label| (label.memory & visited).is_empty())
    }

    /// The least reduced cost of a walk, and up to `count` walks whose reduced cost is negative.
    pub fn cheapest(&self, count: usize) -> (f64, Vec<Column>) {
        let Relaxation { nodes, steps, trips, .. } = self.relaxation;
        let firsts = (1..*nodes).flat_map(|node| {
            let (start, labels) = self.bucket(steps[node], node);
            (start..)
                .zip(labels)
                .take(3)
                .map(move |(place, label)| (self.reduced[node] + trips[node] + label.cost, place))
        });
        let mut firsts: Vec<_> = firsts.collect();
        firsts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let walk = |&(_, place): &(f64, usize)| {
            let labels = std::iter::successors(Some(&self.labels[place]), |label| {
                self.labels.get(label.next as usize)
            });
            let stops: Vec<Node> = labels.map(|label| label.node).collect();
            (self.relaxation.cost(&stops), stops)
        };
        let least = firsts.first().map_or(f64::INFINITY, |first| first.0);
        (least, firsts.iter().take(count).take_while(|first| first.0 < 0.0).map(walk).collect())
    }
}
