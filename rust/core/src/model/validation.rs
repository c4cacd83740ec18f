//! Validation of the tours and routes that a caller supplies.

use hashbrown::HashSet;

use super::{JOIN, Node, Tours};

/// Why a list of nodes is not a tour.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TourError {
    /// A node is not a customer.
    #[error("the tour has node {0}, which is not a customer")]
    Unknown(i64),
    /// A customer is visited twice.
    #[error("the tour repeats customer {0}")]
    Repeated(Node),
    /// A required customer is missing.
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

/// Splits `tour` into routes at each [`JOIN`].
pub fn split_routes(tour: &[Node]) -> Tours {
    tour.split(|&node| node == JOIN).map(<[Node]>::to_vec).collect()
}

/// Like [`check_tour`] for routes that are joined by [`JOIN`]. Empty routes are dropped, and the
/// nodes that are `optional` may be left out.
pub fn check_routes(
    customers: usize,
    nodes: &[i64],
    optional: &[i64],
) -> Result<Vec<Node>, TourError> {
    let routes: Vec<_> =
        nodes.split(|&node| node == i64::from(JOIN)).filter(|route| !route.is_empty()).collect();
    let served: HashSet<_> = nodes.iter().collect();
    let absent: Vec<i64> = optional.iter().copied().filter(|node| !served.contains(node)).collect();
    check_tour(customers, &[routes.concat(), absent].concat())?;
    Ok(routes.join(&i64::from(JOIN)).into_iter().map(|node| node as Node).collect())
}
