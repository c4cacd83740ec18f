//! What is given: distances, demands and the neighbour lists derived from them.

mod deliveries;
mod demands;
mod distances;
mod distribution;
mod fleet;
mod metric;
mod nearest;
mod neighbours;
pub mod normal;
mod under_way;

use std::sync::{Arc, OnceLock};

pub use deliveries::{Deliveries, FIT_TOLERANCE, Served};
pub use demands::Demands;
pub use distances::{Distances, Table};
pub use distribution::Demand;
pub use fleet::{Fleet, LIMIT_TOLERANCE};
pub use metric::{Metric, Point};
pub use nearest::{Direction, Nearest};
pub use neighbours::{Neighbour, Neighbours};
pub use under_way::Start;

/// A node's number: 0 is the depot and the customers follow.
pub type Node = u32;

/// Why a list of nodes is not a tour.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum TourError {
    #[error("the tour has node {0}, which is not a customer")]
    Unknown(i64),
    #[error("the tour repeats customer {0}")]
    Repeated(Node),
    #[error("the tour skips customer {0}")]
    Skipped(Node),
}

/// Checks that `nodes` holds each customer once. A depot at the start or at both ends is dropped.
pub fn check_tour(customers: usize, nodes: &[i64]) -> Result<Vec<Node>, TourError> {
    let stops = match nodes {
        [0, stops @ .., 0] | [0, stops @ ..] => stops,
        stops => stops,
    };
    let mut seen = vec![false; customers + 1];
    for &stop in stops {
        if !(1..seen.len() as i64).contains(&stop) {
            return Err(TourError::Unknown(stop));
        }
        if std::mem::replace(&mut seen[stop as usize], true) {
            return Err(TourError::Repeated(stop as Node));
        }
    }
    match (1..seen.len()).find(|&node| !seen[node]) {
        Some(node) => Err(TourError::Skipped(node as Node)),
        None => Ok(stops.iter().map(|&stop| stop as Node).collect()),
    }
}

/// Like [`check_tour`] for routes that are joined by the depot. Empty routes are dropped.
pub fn check_routes(customers: usize, nodes: &[i64]) -> Result<Vec<Node>, TourError> {
    let routes: Vec<_> = nodes.split(|&node| node == 0).filter(|route| !route.is_empty()).collect();
    check_tour(customers, &routes.concat())?;
    Ok(routes.join(&0).into_iter().map(|node| node as Node).collect())
}

/// What happens at each stop of a tour, on average.
#[derive(Clone, Default)]
pub struct Failures {
    /// The chance of running short.
    pub chances: Vec<f64>,
    /// The round trips to the depot. A split delivery may take several.
    pub trips: Vec<f64>,
    /// An estimate of the relative error.
    pub error: f64,
}

impl Failures {
    /// Failures of one trip each.
    pub fn single(chances: Vec<f64>) -> Self {
        Self { trips: chances.clone(), chances, error: 0.0 }
    }
}

/// One instance of the problem.
pub struct Problem {
    pub distances: Arc<Distances>,
    pub demands: Demands,
    /// The cost of a failure at each node: to the depot and back.
    pub round_trips: Vec<f64>,
    /// The failures by position, kept for each objective that has them.
    pub(crate) weights: [OnceLock<Failures>; 2],
    /// The steps of the grid that prices these demands exactly, if there is one.
    pub(crate) exact_steps: OnceLock<Option<usize>>,
}

impl Problem {
    /// Joins distances and demands, which must cover the same nodes.
    pub fn new(distances: Arc<Distances>, demands: Demands) -> Self {
        assert_eq!(distances.nodes(), demands.mean.len());
        let round_trips = (0..distances.nodes() as Node)
            .map(|node| distances.get(node, 0) + distances.get(0, node))
            .collect();
        Self {
            distances,
            demands,
            round_trips,
            weights: Default::default(),
            exact_steps: OnceLock::new(),
        }
    }

    pub fn customers(&self) -> usize {
        self.round_trips.len() - 1
    }

    /// The median of the round trips that are not zero, which a few very long roads do not move.
    pub fn typical_round_trip(&self) -> f64 {
        let mut trips: Vec<f64> =
            self.round_trips.iter().copied().filter(|&trip| trip > 0.0).collect();
        let middle = trips.len().saturating_sub(1) / 2;
        if trips.is_empty() { 1.0 } else { *trips.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }

    /// The extra distance of going from one stop to the next by way of the depot.
    #[inline]
    pub fn refill_detour(&self, from: Node, to: Node) -> f64 {
        self.distances.get(from, 0) + self.distances.get(0, to) - self.distances.get(from, to)
    }
}
