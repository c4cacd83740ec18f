//! The array representation of a tour during local search, with cached leg lengths.

use std::ops::Range;

use super::{Distances, Node, Problem, moves::Move};

/// A tour with its customers at positions `1..=n`, the vehicle's start at 0 and its end at `n + 1`.
pub struct Tour<'a> {
    /// The distances that the legs are measured in.
    pub distances: &'a Distances,
    nodes: Vec<Node>,
    positions: Vec<u32>,
    /// The length of the leg from each position to the next.
    legs: Vec<f64>,
    /// Prefix sums of each leg's reverse length minus its forward length. They are empty for
    /// symmetric distances, valid up to `asymmetry_known`, and extended on demand.
    asymmetry: Vec<f64>,
    asymmetry_known: usize,
    scratch: (Vec<Node>, Vec<f64>),
}

impl<'a> Tour<'a> {
    /// The tour that visits `stops` in order.
    pub fn new(problem: &'a Problem, stops: &[Node]) -> Self {
        let (distances, size) = (&*problem.distances, stops.len() + 2);
        let mut tour = Self {
            distances,
            nodes: [&[problem.vehicle.start.at], stops, &[problem.vehicle.end]].concat(),
            positions: vec![0; distances.nodes()],
            legs: vec![0.0; size - 1],
            asymmetry: vec![0.0; if distances.is_symmetric() { 0 } else { size }],
            asymmetry_known: 0,
            scratch: (Vec::with_capacity(size), Vec::with_capacity(size)),
        };
        tour.reset(stops);
        tour
    }

    /// The number of stops.
    #[inline]
    pub fn customers(&self) -> usize {
        self.legs.len() - 1
    }

    /// The node at each position, the start and the end included.
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The customers in visiting order.
    pub fn stops(&self) -> &[Node] {
        &self.nodes[1..self.nodes.len() - 1]
    }

    /// The position of `node`; 0 if it is not a customer.
    #[inline]
    pub fn position(&self, node: Node) -> usize {
        self.positions[node as usize] as usize
    }

    /// The distance between the nodes at two positions.
    #[inline(always)]
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        self.distances.get(self.nodes[from], self.nodes[to])
    }

    /// The length of the leg from a position to the next.
    #[inline(always)]
    pub fn leg(&self, from: usize) -> f64 {
        self.legs[from]
    }

    /// The length of every leg, indexed by the position that it leaves.
    #[inline]
    pub fn legs(&self) -> &[f64] {
        &self.legs
    }

    /// The planned length, without recourse.
    pub fn length(&self) -> f64 {
        self.legs.iter().sum()
    }

    /// The change in length that `edit` would cause.
    #[inline(always)]
    pub fn length_change(&mut self, edit: &Move) -> f64 {
        let mut last = edit.start - 1;
        let mut change = -self.leg(last);
        for piece in edit.pieces() {
            let (first, next_last) = piece.ends();
            change += self.distance(last, first) - self.leg(piece.end - 1);
            last = next_last;
            if piece.reversed && !self.asymmetry.is_empty() {
                change += self.asymmetry_between(piece.start, piece.end - 1);
            }
        }
        change + self.distance(last, edit.end)
    }

    /// [`Self::length_change`] for the exchange of the stops at `i < j`.
    #[inline(always)]
    pub fn exchange_length(&self, i: usize, j: usize) -> f64 {
        let d = |from, to| self.distance(from, to);
        let inside = if i + 1 == j {
            d(j, i) - self.leg(i)
        } else {
            d(j, i + 1) + d(j - 1, i) - self.leg(i) - self.leg(j - 1)
        };
        inside + d(i - 1, j) + d(i, j + 1) - self.leg(i - 1) - self.leg(j)
    }

    fn asymmetry_between(&mut self, first: usize, last: usize) -> f64 {
        let asymmetry = |tour: &Self, to: usize| tour.distance(to, to - 1) - tour.leg(to - 1);
        if self.asymmetry_known + (last - first) < first {
            return (first + 1..=last).map(|to| asymmetry(self, to)).sum();
        }
        while self.asymmetry_known < last {
            self.asymmetry_known += 1;
            self.asymmetry[self.asymmetry_known] =
                self.asymmetry[self.asymmetry_known - 1] + asymmetry(self, self.asymmetry_known);
        }
        self.asymmetry[last] - self.asymmetry[first]
    }

    /// Applies `edit`, in time proportional to its window.
    pub fn apply(&mut self, edit: &Move) {
        let (mut stops, mut legs) = std::mem::take(&mut self.scratch);
        edit.arrange(&self.nodes, &mut stops);
        // A piece keeps its inner legs, unless it is reversed and distances are asymmetric.
        legs.clear();
        let mut last = edit.start - 1;
        for piece in edit.pieces() {
            legs.push(self.distance(last, piece.ends().0));
            let within = piece.start..piece.end - 1;
            match (piece.reversed, self.distances.is_symmetric()) {
                (false, _) => legs.extend_from_slice(&self.legs[within]),
                (true, true) => legs.extend(self.legs[within].iter().rev()),
                (true, false) => legs.extend(within.rev().map(|to| self.distance(to + 1, to))),
            }
            last = piece.ends().1;
        }
        legs.push(self.distance(last, edit.end));
        self.write(edit.start, &stops, &legs);
        self.scratch = (stops, legs);
    }

    /// Replaces the order by `stops`, which must have the same length.
    pub fn reset(&mut self, stops: &[Node]) {
        self.write(1, stops, &[]);
        (0..self.legs.len()).for_each(|from| self.legs[from] = self.distance(from, from + 1));
    }

    /// Copies the stops in `window` from `other`, with their incident legs.
    pub fn copy(&mut self, other: &Self, window: Range<usize>) {
        let legs = &other.legs[window.start - 1..window.end];
        self.write(window.start, &other.nodes[window], legs);
    }

    fn write(&mut self, start: usize, stops: &[Node], legs: &[f64]) {
        self.nodes[start..][..stops.len()].copy_from_slice(stops);
        self.legs[start - 1..][..legs.len()].copy_from_slice(legs);
        for (position, &node) in (start as u32..).zip(stops) {
            self.positions[node as usize] = position;
        }
        self.asymmetry_known = self.asymmetry_known.min(start - 1);
    }
}
