//! Weighted sums over a block of simulated days.

use multiversion::multiversion;

use super::driving::{Amounts, Days, drive};
use super::itinerary::Itinerary;

/// The vector width of the sums. A block's number of days must be a multiple of it.
pub const LANES: usize = 16;

/// A row of weighted sums for each stop, and one for the route's end.
pub type Rows = Vec<[f64; 6]>;
/// The column with the probability of a failure at the stop.
pub const SHORT: usize = 0;
/// The column with the probability of a preventive refill after the stop.
pub const REFILL: usize = 1;
/// The column with the probability of missing the stop's windows, or of a late route at the end.
pub const LATE: usize = 2;
/// The column with a stop's round trips, or with the distance at the end.
pub const AMOUNT: usize = 3;
/// The column with the arrival in minutes. Stops have it only with a clock.
pub const ARRIVAL: usize = 4;
/// The column with the start of service in minutes. Stops have it only with a clock.
pub const START: usize = 5;

/// Drives `itinerary` on `days`, which must have been begun, and adds the outcomes to `rows`.
pub fn tally(
    itinerary: &Itinerary,
    deadline: f64,
    days: &mut Days,
    amounts: &mut impl Amounts,
    weights: &[f64],
    rows: &mut Rows,
) {
    let (stops, whole) = (&itinerary.stops, weights.iter().sum::<f64>());
    drive(itinerary, days, amounts, |place, days| {
        let (row, stop) = (&mut rows[place], &stops[place]);
        let [short, trips] = weigh(&days.trips, weights, 0.0, 0.0);
        (row[SHORT], row[AMOUNT]) = (row[SHORT] + short, row[AMOUNT] + trips);
        if let Some(next) = stops.get(place + 1).filter(|next| next.threshold > 0.0) {
            row[REFILL] +=
                whole - weigh(&days.loads, weights, itinerary.refills_under(next), 0.0)[0];
        }
        if itinerary.clock.is_some() {
            let [late, arrival] = weigh(&days.arrivals, weights, stop.latest(), 0.0);
            let waits =
                stop.hours.of(&itinerary.windows).last().is_some_and(|last| last.opens > 0.0);
            row[START] += if waits { weigh(&days.starts, weights, 0.0, 0.0)[1] } else { arrival };
            (row[LATE], row[ARRIVAL]) = (row[LATE] + late, row[ARRIVAL] + arrival);
        }
    });
    let ([late, minutes], end) = (weigh_ends(days, weights, deadline), &mut rows[stops.len()]);
    (end[LATE], end[ARRIVAL], end[START]) =
        (end[LATE] + late, end[ARRIVAL] + minutes, end[START] + minutes);
    end[AMOUNT] += weigh(&days.distances, weights, 0.0, 0.0)[1];
}

/// Returns the total weight of the finished `days` that are late, by ending after `deadline` or by
/// refilling after a depot closed, and the weighted sum of their durations.
pub fn weigh_ends(days: &Days, weights: &[f64], deadline: f64) -> [f64; 2] {
    let [late, minutes] = weigh(&days.minutes, weights, deadline, 0.0);
    let others = days.late_refills().filter(|&day| days.minutes[day] <= deadline);
    [late + others.map(|day| weights[day]).sum::<f64>(), minutes]
}

/// Returns the total weight of the `values` above `limit`, and the weighted sum of `max(value,
/// least)`.
#[multiversion(targets("x86_64+avx2"))]
pub fn weigh(values: &[f64], weights: &[f64], limit: f64, least: f64) -> [f64; 2] {
    let (mut over, mut sums) = ([0.0; LANES], [0.0; LANES]);
    let (values, weights) = (values.as_chunks::<LANES>().0, weights.as_chunks::<LANES>().0);
    for (values, weights) in values.iter().zip(weights) {
        for lane in 0..LANES {
            over[lane] += if values[lane] > limit { weights[lane] } else { 0.0 };
            sums[lane] += weights[lane] * if values[lane] > least { values[lane] } else { least };
        }
    }
    [over.iter().sum(), sums.iter().sum()]
}
