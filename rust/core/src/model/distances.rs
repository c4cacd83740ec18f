//! Distances between nodes, from a matrix or computed from coordinates.

use super::{Depots, Metric, NOWHERE, Node, Point};

/// Coordinates of up to this many nodes get a matrix. A larger one falls out of the cache, and
/// computing a distance is then quicker than fetching it.
const TABULATED_NODES: usize = 500;

#[derive(Default)]
pub struct Distances {
    nodes: usize,
    /// Row-major with a zero diagonal; empty when distances are computed on demand.
    matrix: Vec<f64>,
    /// Embedded points; empty for an explicit matrix.
    points: Vec<Point>,
    pub(super) metric: Metric,
    symmetric: bool,
    /// What a pair without a road counts as; infinite if there is no such pair.
    no_road: f64,
    /// The largest entry of an explicit matrix, which sets the size of rounding errors.
    largest: f64,
}

impl Distances {
    pub fn from_points(mut points: Vec<Point>, metric: Metric) -> Self {
        points.iter_mut().for_each(|point| *point = metric.embed(*point));
        let (nodes, no_road) = (points.len(), f64::INFINITY);
        let mut distances =
            Self { nodes, points, metric, symmetric: true, no_road, ..Self::default() };
        if nodes <= TABULATED_NODES {
            distances.matrix = distances.head(nodes);
        }
        distances
    }

    /// Takes a row-major matrix of `nodes` rows. Its diagonal is ignored, and infinity marks a pair
    /// without a road. Such a pair counts as longer than any tour on roads, and no longer, so that
    /// every method avoids it and sums keep their precision.
    pub fn from_matrix(mut matrix: Vec<f64>, nodes: usize) -> Self {
        assert_eq!(matrix.len(), nodes * nodes);
        matrix.iter_mut().step_by(nodes + 1).for_each(|entry| *entry = 0.0);
        let roads = matrix.iter().copied().filter(|entry| entry.is_finite());
        let (mut largest, mut no_road) = (roads.fold(0.0, f64::max), f64::INFINITY);
        if matrix.contains(&f64::INFINITY) {
            // A stop adds a leg and a round trip at most, whatever the order.
            no_road = 4.0 * nodes as f64 * if largest > 0.0 { largest } else { 1.0 };
            matrix.iter_mut().for_each(|entry| *entry = entry.min(no_road));
            largest = no_road;
        }
        let symmetric =
            (0..nodes).all(|i| (0..i).all(|j| matrix[i * nodes + j] == matrix[j * nodes + i]));
        Self { nodes, matrix, symmetric, no_road, largest, ..Self::default() }
    }

    /// The same matrix with each leg replaced by the way through a depot where that is shorter,
    /// if there is such a leg. Distances from coordinates differ by their rounding at most.
    pub fn by_way_of(&self, depots: &Depots) -> Option<Self> {
        let nodes = self.nodes;
        let through =
            |cell: usize| depots.between(self, (cell / nodes) as Node, (cell % nodes) as Node).1;
        let cells = || self.matrix.iter().enumerate();
        let shortens = self.points.is_empty() && cells().any(|(cell, &leg)| through(cell) < leg);
        shortens.then(|| Self {
            matrix: cells().map(|(cell, &leg)| leg.min(through(cell))).collect(),
            points: Vec::new(),
            ..*self
        })
    }

    /// The distances among `nodes`, which may repeat one, numbered in that order.
    pub fn among(&self, nodes: &[Node]) -> Self {
        let points = nodes.iter().filter_map(|&node| self.points.get(node as usize).copied());
        let mut part =
            Self { nodes: nodes.len(), matrix: Vec::new(), points: points.collect(), ..*self };
        if part.points.is_empty() || nodes.len() <= TABULATED_NODES {
            let row = |&from: &Node| nodes.iter().map(move |&to| self.get(from, to));
            part.matrix = nodes.iter().flat_map(row).collect();
        }
        part
    }

    /// The same distances as a matrix, if they have none and there are at most `most` nodes.
    pub fn tabulated(&self, most: usize) -> Option<Self> {
        (self.matrix.is_empty() && self.nodes <= most).then(|| Self {
            matrix: self.head(self.nodes),
            points: self.points.clone(),
            ..*self
        })
    }

    /// Whether a distance is that of a road.
    #[inline]
    pub fn is_road(&self, distance: f64) -> bool {
        distance < self.no_road
    }

    /// The rounding error that a sum of a few legs may have, beyond that of the tour's own.
    #[inline]
    pub fn noise(&self) -> f64 {
        2e-15 * self.largest
    }

    #[inline(always)]
    pub fn get(&self, from: Node, to: Node) -> f64 {
        match self.matrix.get(from as usize * self.nodes + to as usize) {
            Some(&distance) => distance,
            None => self.compute(from, to),
        }
    }

    /// The matrix, if there is one and it is symmetric.
    #[inline]
    pub fn table(&self) -> Option<Table<'_>> {
        let table = Table { matrix: &self.matrix, nodes: self.nodes };
        (self.symmetric && !self.matrix.is_empty()).then_some(table)
    }

    #[inline(never)]
    fn compute(&self, from: Node, to: Node) -> f64 {
        if from == to || to == NOWHERE {
            return 0.0;
        }
        self.metric.between(&self.points[from as usize], &self.points[to as usize])
    }

    /// The row-major matrix of the first `nodes` nodes.
    pub fn head(&self, nodes: usize) -> Vec<f64> {
        let mut matrix = Vec::with_capacity(nodes * nodes);
        for from in 0..nodes as Node {
            matrix.extend((0..nodes as Node).map(|to| self.get(from, to)));
        }
        matrix
    }

    pub fn nodes(&self) -> usize {
        self.nodes
    }

    #[inline]
    pub fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    /// The embedded points, when distances are computed from them on demand.
    pub fn points(&self) -> Option<&[Point]> {
        self.matrix.is_empty().then_some(&self.points)
    }
}

/// A symmetric matrix, for loops too tight for the call that [`Distances::get`] may make.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    matrix: &'a [f64],
    nodes: usize,
}

impl<'a> Table<'a> {
    #[inline(always)]
    pub fn get(self, from: Node, to: Node) -> f64 {
        self.matrix[from as usize * self.nodes + to as usize]
    }

    #[inline(always)]
    pub fn row(self, node: Node) -> &'a [f64] {
        &self.matrix[node as usize * self.nodes..][..self.nodes]
    }
}
