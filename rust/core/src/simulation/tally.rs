//! Sums over a block of days, each of which has a weight.

use multiversion::multiversion;

use super::{Amounts, Days, Itinerary, drive};

/// A block has a multiple of this many days.
pub const LANES: usize = 16;

/// A row of weighted sums for each stop, and one for the route's end.
pub type Rows = Vec<[f64; 6]>;
/// The columns that are chances. The end is `LATE` after the deadline.
pub const SHORT: usize = 0;
pub const REFILL: usize = 1;
pub const LATE: usize = 2;
/// A stop's round trips, or at the end the distance.
pub const AMOUNT: usize = 3;
/// The minutes of the arrival, and of the start of service. Stops have them only with a clock.
pub const ARRIVAL: usize = 4;
pub const START: usize = 5;

/// Drives `itinerary` on `days`, which have been begun, and adds them to `rows`.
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
            let opens = stop.window.opens;
            row[START] +=
                if opens > 0.0 { weigh(&days.arrivals, weights, 0.0, opens)[1] } else { arrival };
            (row[LATE], row[ARRIVAL]) = (row[LATE] + late, row[ARRIVAL] + arrival);
        }
    });
    let ([late, minutes], end) =
        (weigh(&days.minutes, weights, deadline, 0.0), &mut rows[stops.len()]);
    (end[LATE], end[ARRIVAL], end[START]) =
        (end[LATE] + late, end[ARRIVAL] + minutes, end[START] + minutes);
    end[AMOUNT] += weigh(&days.distances, weights, 0.0, 0.0)[1];
}

/// The weight of the `values` that are over `limit`, and the weighted sum of all of them, each
/// raised to at least `least`.
#[multiversion(targets("x86_64+avx2"))]
pub fn weigh(values: &[f64], weights: &[f64], limit: f64, least: f64) -> [f64; 2] {
    let (mut over, mut sums) = ([0.0; LANES], [0.0; LANES]);
    for (values, weights) in
        values.as_chunks::<LANES>().0.iter().zip(weights.as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            over[lane] += if values[lane] > limit { weights[lane] } else { 0.0 };
            sums[lane] += weights[lane] * if values[lane] > least { values[lane] } else { least };
        }
    }
    [over.iter().sum(), sums.iter().sum()]
}
