//! Exact methods and lower bounds. [`solve`] proves a tour optimal when failures depend on position
//! alone, [`fleet`] supports column generation, and [`policy`] computes the optimal re-planning
//! policy. None relies on the triangle inequality.

mod cuts;
mod duals;
mod enumeration;
pub mod fleet;
mod held_karp;
mod incumbent;
mod labels;
mod neighbour_bound;
mod ng_walks;
mod node_set;
pub mod policy;
mod proof;
#[cfg(test)]
mod tests;

use incumbent::Incumbent;
pub use incumbent::TOLERANCE;

use crate::Error;
use crate::evaluation::{evaluate, position_weights};
use crate::model::Problem;
use crate::model::control::{Control, Status};
use crate::search::{Method, Options};
use crate::solve::{Solution, checks, default_iterations};

/// The most customers for the Lagrangian bound, whose work grows with their cube.
const MOST_BOUNDED: usize = 511;

/// Searches for a tour and then tries to prove it optimal, within about `memory` bytes.
/// `options.iterations` limits the search alone. The proof divides its effort by the clock, so of
/// several optimal tours, machines may return different ones.
///
/// # Errors
/// As for [`crate::solve::solve`], and if the cost under `options.objective` is not positional.
pub fn solve(
    problem: &Problem,
    options: &Options,
    memory: usize,
    control: &Control,
) -> Result<Solution, Error> {
    checks::tour(problem, options, control)?;
    if position_weights(problem, options.objective).is_none() {
        return Err(Error::invalid(
            "objective",
            "a proof needs failures to depend on position alone",
        ));
    }
    Ok(solve_from(held_karp::MOST + 1, problem, options, memory, control))
}

/// [`solve`], using Held-Karp below `bounded_from` customers.
fn solve_from(
    bounded_from: usize,
    problem: &Problem,
    options: &Options,
    memory: usize,
    control: &Control,
) -> Solution {
    let mut best = Incumbent::new(problem, options, control);
    let (customers, weights) = (problem.customers(), best.weights);
    let usual =
        options.iterations.unwrap_or(default_iterations(problem, Method::Ils, options.objective));
    let mut limit = Status::MemoryLimit;
    if customers < bounded_from {
        for name in ["neighbours", "population", "perturbation", "temperature"] {
            control.ignore(name);
        }
        best.accept_optimal(held_karp::solve(problem, weights));
    } else if customers > MOST_BOUNDED {
        let bound = control.within(control.remaining() / 2.0, || {
            neighbour_bound::bound(problem, weights, control)
        });
        let iterations =
            if control.remaining().is_finite() { options.iterations } else { Some(usual) };
        best.search(iterations, f64::INFINITY);
        best.raise(bound);
        limit = Status::IterationLimit;
    } else {
        let bound = neighbour_bound::bound(problem, weights, control);
        best.search(Some(usual), control.remaining() / 4.0);
        best.raise(bound);
        // The status is derived below from the bound and the control.
        let _ = match customers {
            ..64 => proof::prove::<1>(&mut best, memory),
            64..128 => proof::prove::<2>(&mut best, memory),
            128..320 => proof::prove::<5>(&mut best, memory),
            _ => proof::prove::<8>(&mut best, memory),
        };
    }
    let (status, bound) = match control.stop_reason() {
        Some(Status::Interrupted) if best.is_optimal() => (Status::Interrupted, best.cost),
        _ if best.is_optimal() => (Status::Optimal, best.cost),
        reason => (reason.unwrap_or(limit), best.bound * (1.0 - TOLERANCE / 2.0)),
    };
    control.conclude(best.cost);
    let evaluation = evaluate(problem, &best.tour, options.objective);
    Solution { tour: best.tour, evaluation, status, lower_bound: Some(bound) }
}
