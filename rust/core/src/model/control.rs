//! Limits, interruption and progress, shared by a run's threads and whoever watches it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    TimeLimit,
    IterationLimit,
    MemoryLimit,
    Interrupted,
}

/// A moment at which the best cost fell.
#[derive(Clone, Copy, Debug)]
pub struct Improvement {
    pub seconds: f64,
    pub iteration: u64,
    pub cost: f64,
}

/// The clock, the stop switch and the record of one run. The clock starts when it is made.
pub struct Control {
    started: Instant,
    /// When the work in hand must end, in seconds, as the bits of an `f64`.
    deadline: AtomicU64,
    interrupted: AtomicBool,
    iterations: AtomicU64,
    history: Mutex<Vec<Improvement>>,
}

impl Control {
    pub fn new(time_limit: Option<f64>) -> Self {
        Self {
            started: Instant::now(),
            deadline: AtomicU64::new(time_limit.unwrap_or(f64::INFINITY).to_bits()),
            interrupted: AtomicBool::new(false),
            iterations: AtomicU64::new(0),
            history: Mutex::default(),
        }
    }

    /// Asks the run to stop soon and return what it has.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Relaxed);
    }

    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Seconds left to work; infinite without a time limit.
    pub fn remaining(&self) -> f64 {
        f64::from_bits(self.deadline.load(Relaxed)) - self.elapsed()
    }

    /// Runs a stage of the work, which sees a time limit of at most `seconds` from now.
    pub fn within<T>(&self, seconds: f64, stage: impl FnOnce() -> T) -> T {
        let outer = self.deadline.load(Relaxed);
        self.deadline.store(f64::from_bits(outer).min(self.elapsed() + seconds).to_bits(), Relaxed);
        let outcome = stage();
        self.deadline.store(outer, Relaxed);
        outcome
    }

    /// The reason to stop now, if there is one.
    pub fn stop_reason(&self) -> Option<Status> {
        if self.interrupted.load(Relaxed) {
            Some(Status::Interrupted)
        } else {
            (self.remaining() <= 0.0).then_some(Status::TimeLimit)
        }
    }

    pub fn should_stop(&self) -> bool {
        self.stop_reason().is_some()
    }

    pub fn iterations(&self) -> u64 {
        self.iterations.load(Relaxed)
    }

    pub fn count_iterations(&self, count: u64) {
        self.iterations.fetch_add(count, Relaxed);
    }

    /// Notes `cost` if it is the lowest so far.
    pub fn record(&self, cost: f64) {
        let mut history = self.lock();
        if history.last().is_none_or(|best| cost < best.cost - 1e-12 * cost.abs()) {
            history.push(Improvement {
                seconds: self.elapsed(),
                iteration: self.iterations(),
                cost,
            });
        }
    }

    /// Ends the history at the exact `cost` of the final tour. A search that is guided by an
    /// approximation may have recorded slightly less or more for it.
    pub fn conclude(&self, cost: f64) {
        let mut history = self.lock();
        let mut last = history.pop();
        while history.last().is_some_and(|earlier| earlier.cost <= cost) {
            last = history.pop();
        }
        let now = Improvement { seconds: self.elapsed(), iteration: self.iterations(), cost };
        history.push(Improvement { cost, ..last.unwrap_or(now) });
    }

    /// Clears the history, after a stage whose costs are those of another problem.
    pub fn forget(&self) {
        self.lock().clear();
    }

    /// Why a search with this limit on its `iterations` has ended.
    pub fn status(&self, iterations: Option<u64>) -> Status {
        match self.stop_reason() {
            Some(Status::Interrupted) => Status::Interrupted,
            _ if iterations.is_some_and(|limit| self.iterations() >= limit) => {
                Status::IterationLimit
            }
            _ => Status::TimeLimit,
        }
    }

    pub fn best_cost(&self) -> Option<f64> {
        self.lock().last().map(|best| best.cost)
    }

    pub fn history(&self) -> Vec<Improvement> {
        self.lock().clone()
    }

    fn lock(&self) -> std::sync::MutexGuard<'_, Vec<Improvement>> {
        self.history.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }
}

/// One thread's view of a [`Control`]. It counts work in rough nanoseconds, which is the same on
/// every run, and looks at the clock only every so often.
pub struct Pace<'a> {
    pub control: &'a Control,
    work: u64,
    next_look: u64,
    stopped: bool,
}

impl<'a> Pace<'a> {
    const WORK_BETWEEN_LOOKS: u64 = 20_000;

    pub fn new(control: &'a Control) -> Self {
        Self { control, work: 0, next_look: 0, stopped: control.should_stop() }
    }

    #[inline]
    pub fn spend(&mut self, work: usize) {
        self.work += work as u64;
        if self.work >= self.next_look {
            self.next_look = self.work + Self::WORK_BETWEEN_LOOKS;
            self.stopped = self.control.should_stop();
        }
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    #[inline]
    pub fn stopped(&self) -> bool {
        self.stopped
    }
}
