//! The limits on a route. The search and the exact evaluation measure a route, and ask [`Limits`]
//! for its violations or for its *excess*, which is the sum of their relative sizes.

use super::checks::{self, require};
use super::error::Error;

/// The relative rounding error by which a total may exceed a limit.
pub const LIMIT_TOLERANCE: f64 = 1e-9;

/// Missing a window by this many minutes counts as an excess of 1.
const WHOLE_WINDOW: f64 = 100.0;

/// The excess of each stop that the vehicle may not serve.
const BARRED: f64 = 100.0;

/// The limits on one route. A limit that does not apply is infinite. Times are in minutes.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The largest sum of mean demands.
    pub max_load: f64,
    /// The most stops.
    pub max_stops: f64,
    /// The longest expected distance, with recourse.
    pub max_distance: f64,
    /// The longest duration.
    pub max_duration: f64,
    /// The latest clock time at which the route may end.
    pub end: f64,
    /// The probability with which each limit on time and each window must be kept. Without it, they
    /// apply to the mean times.
    pub on_time: Option<f64>,
}

/// The sums over a sequence of stops, which do not depend on their order.
#[derive(Clone, Copy, Default)]
pub struct LoadSegment {
    /// The total mean demand.
    pub load: f64,
    /// The number of stops.
    pub stops: u32,
    /// The number of stops that the vehicle may not serve.
    pub barred: u32,
}

impl LoadSegment {
    /// The segment of both sequences together.
    #[inline(always)]
    pub fn merge(self, Self { load, stops, barred }: Self) -> Self {
        Self { load: self.load + load, stops: self.stops + stops, barred: self.barred + barred }
    }
}

/// The figures of a route that the limits apply to. A default value violates no limit.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// The sums over the stops.
    pub load_segment: LoadSegment,
    /// The mean distance, with recourse.
    pub distance: f64,
    /// The mean duration.
    pub minutes: f64,
    /// The probability of taking longer than [`Limits::deadline`].
    pub late: f64,
}

/// A violated limit.
#[derive(Clone, Copy)]
pub struct Violation {
    /// The field of [`Limits`], or "needs", "window", "window_chance", "refill" or "refill_chance".
    pub limit: &'static str,
    /// The route's own figure.
    pub value: f64,
    /// The size of the violation, relative to the limit. It is positive.
    pub excess: f64,
}

impl Limits {
    /// No limits.
    pub const NONE: Self = Self {
        max_load: f64::INFINITY,
        max_stops: f64::INFINITY,
        max_distance: f64::INFINITY,
        max_duration: f64::INFINITY,
        end: f64::INFINITY,
        on_time: None,
    };

    /// The limits whose values `field` gives by name, such as "max_load", or its first error.
    pub fn from_fields<E>(
        field: impl Fn(&str) -> Result<f64, E>,
        on_time: Option<f64>,
    ) -> Result<Self, E> {
        Ok(Self {
            max_load: field("max_load")?,
            max_stops: field("max_stops")?,
            max_distance: field("max_distance")?,
            max_duration: field("max_duration")?,
            end: field("end")?,
            on_time,
        })
    }

    /// Refuses a limit that is NaN or out of range.
    pub(super) fn check(&self) -> Result<(), Error> {
        // An excess is relative to its limit, so no limit may be zero.
        for (what, most) in [
            ("max_load", self.max_load),
            ("max_stops", self.max_stops),
            ("max_distance", self.max_distance),
            ("max_duration", self.max_duration),
        ] {
            require(most > 0.0, what, || format!("{most:?} is not positive"))?;
        }
        checks::limit("end", self.end)?;
        let chance = self.on_time.unwrap_or(1.0);
        require((0.0..=1.0).contains(&chance), "on_time", || {
            format!("{chance:?} is no probability")
        })
    }

    /// The limits of a route that leaves at `departure`, with its `end` as part of `max_duration`.
    #[inline]
    pub fn from(&self, departure: f64) -> Self {
        let max_duration = self.max_duration.min((self.end - departure).max(LIMIT_TOLERANCE));
        Self { max_duration, end: f64::INFINITY, ..*self }
    }

    /// The limits on a direct trip to one stop, relaxed by the minutes that paths by way of other
    /// stops save on the way `there` and `back`.
    pub(crate) fn with_shortcuts(&self, there: f64, back: f64) -> Self {
        // How much distance those paths save is not known.
        let max_distance =
            if there + back > LIMIT_TOLERANCE { f64::INFINITY } else { self.max_distance };
        let (max_duration, end) = (self.max_duration + there + back, self.end + back);
        Self { max_distance, max_duration, end, ..*self }
    }

    /// Whether there is a limit on the route's duration or end.
    #[inline]
    pub fn is_timed(&self) -> bool {
        self.max_duration.min(self.end).is_finite()
    }

    /// The longest duration that counts as on time.
    #[inline]
    pub fn deadline(&self) -> f64 {
        self.max_duration * (1.0 + LIMIT_TOLERANCE)
    }

    /// The limits that `usage` violates.
    pub fn violations(&self, usage: Usage) -> impl Iterator<Item = Violation> + use<> {
        self.load_violations(usage.load_segment)
            .into_iter()
            .chain([
                over("max_distance", usage.distance, self.max_distance),
                self.time_violation(usage),
            ])
            .flatten()
    }

    #[inline(always)]
    fn load_violations(&self, segment: LoadSegment) -> [Option<Violation>; 3] {
        let (stops, value) = (f64::from(segment.stops), f64::from(segment.barred));
        let needs = Violation { limit: "needs", value, excess: BARRED * value };
        let load = over("max_load", segment.load, self.max_load);
        [load, over("max_stops", stops, self.max_stops), (value > 0.0).then_some(needs)]
    }

    #[inline(always)]
    fn time_violation(&self, Usage { minutes, late, .. }: Usage) -> Option<Violation> {
        self.by_chance("on_time", over("max_duration", minutes, self.max_duration), late)
    }

    /// The violation of a window, given when it `closes`, when service `starts` on average, and the
    /// probability that service starts `late`.
    #[inline]
    pub fn window_violation(&self, closes: f64, starts: f64, late: f64) -> Option<Violation> {
        let (value, excess) = (starts - closes, (starts - closes) / WHOLE_WINDOW);
        let mean =
            (excess > LIMIT_TOLERANCE).then_some(Violation { limit: "window", value, excess });
        self.by_chance("window_chance", mean, late)
    }

    /// The violation by refills after a depot's closing, given the minutes by which the mean day's
    /// is `overdue`, and the probability that the route is `late` for any reason. Where the
    /// duration is limited too, the violation of `on_time` covers both.
    pub fn refill_violation(&self, overdue: f64, late: f64) -> Option<Violation> {
        let (value, excess) = (overdue, overdue / WHOLE_WINDOW);
        let mean = (overdue > 0.0).then_some(Violation { limit: "refill", value, excess });
        let covered = self.on_time.is_some() && self.is_timed();
        self.by_chance("refill_chance", mean, late).filter(|_| !covered)
    }

    /// The violation by the `mean`, or with `on_time`, by the probability of being `late`.
    #[inline(always)]
    fn by_chance(
        &self,
        limit: &'static str,
        mean: Option<Violation>,
        late: f64,
    ) -> Option<Violation> {
        self.on_time.map_or(mean, |wanted| {
            let (value, overtime) = (1.0 - late, excess(mean));
            let violation = Violation { limit, value, excess: overtime + wanted - value };
            (value < wanted - LIMIT_TOLERANCE).then_some(violation)
        })
    }

    /// The excess of a route whose mean `distance` is given.
    #[inline(always)]
    pub(crate) fn distance_excess(&self, distance: f64) -> f64 {
        excess(over("max_distance", distance, self.max_distance))
    }

    /// The excess over the limit on duration.
    #[inline(always)]
    pub(crate) fn time_excess(&self, usage: Usage) -> f64 {
        excess(self.time_violation(usage))
    }

    /// The same for a route that takes these `minutes` every day.
    #[inline(always)]
    pub(crate) fn duration_excess(&self, minutes: f64) -> f64 {
        let late = f64::from(minutes > self.deadline());
        self.time_excess(Usage { minutes, late, ..Usage::default() })
    }

    /// The excess over the limits that do not depend on the order of the stops.
    #[inline(always)]
    pub(crate) fn load_excess(&self, segment: LoadSegment) -> f64 {
        let [load, stops, needs] = self.load_violations(segment);
        excess(load) + excess(stops) + excess(needs)
    }
}

#[inline(always)]
fn excess(violation: Option<Violation>) -> f64 {
    violation.map_or(0.0, |violation| violation.excess)
}

#[inline(always)]
fn over(limit: &'static str, value: f64, most: f64) -> Option<Violation> {
    let broken = value > most * (1.0 + LIMIT_TOLERANCE);
    broken.then(|| Violation { limit, value, excess: value / most - 1.0 })
}
