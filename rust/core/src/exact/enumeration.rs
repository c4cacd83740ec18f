//! The dynamic program over (visited set, last stop), pruned by the backward walks.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::duals::Duals;
use super::set::Set;
use super::walks::Walks;
use crate::problem::{Node, Problem};

/// The cheapest way to visit a set of customers that ends at a given one.
#[derive(Clone, Copy)]
struct Path<const W: usize> {
    visited: Set<W>,
    cost: f64,
    /// The cost, plus the prices of the sets that still have a customer to visit.
    committed: f64,
    /// The stop before the last, and the place of the path that ends there.
    parent: Link,
}

type Link = (u32, u32);

pub enum Outcome {
    /// An optimal tour, or `None` if none costs less than the target.
    Finished(Option<Vec<Node>>),
    Cancelled,
    OutOfMemory,
}

pub struct Enumeration<'a, const W: usize> {
    pub problem: &'a Problem,
    pub weights: &'a [f64],
    /// Every backward layer must be computed, under the prices of `duals`.
    pub walks: &'a Walks<'a, W>,
    pub duals: &'a Duals<W>,
    pub memory: usize,
    /// From [`earlier_twins`].
    pub twins: &'a [Set<W>],
}

/// For each node, the earlier customers that it can change places with in any tour at no cost.
/// Visiting such twins in order loses no cost, and spares trying them in every order.
pub fn earlier_twins<const W: usize>(problem: &Problem) -> Vec<Set<W>> {
    let (nodes, d) = (problem.customers() as Node + 1, |from, to| problem.distances.get(from, to));
    let twins = |a: Node, b: Node| {
        let mut others = (0..nodes).filter(|&other| other != a && other != b);
        d(a, b) == d(b, a)
            && others.all(|other| d(a, other) == d(b, other) && d(other, a) == d(other, b))
    };
    (0..nodes)
        .map(|node| {
            (1..node).filter(|&other| twins(node, other)).map(|other| other as usize).collect()
        })
        .collect()
}

impl<const W: usize> Enumeration<'_, W> {
    /// Looks at every tour that may cost less than `target`.
    pub fn run(&self, target: f64, cancelled: impl Fn() -> bool + Sync) -> Outcome {
        let nodes = self.weights.len() + 1;
        let rows: Vec<_> = self
            .duals
            .rows
            .iter()
            .filter(|row| row.price != 0.0)
            .map(|row| (row.set, row.price))
            .collect();
        let mut layer = vec![Vec::new(); nodes];
        let committed = rows.iter().map(|row| row.1).sum();
        layer[0].push(Path { visited: Set::EMPTY, cost: 0.0, committed, parent: (0, 0) });
        let mut history: Vec<Vec<Vec<Link>>> = Vec::new();
        let used = AtomicUsize::new(0);
        let take = |bytes: usize| {
            used.fetch_add(bytes, Relaxed).saturating_add(bytes) <= self.memory && !cancelled()
        };
        let bytes = |paths: &Vec<Path<W>>| paths.capacity() * size_of::<Path<W>>();
        for position in 1..nodes {
            let extend = |to| {
                let mut paths = self.extend(&layer, position, to, target, &rows, &take)?;
                let before = bytes(&paths);
                paths.shrink_to_fit();
                used.fetch_sub(before - bytes(&paths), Relaxed);
                take(paths.len() * size_of::<Link>()).then_some(paths)
            };
            let Some(next) =
                (0..nodes).into_par_iter().with_max_len(1).map(extend).collect::<Option<Vec<_>>>()
            else {
                return if cancelled() { Outcome::Cancelled } else { Outcome::OutOfMemory };
            };
            if position > 1 {
                used.fetch_sub(layer.iter().map(bytes).sum(), Relaxed);
            }
            layer = next;
            history.push(
                layer.iter().map(|paths| paths.iter().map(|path| path.parent).collect()).collect(),
            );
        }
        let total = |last: usize| {
            Some((layer[last].first()?.cost + self.duals.distances[last * nodes], last))
        };
        let best = (1..nodes)
            .filter_map(total)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|best| best.0 < target);
        Outcome::Finished(best.map(|(_, last)| {
            let (mut link, mut tour) = ((last as u32, 0), vec![0; nodes - 1]);
            for (stop, links) in tour.iter_mut().zip(&history).rev() {
                (*stop, link) = (link.0, links[link.0 as usize][link.1 as usize]);
            }
            tour
        }))
    }

    /// The paths that reach `to` at `position`, sorted by what they are committed to. `take`
    /// is asked for memory before it is used, and may call the work off.
    fn extend(
        &self,
        layer: &[Vec<Path<W>>],
        position: usize,
        to: usize,
        target: f64,
        rows: &[(Set<W>, f64)],
        take: &impl Fn(usize) -> bool,
    ) -> Option<Vec<Path<W>>> {
        let (nodes, mut paths) = (layer.len(), Vec::new());
        let tails = self.walks.backward.layers[nodes - position].at(to);
        let Some(cheapest) = tails.first() else { return Some(paths) };
        let own_rows: Vec<_> = rows.iter().filter(|row| row.0.contains(to)).collect();
        let entered: f64 = own_rows.iter().map(|row| row.1).sum();
        let failures = self.weights[position - 1] * self.problem.round_trips[to];
        for from in self.walks.forward.sources[position][to].iter() {
            let leg = self.duals.distances[from * nodes + to];
            for (place, path) in layer[from].iter().enumerate() {
                let room = target - (path.committed + leg - entered);
                if cheapest.cost >= room {
                    break;
                }
                if place % 65_536 == 65_535 && !take(0) {
                    return None;
                }
                let mut affordable = tails.iter().take_while(|tail| tail.cost < room);
                if path.visited.contains(to)
                    || !self.twins[to].minus(path.visited).is_empty()
                    || !affordable.any(|tail| (tail.memory & path.visited).is_empty())
                {
                    continue;
                }
                if paths.len() == paths.capacity() {
                    let more = paths.len() / 2 + 16;
                    take(more * size_of::<Path<W>>())
                        .then(|| paths.try_reserve_exact(more).ok())??;
                }
                let (cost, committed) =
                    (path.cost + leg + failures, path.committed + leg + failures);
                paths.push(Path {
                    visited: path.visited.with(to),
                    cost,
                    committed,
                    parent: (from as u32, place as u32),
                });
            }
        }
        paths.sort_unstable_by(|a, b| a.visited.cmp(&b.visited).then(a.cost.total_cmp(&b.cost)));
        paths.dedup_by_key(|path| path.visited);
        take(0).then_some(())?;
        for path in &mut paths {
            path.committed -= own_rows
                .iter()
                .filter(|row| row.0.minus(path.visited).is_empty())
                .map(|row| row.1)
                .sum::<f64>();
        }
        paths.sort_unstable_by(|a, b| a.committed.total_cmp(&b.committed));
        Some(paths)
    }
}
