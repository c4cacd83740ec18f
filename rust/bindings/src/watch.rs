//! Runs long computations on a thread pool while the calling thread handles signals and progress.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use scvrpsd_core::model::control::Control;

const TICK: Duration = Duration::from_millis(25);

/// Runs `work` that has no useful partial result, so Ctrl-C raises `KeyboardInterrupt`. `progress`
/// is called with the iterations so far.
pub fn finish<T: Send>(
    py: Python<'_>,
    threads: usize,
    progress: Option<Py<PyAny>>,
    work: impl FnOnce(&Control) -> T + Send,
) -> PyResult<T> {
    let control = Control::new(None);
    let tick = |py: Python<'_>| {
        progress.iter().try_for_each(|report| report.call1(py, (control.iterations(),)).map(drop))
    };
    let outcome = watch(py, threads, &control, tick, || work(&control))?;
    py.check_signals()?;
    if control.should_stop() { Err(PyKeyboardInterrupt::new_err(())) } else { Ok(outcome) }
}

/// A `tick` that calls `progress` with the seconds, iterations and best cost so far.
pub fn reporter(
    control: &Control,
    progress: Option<Py<PyAny>>,
) -> impl Fn(Python<'_>) -> PyResult<()> + Sync {
    move |py| {
        let figures = (control.elapsed(), control.iterations(), control.best_cost());
        progress.iter().try_for_each(|report| report.call1(py, figures).map(drop))
    }
}

/// Runs `work` without the GIL, and meanwhile handles signals and calls `tick`. Ctrl-C interrupts
/// `control` and lets the work return its partial result; any other exception is raised.
pub fn watch<T: Send>(
    py: Python<'_>,
    threads: usize,
    control: &Control,
    tick: impl Fn(Python<'_>) -> PyResult<()> + Sync,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| {
            PyRuntimeError::new_err(format!("cannot start {threads} threads: {error}"))
        })?;
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
            loop {
                match receiver.recv_timeout(TICK) {
                    Ok(Ok(value)) => return Ok(value),
                    Err(RecvTimeoutError::Timeout) => Python::attach(|py| {
                        py.check_signals().and_then(|()| tick(py)).or_else(|error| {
                            control.interrupt();
                            if error.is_instance_of::<PyKeyboardInterrupt>(py) {
                                Ok(())
                            } else {
                                Err(error)
                            }
                        })
                    })?,
                    _ => return Err(PyRuntimeError::new_err("internal error in the scvrpsd core")),
                }
            }
        })
    })
}
