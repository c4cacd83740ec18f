//! A fast estimate of a move's effect on the recourse cost.
//!
//! The profile is the expected number of failures as a piecewise linear function of the mean demand
//! served. A move changes that function little, so the estimate holds it fixed and only changes
//! which customers the failures fall on.

use std::sync::Arc;

use crate::model::moves::Move;
use crate::model::{Node, Problem, Tour};

/// The number of interpolation knots per customer.
const KNOTS: usize = 3;

/// The cumulative failures along a tour, by mean demand served.
#[derive(Clone)]
pub struct FailureProfile {
    /// Each node's mean demand, in units of the knot spacing, and its round trip.
    stops: Arc<[(f64, f64)]>,
    /// The demand and the expected number of failures up to each position.
    totals: Vec<(f64, f64)>,
    /// The expected number of failures up to each knot.
    failures: Vec<f64>,
}

impl FailureProfile {
    /// An empty profile, to be filled by [`Self::record`].
    pub fn new(problem: &Problem) -> Self {
        let (means, knots) = (&problem.demands.mean, KNOTS * problem.customers());
        let all = means.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let stops = means.iter().zip(problem.round_trips.iter());
        Self {
            stops: stops.map(|(mean, &trip)| (mean / all * knots as f64, trip)).collect(),
            totals: vec![(0.0, 0.0); means.len()],
            failures: vec![0.0; knots + 2],
        }
    }

    /// Records the probability of a failure at `position`. Earlier positions must be up to date.
    pub fn record(&mut self, position: usize, node: Node, chance: f64) {
        let (demand, (served, failures)) = (self.stops[node as usize].0, self.totals[position - 1]);
        self.totals[position] = (served + demand, failures + chance);
        let (slope, end) = (chance / demand, (served + demand) as usize + 1);
        for knot in served as usize + 1..end {
            self.failures[knot] = failures + slope * (knot as f64 - served);
        }
        self.failures[end] = failures + chance;
    }

    /// The change in recourse cost under a fixed profile, which must be up to date to the end of
    /// `edit`.
    pub fn estimate(&self, tour: &Tour, edit: &Move) -> f64 {
        let (nodes, served) = (tour.nodes(), self.totals[edit.start - 1].0);
        let start = Walk { profile: self, served, failures: self.failures_by(served), cost: 0.0 };
        let old = nodes[edit.window()].iter().fold(start, Walk::visit);
        let new = edit.pieces().iter().fold(start, |walk, piece| match piece.reversed {
            true => nodes[piece.range()].iter().rfold(walk, Walk::visit),
            false => nodes[piece.range()].iter().fold(walk, Walk::visit),
        });
        new.cost - old.cost
    }

    #[inline(always)]
    fn failures_by(&self, served: f64) -> f64 {
        let knot = served as i32;
        let (low, high) = (self.failures[knot as usize], self.failures[knot as usize + 1]);
        low + (high - low) * (served - f64::from(knot))
    }
}

/// The running totals while a sequence of stops is evaluated against the profile.
#[derive(Clone, Copy)]
struct Walk<'a> {
    profile: &'a FailureProfile,
    served: f64,
    failures: f64,
    cost: f64,
}

impl Walk<'_> {
    #[inline(always)]
    fn visit(self, &node: &Node) -> Self {
        let (demand, trip) = self.profile.stops[node as usize];
        let served = self.served + demand;
        let failures = self.profile.failures_by(served);
        Self { served, failures, cost: self.cost + trip * (failures - self.failures), ..self }
    }
}
