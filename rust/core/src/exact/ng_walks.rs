//! The relaxation: ng-walks of exactly one step for each customer (Baldacci, Mingozzi and
//! Roberti, 2011), through the (arc, position) pairs that a better tour could still use.
//!
//! A walk may repeat a customer, but only after passing a stop that does not remember it.

use rayon::prelude::*;

use super::labels::{Context, Label, Labelling};
use super::node_set::Set;
use crate::model::control::Control;
use crate::model::{Node, Problem};

/// The cheapest pair of a forward and a backward label with disjoint memories, if it costs less
/// than `cap`. Both lists must be sorted by cost.
#[inline]
fn join<'l, const W: usize>(
    heads: &'l [Label<W>],
    tails: &'l [Label<W>],
    mut cap: f64,
) -> Option<(&'l Label<W>, &'l Label<W>)> {
    let (mut best, least) = (None, tails.first()?.cost);
    for head in heads {
        if head.cost + least >= cap {
            break;
        }
        let mut affordable = tails.iter().take_while(|tail| head.cost + tail.cost < cap);
        if let Some(tail) = affordable.find(|tail| (head.memory & tail.memory).is_empty()) {
            (cap, best) = (head.cost + tail.cost, Some((head, tail)));
        }
    }
    best
}

/// Bidirectional labelling for the ng-walk relaxation.
pub struct Walks<'a, const W: usize> {
    /// The walks from the depot.
    pub forward: Labelling<W>,
    /// The walks to the depot, extended backwards.
    pub backward: Labelling<W>,
    context: Context<'a, W>,
}

impl<'a, const W: usize> Walks<'a, W> {
    /// Starts with ng sets of each node's two nearest customers. Labels may take `memory` bytes.
    pub fn new(problem: &'a Problem, weights: &[f64], memory: usize, control: &'a Control) -> Self {
        let nodes = problem.customers() + 1;
        let nearest = |node: usize, count: usize| {
            let mut others: Vec<usize> = (1..nodes).filter(|&other| other != node).collect();
            let gap = |&other: &usize| {
                problem.distances.get(node as Node, other as Node)
                    + problem.distances.get(other as Node, node as Node)
            };
            others.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
            others.into_iter().take(count).collect()
        };
        let context = Context {
            trips: &problem.round_trips,
            ng_sets: (0..nodes).map(|node| nearest(node, 2)).collect(),
            near: (0..nodes).map(|node| nearest(node, 12)).collect(),
            most_labels: memory / 2 / size_of::<Label<W>>(),
            control,
        };
        Self {
            forward: Labelling::new(weights.iter().copied()),
            backward: Labelling::new(weights.iter().rev().copied()),
            context,
        }
    }

    /// The bytes that the tables take before any walk is stored.
    pub fn fixed_bytes(nodes: usize) -> usize {
        nodes * (nodes * (2 * size_of::<Set<W>>() + 64) + 4 * 8 * 64 * W)
    }

    /// The bytes that the labels of both directions take now.
    pub fn label_bytes(&self) -> usize {
        self.forward.bytes() + self.backward.bytes()
    }

    /// The result of [`Labelling::split_by`] on the backward walks, for each customer.
    pub fn splits(&self, cap: f64) -> Option<Vec<Vec<[f64; 2]>>> {
        (1..self.customers() + 1)
            .into_par_iter()
            .map(|customer| self.backward.split_by(customer, &self.forward, cap, &self.context))
            .collect()
    }

    fn customers(&self) -> usize {
        self.context.trips.len() - 1
    }

    /// Extends both sides at once, under a row-major matrix of reduced `costs`.
    fn extend(&mut self, costs: &[f64], forward_steps: usize, backward_steps: usize) -> Option<()> {
        let Self { forward, backward, context } = self;
        let nodes = context.trips.len();
        let run = |side: &mut Labelling<W>, steps, (across, along): (usize, usize)| {
            for (node, row) in side.costs.iter_mut().enumerate() {
                (0..nodes).for_each(|source| row[source] = costs[node * across + source * along]);
            }
            side.extend(steps, context)
        };
        let (first, second) = rayon::join(
            || run(forward, forward_steps, (1, nodes)),
            || run(backward, backward_steps, (nodes, 1)),
        );
        first.and(second)
    }

    /// The cheapest walk and its cost, found by meeting in the middle. The cost is infinite if
    /// there is no walk.
    pub fn cheapest(&mut self, costs: &[f64]) -> Option<(f64, Vec<usize>)> {
        let (ahead, behind) = (self.customers() / 2, self.customers().div_ceil(2));
        self.extend(costs, ahead, behind)?;
        let (mut least, mut best) = (f64::INFINITY, None);
        for to in 1..=self.customers() {
            for from in self.forward.sources[ahead + 1][to].iter() {
                let arc = self.forward.costs[to][from];
                let heads = self.forward.layers[ahead].at(from);
                if let Some(pair) = join(heads, self.backward.layers[behind].at(to), least - arc) {
                    (least, best) = (pair.0.cost + arc + pair.1.cost, Some(pair));
                }
            }
        }
        let stops = best.map(|(head, tail)| {
            let first_half = self.forward.trace(ahead, head).into_iter().rev();
            first_half.chain(self.backward.trace(behind, tail)).collect()
        });
        Some((least, stops.unwrap_or_default()))
    }

    /// Removes the (arc, position) pairs that lie on no walk cheaper than `cap`, and leaves
    /// every layer of both sides computed.
    pub fn prune(&mut self, costs: &[f64], cap: f64) -> Option<()> {
        let customers = self.customers();
        self.extend(costs, customers, customers)?;
        let Self { forward: Labelling { sources, costs, layers, .. }, backward, context } = self;
        let positions = sources.par_iter_mut().enumerate().skip(2);
        positions.filter(|_| !context.control.should_stop()).for_each(|(position, sources)| {
            let (heads, tails) =
                (&layers[position - 1], &backward.layers[customers + 1 - position]);
            for (to, sources) in sources.iter_mut().enumerate() {
                let best = |from: usize| join(heads.at(from), tails.at(to), cap - costs[to][from]);
                *sources = sources.iter().filter(|&from| best(from).is_some()).collect();
            }
        });
        backward.sources.par_iter_mut().enumerate().skip(2).for_each(|(step, reversed)| {
            reversed.fill(Set::EMPTY);
            for (to, sources) in sources[customers + 2 - step].iter().enumerate() {
                sources.iter().for_each(|from| reversed[from] = reversed[from].with(to));
            }
        });
        Some(())
    }

    /// Forbids `cycle` by adding its first customer to the ng sets of its other stops. Returns the
    /// number of sets that grew.
    pub fn forbid(&mut self, cycle: &[usize]) -> usize {
        let ng_sets = &mut self.context.ng_sets;
        let missing: Vec<_> =
            cycle[1..].iter().filter(|&&stop| !ng_sets[stop].contains(cycle[0])).collect();
        missing.iter().for_each(|&&stop| ng_sets[stop] = ng_sets[stop].with(cycle[0]));
        missing.len()
    }
}
