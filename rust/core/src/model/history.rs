//! Exponentially weighted sums for demand forecasts, which NumPy cannot vectorise.

/// For each record, the sum of the `values` of its group's records that are at least `lag` days
/// older, each halved for every `half_life` days of its age. `days` must not fall.
///
/// ```
/// let sums = scvrpsd_core::model::history::earlier_sums(&[0, 1, 0], &[1, 1, 3], &[8.0, 5.0, 1.0], 1.0, 1);
/// assert_eq!(sums, [0.0, 0.0, 2.0]);
/// ```
pub fn earlier_sums(
    groups: &[i64],
    days: &[i64],
    values: &[f64],
    half_life: f64,
    lag: i64,
) -> Vec<f64> {
    let (Some(&first), Some(&last)) = (days.first(), days.last()) else { return Vec::new() };
    let fade: Vec<f64> =
        (0..=last - first).map(|age| libm::exp2(-age as f64 / half_life)).collect();
    // Each group's running sum, and the day to which it is discounted.
    let mut sums = vec![(0.0, first); groups.iter().max().map_or(0, |&most| most as usize + 1)];
    let on = |(sum, since): (f64, i64), day: i64| sum * fade[(day - since) as usize];
    let mut added = 0;
    let sum = |(&group, &day): (&i64, &i64)| {
        while added < days.len() && days[added] + lag <= day {
            let own = &mut sums[groups[added] as usize];
            *own = (on(*own, days[added]) + values[added], days[added]);
            added += 1;
        }
        on(sums[group as usize], day)
    };
    groups.iter().zip(days).map(sum).collect()
}
