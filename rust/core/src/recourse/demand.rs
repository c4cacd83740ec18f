//! One customer's demand, clipped to the capacity and made ready for a lattice of loads.
//!
//! Amounts are shares of the capacity, and the lattice has a whole number of cells in one.

use super::normal::cdf;

/// The tails beyond this many deviations hold under 1e-10, and are left out.
const REACH: f64 = 6.5;

/// Shares `mass` at `position`, in cells, among four cells so that its first three moments stay
/// as they are, except that the variance grows by `blur`. Returns the first cell and the shares.
#[inline]
pub fn stencil(position: f64, blur: f64, mass: f64) -> (i64, [f64; 4]) {
    let cell = position.floor();
    let (t, u) = (position - cell, 1.0 - (position - cell));
    let (early, late) =
        (u * (blur / 2.0 - t * (1.0 + u) / 6.0), t * (blur / 2.0 - u * (1.0 + t) / 6.0));
    (
        cell as i64 - 1,
        [early, u - 2.0 * early + late, t - 2.0 * late + early, late].map(|share| share * mass),
    )
}

/// A thin slice of the normal distribution.
pub struct Slice {
    pub low: f64,
    pub high: f64,
    /// The amount that stands for the slice.
    pub amount: f64,
    pub chance: f64,
}

pub struct Demand {
    pub mean: f64,
    pub sd: f64,
    /// Amounts with a chance of their own: a certain demand, or the two ends where it is clipped.
    pub atoms: Vec<(f64, f64)>,
    pub slices: Vec<Slice>,
    /// `kernel[j]` is the weight of a move by `shift + j` cells.
    pub shift: i64,
    pub kernel: Vec<f64>,
}

impl Demand {
    pub fn new((mean, sd): (f64, f64), cells: f64) -> Self {
        let (low, high) = ((mean - REACH * sd).max(0.0), (mean + REACH * sd).min(1.0));
        let (mut atoms, mut slices) = (vec![(mean, 1.0)], Vec::new());
        if high - low > 1e-14 {
            let count = ((high - low) * cells.max(4.0 / sd)).ceil();
            let width = (high - low) / count;
            // Midpoints alone would add a twelfth of the width's square to the variance.
            let shrink = 1.0 / (1.0 + (width / sd).powi(2) / 12.0).sqrt();
            let edge = |k: usize| low + k as f64 * width;
            let mut below: Vec<f64> =
                (0..=count as usize).map(|k| cdf((edge(k) - mean) / sd)).collect();
            atoms.clear();
            for (end, clipped, k) in [(0.0, low == 0.0, 0), (1.0, high == 1.0, count as usize)] {
                if clipped {
                    atoms.push((end, (end - below[k]).abs()));
                } else {
                    below[k] = end;
                }
            }
            slices.extend(below.windows(2).enumerate().map(|(k, pair)| {
                let amount = mean + shrink * (edge(k) + width / 2.0 - mean);
                Slice { low: edge(k), high: edge(k + 1), amount, chance: pair[1] - pair[0] }
            }));
        }
        let shift = (low * cells).floor() as i64 - 2;
        let mut kernel = vec![0.0; ((high * cells).floor() as i64 + 4 - shift) as usize];
        for (amount, chance) in
            slices.iter().map(|slice| (slice.amount, slice.chance)).chain(atoms.iter().copied())
        {
            let (first, shares) = stencil(amount * cells, 0.0, chance);
            kernel[(first - shift) as usize..]
                .iter_mut()
                .zip(shares)
                .for_each(|(weight, share)| *weight += share);
        }
        Self { mean, sd, atoms, slices, shift, kernel }
    }

    /// The part of the chance of `slice` in which the demand is at most `room`.
    pub fn fitting(&self, slice: &Slice, room: f64) -> f64 {
        if room >= slice.high {
            slice.chance
        } else if room <= slice.low {
            0.0
        } else {
            cdf((room - self.mean) / self.sd) - cdf((slice.low - self.mean) / self.sd)
        }
    }
}
