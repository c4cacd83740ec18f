//! A fleet with the instance's times.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use scvrpsd_core::problem;

use crate::distances::Distances;

#[pyclass(frozen, module = "scvrpsd._core")]
pub struct Fleet(pub problem::Fleet);

#[pymethods]
impl Fleet {
    #[new]
    #[pyo3(signature = (*, vehicles, max_load, max_duration, on_time, reload_time, fixed_cost, durations, pace, service_times))]
    #[allow(clippy::too_many_arguments)]
    fn new(
        vehicles: Option<usize>,
        max_load: Option<f64>,
        max_duration: Option<f64>,
        on_time: Option<f64>,
        reload_time: f64,
        fixed_cost: f64,
        durations: Option<&Distances>,
        pace: f64,
        service_times: PyReadonlyArray1<f64>,
    ) -> Self {
        Self(problem::Fleet {
            vehicles: vehicles.unwrap_or(usize::MAX),
            max_load: max_load.unwrap_or(f64::INFINITY),
            max_duration: max_duration.unwrap_or(f64::INFINITY),
            on_time,
            reload_time,
            fixed_cost,
            durations: durations.map(|durations| durations.0.clone()),
            pace,
            service_times: service_times.as_array().to_vec(),
        })
    }
}
