//! Time limits, the target, interruption and progress, shared by a run's threads and the caller.

mod target;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::{AssignedRoute, Node};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The solution is proved optimal.
    Optimal,
    /// A solution reached the cost given to [`Control::with_target`].
    Target,
    /// The time limit was reached.
    TimeLimit,
    /// The iteration limit was reached.
    IterationLimit,
    /// A proof needed more memory than it was allowed.
    MemoryLimit,
    /// [`Control::interrupt`] was called.
    Interrupted,
}

/// A new best cost, and when it was found.
#[derive(Clone, Copy, Debug)]
pub struct Improvement {
    /// Seconds since the start of the run.
    pub seconds: f64,
    /// Iterations completed by all threads.
    pub iteration: u64,
    /// The new best cost.
    pub cost: f64,
}

type Routes = Vec<AssignedRoute>;
type ExactCost = Arc<dyn Fn(&[AssignedRoute]) -> f64 + Send + Sync>;

/// A target cost, and the progress towards it.
struct Target {
    cost: f64,
    reached: AtomicBool,
    pursuit: Mutex<Option<Pursuit>>,
}

struct Pursuit {
    exact_cost: ExactCost,
    /// The model's cost under which a solution is evaluated exactly.
    threshold: f64,
    found: Option<Routes>,
}

/// The clock, target, interrupt flag, counters and convergence history of one run.
pub struct Control {
    started: Instant,
    /// The current stage's deadline in seconds from the start, stored as the bits of an `f64`.
    deadline: AtomicU64,
    interrupted: AtomicBool,
    target: Option<Target>,
    iterations: AtomicU64,
    evaluations: AtomicU64,
    ignored: Mutex<Vec<&'static str>>,
    history: Mutex<Vec<Improvement>>,
}

impl Control {
    /// Starts the clock. `time_limit` is in seconds.
    pub fn new(time_limit: Option<f64>) -> Self {
        Self {
            started: Instant::now(),
            deadline: AtomicU64::new(time_limit.unwrap_or(f64::INFINITY).to_bits()),
            interrupted: AtomicBool::new(false),
            target: None,
            iterations: AtomicU64::new(0),
            evaluations: AtomicU64::new(0),
            ignored: Mutex::default(),
            history: Mutex::default(),
        }
    }

    /// Asks the run to stop soon and return its best solution.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Relaxed);
    }

    /// Seconds since the start of the run.
    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Seconds until the deadline; infinite without a time limit.
    pub fn remaining(&self) -> f64 {
        f64::from_bits(self.deadline.load(Relaxed)) - self.elapsed()
    }

    /// Runs `stage` with the deadline brought forward to at most `seconds` from now.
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
        } else if self.has_reached_target() {
            Some(Status::Target)
        } else {
            (self.remaining() <= 0.0).then_some(Status::TimeLimit)
        }
    }

    /// Whether the run is interrupted, at its target or past its deadline.
    pub fn should_stop(&self) -> bool {
        self.stop_reason().is_some()
    }

    /// The iterations completed by all threads.
    pub fn iterations(&self) -> u64 {
        self.iterations.load(Relaxed)
    }

    /// Adds `count` completed iterations.
    pub fn count_iterations(&self, count: u64) {
        self.iterations.fetch_add(count, Relaxed);
    }

    /// The candidate moves whose expected cost the finished searches have computed. A move that is
    /// discarded for its length or by a cheap estimate does not count, nor does a pass of the
    /// classic search that a limit cut short. For a fleet, one ruin and recreate is one move.
    pub fn evaluations(&self) -> u64 {
        self.evaluations.load(Relaxed)
    }

    /// Adds `count` evaluations.
    pub fn count_evaluations(&self, count: u64) {
        self.evaluations.fetch_add(count, Relaxed);
    }

    /// The names of the parameters for which the run had no use, such as `"population"` on an
    /// instance too large for one.
    pub fn ignored(&self) -> Vec<&'static str> {
        lock(&self.ignored).clone()
    }

    /// Notes that the run has no use for the parameter `name`.
    pub(crate) fn ignore(&self, name: &'static str) {
        let mut ignored = lock(&self.ignored);
        if !ignored.contains(&name) {
            ignored.push(name);
        }
    }

    /// Records the `cost` of one vehicle's tour, and tests the tour against the target.
    pub(crate) fn record_tour(&self, cost: f64, stops: &[Node]) {
        self.record(cost);
        self.test_target(cost, || vec![AssignedRoute { kind: 0, stops: stops.to_vec() }]);
    }

    /// Appends `cost` to the history if it is a new best.
    pub fn record(&self, cost: f64) {
        let mut history = lock(&self.history);
        if history.last().is_none_or(|best| cost < best.cost - 1e-12 * cost.abs()) {
            history.push(Improvement {
                seconds: self.elapsed(),
                iteration: self.iterations(),
                cost,
            });
        }
    }

    /// Ends the history at the exact `cost` of the final solution. A search on an approximate cost
    /// model may have recorded a slightly different value for it.
    pub fn conclude(&self, cost: f64) {
        let mut history = lock(&self.history);
        let mut last = history.pop();
        while history.last().is_some_and(|earlier| earlier.cost <= cost) {
            last = history.pop();
        }
        let now = Improvement { seconds: self.elapsed(), iteration: self.iterations(), cost };
        history.push(Improvement { cost, ..last.unwrap_or(now) });
    }

    /// Clears the history. Call it after a stage that optimised a different objective.
    pub fn forget(&self) {
        lock(&self.history).clear();
    }

    /// The status of a finished search whose iteration limit was `iterations`.
    pub fn status(&self, iterations: Option<u64>) -> Status {
        match self.stop_reason() {
            Some(reason @ (Status::Interrupted | Status::Target)) => reason,
            _ if iterations.is_some_and(|limit| self.iterations() >= limit) => {
                Status::IterationLimit
            }
            _ => Status::TimeLimit,
        }
    }

    /// The lowest cost recorded so far.
    pub fn best_cost(&self) -> Option<f64> {
        lock(&self.history).last().map(|best| best.cost)
    }

    /// Every improvement so far, oldest first.
    pub fn history(&self) -> Vec<Improvement> {
        lock(&self.history).clone()
    }
}

/// Locks `mutex`, even if another thread has panicked.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A per-thread work counter that polls a [`Control`] at intervals. Work is counted in estimated
/// nanoseconds, so the count is deterministic and does not depend on the machine.
pub struct WorkMeter<'a> {
    /// The run that is polled.
    pub control: &'a Control,
    /// This thread's part of [`Control::evaluations`], which a search adds to it at its end.
    pub evaluations: u64,
    work: u64,
    next_poll: u64,
    stopped: bool,
}

impl<'a> WorkMeter<'a> {
    const POLL_INTERVAL: u64 = 20_000;

    /// Starts counting from zero.
    pub fn new(control: &'a Control) -> Self {
        Self { control, evaluations: 0, work: 0, next_poll: 0, stopped: control.should_stop() }
    }

    /// Adds `work`, and polls the control if enough has accumulated since the last poll.
    #[inline]
    pub fn spend(&mut self, work: usize) {
        self.work += work as u64;
        if self.work >= self.next_poll {
            self.next_poll = self.work + Self::POLL_INTERVAL;
            self.stopped = self.control.should_stop();
        }
    }

    /// The total work counted so far.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Whether the last poll found that the run should stop.
    #[inline]
    pub fn stopped(&self) -> bool {
        self.stopped
    }
}
