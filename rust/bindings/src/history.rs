//! The exponentially weighted sums of a demand forecast.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use scvrpsd_core::model::history;

use crate::results::{Floats, frozen};

/// Calls [`history::earlier_sums`] on contiguous arrays.
#[pyfunction]
pub fn earlier_sums(
    py: Python<'_>,
    groups: PyReadonlyArray1<i64>,
    days: PyReadonlyArray1<i64>,
    values: PyReadonlyArray1<f64>,
    half_life: f64,
    lag: i64,
) -> PyResult<Floats> {
    let (groups, days, values) = (groups.as_slice()?, days.as_slice()?, values.as_slice()?);
    Ok(frozen(py, history::earlier_sums(groups, days, values, half_life, lag)))
}
