//! Distances between nodes, from a matrix or computed from coordinates.

use std::sync::Arc;

use super::checks::{self, require};
use super::{Error, Metric, NOWHERE, Node, Point};

/// Instances with up to this many nodes get a precomputed matrix. A larger matrix misses the cache,
/// so that computing a distance is faster than loading it.
const TABULATED_NODES: usize = 500;

/// The distance between every ordered pair of nodes. It need be neither symmetric nor metric.
#[derive(Default)]
pub struct Distances {
    nodes: usize,
    /// Row-major with a zero diagonal; empty when distances are computed on demand.
    matrix: Vec<f64>,
    /// Embedded points; empty for an explicit matrix.
    points: Vec<Point>,
    /// The metric of the points; unused for an explicit matrix.
    pub(super) metric: Metric,
    symmetric: bool,
    /// The finite stand-in for a missing arc; infinite if no arc is missing.
    no_road: f64,
    /// The largest entry of an explicit matrix, which sets the size of rounding errors.
    largest: f64,
}

impl Distances {
    /// Distances between `points` under `metric`.
    ///
    /// # Errors
    ///
    /// There must be a point, and coordinates must be within ±1e100. Under [`Metric::Haversine`] a
    /// latitude must be within ±90.
    pub fn try_from_points(points: Vec<Point>, metric: Metric) -> Result<Self, Error> {
        require(!points.is_empty(), "coordinates", || "there is no depot".into())?;
        for (node, point) in points.iter().enumerate() {
            let on_earth = metric != Metric::Haversine || point[0].abs() <= 90.0;
            let holds = on_earth && point.iter().copied().all(checks::is_number);
            require(holds, "coordinates", || format!("node {node} is at {point:?}"))?;
        }
        Ok(Self::from_points(points, metric))
    }

    /// Takes a row-major matrix of `nodes` rows. Its diagonal is ignored, and infinity marks a
    /// missing arc.
    ///
    /// # Errors
    ///
    /// The matrix must be square and not empty, with its other entries between 0 and 1e100.
    pub fn try_from_matrix(matrix: Vec<f64>, nodes: usize) -> Result<Self, Error> {
        require(nodes > 0, "matrix", || "there is no depot".into())?;
        checks::length("matrix", matrix.len(), nodes.saturating_mul(nodes))?;
        for (from, row) in matrix.chunks(nodes).enumerate() {
            for (to, &entry) in row.iter().enumerate() {
                let holds = checks::is_amount(entry) || entry == f64::INFINITY || from == to;
                require(holds, "matrix", || {
                    format!("the distance from {from} to {to} is {entry:?}")
                })?;
            }
        }
        Ok(Self::from_matrix(matrix, nodes))
    }

    /// [`Self::try_from_points`] for points that are known to be valid.
    pub(crate) fn from_points(mut points: Vec<Point>, metric: Metric) -> Self {
        points.iter_mut().for_each(|point| *point = metric.embed(*point));
        let (nodes, no_road) = (points.len(), f64::INFINITY);
        let mut distances =
            Self { nodes, points, metric, symmetric: true, no_road, ..Self::default() };
        if nodes <= TABULATED_NODES {
            distances.matrix = distances.head(nodes);
        }
        distances
    }

    /// [`Self::try_from_matrix`] for a matrix that is known to be valid. A missing arc is stored as
    /// a finite value just above any feasible tour's cost, so that every method avoids it and sums
    /// keep their precision.
    pub(crate) fn from_matrix(mut matrix: Vec<f64>, nodes: usize) -> Self {
        assert_eq!(matrix.len(), nodes * nodes);
        matrix.iter_mut().step_by(nodes + 1).for_each(|entry| *entry = 0.0);
        let roads = matrix.iter().copied().filter(|entry| entry.is_finite());
        let (mut largest, mut no_road) = (roads.fold(0.0, f64::max), f64::INFINITY);
        if matrix.contains(&f64::INFINITY) {
            // Each stop adds at most one leg and one round trip.
            no_road = 4.0 * nodes as f64 * if largest > 0.0 { largest } else { 1.0 };
            matrix.iter_mut().for_each(|entry| *entry = entry.min(no_road));
            largest = no_road;
        }
        let symmetric =
            (0..nodes).all(|i| (0..i).all(|j| matrix[i * nodes + j] == matrix[j * nodes + i]));
        Self { nodes, matrix, symmetric, no_road, largest, ..Self::default() }
    }

    /// The matrix with each arc between two stops replaced by the path through a depot where that
    /// is shorter, or `None` if no arc changes. Distances from coordinates always give `None`,
    /// since they break the triangle inequality by rounding only.
    pub(crate) fn by_way_of(
        &self,
        depots: &Depots,
        is_stop: impl Fn(Node) -> bool,
    ) -> Option<Self> {
        let nodes = self.nodes;
        let stops: Vec<bool> = (0..nodes as Node).map(is_stop).collect();
        let through = |cell: usize| match (cell / nodes, cell % nodes) {
            (from, to) if stops[from] && stops[to] => {
                depots.between(self, from as Node, to as Node).1
            }
            _ => f64::INFINITY,
        };
        let cells = || self.matrix.iter().enumerate();
        let shortens = self.points.is_empty() && cells().any(|(cell, &leg)| through(cell) < leg);
        shortens.then(|| Self {
            matrix: cells().map(|(cell, &leg)| leg.min(through(cell))).collect(),
            points: Vec::new(),
            ..*self
        })
    }

    /// The distances restricted to `nodes`, renumbered in that order. A node may be repeated.
    pub(crate) fn among(&self, nodes: &[Node]) -> Self {
        let points = nodes.iter().filter_map(|&node| self.points.get(node as usize).copied());
        let mut part =
            Self { nodes: nodes.len(), matrix: Vec::new(), points: points.collect(), ..*self };
        if part.points.is_empty() || nodes.len() <= TABULATED_NODES {
            let row = |&from: &Node| nodes.iter().map(move |&to| self.get(from, to));
            part.matrix = nodes.iter().flat_map(row).collect();
        }
        part
    }

    /// A copy with a precomputed matrix, or `None` if there is one already or there are more than
    /// `most` nodes.
    pub fn tabulated(&self, most: usize) -> Option<Self> {
        (self.matrix.is_empty() && self.nodes <= most).then(|| Self {
            matrix: self.head(self.nodes),
            points: self.points.clone(),
            ..*self
        })
    }

    /// Whether `distance` belongs to a real arc, and is not the stand-in for a missing one.
    #[inline]
    pub fn is_road(&self, distance: f64) -> bool {
        distance < self.no_road
    }

    /// The absolute rounding error of a sum of a few matrix entries.
    #[inline]
    pub fn noise(&self) -> f64 {
        2e-15 * self.largest
    }

    /// The distance from one node to another; zero if `to` is [`NOWHERE`].
    #[inline(always)]
    pub fn get(&self, from: Node, to: Node) -> f64 {
        match self.matrix.get(from as usize * self.nodes + to as usize) {
            Some(&distance) => distance,
            None => self.compute(from, to),
        }
    }

    /// Direct access to the matrix, if it is precomputed and symmetric.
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

    /// The number of nodes, depots included.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// Whether every distance equals its reverse.
    #[inline]
    pub fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    /// The embedded points, when distances are computed from them on demand.
    pub fn points(&self) -> Option<&[Point]> {
        self.matrix.is_empty().then_some(&self.points)
    }
}

/// A view of a symmetric matrix, for inner loops that cannot afford the fallback call in
/// [`Distances::get`].
#[derive(Clone, Copy)]
pub struct Table<'a> {
    matrix: &'a [f64],
    nodes: usize,
}

impl<'a> Table<'a> {
    /// The distance between two nodes.
    #[inline(always)]
    pub fn get(self, from: Node, to: Node) -> f64 {
        self.matrix[from as usize * self.nodes + to as usize]
    }

    /// The distances from `node` to every node.
    #[inline(always)]
    pub fn row(self, node: Node) -> &'a [f64] {
        &self.matrix[node as usize * self.nodes..][..self.nodes]
    }
}

/// The nodes at which a vehicle may refill. There must be at least one.
#[derive(Clone, PartialEq)]
pub struct Depots(pub Arc<[Node]>);

impl Depots {
    /// The depot on the shortest path between two nodes through a depot, and that path's length.
    #[inline(always)]
    pub fn between(&self, distances: &Distances, from: Node, to: Node) -> (Node, f64) {
        let way = |depot: Node| (depot, distances.get(from, depot) + distances.get(depot, to));
        let others = self.0[1..].iter().map(|&depot| way(depot));
        others.fold(way(self.0[0]), |best, way| if way.1 < best.1 { way } else { best })
    }
}
