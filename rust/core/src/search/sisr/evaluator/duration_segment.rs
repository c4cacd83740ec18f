//! Time-window segments (Vidal, Crainic, Gendreau and Prins, 2013): a summary of the times of
//! consecutive stops that merges in constant time.

use crate::model::Window;

/// The times of a sequence of stops, in minutes.
#[derive(Clone, Copy, Default)]
pub struct DurationSegment {
    /// The least duration, waiting included.
    pub duration: f64,
    /// Time warp: the minutes by which the clock must be turned back to keep every window.
    pub warp: f64,
    /// The earliest start that gives the least duration and warp.
    pub earliest: f64,
    /// The latest such start.
    pub latest: f64,
}

impl DurationSegment {
    /// A single stop whose service takes `service` minutes and must start within `window`.
    #[inline(always)]
    pub fn stop(window: Window, service: f64) -> Self {
        Self { duration: service, warp: 0.0, earliest: window.opens, latest: window.closes }
    }

    /// This segment followed by `driving` minutes and by `next`.
    #[inline(always)]
    pub fn merge(self, driving: f64, next: Self) -> Self {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let lead = self.duration - self.warp + driving;
        let wait = larger(next.earliest - lead - self.latest, 0.0);
        let warp = larger(self.earliest + lead - next.latest, 0.0);
        Self {
            duration: self.duration + driving + wait + next.duration,
            warp: self.warp + warp + next.warp,
            earliest: larger(next.earliest - lead, self.earliest) - wait,
            latest: warp - larger(lead - next.latest, -self.latest),
        }
    }

    /// The earliest clock time at which the segment can end.
    #[inline(always)]
    pub fn end(self) -> f64 {
        self.earliest + self.duration - self.warp
    }

    /// The same if it starts no sooner than `start`, as far as its windows allow that.
    #[inline(always)]
    pub fn end_from(self, start: f64) -> f64 {
        self.end() + (start.min(self.latest) - self.earliest).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_start_cuts_waiting_and_a_missed_window_is_warp() {
        let stop = |opens, closes| DurationSegment::stop(Window { opens, closes }, 10.0);
        let both = stop(0.0, 30.0).merge(5.0, stop(60.0, 70.0));
        assert_eq!((both.duration, both.warp, both.earliest, both.end()), (40.0, 0.0, 30.0, 70.0));
        assert_eq!(both.merge(5.0, stop(0.0, 68.0)).warp, 7.0);
    }
}
