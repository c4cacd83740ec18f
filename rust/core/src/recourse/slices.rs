//! A demand as the stop rule clips it, cut into pieces that a lattice or a grid can take.

use crate::problem::{Demands, Node};

/// A thin slice of a continuous distribution.
pub struct Slice {
    pub low: f64,
    pub high: f64,
    /// The mean amount within the slice, and the variance around it.
    pub amount: f64,
    pub variance: f64,
    pub chance: f64,
}

/// Amounts are shares of the capacity.
#[derive(Default)]
pub struct Sliced {
    /// Amounts with a chance of their own, in rising order: listed ones, or the clipped tails.
    pub atoms: Vec<(f64, f64)>,
    pub slices: Vec<Slice>,
}

/// Slices are at least this many to a deviation, which keeps the density nearly straight in each.
const SLICES_A_DEVIATION: f64 = 3.0;

impl Sliced {
    /// Cuts the demand of `node` into slices no wider than `widest`. Tails that are as unlikely as
    /// a normal one beyond these `deviations` join the outermost slices.
    pub fn new(demands: &Demands, node: Node, widest: f64, deviations: f64) -> Self {
        let (demand, capacity) = (demands.of(node), demands.capacity);
        let largest = demands.deliveries.largest(1.0);
        let share = |amount: f64| (amount / capacity).clamp(0.0, largest);
        if let Some(outcomes) = demand.outcomes() {
            let atoms = outcomes.iter().map(|&(amount, chance)| (share(amount), chance));
            return Self { atoms: atoms.collect(), slices: Vec::new() };
        }
        let (low, high) = demand.range(deviations);
        let (low, high) = (share(low), share(high));
        if high - low <= 1e-14 {
            return Self { atoms: vec![(share(demand.mean()), 1.0)], slices: Vec::new() };
        }
        let cdf = |share: f64| demand.cdf(share * capacity);
        let widest = widest.min(demand.sd() / capacity / SLICES_A_DEVIATION);
        let count = ((high - low) / widest).ceil() as usize;
        let width = (high - low) / count as f64;
        let (mut sliced, mut before) = (Self::default(), cdf(low));
        for k in 0..count {
            let start = low + k as f64 * width;
            let (middle, after) = (cdf(start + width / 2.0), cdf(start + width));
            let chance = after - before;
            // Simpson's rule on the distribution function gives the mean within the slice.
            let lean = (after + before - 2.0 * middle) / chance.max(f64::MIN_POSITIVE);
            let offset = (lean / 3.0).clamp(-0.5, 0.5);
            sliced.slices.push(Slice {
                low: start,
                high: start + width,
                amount: start + width * (0.5 + offset),
                variance: width * width * (1.0 / 12.0 - offset * offset).max(0.0),
                chance,
            });
            before = after;
        }
        let tails = [(low, 0.0, cdf(low), 0), (high, largest, 1.0 - before, count - 1)];
        for (end, limit, chance, outermost) in tails {
            if end == limit && chance > 0.0 {
                sliced.atoms.push((end, chance));
            } else {
                sliced.slices[outermost].chance += chance;
            }
        }
        sliced
    }

    /// Every piece as an amount, the variance around it, and its chance.
    pub fn pieces(&self) -> impl Iterator<Item = (f64, f64, f64)> + Clone {
        let slices = self.slices.iter().map(|slice| (slice.amount, slice.variance, slice.chance));
        slices.chain(self.atoms.iter().map(|&(amount, chance)| (amount, 0.0, chance)))
    }
}
