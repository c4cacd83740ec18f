//! The standard normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::sync::LazyLock;

/// Beyond this many standard deviations, a tail is under 1e-15 and is treated as zero.
pub const TAIL: f64 = 8.0;

const KNOTS_PER_UNIT: f64 = 64.0;

/// Taylor polynomials of the distribution function around evenly spaced knots.
static POLYNOMIALS: LazyLock<Vec<[f64; 6]>> = LazyLock::new(|| {
    let polynomial = |knot: usize| {
        let z = knot as f64 / KNOTS_PER_UNIT - TAIL;
        let (height, square) = (density(z), z * z);
        [
            0.5 * libm::erfc(-z * FRAC_1_SQRT_2),
            height,
            height * -z / 2.0,
            height * (square - 1.0) / 6.0,
            height * z * (3.0 - square) / 24.0,
            height * (square * (square - 6.0) + 3.0) / 120.0,
        ]
    };
    (0..=(2.0 * TAIL * KNOTS_PER_UNIT) as usize).map(polynomial).collect()
});

/// The probability density φ.
pub fn density(z: f64) -> f64 {
    libm::exp(-0.5 * z * z) / TAU.sqrt()
}

/// The distribution function Φ to an absolute 2e-15, several times faster than `erfc`.
#[inline]
pub fn cdf(z: f64) -> f64 {
    if z.abs() >= TAIL {
        return f64::from(z > 0.0);
    }
    let knot = ((z + TAIL) * KNOTS_PER_UNIT + 0.5) as u32;
    let t = z - (f64::from(knot) / KNOTS_PER_UNIT - TAIL);
    let [c0, c1, c2, c3, c4, c5] = POLYNOMIALS[knot as usize];
    c0 + t * (c1 + t * (c2 + t * (c3 + t * (c4 + t * c5))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_matches_erfc_between_its_knots() {
        for step in -90_000..90_000 {
            let z = f64::from(step) * 1.0001e-4;
            assert!((cdf(z) - 0.5 * libm::erfc(-z * FRAC_1_SQRT_2)).abs() < 2e-15, "at {z}");
        }
    }
}
