//! One thread's share of a run, and cooling within it.

use crate::model::control::Control;

/// The iterations between two looks at the clock. More look less often, and end later.
const BATCH: u64 = 4;

/// One thread's share of a run. It counts iterations if they are limited,
/// so that the tour does not depend on the clock.
pub struct Budget<'a> {
    limit: Option<u64>,
    done: u64,
    seconds: f64,
    control: &'a Control,
}

/// How a stage of the search cools. Temperatures are in typical legs.
#[derive(Clone, Copy)]
pub struct Cooling {
    pub hot: f64,
    pub cold: f64,
    /// The stage ends after this many iterations, or this share of the budget that is left.
    pub iterations: f64,
    pub share: f64,
}

impl Cooling {
    pub const fn new(hot: f64, cold: f64, share: f64) -> Self {
        Self { hot, cold, iterations: f64::INFINITY, share }
    }

    pub fn temperature(&self, progress: f64) -> f64 {
        self.hot * libm::pow(self.cold / self.hot, progress)
    }
}

impl<'a> Budget<'a> {
    /// The part of `iterations` that falls to one of `threads`.
    pub fn share(iterations: Option<u64>, thread: u64, threads: u64, control: &'a Control) -> Self {
        let limit = iterations.map(|total| total / threads + u64::from(thread < total % threads));
        Self { limit, done: 0, seconds: control.remaining(), control }
    }

    /// The share that is used up.
    pub fn used(&self) -> f64 {
        match self.limit {
            _ if self.control.should_stop() => 1.0,
            Some(limit) if self.done >= limit => 1.0,
            Some(limit) => self.done as f64 / limit as f64,
            None if self.seconds.is_infinite() => 0.0,
            None => 1.0 - self.control.remaining() / self.seconds,
        }
    }

    /// Runs a few iterations.
    pub fn spend(&mut self, mut iterate: impl FnMut()) {
        let count = self.limit.map_or(BATCH, |limit| (limit - self.done).min(BATCH));
        (0..count).for_each(|_| iterate());
        self.done += count;
        self.control.count_iterations(count);
    }

    /// Runs a stage, and gives `iterate` the temperature of the moment.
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
