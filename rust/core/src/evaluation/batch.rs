//! Checked evaluation without a search: the recurrence alone, and the costs of many tours.

use rayon::prelude::*;

use super::{Objective, evaluate, recurrence};
use crate::model::{Error, Node, Problem, TourError, check_tour};

/// The probability of a route failure at each stop, by the recurrence of İşleyen and Baykoç (2008).
///
/// The stops are served in the order given, by a vehicle that leaves full. Their demands are
/// independent and normal, with these means and standard deviations.
///
/// # Errors
///
/// If the slices differ in length, a value is negative or not finite, or `capacity` is not positive.
///
/// ```
/// use scvrpsd_core::evaluation::failure_probabilities;
///
/// // The first two demands exceed the capacity half of the time.
/// let chances = failure_probabilities(&[5.0, 5.0], &[0.5, 0.5], 10.0)?;
/// assert!(chances[0] == 0.0 && (chances[1] - 0.5).abs() < 1e-12);
/// # Ok::<(), scvrpsd_core::Error>(())
/// ```
pub fn failure_probabilities(mean: &[f64], sd: &[f64], capacity: f64) -> Result<Vec<f64>, Error> {
    if capacity.is_nan() || capacity <= 0.0 {
        return Err(Error::invalid("capacity", format!("{capacity} is not positive")));
    } else if mean.len() != sd.len() {
        return Err(Error::invalid("sd", format!("{} values for {} means", sd.len(), mean.len())));
    }
    for (what, values) in [("mean", mean), ("sd", sd)] {
        // The squares of larger shares could overflow.
        let valid = |value: f64| value >= 0.0 && value / capacity <= 1e100;
        if let Some(at) = values.iter().position(|&value| !valid(value)) {
            let why = format!("{:?} at position {at} is negative, too large or NaN", values[at]);
            return Err(Error::invalid(what, why));
        }
    }
    let shares = mean.iter().zip(sd).map(|(mean, sd)| (mean / capacity, sd / capacity));
    Ok(recurrence::from_shares(shares))
}

/// The expected cost of each tour, as [`evaluate`] gives it, computed on the current Rayon pool.
/// A tour that needs a missing road costs infinity.
///
/// # Errors
///
/// If a tour does not visit each customer once.
///
/// ```
/// use scvrpsd_core::evaluation::{Objective, evaluate_many};
/// # let places = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]];
/// # let problem = scvrpsd_core::Problem::from_coords(&places, &[6.0, 6.0], 0.0, 10.0)?;
///
/// // Two customers on a line, and a vehicle too small for both.
/// assert_eq!(evaluate_many(&problem, &[[1, 2], [2, 1]], Objective::Recurrence)?, [8.0, 6.0]);
/// assert!(evaluate_many(&problem, &[[1, 1]], Objective::Recurrence).is_err());
/// # Ok::<(), scvrpsd_core::Error>(())
/// ```
pub fn evaluate_many(
    problem: &Problem,
    tours: &[impl AsRef<[Node]> + Sync],
    objective: Objective,
) -> Result<Vec<f64>, Error> {
    let checked = tours.iter().map(|tour| checked_tour(problem, tour.as_ref()));
    let tours: Vec<_> = checked.collect::<Result<_, _>>()?;
    Ok(tours.par_iter().map(|tour| expected_cost(problem, tour, objective)).collect())
}

/// The customers of `tour`, if it visits each once.
pub(super) fn checked_tour(problem: &Problem, tour: &[Node]) -> Result<Vec<Node>, TourError> {
    let nodes: Vec<i64> = tour.iter().map(|&node| node.into()).collect();
    check_tour(problem.customers(), &nodes)
}

/// The expected cost of a checked `tour`, or infinity if it needs a missing road.
pub(super) fn expected_cost(problem: &Problem, tour: &[Node], objective: Objective) -> f64 {
    let evaluation = evaluate(problem, tour, objective);
    evaluation.missing_road(problem, tour).map_or(evaluation.cost(), |_| f64::INFINITY)
}
