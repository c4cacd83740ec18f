//! The relaxation: ng-walks of exactly one step for each customer (Baldacci, Mingozzi and
//! Roberti, 2011), through the (arc, position) pairs that a better tour could still use.
//!
//! A walk may repeat a customer, but only after passing a stop that does not remember it.

use multiversion::multiversion;
use rayon::prelude::*;

use super::set::Set;
use crate::problem::{Node, Problem};
use crate::search::Control;

/// A walk from the depot, with the failure cost of each of its stops included.
#[derive(Clone, Copy)]
pub struct Label<const W: usize> {
    pub cost: f64,
    /// The customers that it may not visit next.
    pub memory: Set<W>,
    parent: u32,
    node: u32,
}

/// The walks of one length that no other dominates, by last stop and then by cost.
#[derive(Clone, Default)]
pub struct Layer<const W: usize> {
    labels: Vec<Label<W>>,
    starts: Vec<usize>,
    /// The least cost at each node.
    least: Vec<f64>,
}

impl<const W: usize> Layer<W> {
    #[inline(always)]
    pub fn at(&self, node: usize) -> &[Label<W>] {
        &self.labels[self.starts[node]..self.starts[node + 1]]
    }
}

/// The walks in one direction: forwards from the first stop, or backwards from the last.
pub struct Side<const W: usize> {
    /// By number of steps and node, where a walk may have come from.
    pub sources: Vec<Vec<Set<W>>>,
    /// By node, the reduced cost of coming from each other node.
    costs: Vec<Vec<f64>>,
    weights: Vec<f64>,
    pub layers: Vec<Layer<W>>,
}

/// The nodes at which `least` and `costs` add up to less than `cap`.
#[multiversion(targets("x86_64+avx2"))]
fn under<const W: usize>(least: &[f64], costs: &[f64], cap: f64) -> Set<W> {
    let mut set = Set::EMPTY;
    for (word, (least, costs)) in
        least.as_chunks::<64>().0.iter().zip(costs.as_chunks::<64>().0).enumerate()
    {
        let mut bits = 0;
        for bit in 0..64 {
            bits |= u64::from(least[bit] + costs[bit] < cap) << bit;
        }
        set.0[word] = bits;
    }
    set
}

/// Adds `label` to a list sorted by cost, unless one there dominates it.
#[inline(always)]
fn offer<const W: usize>(front: &mut Vec<Label<W>>, label: Label<W>) {
    let mut place = 0;
    while place < front.len() && front[place].cost <= label.cost {
        if front[place].memory.minus(label.memory).is_empty() {
            return;
        }
        place += 1;
    }
    let (mut carried, mut kept) = (label, place);
    for index in place..front.len() {
        let next = front[index];
        if !label.memory.minus(next.memory).is_empty() {
            front[kept] = carried;
            (carried, kept) = (next, kept + 1);
        }
    }
    front.truncate(kept);
    front.push(carried);
}

/// What both directions share.
struct Rules<'a, const W: usize> {
    trips: &'a [f64],
    /// Whom each customer remembers, itself aside.
    remembered: Vec<Set<W>>,
    near: Vec<Set<W>>,
    most_labels: usize,
    control: &'a Control,
}

impl<const W: usize> Side<W> {
    /// Computes the layers up to `steps`. Gives up when time or memory runs out.
    fn extend(&mut self, steps: usize, rules: &Rules<W>) -> Option<()> {
        let (mut front, mut labels) = (Vec::new(), 0);
        for step in 1..=steps {
            let [before, layer] = self.layers.get_disjoint_mut([step - 1, step]).ok()?;
            layer.labels.clear();
            for node in 1..rules.trips.len() {
                let (sources, costs) = (self.sources[step][node], &self.costs[node]);
                let (remembered, price) =
                    (rules.remembered[node], self.weights[step] * rules.trips[node]);
                // A walk that remembers nobody dominates all that cost more.
                let mut cap = f64::INFINITY;
                front.clear();
                for mut group in [sources & rules.near[node], sources.minus(rules.near[node])] {
                    if group.len() > 8 * W {
                        group = group & under(&before.least, costs, cap);
                    }
                    for source in group.iter() {
                        if before.least[source] + costs[source] >= cap {
                            continue;
                        }
                        for (parent, label) in
                            (before.starts[source] as u32..).zip(before.at(source))
                        {
                            let (cost, memory) =
                                (label.cost + costs[source], label.memory & remembered);
                            if cost >= cap {
                                break;
                            } else if !label.memory.contains(node) {
                                offer(
                                    &mut front,
                                    Label { cost, memory, parent, node: node as u32 },
                                );
                                cap = if memory.is_empty() { cost } else { cap };
                            }
                        }
                    }
                }
                let arrived = |label: &Label<W>| Label {
                    cost: label.cost + price,
                    memory: label.memory.with(node),
                    ..*label
                };
                layer.labels.extend(front.iter().map(arrived));
                layer.starts[node + 1] = layer.labels.len();
                layer.least[node] = front.first().map_or(f64::INFINITY, |label| label.cost + price);
            }
            labels += layer.labels.capacity();
            if labels > rules.most_labels || rules.control.should_stop() {
                return None;
            }
        }
        Some(())
    }

    /// The stops of a walk, from its last back to its first.
    fn trace(&self, steps: usize, last: &Label<W>) -> Vec<usize> {
        let mut label = *last;
        let layers = self.layers[..steps].iter().rev();
        layers
            .map(|layer| {
                let parent = layer.labels[label.parent as usize];
                std::mem::replace(&mut label, parent).node as usize
            })
            .collect()
    }
}

/// The cheapest pair of walks that can be joined, if it costs less than `cap`.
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

pub struct Walks<'a, const W: usize> {
    pub forward: Side<W>,
    pub backward: Side<W>,
    rules: Rules<'a, W>,
}

impl<'a, const W: usize> Walks<'a, W> {
    pub fn new(problem: &'a Problem, weights: &[f64], memory: usize, control: &'a Control) -> Self {
        let nodes = problem.customers() + 1;
        let (depot, customers) = (Set::EMPTY.with(0), (1..nodes).collect::<Set<W>>());
        let side = |weights: Vec<f64>| {
            let sources =
                |step, node| if step == 1 { depot } else { customers.minus(Set::EMPTY.with(node)) };
            let empty = Layer {
                labels: Vec::new(),
                starts: vec![0; nodes + 1],
                least: vec![f64::INFINITY; 64 * W],
            };
            let mut layers = vec![empty; nodes];
            layers[0].labels.push(Label { cost: 0.0, memory: Set::EMPTY, parent: 0, node: 0 });
            layers[0].starts[1..].fill(1);
            layers[0].least[0] = 0.0;
            let sources = (0..nodes)
                .map(|step| (0..nodes).map(|node| sources(step, node)).collect())
                .collect();
            Side {
                sources,
                costs: vec![vec![0.0; 64 * W]; nodes],
                weights: [vec![0.0], weights].concat(),
                layers,
            }
        };
        let nearest = |node: usize, count: usize| {
            let mut others: Vec<usize> = (1..nodes).filter(|&other| other != node).collect();
            let gap = |&other: &usize| {
                problem.distances.get(node as Node, other as Node)
                    + problem.distances.get(other as Node, node as Node)
            };
            others.sort_by(|a, b| gap(a).total_cmp(&gap(b)));
            others.into_iter().take(count).collect()
        };
        let rules = Rules {
            trips: &problem.round_trips,
            remembered: (0..nodes).map(|node| nearest(node, 2)).collect(),
            near: (0..nodes).map(|node| nearest(node, 12)).collect(),
            most_labels: memory / 2 / size_of::<Label<W>>(),
            control,
        };
        Self {
            forward: side(weights.to_vec()),
            backward: side(weights.iter().rev().copied().collect()),
            rules,
        }
    }

    /// The bytes that the tables take before any walk is stored.
    pub fn fixed_bytes(nodes: usize) -> usize {
        nodes * (nodes * (2 * size_of::<Set<W>>() + 64) + 4 * 8 * 64 * W)
    }

    pub fn label_bytes(&self) -> usize {
        let layers = self.forward.layers.iter().chain(&self.backward.layers);
        layers.map(|layer| layer.labels.capacity() * size_of::<Label<W>>()).sum()
    }

    fn customers(&self) -> usize {
        self.rules.trips.len() - 1
    }

    /// Extends both sides at once, under a row-major matrix of reduced `costs`.
    fn extend(&mut self, costs: &[f64], forward_steps: usize, backward_steps: usize) -> Option<()> {
        let Self { forward, backward, rules } = self;
        let nodes = rules.trips.len();
        let run = |side: &mut Side<W>, steps, (across, along): (usize, usize)| {
            for (node, row) in side.costs.iter_mut().enumerate() {
                (0..nodes).for_each(|source| row[source] = costs[node * across + source * along]);
            }
            side.extend(steps, rules)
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
                if let Some(pair) = join(
                    self.forward.layers[ahead].at(from),
                    self.backward.layers[behind].at(to),
                    least - arc,
                ) {
                    (least, best) = (pair.0.cost + arc + pair.1.cost, Some(pair));
                }
            }
        }
        let stops = best.map(|(head, tail)| {
            self.forward
                .trace(ahead, head)
                .into_iter()
                .rev()
                .chain(self.backward.trace(behind, tail))
                .collect()
        });
        Some((least, stops.unwrap_or_default()))
    }

    /// Removes the (arc, position) pairs that lie on no walk cheaper than `cap`, and leaves
    /// every layer of both sides computed.
    pub fn prune(&mut self, costs: &[f64], cap: f64) -> Option<()> {
        let customers = self.customers();
        self.extend(costs, customers, customers)?;
        let Self { forward: Side { sources, costs, layers, .. }, backward, rules } = self;
        sources
            .par_iter_mut()
            .enumerate()
            .skip(2)
            .filter(|_| !rules.control.should_stop())
            .for_each(|(position, sources)| {
                let (heads, tails) =
                    (&layers[position - 1], &backward.layers[customers + 1 - position]);
                for (to, sources) in sources.iter_mut().enumerate() {
                    *sources = sources
                        .iter()
                        .filter(|&from| {
                            join(heads.at(from), tails.at(to), cap - costs[to][from]).is_some()
                        })
                        .collect();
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

    /// Forbids a cycle, given as a customer and the stops before it comes again. Returns how many
    /// of them had to learn of it.
    pub fn forbid(&mut self, cycle: &[usize]) -> usize {
        let remembered = &mut self.rules.remembered;
        let learners: Vec<_> =
            cycle[1..].iter().filter(|&&stop| !remembered[stop].contains(cycle[0])).collect();
        learners.iter().for_each(|&&stop| remembered[stop] = remembered[stop].with(cycle[0]));
        learners.len()
    }
}
