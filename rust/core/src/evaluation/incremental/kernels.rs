//! The arithmetic that the cost models spend their time in, compiled for several instruction
//! sets and chosen at run time.
//!
//! The kernels work on fixed groups of lanes and never fuse a multiplication with an addition,
//! so every processor rounds alike and a seed gives the same tour on each. They use plain loops,
//! because a closure that is not inlined is compiled for the baseline instruction set.

use multiversion::multiversion;

/// The number of values in a vector group. Slices passed to a kernel need this much padding at
/// their end.
pub const LANES: usize = 8;

/// `KEEP[LANES - k..]` starts with `k` ones.
const KEEP: [f64; 2 * LANES] = [1., 1., 1., 1., 1., 1., 1., 1., 0., 0., 0., 0., 0., 0., 0., 0.];

/// `Σ values[i] · (new[i] − old[i])` over `i < count`.
#[multiversion(targets("x86_64+avx2"))]
pub fn reweigh(values: &[f64], new: &[f64], old: &[f64], count: usize) -> f64 {
    let groups = count / LANES;
    let values = &values.as_chunks::<LANES>().0[..=groups];
    let new = &new.as_chunks::<LANES>().0[..=groups];
    let old = &old.as_chunks::<LANES>().0[..=groups];
    let keep = &KEEP[LANES - count % LANES..][..LANES];
    let mut sums = [0.0; LANES];
    for lane in 0..LANES {
        sums[lane] = keep[lane] * values[groups][lane] * (new[groups][lane] - old[groups][lane]);
    }
    for group in 0..groups {
        for lane in 0..LANES {
            sums[lane] += values[group][lane] * (new[group][lane] - old[group][lane]);
        }
    }
    total(sums)
}

/// The scalar reference for [`reweigh`], used by its test and its benchmark.
pub fn reweigh_scalar(values: &[f64], new: &[f64], old: &[f64], count: usize) -> f64 {
    values[..count].iter().zip(new).zip(old).map(|((value, new), old)| value * (new - old)).sum()
}

/// The sum of the lanes, in a fixed order.
#[inline(always)]
pub fn total(v: [f64; LANES]) -> f64 {
    ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
}

/// Φ(`room` / √`variance`) to 2e-6 (Abramowitz and Stegun, 7.1.28), and exactly 0 or 1 beyond
/// about five deviations. It has no branches, so a loop over lanes becomes vector code.
#[inline(always)]
pub fn fit_probability(room: f32, variance: f32) -> f32 {
    let z = room.abs() / (variance + 1e-30).sqrt();
    let z = if z < 6.0 { z } else { 6.0 };
    let mut power = 5.383e-6;
    for coefficient in [4.88906e-5, 3.80036e-5, 3.277_626_3e-3, 2.114_100_6e-2, 4.986_735e-2, 1.0] {
        power = power * z + coefficient;
    }
    for _ in 0..4 {
        power *= power;
    }
    let tail = 0.5 / power - 3e-7;
    0.5 + (0.5 - if tail > 0.0 { tail } else { 0.0 }).copysign(room)
}

/// The number of cells in a vector group of [`convolve`].
pub const WIDTH: usize = 16;

/// `out[k] = Σ chances[j] · values[k + probabilities.len() − 1 − j]`, for whole groups of `out`. It
/// takes
/// the instruction set of its caller.
#[inline(always)]
pub fn convolve(values: &[f32], chances: &[f32], out: &mut [f32]) {
    for (group, out) in out.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        let values = &values[group * WIDTH..][..chances.len() + WIDTH - 1];
        let mut sums = [0.0; WIDTH];
        for (window, &chance) in values.windows(WIDTH).zip(chances.iter().rev()) {
            for lane in 0..WIDTH {
                sums[lane] += chance * window[lane];
            }
        }
        *out = sums;
    }
}
