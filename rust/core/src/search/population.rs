//! A pool of good tours that differ from one another, and the crossing of two of them.
//!
//! Good tours fall into families, by where they pass the depot, and kicks rarely lead from one
//! family to another. Restarting from a blend of two tours does.

use crate::model::{JOIN, Node};
use crate::search::random::{Random, below};

/// How often the second parent is read backwards. That tries new directions, and inherits less.
const REVERSED_IN_TEN: usize = 2;
/// A parent is the best of so many members. More converge sooner, and explore less.
const TOURNAMENT: usize = 3;

struct Member {
    cost: f64,
    stops: Vec<Node>,
    /// The node after each node.
    next: Vec<Node>,
    /// Its difference from each better member.
    apart: Vec<f64>,
}

impl Member {
    /// Whether the tour has a leg between the two, in either direction.
    fn drives(&self, a: Node, b: Node) -> bool {
        (self.next.get(a as usize) == Some(&b)) | (self.next.get(b as usize) == Some(&a))
    }

    /// The share of this tour's legs that `other` does not drive.
    fn difference(&self, other: &Self) -> f64 {
        let shared = |&(node, &next): &(Node, &Node)| other.drives(node, next);
        1.0 - (0..).zip(&self.next).filter(shared).count() as f64 / self.next.len() as f64
    }
}

/// Sorted by cost.
#[derive(Default)]
pub struct Population(Vec<Member>);

impl Population {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub fn into_tours(self) -> impl Iterator<Item = Vec<Node>> {
        self.0.into_iter().map(|member| member.stops)
    }

    pub fn best(&self) -> &[Node] {
        &self.0[0].stops
    }

    /// Adds a tour, or routes joined by [`JOIN`]. With more than `size` members it then drops the
    /// worst that is within `spacing` of a better member, or else the worst of all.
    pub fn insert(&mut self, cost: f64, stops: &[Node], size: usize, spacing: f64) {
        let mut next = vec![0; stops.iter().max().map_or(1, |&last| last as usize + 1)];
        stops.windows(2).for_each(|leg| next[leg[0] as usize] = leg[1]);
        next[0] = stops.first().copied().unwrap_or(JOIN);
        let mut member = Member { cost, stops: stops.to_vec(), next, apart: Vec::new() };
        let rank = self.0.partition_point(|other| other.cost <= cost);
        member.apart = self.0[..rank].iter().map(|better| better.difference(&member)).collect();
        for worse in &mut self.0[rank..] {
            worse.apart.insert(rank, member.difference(worse));
        }
        self.0.insert(rank, member);
        if self.0.len() > size {
            let members = &self.0;
            let crowded = |&k: &usize| members[k].apart.iter().any(|&apart| apart <= spacing);
            let worst = members.len() - 1;
            let dropped = (1..=worst).rev().find(crowded).unwrap_or(worst);
            self.0.remove(dropped);
            self.0[dropped..].iter_mut().for_each(|worse| _ = worse.apart.remove(dropped));
        }
    }

    /// Two different members, each the winner of a tournament.
    fn pick(&self, rng: &mut Random) -> [&Member; 2] {
        let [first, second] = [(); 2]
            .map(|()| (0..TOURNAMENT).fold(usize::MAX, |best, _| best.min(below(rng, self.len()))));
        [&self.0[first], &self.0[if first == second { (second + 1) % self.len() } else { second }]]
    }

    pub fn parents(&self, rng: &mut Random) -> [&[Node]; 2] {
        self.pick(rng).map(|member| &member.stops[..])
    }

    /// Writes to `child` a stretch of one member, at its own positions, with the other customers
    /// around it in the order of a second member. `loose` gets the ends of the legs that are new.
    pub fn cross(&self, rng: &mut Random, child: &mut Vec<Node>, loose: &mut Vec<Node>) {
        let [first, second] = self.pick(rng);
        let customers = first.stops.len();
        let (start, count) = (below(rng, customers), 1 + below(rng, customers / 2 + 1));
        let mut taken = vec![false; customers + 1];
        let inherited = |position: usize| (position + customers - start) % customers < count;
        (0..customers)
            .filter(|&position| inherited(position))
            .for_each(|position| taken[first.stops[position] as usize] = true);
        let mut order = second.stops.clone();
        if below(rng, 10) < REVERSED_IN_TEN {
            order.reverse();
        }
        let mut rest = order.into_iter().filter(|&node| !taken[node as usize]);
        child.clear();
        child.extend((0..customers).filter_map(|position| {
            if inherited(position) { Some(first.stops[position]) } else { rest.next() }
        }));
        loose.clear();
        loose.extend([0, child[0], child[customers - 1]]);
        for leg in child.windows(2) {
            if !first.drives(leg[0], leg[1]) && !second.drives(leg[0], leg[1]) {
                loose.extend(leg);
            }
        }
    }
}
