//! The limits on a route. Nothing else knows what they are: the search and the exact prices fill
//! in a [`Usage`], and ask how far it breaks them.

use super::{Node, VehicleType};

/// A total keeps a limit if it exceeds it by at most this share, which is rounding.
pub const LIMIT_TOLERANCE: f64 = 1e-9;

/// A window that is missed by this many minutes counts as broken by its whole size.
const WHOLE_WINDOW: f64 = 100.0;

/// A stop that the vehicle may not serve counts as this many limits broken by their whole size.
const BARRED: f64 = 100.0;

/// A limit that does not apply is infinite. Times are minutes.
#[derive(Clone, Copy)]
pub struct Limits {
    /// On the sum of a route's mean demands.
    pub max_load: f64,
    pub max_stops: f64,
    /// On a route's duration, and on the clock time of its end.
    pub max_duration: f64,
    pub end: f64,
    /// The probability with which each limit on time and each window must be kept. Without it, they
    /// bind the mean times.
    pub on_time: Option<f64>,
}

/// The sums over a route's stops, which do not depend on their order.
#[derive(Clone, Copy, Default)]
pub struct LoadSegment {
    pub load: f64,
    pub stops: u32,
    /// The stops that the vehicle may not serve.
    pub barred: u32,
}

impl LoadSegment {
    #[inline(always)]
    pub fn with(self, kind: &VehicleType, node: Node) -> Self {
        Self {
            load: self.load + kind.problem.demands.mean[node as usize],
            stops: self.stops + 1,
            barred: self.barred + u32::from(kind.is_barred(node)),
        }
    }

    #[inline]
    pub fn of(kind: &VehicleType, stops: &[Node]) -> Self {
        stops.iter().fold(Self::default(), |cargo, &node| cargo.with(kind, node))
    }
}

/// All that the limits bind. A figure that is left at its default keeps every limit.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub cargo: LoadSegment,
    /// The mean duration, and the chance of ending after [`Limits::deadline`].
    pub minutes: f64,
    pub late: f64,
}

/// A limit that is broken.
#[derive(Clone, Copy)]
pub struct Violation {
    /// The field of [`Limits`], or "needs", or "window" or "window_chance".
    pub limit: &'static str,
    pub value: f64,
    /// How far the limit is broken, as a share. It is positive.
    pub excess: f64,
}

impl Limits {
    pub const NONE: Self = Self {
        max_load: f64::INFINITY,
        max_stops: f64::INFINITY,
        max_duration: f64::INFINITY,
        end: f64::INFINITY,
        on_time: None,
    };

    /// The limits of a route that leaves at `departure`, with its `end` as part of `max_duration`.
    #[inline]
    pub fn from(&self, departure: f64) -> Self {
        let max_duration = self.max_duration.min((self.end - departure).max(LIMIT_TOLERANCE));
        Self { max_duration, end: f64::INFINITY, ..*self }
    }

    /// Whether a route's time matters.
    #[inline]
    pub fn is_timed(&self) -> bool {
        self.max_duration.min(self.end).is_finite()
    }

    /// The longest duration that counts as on time.
    #[inline]
    pub fn deadline(&self) -> f64 {
        self.max_duration * (1.0 + LIMIT_TOLERANCE)
    }

    /// The usage of a route that takes the same `minutes` every day.
    #[inline]
    pub fn certain(&self, cargo: LoadSegment, minutes: f64) -> Usage {
        Usage { cargo, minutes, late: f64::from(minutes > self.deadline()) }
    }

    #[inline(always)]
    pub fn violations(&self, usage: Usage) -> impl Iterator<Item = Violation> + use<> {
        self.cargo_violations(usage.cargo).into_iter().chain([self.time_violation(usage)]).flatten()
    }

    #[inline(always)]
    fn cargo_violations(
        &self,
        LoadSegment { load, stops, barred }: LoadSegment,
    ) -> [Option<Violation>; 3] {
        let (stops, barred) = (f64::from(stops), f64::from(barred));
        let needs = (barred > 0.0).then_some(Violation {
            limit: "needs",
            value: barred,
            excess: BARRED * barred,
        });
        [over("max_load", load, self.max_load), over("max_stops", stops, self.max_stops), needs]
    }

    #[inline(always)]
    fn time_violation(&self, usage: Usage) -> Option<Violation> {
        self.by_chance(
            "on_time",
            over("max_duration", usage.minutes, self.max_duration),
            usage.late,
        )
    }

    /// Of a window that `closes`, where service `starts` on average and is `late` with that chance.
    #[inline]
    pub fn window_violation(&self, closes: f64, starts: f64, late: f64) -> Option<Violation> {
        let (value, excess) = (starts - closes, (starts - closes) / WHOLE_WINDOW);
        let mean =
            (excess > LIMIT_TOLERANCE).then_some(Violation { limit: "window", value, excess });
        self.by_chance("window_chance", mean, late)
    }

    /// The violation of a `mean`, or with `on_time`, that of the chance of being `late`.
    #[inline(always)]
    fn by_chance(
        &self,
        limit: &'static str,
        mean: Option<Violation>,
        late: f64,
    ) -> Option<Violation> {
        self.on_time.map_or(mean, |wanted| {
            let (value, overtime) = (1.0 - late, mean.map_or(0.0, |over| over.excess));
            let violation = Violation { limit, value, excess: overtime + wanted - value };
            (value < wanted - LIMIT_TOLERANCE).then_some(violation)
        })
    }

    /// How far `usage` breaks the limits in all; zero if it keeps them.
    #[inline(always)]
    pub fn excess(&self, usage: Usage) -> f64 {
        self.cargo_excess(usage.cargo)
            + self.time_violation(usage).map_or(0.0, |violation| violation.excess)
    }

    /// The part of [`Self::excess`] that no order of the stops avoids.
    #[inline(always)]
    pub fn cargo_excess(&self, cargo: LoadSegment) -> f64 {
        let [load, stops, needs] = self
            .cargo_violations(cargo)
            .map(|violation| violation.map_or(0.0, |violation| violation.excess));
        load + stops + needs
    }
}

#[inline(always)]
fn over(limit: &'static str, value: f64, most: f64) -> Option<Violation> {
    let broken = value > most * (1.0 + LIMIT_TOLERANCE);
    broken.then(|| Violation { limit, value, excess: value / most - 1.0 })
}
