//! The cost model for restocking with deterministic or nearly deterministic demands. It finds the
//! cheapest partition of the tour into feasible trips by Prins's Split, in linear time with the
//! sliding-window minimum of Vidal (2016).

use std::collections::VecDeque;
use std::ops::Range;

use super::CostModel;
use crate::model::moves::Move;
use crate::model::{FIT_TOLERANCE, Node, Problem, Tour};

/// The safety margin of a trip, in standard deviations.
const MARGIN: f64 = 2.0;
const FULL: f64 = 1.0 + FIT_TOLERANCE;

/// Each node's demand plus its part of the safety margin, as a share of the capacity. The vehicle's
/// start holds the share that was already delivered.
pub fn shares(problem: &Problem) -> Vec<f64> {
    let mut shares = problem.padded_shares(MARGIN);
    shares[problem.vehicle.start.at as usize] = problem.vehicle.used();
    shares
}

/// A monotone queue of the trips that still fit in one load, cheapest first. An entry holds the
/// total demand before the trip, the cost up to its start, and its first position.
#[derive(Clone, Default)]
struct OpenTrips(VecDeque<(f64, f64, usize)>);

impl OpenTrips {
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

/// The Split algorithm for a whole route, with reusable buffers.
#[derive(Default)]
pub struct Split {
    open: OpenTrips,
    /// For each stop, the first stop of the best trip that ends there.
    firsts: Vec<usize>,
}

impl Split {
    /// Partitions `stops` into trips, and returns the extra distance of the refills between them.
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

    /// The indices of the stops after which the last partition found refills, in descending order.
    pub fn last_stops(&self) -> impl Iterator<Item = usize> {
        let before = |&stop: &usize| self.firsts[stop].checked_sub(1);
        std::iter::successors(self.firsts.len().checked_sub(1), before).skip(1)
    }
}

/// Split's forward and backward tables over a tour's positions, including its start and end.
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
    open: OpenTrips,
    nodes: Vec<Node>,
    stops_per_load: usize,
}

impl<'a> TripPartition<'a> {
    /// Creates the model from the [`shares`] of `problem`.
    pub fn new(problem: &'a Problem, shares: &'a [f64]) -> Self {
        let zeros = vec![0.0; problem.customers() + 2];
        Self {
            problem,
            shares,
            served: zeros.clone(),
            detour: zeros.clone(),
            forward: zeros.clone(),
            backward: zeros,
            open: OpenTrips::default(),
            nodes: Vec::new(),
            stops_per_load: problem.stops_per_load() as usize,
        }
    }

    /// Fills the queue with the trips that start before `position` and can extend to it.
    fn open_before(&mut self, position: usize) {
        self.open.0.clear();
        let first =
            self.served[..position].partition_point(|served| self.served[position] - served > FULL);
        (first.min(position - 1)..position)
            .for_each(|start| self.open.push(self.served[start], self.forward[start], start));
    }
}

impl CostModel for TripPartition<'_> {
    const SLACK: f64 = 0.1;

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
            let cost = self.backward[position + 1] + self.detour[position + 1];
            self.open.push(-self.served[position + 1], cost, position);
            self.backward[position] = self.open.cheapest(-self.served[position]);
        }
        self.backward[0]
    }

    fn delta(&mut self, tour: &Tour, edit: &Move) -> f64 {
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
        let fits = |&at: &usize| self.served[at] - self.served[edit.end] <= FULL;
        for position in (edit.end + 1..self.served.len()).take_while(fits) {
            let before = self.open.cheapest(self.served[position]);
            least = least.min(before + self.detour[position] + self.backward[position]);
        }
        least - self.backward[0]
    }

    fn work(&self, stops: usize) -> usize {
        8 * (stops + 2 * self.stops_per_load) + self.served.len() / 10
    }

    fn noise(&self) -> f64 {
        1e-12 * self.backward[0].abs()
    }
}
