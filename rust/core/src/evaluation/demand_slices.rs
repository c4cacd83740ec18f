//! Quadrature for a demand: its distribution, clipped to what a stop can take, as atoms and thin
//! slices from which a grid or a lattice is filled.

use crate::model::{Node, Problem};

/// A thin slice of a continuous distribution.
pub struct Slice {
    /// The lower end of the slice.
    pub low: f64,
    /// The upper end of the slice.
    pub high: f64,
    /// The conditional mean within the slice.
    pub amount: f64,
    /// The conditional variance within the slice.
    pub variance: f64,
    /// The probability of the slice.
    pub chance: f64,
}

/// A demand as atoms and slices. Amounts are shares of the capacity.
#[derive(Default)]
pub struct Sliced {
    /// Point masses as `(amount, probability)`, ascending: discrete outcomes or clipped tails.
    pub atoms: Vec<(f64, f64)>,
    /// The continuous part, ascending.
    pub slices: Vec<Slice>,
}

/// The minimum number of slices per standard deviation, so that the density is nearly linear in
/// each.
const SLICES_PER_SD: f64 = 3.0;

/// A slice is bisected while the probabilities of its halves differ by more than this share.
const MAX_SKEW: f64 = 0.2;
/// The maximum depth of that bisection.
const MAX_BISECTIONS: u32 = 12;
/// In a thin tail each slice is this much wider than the last, so that a long tail needs few.
const WIDENING: f64 = 1.2;
/// The remaining probability at which a tail counts as thin.
const THIN_TAIL: f64 = 1e-5;

impl Sliced {
    /// Cuts the demand of `node` into slices no wider than `widest`, except in a thin tail. The
    /// mass beyond the quantiles of this many normal standard `deviations` joins the outermost
    /// slices.
    pub fn new(problem: &Problem, node: Node, widest: f64, deviations: f64) -> Self {
        let (demand, capacity) = (problem.demands.of(node), problem.capacity());
        let largest = problem.demands.deliveries.largest(1.0);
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
        let widest = widest.min(demand.sd() / capacity / SLICES_PER_SD);
        let mut width = (high - low) / ((high - low) / widest).ceil();
        let (mut sliced, mut start) = (Self::default(), (low, cdf(low)));
        let first = start.1;
        while start.0 < high {
            let end = if start.0 + 1.01 * width > high { high } else { start.0 + width };
            let end = (end, cdf(end));
            sliced.cut(&cdf, start, end, MAX_BISECTIONS);
            width *= if 1.0 - end.1 < THIN_TAIL { WIDENING } else { 1.0 };
            start = end;
        }
        let last = sliced.slices.len() - 1;
        let tails = [(low, 0.0, first, 0), (high, largest, 1.0 - start.1, last)];
        for (end, limit, chance, outermost) in tails {
            if end == limit && chance > 0.0 {
                sliced.atoms.push((end, chance));
            } else {
                sliced.slices[outermost].chance += chance;
            }
        }
        sliced
    }

    /// Adds the slice between two `(amount, CDF)` points, and bisects it if it is skewed.
    fn cut(&mut self, cdf: &impl Fn(f64) -> f64, low: (f64, f64), high: (f64, f64), depth: u32) {
        let (width, chance) = (high.0 - low.0, high.1 - low.1);
        let middle = (low.0 + width / 2.0, cdf(low.0 + width / 2.0));
        // Simpson's rule on the distribution function gives the mean within the slice.
        let skew = (high.1 + low.1 - 2.0 * middle.1) / chance.max(f64::MIN_POSITIVE);
        if skew.abs() > MAX_SKEW && chance > 100.0 * THIN_TAIL && depth > 0 {
            self.cut(cdf, low, middle, depth - 1);
            return self.cut(cdf, middle, high, depth - 1);
        }
        let offset = (skew / 3.0).clamp(-0.5, 0.5);
        let variance = width * width * (1.0 / 12.0 - offset * offset).max(0.0);
        let amount = middle.0 + width * offset;
        self.slices.push(Slice { low: low.0, high: high.0, amount, variance, chance });
    }

    /// Every piece as an amount, the variance around it, and its probability.
    pub fn pieces(&self) -> impl Iterator<Item = (f64, f64, f64)> + Clone {
        let slices = self.slices.iter().map(|slice| (slice.amount, slice.variance, slice.chance));
        slices.chain(self.atoms.iter().map(|&(amount, chance)| (amount, 0.0, chance)))
    }
}

/// The share of the mean demand of `node` that is lost by clipping it to the largest delivery.
pub fn clipped_share(problem: &Problem, node: Node) -> f64 {
    let demand = problem.demands.of(node);
    if demand.range(6.0).1 <= problem.demands.deliveries.largest(problem.capacity()) {
        return 0.0;
    }
    let sliced = Sliced::new(problem, node, 1.0, 6.0);
    let kept: f64 = sliced.pieces().map(|(amount, _, chance)| amount * chance).sum();
    (1.0 - kept * problem.capacity() / demand.mean()).max(0.0)
}
