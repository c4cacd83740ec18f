//! The labelling algorithm for ng-walks in one direction, with one layer per tour position.
//!
//! `ng_walks` defines these walks, and gets a lower bound from the cheapest. A label dominates
//! another at the same stop if it costs no more and its memory is a subset of the other's. `W` is
//! the number of 64-bit words in a set of nodes.

use multiversion::multiversion;

use super::node_set::Set;
use crate::model::control::Control;

/// A partial walk from the depot.
#[derive(Clone, Copy)]
pub struct Label<const W: usize> {
    /// Its reduced cost, including the failure cost of each stop.
    pub cost: f64,
    /// The ng memory: the customers that it may not visit next.
    pub memory: Set<W>,
    /// The index, in the previous layer, of the label that this one extends.
    parent: u32,
    /// The last stop.
    node: u32,
}

/// The non-dominated labels of one length, sorted by last stop and then by cost.
#[derive(Clone, Default)]
pub struct Layer<const W: usize> {
    labels: Vec<Label<W>>,
    /// Where each node's labels begin in `labels`.
    starts: Vec<usize>,
    /// The least cost at each node.
    least: Vec<f64>,
}

impl<const W: usize> Layer<W> {
    fn empty(nodes: usize) -> Self {
        Self { labels: Vec::new(), starts: vec![0; nodes + 1], least: vec![f64::INFINITY; 64 * W] }
    }

    fn clear(&mut self) {
        self.labels.clear();
        (self.starts[1], self.least[0]) = (0, f64::INFINITY);
    }

    /// Adds the walks that end at `node`, which must be the next in order.
    #[inline(always)]
    fn push(&mut self, node: usize, walks: &[Label<W>]) {
        self.labels.extend_from_slice(walks);
        self.starts[node + 1] = self.labels.len();
        self.least[node] = walks.first().map_or(f64::INFINITY, |label| label.cost);
    }

    /// The labels that end at `node`, cheapest first.
    #[inline(always)]
    pub fn at(&self, node: usize) -> &[Label<W>] {
        &self.labels[self.starts[node]..self.starts[node + 1]]
    }
}

/// The walks in one direction: forwards from the first stop, or backwards from the last.
pub struct Labelling<const W: usize> {
    /// The predecessors that are still allowed, by step and node.
    pub sources: Vec<Vec<Set<W>>>,
    /// By node, the reduced cost of coming from each other node.
    pub costs: Vec<Vec<f64>>,
    /// The expected depot trips at each step.
    weights: Vec<f64>,
    /// The labels by number of steps.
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
fn insert_label<const W: usize>(front: &mut Vec<Label<W>>, label: Label<W>) {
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

/// The data that both directions share.
pub struct Context<'a, const W: usize> {
    /// Each node's round trip to the depot.
    pub trips: &'a [f64],
    /// Each customer's ng set, excluding itself.
    pub ng_sets: Vec<Set<W>>,
    /// Each node's nearest customers, which are tried first to tighten the dominance cap early.
    pub near: Vec<Set<W>>,
    /// The most labels in one direction.
    pub most_labels: usize,
    /// The run's time limit and interrupt flag.
    pub control: &'a Control,
}

impl<const W: usize> Labelling<W> {
    /// Allows every arc. `weights` are the expected trips at each position in this direction.
    pub fn new(weights: impl Iterator<Item = f64>) -> Self {
        let weights: Vec<f64> = [0.0].into_iter().chain(weights).collect();
        let nodes = weights.len();
        let (depot, customers) = (Set::EMPTY.with(0), (1..nodes).collect::<Set<W>>());
        let sources =
            |step, node| if step == 1 { depot } else { customers.minus(Set::EMPTY.with(node)) };
        let sources = (0..nodes).map(|step| (0..nodes).map(|node| sources(step, node)).collect());
        let mut layers = vec![Layer::empty(nodes); nodes];
        layers[0].labels.push(Label { cost: 0.0, memory: Set::EMPTY, parent: 0, node: 0 });
        layers[0].starts[1..].fill(1);
        layers[0].least[0] = 0.0;
        Self { sources: sources.collect(), costs: vec![vec![0.0; 64 * W]; nodes], weights, layers }
    }

    /// The bytes allocated for labels.
    pub fn bytes(&self) -> usize {
        self.layers.iter().map(|layer| layer.labels.capacity() * size_of::<Label<W>>()).sum()
    }

    /// Computes the layers up to `steps`. Returns `None` if time or memory runs out.
    pub fn extend(&mut self, steps: usize, context: &Context<W>) -> Option<()> {
        let (mut front, mut labels) = (Vec::new(), 0);
        for step in 1..=steps {
            let mut layer = std::mem::take(&mut self.layers[step]);
            layer.clear();
            for node in 1..context.trips.len() {
                self.arrive(
                    &self.layers[step - 1],
                    (step, node),
                    f64::INFINITY,
                    context,
                    &mut front,
                );
                layer.push(node, &front);
            }
            labels += layer.labels.capacity();
            self.layers[step] = layer;
            if labels > context.most_labels || context.control.should_stop() {
                return None;
            }
        }
        Some(())
    }

    /// By number of steps and last stop, the least cost of a walk that has not visited `customer`,
    /// and of one that has once. Only walks that the `other` side, with all its layers computed,
    /// can complete under `cap` count.
    pub fn split_by(
        &self,
        customer: usize,
        other: &Self,
        cap: f64,
        context: &Context<W>,
    ) -> Option<Vec<[f64; 2]>> {
        let nodes = context.trips.len();
        let mut before = [self.layers[0].clone(), Layer::empty(nodes)];
        let (mut layers, mut front) = (before.clone(), Vec::new());
        let mut least = vec![[f64::INFINITY; 2]; nodes * nodes];
        for step in 1..nodes {
            for (visits, layer) in layers.iter_mut().enumerate() {
                layer.clear();
                for node in 1..nodes {
                    front.clear();
                    if let Some(earlier) = visits.checked_sub(usize::from(node == customer)) {
                        let cap = cap - other.layers[nodes - step].least[node];
                        self.arrive(&before[earlier], (step, node), cap, context, &mut front);
                    }
                    layer.push(node, &front);
                    least[step * nodes + node][visits] = layer.least[node];
                }
                if layer.labels.len() > context.most_labels / nodes || context.control.should_stop()
                {
                    return None;
                }
            }
            std::mem::swap(&mut before, &mut layers);
        }
        Some(least)
    }

    /// Extends the labels of `before` to `node`, and writes to `front` those that are not dominated
    /// and cost less than `cap` on arrival.
    #[inline(always)]
    fn arrive(
        &self,
        before: &Layer<W>,
        (step, node): (usize, usize),
        mut cap: f64,
        context: &Context<W>,
        front: &mut Vec<Label<W>>,
    ) {
        let (sources, costs) = (self.sources[step][node], &self.costs[node]);
        let (ng_sets, recourse) = (context.ng_sets[node], self.weights[step] * context.trips[node]);
        front.clear();
        for mut group in [sources & context.near[node], sources.minus(context.near[node])] {
            if group.len() > 8 * W {
                group = group & under(&before.least, costs, cap);
            }
            for source in group.iter() {
                if before.least[source] + costs[source] >= cap {
                    continue;
                }
                for (parent, label) in (before.starts[source] as u32..).zip(before.at(source)) {
                    let (cost, memory) = (label.cost + costs[source], label.memory & ng_sets);
                    if cost >= cap {
                        break;
                    } else if !label.memory.contains(node) {
                        insert_label(front, Label { cost, memory, parent, node: node as u32 });
                        // A label with an empty memory dominates all that cost more.
                        cap = if memory.is_empty() { cost } else { cap };
                    }
                }
            }
        }
        for label in front {
            (label.cost, label.memory) = (label.cost + recourse, label.memory.with(node));
        }
    }

    /// The stops of a walk, from its last back to its first.
    pub fn trace(&self, steps: usize, last: &Label<W>) -> Vec<usize> {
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
