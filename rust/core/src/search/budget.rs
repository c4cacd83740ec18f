//! A thread's share of the iteration or time limit, and geometric cooling within it.

use crate::model::control::Control;

/// Iterations between two clock checks. More check less often, and overrun the limit further.
const BATCH: u64 = 4;

/// One thread's share of a run. With an iteration limit, progress is measured in iterations, so
/// that the result does not depend on the clock.
pub struct Budget<'a> {
    limit: Option<u64>,
    done: u64,
    seconds: f64,
    /// The run that this is a share of.
    pub control: &'a Control,
}

/// A geometric cooling schedule for one stage. Temperatures are in typical legs.
#[derive(Clone, Copy)]
pub struct Cooling {
    /// The initial temperature.
    pub hot: f64,
    /// The final temperature.
    pub cold: f64,
    /// The most iterations in the stage.
    pub iterations: f64,
    /// The largest fraction of the remaining budget that the stage may use.
    pub share: f64,
}

impl Cooling {
    /// A schedule without an iteration limit of its own.
    pub const fn new(hot: f64, cold: f64, share: f64) -> Self {
        Self { hot, cold, iterations: f64::INFINITY, share }
    }

    /// The temperature at `progress`, which runs from 0 to 1.
    pub fn temperature(&self, progress: f64) -> f64 {
        self.hot * libm::pow(self.cold / self.hot, progress)
    }
}

impl<'a> Budget<'a> {
    /// The budget of `thread`, when `iterations` are divided evenly among `threads`.
    pub fn share(iterations: Option<u64>, thread: u64, threads: u64, control: &'a Control) -> Self {
        let limit = iterations.map(|total| total / threads + u64::from(thread < total % threads));
        Self { limit, done: 0, seconds: control.remaining(), control }
    }

    /// The fraction used so far, which is 1 once the run should stop.
    pub fn used(&self) -> f64 {
        match self.limit {
            _ if self.control.should_stop() => 1.0,
            Some(limit) if self.done >= limit => 1.0,
            Some(limit) => self.done as f64 / limit as f64,
            None if self.seconds.is_infinite() => 0.0,
            None => 1.0 - self.control.remaining() / self.seconds,
        }
    }

    /// Runs and counts one batch of iterations.
    pub fn spend(&mut self, mut iterate: impl FnMut()) {
        let count = self.limit.map_or(BATCH, |limit| (limit - self.done).min(BATCH));
        (0..count).for_each(|_| iterate());
        self.done += count;
        self.control.count_iterations(count);
    }

    /// Runs a stage to its end, calling `iterate` with the current temperature.
    pub fn cool(&mut self, cooling: Cooling, mut iterate: impl FnMut(f64)) {
        let (first, begun) = (self.done, self.used());
        while let used @ ..1.0 = self.used() {
            let by_count = (self.done - first) as f64 / cooling.iterations;
            let progress = by_count.max((used - begun) / (1.0 - begun) / cooling.share);
            if progress >= 1.0 || cooling.share <= 0.0 {
                break;
            }
            let temperature = cooling.temperature(progress);
            self.spend(|| iterate(temperature));
        }
    }
}
