//! A lower bound on a route's cost that depends only on its arcs and cumulative demand.
//!
//! Mean demands are rounded down to whole steps. Where that, or a total's variance, leaves the
//! trips at a stop open, the least over the whole range is taken.

use crate::model::{Demand, FIT_TOLERANCE, LIMIT_TOLERANCE, Node, Problem, normal};
use crate::simulation::RecoursePolicy;

/// A set of up to [`MOST_NODES`] nodes.
pub type Set = crate::exact::node_set::Set<4>;

/// The most nodes that a [`Set`] holds.
pub const MOST_NODES: usize = 256;

/// A route's relaxed cost, which never exceeds its exact cost, and its stops.
pub type Column = (f64, Vec<Node>);

/// The most steps in `max_load` when they represent the means exactly, and the number of steps
/// otherwise. More give tighter costs, and slower pricing.
const MOST_STEPS: usize = 1000;
const ROUGH_STEPS: usize = 400;
/// The intervals into which a total's range of variances is divided. More give a tighter bound.
const PARTS: usize = 24;

/// The distribution of cumulative demand, from which the expected trips follow.
#[derive(Clone, Copy, PartialEq)]
enum Totals {
    Poisson,
    /// Normal, or certain with zero variance. Clipping demands at zero raises the probability of
    /// exceeding a load by at most this fraction.
    Normal(f64),
    /// The trips do not follow from totals, so the bound counts only a route's length.
    Unknown,
}

/// The discretised costs of the pricing problem, for identical vehicles based at node 0.
pub struct Relaxation {
    /// The problem that is relaxed.
    pub problem: Problem,
    /// The recourse policy.
    pub policy: RecoursePolicy,
    /// The limit on a route's mean demand.
    pub max_load: f64,
    /// The number of nodes, including the depot.
    pub nodes: usize,
    /// The row-major arc costs. Arcs from the depot include the fixed cost, and missing arcs are
    /// infinite.
    pub legs: Vec<f64>,
    /// Each node's mean demand in steps, which is at least 1.
    pub steps: Vec<usize>,
    /// The most steps on a route.
    pub most: usize,
    /// A lower bound on the recourse cost at each node, in a row for each cumulative demand in
    /// steps.
    pub trips: Vec<f64>,
    totals: Totals,
}

impl Relaxation {
    /// Discretises the demands and tabulates the costs. `fixed_cost` is charged per route.
    pub fn new(problem: &Problem, policy: RecoursePolicy, max_load: f64, fixed_cost: f64) -> Self {
        let (demands, nodes) = (&problem.demands, problem.distances.nodes());
        let limit = max_load.min(demands.total) * (1.0 + 2.0 * LIMIT_TOLERANCE);
        let step = step(&demands.mean[1..], limit);
        let whole = |mean: f64| (mean / step + 1e-9) as usize;
        let steps: Vec<_> = demands.mean.iter().map(|&mean| whole(mean).max(1)).collect();
        // A demand under one step counts as one step, so the limit is raised to compensate.
        let tiny = demands.mean[1..].iter().filter(|&&mean| whole(mean) == 0).count();
        let ratios = demands.mean.iter().zip(&steps).map(|(mean, &k)| mean / (k as f64 * step));
        let stretch = ratios.fold(1.0, f64::max);
        let leg = |arc: usize| {
            let (from, to) = ((arc / nodes) as Node, (arc % nodes) as Node);
            let direct = problem.distances.get(from, to);
            let may_refill = policy == RecoursePolicy::Restock;
            let length = if may_refill { direct.min(problem.via_depot(from, to)) } else { direct };
            if from != to && problem.distances.is_road(length) {
                length + fixed_cost * f64::from(from == 0)
            } else {
                f64::INFINITY
            }
        };
        let legs = (0..nodes * nodes).map(leg).collect();
        let (most, totals) = (whole(limit) + tiny, totals(problem, policy, limit));
        let (problem, trips) = (problem.clone(), Vec::new());
        let mut relaxation =
            Self { problem, policy, max_load, nodes, legs, steps, most, trips, totals };
        let rows = (0..=most).flat_map(|load| {
            let low = load.saturating_sub(tiny) as f64 * step;
            relaxation.least_trips([low, (load as f64 * step * stretch).min(limit)])
        });
        relaxation.trips = rows.collect();
        relaxation
    }

    /// Whether the recourse depends only on cumulative demand, so that paths through the same stops
    /// are comparable by cost.
    pub fn depends_on_totals(&self) -> bool {
        self.totals != Totals::Unknown
    }

    /// The relaxed cost of a walk, which may repeat customers.
    pub fn cost(&self, stops: &[Node]) -> f64 {
        let (mut last, mut load, mut cost) = (0, 0, 0.0);
        for node in stops.iter().map(|&node| node as usize) {
            cost += self.legs[last * self.nodes + node]
                + self.trips[load.min(self.most) * self.nodes + node];
            (last, load) = (node, load + self.steps[node]);
        }
        cost + self.legs[last * self.nodes]
    }

    /// The expected number of depot trips for a cumulative demand with this mean and variance.
    pub fn trips_after(&self, mean: f64, variance: f64) -> f64 {
        self.trips_between([mean; 2], [variance; 2], f64::min)
    }

    /// A lower bound on the recourse cost at `to`, from the cumulative expected trips `before` and
    /// `after` it.
    pub fn trip_cost(&self, from: usize, to: usize, before: f64, after: f64) -> f64 {
        let round_trips = &self.problem.round_trips;
        // By summation by parts, clipping can lower the cost only where round trips grow.
        round_trips[to] * (after - before)
            - self.clipping() * before * (round_trips[to] - round_trips[from]).max(0.0)
    }

    fn clipping(&self) -> f64 {
        if let Totals::Normal(share) = self.totals { share } else { 0.0 }
    }

    /// The minimum or maximum (`pick`) of the expected trips over ranges of the mean and variance.
    fn trips_between(
        &self,
        means: [f64; 2],
        variances: [f64; 2],
        pick: fn(f64, f64) -> f64,
    ) -> f64 {
        let (capacity, mean) = (self.problem.capacity(), pick(means[0], means[1]));
        let reach = mean
            + 9.0 * variances[1].max(mean).sqrt()
            + 20.0 * f64::from(self.totals == Totals::Poisson);
        let loads = (1..=(reach / capacity) as usize).map(|count| count as f64 * capacity);
        let passes = |load: f64, variance: f64| match variance {
            0.0 => f64::from(mean > load + FIT_TOLERANCE * capacity),
            _ => normal::cdf((mean - load) / variance.sqrt()),
        };
        match self.totals {
            Totals::Poisson if mean > 0.0 => {
                let total = Demand::named("poisson", mean, 0.0).expect("the name is known");
                loads.map(|load| 1.0 - total.cdf(load)).sum()
            }
            Totals::Normal(_) => {
                loads.map(|load| pick(passes(load, variances[0]), passes(load, variances[1]))).sum()
            }
            _ => 0.0,
        }
    }

    /// For each node, a lower bound on its recourse cost after a cumulative mean within `means`.
    fn least_trips(&self, means: [f64; 2]) -> Vec<f64> {
        let demands = &self.problem.demands;
        let means_by_node = demands.mean.iter().map(|mean| mean.max(1e-300));
        let mut ratios: Vec<_> =
            means_by_node.zip(&demands.sd).map(|(mean, sd)| (sd * sd / mean, mean)).collect();
        ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
        let fill = |ratios: &mut dyn Iterator<Item = &(f64, f64)>, total: f64| {
            let add = |(sum, left): (f64, f64), &(ratio, mean): &(f64, f64)| {
                (sum + ratio * mean.min(left), left - mean.min(left))
            };
            ratios.fold((0.0, total), add).0
        };
        let (low, high) =
            (fill(&mut ratios.iter(), means[0]), fill(&mut ratios.iter().rev(), means[1] + 1e-290));
        let parts = if matches!(self.totals, Totals::Normal(_)) && high > low { PARTS } else { 1 };
        let ranges: Vec<_> = (0..parts)
            .map(|part| [part, part + 1].map(|end| low + (high - low) * end as f64 / parts as f64))
            .collect();
        let before: Vec<_> = ranges
            .iter()
            .map(|&range| (1.0 + self.clipping()) * self.trips_between(means, range, f64::max))
            .collect();
        let least = |node: usize| {
            let (mean, variance) = (demands.mean[node], demands.sd[node].powi(2));
            let after = |range: &[f64; 2]| {
                let variances = range.map(|total| total + variance);
                self.trips_between(means.map(|total| total + mean), variances, f64::min)
            };
            let trips = ranges.iter().zip(&before).map(|(range, before)| after(range) - before);
            self.problem.round_trips[node] * trips.fold(f64::INFINITY, f64::min).max(0.0)
        };
        (0..self.nodes).map(least).collect()
    }
}

/// The largest step of which all `means` are multiples, if `limit` has few enough of them.
fn step(means: &[f64], limit: f64) -> f64 {
    let least = means.iter().copied().filter(|&mean| mean > 0.0).fold(f64::INFINITY, f64::min);
    let steps = (1..=MOST_STEPS)
        .map(|parts| least / parts as f64)
        .take_while(|step| limit / step <= MOST_STEPS as f64);
    let fits =
        |step: &f64| means.iter().all(|mean| (mean / step - (mean / step).round()).abs() < 1e-10);
    if least.is_finite() {
        steps.into_iter().find(fits).unwrap_or(limit / ROUGH_STEPS as f64)
    } else {
        1.0
    }
}

fn totals(problem: &Problem, policy: RecoursePolicy, limit: f64) -> Totals {
    let (demands, all) = (&problem.demands, &problem.demands.all()[1..]);
    let certain = demands.sd.iter().all(|&sd| sd == 0.0);
    if certain && limit <= problem.capacity() * (1.0 + 3.0 * LIMIT_TOLERANCE) {
        return Totals::Normal(0.0);
    } else if policy == RecoursePolicy::Restock || !demands.deliveries.hands_over() {
        return Totals::Unknown;
    } else if !certain && all.iter().all(Demand::is_poisson) {
        return Totals::Poisson;
    }
    let mut means = demands.mean[1..].to_vec();
    means.sort_by(f64::total_cmp);
    let sums = means.iter().scan(0.0, |sum, mean| Some(std::mem::replace(sum, *sum + mean) + mean));
    let stops = sums.take_while(|&total| total <= limit).count();
    let negative = |demand: &Demand| {
        if demand.sd() > 0.0 { normal::cdf(-demand.mean() / demand.sd()) } else { 0.0 }
    };
    match stops as f64 * all.iter().map(negative).fold(0.0, f64::max) {
        chance @ ..0.5 if all.iter().all(|demand| demand.is_normal() || demand.sd() == 0.0) => {
            Totals::Normal(chance / (1.0 - chance))
        }
        _ => Totals::Unknown,
    }
}
