//! A dynamic program over (visited set, last stop), pruned by completion bounds from the backward
//! ng-walks.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hashbrown::{DefaultHashBuilder, HashTable};
use rayon::prelude::*;

use super::duals::Duals;
use super::ng_walks::Walks;
use super::node_set::Set;
use crate::model::{Node, Problem};

/// The cheapest way to visit a set of customers that ends at a given one.
#[derive(Clone, Copy)]
struct Path<const W: usize> {
    visited: Set<W>,
    cost: f64,
    /// The cost plus the Lagrangian terms of the constraints that the rest of the tour must meet.
    committed: f64,
    /// The previous stop, and the index of the parent path among those that end there.
    parent: Link,
}

impl<const W: usize> Path<W> {
    /// The memory per path, including its entry in the dominance hash table.
    const BYTES: usize = size_of::<Self>() + 8;
}

type Link = (u32, u32);

/// The Lagrangian terms of [`Path::committed`].
struct Charges<const W: usize> {
    /// The degree and subtour constraints, with their multipliers.
    rows: Vec<(Set<W>, f64)>,
    /// The distances, reduced by the blossom multipliers alone.
    legs: Vec<f64>,
}

/// How an enumeration ended.
pub enum Outcome {
    /// An optimal tour, or `None` if none costs less than the target.
    Finished(Option<Vec<Node>>),
    Cancelled,
    OutOfMemory,
}

/// The inputs of the enumeration under one set of multipliers.
pub struct Enumeration<'a, const W: usize> {
    /// The problem, with node 0 as its depot.
    pub problem: &'a Problem,
    /// The expected trips at each position.
    pub weights: &'a [f64],
    /// The completion bounds. Every backward layer must be computed under the prices of `duals`.
    pub walks: &'a Walks<'a, W>,
    /// The multipliers and their cuts.
    pub duals: &'a Duals<W>,
    /// The memory limit in bytes.
    pub memory: usize,
    /// The result of [`earlier_twins`].
    pub twins: &'a [Set<W>],
    /// The result of [`Walks::splits`], or empty before [`Self::sharpen`].
    pub splits: Vec<Vec<[f64; 2]>>,
}

/// Symmetry breaking: for each node, the lower-numbered customers with identical distances.
/// Visiting such twins in index order loses no optimal cost.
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
    /// Computes completion bounds conditional on visiting each customer, if memory allows. They
    /// prune several times more paths, and are valid for targets up to `cutoff`.
    pub fn sharpen(&mut self, cutoff: f64) {
        let bytes = (self.weights.len() + 1).pow(3) * size_of::<[f64; 2]>();
        if bytes < self.memory / 4 {
            let cap = cutoff - self.duals.offset(&self.duals.prices());
            self.splits = self.walks.splits(cap).unwrap_or_default();
            self.memory -= bytes;
        }
    }

    /// Enumerates every tour that may cost less than `target`.
    pub fn run(&self, target: f64, cancelled: impl Fn() -> bool + Sync) -> Outcome {
        let nodes = self.weights.len() + 1;
        // A subtour cut's multiplier counts until all its customers are visited. A blossom's
        // multiplier is charged arc by arc instead.
        let (mut rows, mut prices) = (Vec::new(), self.duals.prices());
        let committed = self.duals.offset(&prices);
        for (row, price) in self.duals.rows.iter().zip(&mut prices) {
            if row.cut.teeth.is_empty() && *price != 0.0 {
                rows.push((row.cut.set, std::mem::take(price)));
            }
        }
        let charges = Charges { rows, legs: self.duals.reduced_costs(&prices) };
        let mut layer = vec![Vec::new(); nodes];
        layer[0].push(Path { visited: Set::EMPTY, cost: 0.0, committed, parent: (0, 0) });
        let mut history: Vec<Vec<Vec<Link>>> = Vec::new();
        let used = AtomicUsize::new(0);
        let take = |bytes: usize| {
            used.fetch_add(bytes, Relaxed).saturating_add(bytes) <= self.memory && !cancelled()
        };
        let bytes = |paths: &Vec<Path<W>>| paths.capacity() * Path::<W>::BYTES;
        for position in 1..nodes {
            let extend = |to| {
                let mut paths = self.extend(&layer, position, to, target, &charges, &take)?;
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

    /// The paths that reach `to` at `position`, sorted by committed cost. `take` reserves memory
    /// before it is used, and cancels the work by returning false.
    fn extend(
        &self,
        layer: &[Vec<Path<W>>],
        position: usize,
        to: usize,
        target: f64,
        charges: &Charges<W>,
        take: &impl Fn(usize) -> bool,
    ) -> Option<Vec<Path<W>>> {
        let (nodes, mut paths) = (layer.len(), Vec::<Path<W>>::new());
        let (mut seen, hasher) = (HashTable::<u32>::new(), DefaultHashBuilder::default());
        let tails = self.walks.backward.layers[nodes - position].at(to);
        let Some(cheapest) = tails.first() else { return Some(paths) };
        let mut own_rows: Vec<_> =
            charges.rows.iter().filter(|row| row.0.contains(to)).copied().collect();
        let entered: f64 = own_rows.iter().map(|row| row.1).sum();
        own_rows.retain(|row| row.0.len() <= position);
        let failures = self.weights[position - 1] * self.problem.round_trips[to];
        // If every completion that visits a customer is too expensive, the path must have visited
        // it. If every completion that avoids it is, the path must not have.
        let mut conditions: Vec<(f64, usize, bool)> = (1..)
            .zip(&self.splits)
            .filter(|&(customer, _)| customer != to)
            .flat_map(|(customer, least)| {
                let [without, with] = least[(nodes - position) * nodes + to];
                [(without, customer, false), (with, customer, true)]
            })
            .collect();
        conditions.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        for from in self.walks.forward.sources[position][to].iter() {
            let (mut due, mut barred) = (self.twins[to], Set::EMPTY.with(to));
            let mut conditions = conditions.iter().peekable();
            let (leg, charge) =
                (self.duals.distances[from * nodes + to], charges.legs[from * nodes + to]);
            for (place, path) in layer[from].iter().enumerate() {
                let room = target - (path.committed + charge - entered);
                if cheapest.cost >= room {
                    break;
                }
                if place % 65_536 == 65_535 && !take(0) {
                    return None;
                }
                while let Some(&(_, customer, visited)) =
                    conditions.next_if(|condition| condition.0 >= room)
                {
                    let set = if visited { &mut due } else { &mut barred };
                    *set = set.with(customer);
                }
                if !(due.minus(path.visited) | (barred & path.visited)).is_empty() {
                    continue;
                }
                let longer = Path {
                    visited: path.visited.with(to),
                    cost: path.cost + leg + failures,
                    committed: path.committed + charge + failures,
                    parent: (from as u32, place as u32),
                };
                let key = hasher.hash_one(longer.visited);
                if let Some(&duplicate) =
                    seen.find(key, |&k| paths[k as usize].visited == longer.visited)
                {
                    if longer.cost < paths[duplicate as usize].cost {
                        paths[duplicate as usize] = longer;
                    }
                    continue;
                }
                let mut affordable = tails.iter().take_while(|tail| tail.cost < room);
                if !affordable.any(|tail| (tail.memory & path.visited).is_empty()) {
                    continue;
                }
                if paths.len() == paths.capacity() {
                    let more = paths.len() / 2 + 16;
                    take(more * Path::<W>::BYTES).then(|| paths.try_reserve_exact(more).ok())??;
                }
                seen.insert_unique(key, paths.len() as u32, |&k| {
                    hasher.hash_one(paths[k as usize].visited)
                });
                paths.push(longer);
            }
        }
        take(0).then_some(())?;
        for path in &mut paths {
            for &(set, price) in &own_rows {
                path.committed -= price * f64::from(set.minus(path.visited).is_empty());
            }
        }
        paths.sort_unstable_by(|a, b| a.committed.total_cmp(&b.committed));
        Some(paths)
    }
}
