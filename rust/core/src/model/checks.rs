//! The range and length checks that the public constructors share.

use super::{Error, Node};

/// The largest magnitude of any input, which leaves room for squares and long sums.
const LARGEST: f64 = 1e100;
/// The largest coefficient of variation of a day factor or of driving times.
const LARGEST_FACTOR_CV: f64 = 10.0;

/// Refuses the argument `what` unless the condition `holds`.
pub(super) fn require(
    holds: bool,
    what: &'static str,
    why: impl FnOnce() -> String,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::invalid(what, why())) }
}

/// Whether `value` is a number of moderate size and either sign.
pub(super) fn is_number(value: f64) -> bool {
    value.abs() <= LARGEST
}

/// Whether `value` is such a number and not negative.
pub(super) fn is_amount(value: f64) -> bool {
    (0.0..=LARGEST).contains(&value)
}

/// Requires [`is_amount`].
pub(super) fn amount(what: &'static str, value: f64) -> Result<(), Error> {
    require(is_amount(value), what, || format!("{value:?} is not between 0 and {LARGEST:e}"))
}

/// Requires a value that is not negative, and may be infinite.
pub(super) fn limit(what: &'static str, value: f64) -> Result<(), Error> {
    require(value >= 0.0, what, || format!("{value:?} is not 0 or more"))
}

/// Requires the coefficient of variation of a common factor.
pub(super) fn factor_cv(what: &'static str, cv: f64) -> Result<(), Error> {
    let holds = (0.0..=LARGEST_FACTOR_CV).contains(&cv);
    require(holds, what, || format!("{cv:?} is not between 0 and {LARGEST_FACTOR_CV}"))
}

/// Requires a list to have the `expected` length.
pub(super) fn length(what: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    require(found == expected, what, || format!("expected {expected} entries, found {found}"))
}

/// Requires a list by node to be empty or to cover all `nodes`.
pub(super) fn by_node<T>(what: &'static str, list: &[T], nodes: usize) -> Result<(), Error> {
    if list.is_empty() { Ok(()) } else { length(what, list.len(), nodes) }
}

/// Requires `node` to be one of `nodes`.
pub(super) fn node(what: &'static str, node: Node, nodes: usize) -> Result<(), Error> {
    require((node as usize) < nodes, what, || format!("node {node} is not among {nodes} nodes"))
}
