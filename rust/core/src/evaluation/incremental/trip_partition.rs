//! Restocking when demands are certain or nearly so: the cheapest way to cut the tour into
//! trips that fit, as in Prins's Split, with the sliding minimum of Vidal (2016).

use std::collections::VecDeque;
use std::ops::Range;

use super::CostModel;
use crate::model::Tour;
use crate::model::moves::Move;
use crate::model::{FIT_TOLERANCE, Node, Problem};

/// See [`CostModel::slack`].
const SLACK: f64 = 0.1;
/// The deviations that a trip keeps to spare.
const MARGIN: f64 = 2.0;
const FULL: f64 = 1.0 + FIT_TOLERANCE;

/// Each node's padded share of the capacity. The vehicle's place has the share that is gone.
pub fn shares(problem: &Problem) -> Vec<f64> {
    let mut shares = problem.padded_shares(MARGIN);
    shares[problem.vehicle.start.at as usize] = problem.vehicle.used();
    shares
}

/// The trips that are still within one load, the cheapest first: for each, the total demand
/// before it, the cost up to it, and its first position.
#[derive(Clone, Default)]
struct Open(VecDeque<(f64, f64, usize)>);

impl Open {
    #[inline]
    fn push(&mut self, served: f64, cost: f64, position: usize) {
        while self.0.back().is_some_and(|last| last.1 > cost) {
            self.0.pop_back();
        }
        self.0.push_back((served, cost, position));
    }

    /// The least cost up to a trip that can end after a total demand of `served`.
    #[inline]
    fn cheapest(&mut self, served: f64) -> f64 {
        while self.0.len() > 1 && served - self.0[0].0 > FULL {
            self.0.pop_front();
        }
        self.0[0].1
    }
}

/// The cheapest cuts of a whole route into trips.
#[derive(Default)]
pub struct Cuts {
    open: Open,
    /// For each stop, the first stop of the best trip that ends there.
    firsts: Vec<usize>,
}

impl Cuts {
    /// Returns what the refills add to the length.
    pub fn find(&mut self, problem: &Problem, shares: &[f64], stops: &[Node]) -> f64 {
        self.open.0.clear();
        self.firsts.clear();
        let (mut served, mut cost) = (problem.vehicle.used(), 0.0);
        self.open.push(0.0, 0.0, 0);
        for (stop, (last, node)) in problem.vehicle.legs(stops).take(stops.len()).enumerate() {
            if stop > 0 || served > 0.0 {
                self.open.push(served, cost + problem.refill_detour(last, node), stop);
            }
            served += shares[node as usize];
            cost = self.open.cheapest(served);
            self.firsts.push(self.open.0[0].2);
        }
        cost
    }

    /// The stops after which the vehicle refills.
    pub fn last_stops(&self) -> impl Iterator<Item = usize> {
        let before = |&stop: &usize| self.firsts[stop].checked_sub(1);
        std::iter::successors(self.firsts.len().checked_sub(1), before).skip(1)
    }
}

/// The tables run over positions, the route's start and end included.
#[derive(Clone)]
pub struct TripPartition<'a> {
    problem: &'a Problem,
    shares: &'a [f64],
    /// The demand before each position, and the extra distance of refilling just before it.
    served: Vec<f64>,
    detour: Vec<f64>,
    /// The least cost up to, and after, a refill before each position.
    forward: Vec<f64>,
    backward: Vec<f64>,
    open: Open,
    nodes: Vec<Node>,
    stops_per_load: usize,
}

impl<'a> TripPartition<'a> {
    pub fn new(problem: &'a Problem, shares: &'a [f64]) -> Self {
        let zeros = vec![0.0; problem.customers() + 2];
        Self {
            problem,
            shares,
            served: zeros.clone(),
            detour: zeros.clone(),
            forward: zeros.clone(),
            backward: zeros,
            open: Open::default(),
            nodes: Vec::new(),
            stops_per_load: problem.stops_per_load() as usize,
        }
    }

    /// Opens the trips that start before `position` and may still be running there.
    fn open_before(&mut self, position: usize) {
        self.open.0.clear();
        let first =
            self.served[..position].partition_point(|served| self.served[position] - served > FULL);
        (first.min(position - 1)..position)
            .for_each(|start| self.open.push(self.served[start], self.forward[start], start));
    }
}

impl CostModel for TripPartition<'_> {
    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64 {
        let (nodes, last) = (tour.nodes(), tour.customers() + 1);
        for position in window.start..=window.end {
            self.served[position] =
                self.served[position - 1] + self.shares[nodes[position - 1] as usize];
            self.detour[position] =
                self.problem.refill_detour(nodes[position - 1], nodes[position]);
        }
        self.open_before(window.start);
        for position in window.start..=last {
            self.forward[position] =
                self.open.cheapest(self.served[position]) + self.detour[position];
            self.open.push(self.served[position], self.forward[position], position);
        }
        self.open.0.clear();
        for position in (0..last).rev() {
            self.open.push(
                -self.served[position + 1],
                self.backward[position + 1] + self.detour[position + 1],
                position,
            );
            self.backward[position] = self.open.cheapest(-self.served[position]);
        }
        self.backward[0]
    }

    fn price(&mut self, tour: &Tour, edit: &Move) -> f64 {
        edit.arrange(tour.nodes(), &mut self.nodes);
        self.nodes.push(tour.nodes()[edit.end]);
        self.open_before(edit.start);
        let (mut last, mut served, mut cost) =
            (tour.nodes()[edit.start - 1], self.served[edit.start], 0.0);
        for (position, &node) in (edit.start..).zip(&self.nodes) {
            cost = self.open.cheapest(served) + self.problem.refill_detour(last, node);
            self.open.push(served, cost, position);
            (last, served) = (node, served + self.shares[node as usize]);
        }
        // Some trip starts within a load of the window's end, and the rest is known from there.
        let mut least = cost + self.backward[edit.end];
        for position in (edit.end + 1..self.served.len())
            .take_while(|&at| self.served[at] - self.served[edit.end] <= FULL)
        {
            least = least.min(
                self.open.cheapest(self.served[position])
                    + self.detour[position]
                    + self.backward[position],
            );
        }
        least - self.backward[0]
    }

    fn work(&self, stops: usize) -> usize {
        8 * (stops + 2 * self.stops_per_load) + self.served.len() / 10
    }

    fn noise(&self) -> f64 {
        1e-12 * self.backward[0].abs()
    }

    fn slack(&self) -> f64 {
        SLACK
    }
}
