//! Unequal demands under the paper's recurrence, priced from a forward and a backward table.
//!
//! `fresh[j]` is the chance that a load starts at position `j`, and `ahead[j]` the recourse cost
//! of a failure at `j` with all that follows it. A move changes `fresh` only after its window
//! starts and `ahead` only before it ends. So the new cost is what failures before the window
//! cost already, plus the loads that run into the window, priced with `ahead` recomputed across
//! it. Both tables are brought up to date only as far as a price needs them.

use std::ops::Range;

use multiversion::multiversion;

use super::CostModel;
use super::failure_profile::FailureProfile;
use super::kernels::{LANES, fit_probability, total};
use crate::model::Tour;
use crate::model::moves::Move;
use crate::model::{FIT_TOLERANCE, Node, Problem};

/// See [`CostModel::slack`].
const SLACK: f64 = 0.06;
/// Stops that stay this many deviations under the capacity surely fit.
const SURE: f64 = 5.0;
/// Loads that start with less than this probability are not followed.
const NEGLIGIBLE: f64 = 1e-12;

/// Running totals of the demands along a tour, as shares of the capacity, and its round trips.
#[derive(Clone)]
struct Sequence {
    mean: Vec<f64>,
    variance: Vec<f64>,
    trip: Vec<f64>,
    /// The most by which the deviation of some stops, [`SURE`] times over, can exceed their mean.
    /// Such stops can bring an overfull load back within reach.
    give: f64,
}

impl Sequence {
    fn write(&mut self, stops: &[[f64; 3]], start: usize, nodes: &[Node]) {
        let (mut mean, mut variance) = (self.mean[start - 1], self.variance[start - 1]);
        for (position, &node) in (start..).zip(nodes) {
            let stop = stops[node as usize];
            (mean, variance) = (mean + stop[0], variance + stop[1]);
            (self.mean[position], self.variance[position], self.trip[position]) =
                (mean, variance, stop[2]);
        }
    }

    fn copy(&mut self, other: &Self, window: Range<usize>) {
        self.mean[window.clone()].copy_from_slice(&other.mean[window.clone()]);
        self.variance[window.clone()].copy_from_slice(&other.variance[window.clone()]);
        self.trip[window.clone()].copy_from_slice(&other.trip[window]);
    }

    /// The room left after the stops `j..=i`, and its variance.
    #[inline(always)]
    fn room(&self, j: usize, i: usize) -> (f64, f64) {
        (
            1.0 + FIT_TOLERANCE - (self.mean[i] - self.mean[j - 1]),
            self.variance[i] - self.variance[j - 1],
        )
    }

    #[inline(always)]
    fn surely_fits(&self, j: usize, i: usize) -> bool {
        let (room, variance) = self.room(j, i);
        room > 0.0 && room * room > SURE * SURE * variance
    }

    /// The first position from which a load may reach the stop before `position`.
    fn earliest_start(&self, position: usize) -> usize {
        let may_fit = |j: usize| {
            let (room, variance) = self.room(j, position - 1);
            let room = room + self.give;
            room > 0.0 || room * room < SURE * SURE * variance
        };
        (1..position.max(2) - 1).rev().find(|&j| !may_fit(j)).map_or(1, |j| j + 1)
    }
}

/// For a group of loads that start at consecutive positions, one a lane, the chance that each
/// ends in a failure at each position from `first` on.
#[derive(Clone)]
struct Band {
    first: usize,
    rows: Vec<[f64; LANES]>,
}

impl Band {
    #[inline(always)]
    fn compute(&mut self, sequence: &Sequence, start: usize) {
        let end = sequence.trip.len() - LANES;
        // Groups are visited in order, so the band lies close to the last one.
        let mut first = self.first.clamp(start + 1, end);
        while first > start + 1 && !sequence.surely_fits(start, first - 1) {
            first -= 1;
        }
        while first < end && sequence.surely_fits(start, first) {
            first += 1;
        }
        self.first = first;
        self.rows.clear();
        let means = sequence.mean[start - 1..].as_chunks::<LANES>().0[0];
        let variances = sequence.variance[start - 1..].as_chunks::<LANES>().0[0];
        let mut fitted = [1.0_f32; LANES];
        for i in first..end {
            let (mean, variance, served) = (
                sequence.mean[i] - (1.0 + FIT_TOLERANCE),
                sequence.variance[i],
                (i - start) as i32,
            );
            let mut row = [0.0; LANES];
            let mut alive = 0;
            for lane in 0..LANES {
                let fits = fit_probability(
                    (means[lane] - mean) as f32,
                    (variance - variances[lane]).abs() as f32,
                );
                let fits =
                    if (lane as i32) < served && fits < fitted[lane] { fits } else { fitted[lane] };
                row[lane] = f64::from(fitted[lane]) - f64::from(fits);
                fitted[lane] = fits;
                alive |= fits.to_bits();
            }
            self.rows.push(row);
            if alive == 0 {
                break;
            }
        }
    }
}

/// Recomputes `ahead` over `window`, from its values further on. Then prices the loads that
/// start in `entering`, just before the window, as far as they end in or after it.
#[multiversion(targets("x86_64+avx2"))]
fn sweep_back(
    sequence: &Sequence,
    band: &mut Band,
    ahead: &mut [f64],
    window: Range<usize>,
    entering: usize,
    fresh: &[f64],
) -> f64 {
    let (mut end, mut cost) = (window.end, 0.0);
    while end > entering {
        let start = end.saturating_sub(LANES).max(entering);
        if end > window.start || fresh[start..end].iter().any(|&chance| chance > NEGLIGIBLE) {
            band.compute(sequence, start);
            let mut sums = [0.0; LANES];
            let mut known = end;
            for (i, row) in (band.first..band.first + band.rows.len()).zip(&band.rows).rev() {
                if i < window.start {
                    break;
                }
                // A load may end within its own group, whose later lanes are complete by then.
                while known > i {
                    known -= 1;
                    ahead[known] = sequence.trip[known] + sums[known - start];
                }
                let value = ahead[i];
                for lane in 0..LANES {
                    sums[lane] += row[lane] * value;
                }
            }
            for j in start..known {
                if j >= window.start {
                    ahead[j] = sequence.trip[j] + sums[j - start];
                } else {
                    cost += fresh[j] * sums[j - start];
                }
            }
        }
        end = start;
    }
    cost
}

/// Recomputes `fresh` over `window`, from its earlier values.
#[multiversion(targets("x86_64+avx2"))]
fn sweep_forward(sequence: &Sequence, band: &mut Band, fresh: &mut [f64], window: Range<usize>) {
    fresh[window.clone()].fill(0.0);
    for start in (sequence.earliest_start(window.start)..window.end).step_by(LANES) {
        if fresh[start..start + LANES].iter().all(|&chance| chance <= NEGLIGIBLE) {
            continue;
        }
        band.compute(sequence, start);
        for (i, row) in (band.first..window.end).zip(&band.rows) {
            if i >= window.start {
                let mut endings = fresh[start..].as_chunks::<LANES>().0[0];
                for lane in 0..LANES {
                    endings[lane] *= row[lane];
                }
                fresh[i] += total(endings);
            }
        }
    }
}

#[derive(Clone)]
pub struct Recurrence {
    /// Each node's mean, variance and round trip.
    stops: Vec<[f64; 3]>,
    sequence: Sequence,
    /// Equal to `sequence`, except while a move is priced.
    trial: Sequence,
    band: Band,
    fresh: Vec<f64>,
    /// The expected cost of the failures up to each position.
    paid: Vec<f64>,
    profile: FailureProfile,
    /// The profile holds before this position.
    profile_until: usize,
    ahead: Vec<f64>,
    /// `fresh` and `paid` hold before this position, and `ahead` from that one on.
    fresh_until: usize,
    ahead_from: usize,
    nodes: Vec<Node>,
    saved: Vec<f64>,
    cost: f64,
    stops_per_load: usize,
    noise: f64,
}

impl Recurrence {
    pub fn new(problem: &Problem) -> Self {
        let size = problem.customers() + 1;
        // Multiples of this add up exactly, so certain demands keep a variance of exactly zero.
        let all = (problem.typical_sd().powi(2) * size as f64).max(1e-200);
        let quantum = libm::ldexp(1.0, libm::ilogb(all) - 50);
        let stop = |node: usize| {
            let (mean, sd) = problem.share(node as Node);
            [mean, (sd * sd / quantum).ceil() * quantum, problem.round_trips[node]]
        };
        let zeros = vec![0.0; size + LANES];
        let shares = || (1..size as Node).map(|node| problem.share(node));
        let one_by_one: f64 = shares().map(|(mean, sd)| (SURE * sd - mean).max(0.0)).sum();
        let together =
            shares().map(|(mean, sd)| (SURE * sd).powi(2) / (4.0 * mean)).fold(0.0, f64::max);
        let sequence = Sequence {
            mean: zeros.clone(),
            variance: zeros.clone(),
            trip: zeros.clone(),
            give: one_by_one.min(together),
        };
        let mut fresh = zeros.clone();
        fresh[1] = 1.0;
        Self {
            stops: (0..size).map(stop).collect(),
            trial: sequence.clone(),
            sequence,
            band: Band { first: 0, rows: Vec::with_capacity(64) },
            fresh,
            paid: zeros.clone(),
            profile: FailureProfile::new(problem),
            profile_until: 1,
            ahead: zeros,
            fresh_until: 2,
            ahead_from: size,
            nodes: Vec::new(),
            saved: Vec::new(),
            cost: 0.0,
            stops_per_load: problem.stops_per_load() as usize,
            noise: 2e-6 * problem.typical_round_trip(),
        }
    }

    /// Makes the tables hold on either side of `window`.
    fn prepare(&mut self, window: &Range<usize>) {
        if self.fresh_until < window.start {
            sweep_forward(
                &self.sequence,
                &mut self.band,
                &mut self.fresh,
                self.fresh_until..window.start,
            );
            for i in self.fresh_until..window.start {
                self.paid[i] = self.paid[i - 1] + self.fresh[i] * self.sequence.trip[i];
            }
            self.fresh_until = window.start;
        }
        if self.ahead_from > window.end {
            sweep_back(
                &self.sequence,
                &mut self.band,
                &mut self.ahead,
                window.end..self.ahead_from,
                window.end,
                &[],
            );
            self.ahead_from = window.end;
        }
    }

    /// The recourse cost of the trial sequence. It overwrites `ahead` within `window`.
    fn trial_cost(&mut self, window: Range<usize>) -> f64 {
        let (start, entering) = (window.start, self.trial.earliest_start(window.start));
        let cost =
            sweep_back(&self.trial, &mut self.band, &mut self.ahead, window, entering, &self.fresh);
        if start == 1 { self.ahead[1] - self.trial.trip[1] } else { self.paid[start - 1] + cost }
    }
}

impl CostModel for Recurrence {
    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64 {
        self.prepare(&window);
        self.trial.write(&self.stops, window.start, &tour.nodes()[window.clone()]);
        self.sequence.copy(&self.trial, window.clone());
        (self.fresh_until, self.ahead_from) = (window.start.max(2), window.start);
        self.profile_until = self.profile_until.min(window.start);
        self.cost = self.trial_cost(window);
        self.cost
    }

    fn price(&mut self, tour: &Tour, edit: &Move) -> f64 {
        let window = edit.window();
        self.prepare(&window);
        edit.arrange(tour.nodes(), &mut self.nodes);
        self.trial.write(&self.stops, window.start, &self.nodes);
        self.saved.clear();
        self.saved.extend_from_slice(&self.ahead[window.clone()]);
        let cost = self.trial_cost(window.clone());
        self.ahead[window.clone()].copy_from_slice(&self.saved);
        self.trial.copy(&self.sequence, window);
        cost - self.cost
    }

    fn estimate(&mut self, tour: &Tour, edit: &Move) -> Option<f64> {
        self.prepare(&(edit.end..usize::MAX));
        for position in self.profile_until..edit.end {
            let chance = if position == 1 { 0.0 } else { self.fresh[position] };
            self.profile.note(position, tour.nodes()[position], chance);
            self.profile_until = position + 1;
        }
        Some(self.profile.estimate(tour, edit))
    }

    fn work(&self, stops: usize) -> usize {
        25 * (stops + self.stops_per_load)
    }

    fn noise(&self) -> f64 {
        self.noise
    }

    fn slack(&self) -> f64 {
        SLACK
    }
}
