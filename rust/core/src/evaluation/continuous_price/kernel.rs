//! One customer's demand as a convolution kernel on a lattice of loads.
//!
//! Amounts are shares of the capacity, and the lattice has a whole number of cells in one.

use crate::evaluation::demand_slices::{Slice, Sliced};
use crate::model::{Demand, Node, Problem};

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

/// A slice's `variance` in cells. The wide slices of a thin tail count as one cell wide.
#[inline]
pub fn blur(variance: f64, cells: f64) -> f64 {
    (variance * cells * cells).min(1.0 / 12.0)
}

pub struct Kernel<'a> {
    pub problem: &'a Problem,
    pub demand: &'a Demand,
    pub atoms: Vec<(f64, f64)>,
    pub slices: Vec<Slice>,
    /// `weights[j]` is the weight of a move by `shift + j` cells.
    pub shift: i64,
    pub weights: Vec<f64>,
}

impl<'a> Kernel<'a> {
    pub fn new(problem: &'a Problem, node: Node, cells: f64) -> Self {
        let sliced = Sliced::new(problem, node, 1.0 / cells, REACH);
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

    /// The part of the chance of `slice` in which the demand is at most `room`.
    pub fn fitting(&self, slice: &Slice, room: f64) -> f64 {
        let cdf = |share: f64| self.demand.cdf(share * self.problem.capacity());
        if room >= slice.high {
            slice.chance
        } else if room <= slice.low {
            0.0
        } else {
            cdf(room) - cdf(slice.low)
        }
    }
}
