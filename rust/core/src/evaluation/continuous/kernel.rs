//! One customer's demand as a convolution kernel on a lattice of loads.
//!
//! Amounts are shares of the capacity, and the lattice has a whole number of cells in one.

use crate::evaluation::demand_slices::{Slice, Sliced};
use crate::model::{Demand, Node, Problem};

/// Demands are truncated at this many standard deviations, which loses a mass under 1e-10.
const TAIL_SDS: f64 = 6.5;

/// Cubic interpolation: distributes `mass` at `position`, in cells, over four cells. The first
/// three moments are preserved, except that the variance grows by `blur`. Returns the first cell
/// and the four masses.
#[inline]
pub fn stencil(position: f64, blur: f64, mass: f64) -> (i64, [f64; 4]) {
    let cell = position.floor();
    let (t, u) = (position - cell, 1.0 - (position - cell));
    let (early, late) =
        (u * (blur / 2.0 - t * (1.0 + u) / 6.0), t * (blur / 2.0 - u * (1.0 + t) / 6.0));
    let shares = [early, u - 2.0 * early + late, t - 2.0 * late + early, late];
    (cell as i64 - 1, shares.map(|share| share * mass))
}

/// Converts a slice's `variance` to cells. The wide slices of a thin tail count as one cell wide.
#[inline]
pub fn blur(variance: f64, cells: f64) -> f64 {
    (variance * cells * cells).min(1.0 / 12.0)
}

/// A demand in two forms: weights to convolve lattice mass with, and pieces to apply to atoms.
pub struct Kernel<'a> {
    /// The problem that the demand belongs to.
    pub problem: &'a Problem,
    /// The distribution that was discretised.
    pub demand: &'a Demand,
    /// The demand's point masses, as `(amount, probability)`.
    pub atoms: Vec<(f64, f64)>,
    /// The demand's continuous part.
    pub slices: Vec<Slice>,
    /// The displacement, in cells, of the first weight.
    pub shift: i64,
    /// `weights[j]` is the weight of a displacement by `shift + j` cells.
    pub weights: Vec<f64>,
}

impl<'a> Kernel<'a> {
    /// Discretises the demand of `node` for a lattice with this many `cells`.
    pub fn new(problem: &'a Problem, node: Node, cells: f64) -> Self {
        let sliced = Sliced::new(problem, node, 1.0 / cells, TAIL_SDS);
        let amounts = sliced.pieces().map(|piece| piece.0);
        let (low, high) = (amounts.clone().fold(f64::MAX, f64::min), amounts.fold(0.0, f64::max));
        let shift = (low * cells).floor() as i64 - 2;
        let mut weights = vec![0.0; ((high * cells).floor() as i64 + 4 - shift) as usize];
        for (amount, variance, chance) in sliced.pieces() {
            let (first, shares) = stencil(amount * cells, blur(variance, cells), chance);
            let targets = &mut weights[(first - shift) as usize..];
            targets.iter_mut().zip(shares).for_each(|(weight, share)| *weight += share);
        }
        let Sliced { atoms, slices } = sliced;
        Self { problem, demand: problem.demands.of(node), atoms, slices, shift, weights }
    }

    /// The probability that the demand lies in `slice` and is at most `room`.
    pub fn fitting(&self, slice: &Slice, room: f64) -> f64 {
        let cdf = |share: f64| self.demand.cdf(share * self.problem.capacity());
        match room {
            _ if room >= slice.high => slice.chance,
            _ if room <= slice.low => 0.0,
            _ => cdf(room) - cdf(slice.low),
        }
    }
}
