//! The order of stops during a search, and what a move does to its length.

use std::ops::Range;

use super::moves::Move;
use crate::problem::{Distances, Node};

/// Customers stand at positions `1..=n`, and the depot at both 0 and `n + 1`.
pub struct Tour<'a> {
    pub distances: &'a Distances,
    nodes: Vec<Node>,
    positions: Vec<u32>,
    /// How much longer the way up to each position is when driven backwards. Asymmetric
    /// distances only, and brought up to date on demand from `skew_known` on.
    skew: Vec<f64>,
    skew_known: usize,
    scratch: Vec<Node>,
}

impl<'a> Tour<'a> {
    pub fn new(distances: &'a Distances, stops: &[Node]) -> Self {
        let size = stops.len() + 2;
        let mut tour = Self {
            distances,
            nodes: vec![0; size],
            positions: vec![0; size - 1],
            skew: vec![0.0; if distances.is_symmetric() { 0 } else { size }],
            skew_known: 0,
            scratch: Vec::with_capacity(size),
        };
        tour.write(1, stops);
        tour
    }

    #[inline]
    pub fn customers(&self) -> usize {
        self.positions.len() - 1
    }

    /// The node at each position, both depots included.
    #[inline]
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn stops(&self) -> &[Node] {
        &self.nodes[1..self.nodes.len() - 1]
    }

    /// Where `node` stands; 0 for the depot.
    #[inline]
    pub fn position(&self, node: Node) -> usize {
        self.positions[node as usize] as usize
    }

    /// The distance between the nodes at two positions.
    #[inline(always)]
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        self.distances.get(self.nodes[from], self.nodes[to])
    }

    /// The length of the legs that lead into, through and out of `window`.
    pub fn length_around(&self, window: Range<usize>) -> f64 {
        (window.start..=window.end).map(|to| self.distance(to - 1, to)).sum()
    }

    /// By how much `edit` changes the length.
    #[inline(always)]
    pub fn length_change(&mut self, edit: &Move) -> f64 {
        let mut last = edit.start - 1;
        let mut change = -self.distance(last, edit.start);
        for piece in edit.pieces() {
            let (first, next_last) = piece.ends();
            change += self.distance(last, first) - self.distance(piece.end - 1, piece.end);
            last = next_last;
            if piece.reversed && !self.skew.is_empty() {
                change += self.skew_between(piece.start, piece.end - 1);
            }
        }
        change + self.distance(last, edit.end)
    }

    /// [`Self::length_change`] for the exchange of the stops at `i < j`.
    #[inline(always)]
    pub fn exchange_length(&self, i: usize, j: usize) -> f64 {
        let d = |from, to| self.distance(from, to);
        let inside = if i + 1 == j {
            d(j, i) - d(i, j)
        } else {
            d(j, i + 1) + d(j - 1, i) - d(i, i + 1) - d(j - 1, j)
        };
        inside + d(i - 1, j) + d(i, j + 1) - d(i - 1, i) - d(j, j + 1)
    }

    fn skew_between(&mut self, first: usize, last: usize) -> f64 {
        let skew = |tour: &Self, to: usize| tour.distance(to, to - 1) - tour.distance(to - 1, to);
        if self.skew_known + (last - first) < first {
            return (first + 1..=last).map(|to| skew(self, to)).sum();
        }
        while self.skew_known < last {
            self.skew_known += 1;
            self.skew[self.skew_known] =
                self.skew[self.skew_known - 1] + skew(self, self.skew_known);
        }
        self.skew[last] - self.skew[first]
    }

    pub fn apply(&mut self, edit: &Move) {
        let mut scratch = std::mem::take(&mut self.scratch);
        edit.arrange(&self.nodes, &mut scratch);
        self.write(edit.start, &scratch);
        self.scratch = scratch;
    }

    /// Puts `stops` at the positions from `start` on.
    pub fn write(&mut self, start: usize, stops: &[Node]) {
        self.nodes[start..start + stops.len()].copy_from_slice(stops);
        for (position, &node) in (start as u32..).zip(stops) {
            self.positions[node as usize] = position;
        }
        self.skew_known = self.skew_known.min(start - 1);
    }
}
