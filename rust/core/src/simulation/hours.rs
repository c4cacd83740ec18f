//! The opening hours that an itinerary meets, at its stops and at the depots where it refills.

use crate::model::{LIMIT_TOLERANCE, Window};

/// An arrival this many minutes after a closing is a rounding error, and still on time.
pub(super) const GRACE: f64 = 100.0 * LIMIT_TOLERANCE;

/// A place's windows, as a range of [`super::Itinerary::windows`].
#[derive(Clone, Copy, Default)]
pub struct Hours {
    first: u32,
    end: u32,
}

impl Hours {
    /// Appends a place's `windows` to those of an itinerary.
    pub(super) fn add(all: &mut Vec<Window>, windows: &[Window]) -> Self {
        let first = all.len() as u32;
        all.extend_from_slice(windows);
        Self { first, end: all.len() as u32 }
    }

    /// The place's windows, among `all` those of its itinerary.
    #[inline]
    pub fn of(self, all: &[Window]) -> &[Window] {
        &all[self.first as usize..self.end as usize]
    }
}

/// The first of the sorted `windows` that has not closed at `arrival`, or else the last.
#[inline]
pub(super) fn window_at(windows: &[Window], arrival: f64) -> Window {
    let open = windows.iter().find(|window| arrival <= window.closes + GRACE);
    *open.or(windows.last()).unwrap_or(&Window::ALWAYS)
}

/// Whether a break of `length` minutes that falls `due` then fits into the wait `from..until`.
#[inline(always)]
pub(super) fn break_fits(due: f64, length: f64, from: f64, until: f64) -> bool {
    (if due > from { due } else { from }) + length <= until + LIMIT_TOLERANCE
}

/// A depot whose hours can delay a refill, or make it late.
#[derive(Clone, Copy)]
pub struct DepotCall {
    /// The mean driving time to the depot.
    pub driving: f64,
    /// The depot's windows.
    pub hours: Hours,
}

/// What the depots' hours did to one simulated day.
#[derive(Clone, Copy)]
pub(super) struct DepotLog {
    /// The minutes waited at a depot on the way to the latest stop.
    pub waited_before: f64,
    /// The minutes waited at a depot during the latest stop's round trips.
    pub waited_during: f64,
    /// The least time that any of those refills had left in its window.
    pub margin: f64,
    /// The most minutes by which any refill of the day so far came after the last closing.
    pub overdue: f64,
}

impl DepotLog {
    /// The log of a day without refills.
    pub const EMPTY: Self =
        Self { waited_before: 0.0, waited_during: 0.0, margin: f64::INFINITY, overdue: 0.0 };

    /// Records a refill that reaches a depot with these `windows` at `arrival`. Returns its start.
    pub fn refill(&mut self, windows: &[Window], arrival: f64) -> f64 {
        let Window { opens, closes } = window_at(windows, arrival);
        self.margin = self.margin.min(closes - arrival);
        if arrival > closes + GRACE {
            self.overdue = self.overdue.max(arrival - closes);
        }
        arrival.max(opens)
    }
}
