//! The population search that both heuristics use: the main loop, survivor selection and crossover.
//!
//! Good solutions fall into families, by where they pass the depot, and perturbation rarely leads
//! from one family to another. Restarting from a recombination of two solutions does.

use std::sync::{Mutex, MutexGuard};

pub(crate) use crate::model::control::lock;
use crate::model::{JOIN, Node};
use crate::search::budget::Budget;
use crate::search::random::{Random, below};

/// In how many of ten crossovers the second parent is reversed. More try new directions, and
/// inherit less.
const REVERSED_IN_TEN: usize = 2;
/// The tournament size for choosing a parent. Larger ones converge sooner, and explore less.
const TOURNAMENT: usize = 3;
/// The share of legs in which members should differ. It falls linearly to zero over a run. A
/// larger share converges later, to better solutions.
const SPACING: f64 = 0.2;

/// An improved solution, ready to join the population.
pub(crate) struct Offspring {
    /// The cost by which members are ranked.
    pub cost: f64,
    /// A tour, or routes joined by [`JOIN`].
    pub tour: Vec<Node>,
    /// The population size above which adding it displaces a member.
    pub size: usize,
    /// The share of the run that has passed, which sets the spacing between members.
    pub progress: f64,
}

/// The problem-specific operators of [`evolve`].
pub(crate) trait Breeder {
    /// A solution that has not been improved yet.
    type Candidate;
    /// Whether the next candidate is a new start rather than a child, given the number of `members`
    /// and the share of the budget that is `used`.
    fn needs_start(&mut self, members: usize, used: f64) -> bool;
    /// Constructs a candidate without parents.
    fn start(&mut self, budget: &mut Budget) -> Self::Candidate;
    /// Recombines two members. It should release the lock before any expensive work.
    fn cross(&mut self, members: MutexGuard<Population>) -> Self::Candidate;
    /// Improves a candidate by local search.
    fn improve(&mut self, candidate: Self::Candidate, budget: &mut Budget) -> Offspring;
}

/// Runs a steady-state memetic search from a first `candidate` until the budget is used. Several
/// threads may share the `population`.
pub(crate) fn evolve<B: Breeder>(
    breeder: &mut B,
    mut candidate: B::Candidate,
    population: &Mutex<Population>,
    budget: &mut Budget,
) {
    loop {
        let Offspring { cost, tour, size, progress } = breeder.improve(candidate, budget);
        let (used, mut members) = (budget.used(), lock(population));
        members.insert(cost, &tour, size, SPACING * (1.0 - progress));
        candidate = if used >= 1.0 {
            return;
        } else if breeder.needs_start(members.len(), used) {
            drop(members);
            breeder.start(budget)
        } else {
            breeder.cross(members)
        };
    }
}

struct Member {
    cost: f64,
    stops: Vec<Node>,
    /// The node after each node.
    next: Vec<Node>,
    /// Its broken-pairs distance from each better member.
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

/// Good solutions that differ from one another, sorted by cost.
#[derive(Default)]
pub(crate) struct Population(Vec<Member>);

impl Population {
    /// The number of members.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The members' tours, best first.
    pub fn into_tours(self) -> impl Iterator<Item = Vec<Node>> {
        self.0.into_iter().map(|member| member.stops)
    }

    /// The best tour. The population must not be empty.
    pub fn best(&self) -> &[Node] {
        &self.0[0].stops
    }

    /// Adds a tour, or routes joined by [`JOIN`]. If there are then more than `size` members, it drops
    /// the worst one within `spacing` of a better member, or else the worst of all.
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

    /// The tours of two different members, chosen by tournament.
    pub fn parents(&self, rng: &mut Random) -> [&[Node]; 2] {
        self.pick(rng).map(|member| &member.stops[..])
    }

    /// Order crossover: a section of one parent keeps its positions, and the other customers fill the
    /// rest in the second parent's order. Returns the child and the endpoints of its new legs.
    pub fn cross(&self, rng: &mut Random) -> (Vec<Node>, Vec<Node>) {
        let [first, second] = self.pick(rng);
        let customers = first.stops.len();
        let (start, count) = (below(rng, customers), 1 + below(rng, customers / 2 + 1));
        let mut taken = vec![false; customers + 1];
        let inherited = |position: usize| (position + customers - start) % customers < count;
        let kept = (0..customers).filter(|&position| inherited(position));
        kept.for_each(|position| taken[first.stops[position] as usize] = true);
        let mut order = second.stops.clone();
        if below(rng, 10) < REVERSED_IN_TEN {
            order.reverse();
        }
        let mut rest = order.into_iter().filter(|&node| !taken[node as usize]);
        let stop = |at| if inherited(at) { Some(first.stops[at]) } else { rest.next() };
        let child: Vec<_> = (0..customers).filter_map(stop).collect();
        let is_new =
            |leg: &&[Node]| !first.drives(leg[0], leg[1]) && !second.drives(leg[0], leg[1]);
        let mut endpoints = vec![0, child[0], child[customers - 1]];
        endpoints.extend(child.windows(2).filter(is_new).flatten());
        (child, endpoints)
    }
}
