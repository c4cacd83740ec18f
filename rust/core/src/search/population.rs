//! A pool of good tours that differ from one another, and the crossing of two of them.
//!
//! Good tours fall into families, by where they pass the depot, and kicks rarely lead from one
//! family to another. Restarting from a blend of two tours does.

use super::random::{Random, below};
use crate::problem::Node;

struct Member {
    cost: f64,
    stops: Vec<Node>,
    /// The node after each node.
    next: Vec<Node>,
}

impl Member {
    /// The share of this tour's legs that `other` does not drive in either direction.
    fn difference(&self, other: &Self) -> f64 {
        let shared = |&(node, &next): &(Node, &Node)| {
            other.next[node as usize] == next || other.next[next as usize] == node
        };
        1.0 - (0..).zip(&self.next).filter(shared).count() as f64 / self.next.len() as f64
    }
}

/// Sorted by cost.
#[derive(Default)]
pub struct Population(Vec<Member>);

impl Population {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn best(&self) -> &[Node] {
        &self.0[0].stops
    }

    /// Adds a tour, and then drops one if there are more than `size`: the worst that is within
    /// `spacing` of a better one, or else the worst of all.
    pub fn insert(&mut self, cost: f64, stops: &[Node], size: usize, spacing: f64) {
        let mut next = vec![0; stops.len() + 1];
        next[0] = stops[0];
        stops.windows(2).for_each(|leg| next[leg[0] as usize] = leg[1]);
        let member = Member { cost, stops: stops.to_vec(), next };
        let rank = self.0.partition_point(|other| other.cost <= cost);
        self.0.insert(rank, member);
        if self.0.len() > size {
            let members = &self.0;
            let crowded = |&k: &usize| {
                members[..k].iter().any(|better| better.difference(&members[k]) <= spacing)
            };
            let worst = members.len() - 1;
            self.0.remove((1..=worst).rev().find(crowded).unwrap_or(worst));
        }
    }

    /// Writes to `child` a stretch of one member, at its own positions, with the other customers
    /// around it in the order of a second member.
    pub fn cross(&self, rng: &mut Random, child: &mut Vec<Node>) {
        let mut pick = || below(rng, self.len()).min(below(rng, self.len()));
        let (first, second) = (pick(), pick());
        let second = if first == second { (second + 1) % self.len() } else { second };
        let (first, second) = (&self.0[first], &self.0[second]);
        let customers = first.stops.len();
        let (start, count) = (below(rng, customers), 1 + below(rng, customers * 7 / 10 + 1));
        let mut taken = vec![false; customers + 1];
        let inherited = |position: usize| (position + customers - start) % customers < count;
        (0..customers)
            .filter(|&position| inherited(position))
            .for_each(|position| taken[first.stops[position] as usize] = true);
        let mut order = second.stops.clone();
        if below(rng, 10) < 3 {
            order.reverse();
        }
        if below(rng, 10) < 3 {
            order.rotate_left(below(rng, customers));
        }
        let mut rest = order.into_iter().filter(|&node| !taken[node as usize]);
        child.clear();
        child.extend((0..customers).filter_map(|position| {
            if inherited(position) { Some(first.stops[position]) } else { rest.next() }
        }));
    }
}
