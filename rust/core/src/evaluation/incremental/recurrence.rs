//! The cost model for unequal demands under the paper's recurrence.
//!
//! `restart[j]` is the probability that a load starts at position `j`, and `to_go[j]` is the cost
//! of a failure at `j` plus all later recourse. A move changes `restart` only after the start of
//! its window, and `to_go` only before the end. The new cost is therefore that of the failures
//! before the window, plus that of the loads that enter it, with `to_go` recomputed across the
//! window. Both tables are updated lazily, only as far as an evaluation needs them.

use std::ops::Range;

use multiversion::multiversion;

use super::CostModel;
use super::failure_profile::FailureProfile;
use super::kernels::{LANES, fit_probability, total};
use crate::model::moves::Move;
use crate::model::{FIT_TOLERANCE, Node, Problem, Tour};

/// A total demand this many standard deviations under the capacity is taken to fit.
const SURE: f64 = 5.0;
/// Loads that start with less than this probability are not followed.
const NEGLIGIBLE: f64 = 1e-12;

/// Prefix sums of the demands' moments along a tour, as shares of the capacity, and each stop's
/// round trip.
#[derive(Clone)]
struct Sequence {
    mean: Vec<f64>,
    variance: Vec<f64>,
    trip: Vec<f64>,
    /// An upper bound on [`SURE`] standard deviations minus the mean, over all sets of stops.
    /// Adding stops can raise the probability that a load fits, and this bounds by how much.
    rebound: f64,
}

impl Sequence {
    /// Recomputes the entries from position `start` on, for these `nodes`.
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

    /// The mean and variance of the capacity that remains after the stops `j..=i`.
    #[inline(always)]
    fn room(&self, j: usize, i: usize) -> (f64, f64) {
        let mean = self.mean[i] - self.mean[j - 1];
        (1.0 + FIT_TOLERANCE - mean, self.variance[i] - self.variance[j - 1])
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
            let room = room + self.rebound;
            room > 0.0 || room * room < SURE * SURE * variance
        };
        (1..position.max(2) - 1).rev().find(|&j| !may_fit(j)).map_or(1, |j| j + 1)
    }
}

/// The non-zero band of failure probabilities for [`LANES`] loads that start at consecutive
/// positions. `rows[k][lane]` is the probability that the lane's load fails at `first + k`.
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
            let (mean, variance) = (sequence.mean[i] - (1.0 + FIT_TOLERANCE), sequence.variance[i]);
            let served = (i - start) as i32;
            let (mut row, mut alive) = ([0.0; LANES], 0);
            for lane in 0..LANES {
                let room = (means[lane] - mean) as f32;
                let fits = fit_probability(room, (variance - variances[lane]).abs() as f32);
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

/// Recomputes `to_go` over `window` from its later values. Returns the expected cost of the loads
/// that start in `entering..window.start` and fail in or after the window.
#[multiversion(targets("x86_64+avx2"))]
fn sweep_back(
    sequence: &Sequence,
    band: &mut Band,
    to_go: &mut [f64],
    window: Range<usize>,
    entering: usize,
    restart: &[f64],
) -> f64 {
    let (mut end, mut cost) = (window.end, 0.0);
    while end > entering {
        let start = end.saturating_sub(LANES).max(entering);
        if end > window.start || restart[start..end].iter().any(|&chance| chance > NEGLIGIBLE) {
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
                    to_go[known] = sequence.trip[known] + sums[known - start];
                }
                let value = to_go[i];
                for lane in 0..LANES {
                    sums[lane] += row[lane] * value;
                }
            }
            for j in start..known {
                if j >= window.start {
                    to_go[j] = sequence.trip[j] + sums[j - start];
                } else {
                    cost += restart[j] * sums[j - start];
                }
            }
        }
        end = start;
    }
    cost
}

/// Recomputes `restart` over `window`, from its earlier values.
#[multiversion(targets("x86_64+avx2"))]
fn sweep_forward(sequence: &Sequence, band: &mut Band, restart: &mut [f64], window: Range<usize>) {
    restart[window.clone()].fill(0.0);
    for start in (sequence.earliest_start(window.start)..window.end).step_by(LANES) {
        if restart[start..start + LANES].iter().all(|&chance| chance <= NEGLIGIBLE) {
            continue;
        }
        band.compute(sequence, start);
        for (i, row) in (band.first..window.end).zip(&band.rows) {
            if i >= window.start {
                let mut endings = restart[start..].as_chunks::<LANES>().0[0];
                for lane in 0..LANES {
                    endings[lane] *= row[lane];
                }
                restart[i] += total(endings);
            }
        }
    }
}

/// The forward and backward tables of the recurrence for one tour.
#[derive(Clone)]
pub struct Recurrence {
    /// Each node's mean, variance and round trip.
    stops: Vec<[f64; 3]>,
    sequence: Sequence,
    /// A copy of `sequence` that holds the candidate while a move is evaluated.
    trial: Sequence,
    band: Band,
    restart: Vec<f64>,
    /// The expected cost of the failures up to each position.
    accrued: Vec<f64>,
    profile: FailureProfile,
    /// The profile is valid before this position.
    profile_until: usize,
    to_go: Vec<f64>,
    /// `restart` and `accrued` are valid before this position.
    restart_until: usize,
    /// `to_go` is valid from this position on.
    to_go_from: usize,
    nodes: Vec<Node>,
    saved: Vec<f64>,
    cost: f64,
    stops_per_load: usize,
    noise: f64,
}

impl Recurrence {
    /// Creates the model for the customers of `problem`.
    pub fn new(problem: &Problem) -> Self {
        let size = problem.customers() + 1;
        // Multiples of this add up exactly, so a deterministic demand adds no variance.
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
        let [mean, variance, trip] = std::array::from_fn(|_| zeros.clone());
        let sequence = Sequence { mean, variance, trip, rebound: one_by_one.min(together) };
        let mut restart = zeros.clone();
        restart[1] = 1.0;
        Self {
            stops: (0..size).map(stop).collect(),
            trial: sequence.clone(),
            sequence,
            band: Band { first: 0, rows: Vec::with_capacity(64) },
            restart,
            accrued: zeros.clone(),
            profile: FailureProfile::new(problem),
            profile_until: 1,
            to_go: zeros,
            restart_until: 2,
            to_go_from: size,
            nodes: Vec::new(),
            saved: Vec::new(),
            cost: 0.0,
            stops_per_load: problem.stops_per_load() as usize,
            noise: 2e-6 * problem.typical_round_trip(),
        }
    }

    /// Brings the forward tables up to the start of `window`, and the backward table down to its
    /// end.
    fn prepare(&mut self, window: &Range<usize>) {
        let Self { sequence, band, restart, accrued, to_go, .. } = self;
        if self.restart_until < window.start {
            sweep_forward(sequence, band, restart, self.restart_until..window.start);
            for i in self.restart_until..window.start {
                accrued[i] = accrued[i - 1] + restart[i] * sequence.trip[i];
            }
            self.restart_until = window.start;
        }
        if self.to_go_from > window.end {
            sweep_back(sequence, band, to_go, window.end..self.to_go_from, window.end, &[]);
            self.to_go_from = window.end;
        }
    }

    /// The recourse cost of the trial sequence. It overwrites `to_go` within `window`.
    fn trial_cost(&mut self, window: Range<usize>) -> f64 {
        let (start, entering) = (window.start, self.trial.earliest_start(window.start));
        let Self { trial, band, to_go, restart, accrued, .. } = self;
        let cost = sweep_back(trial, band, to_go, window, entering, restart);
        if start == 1 { to_go[1] - trial.trip[1] } else { accrued[start - 1] + cost }
    }
}

impl CostModel for Recurrence {
    const SLACK: f64 = 0.06;

    fn update(&mut self, tour: &Tour, window: Range<usize>) -> f64 {
        self.prepare(&window);
        self.trial.write(&self.stops, window.start, &tour.nodes()[window.clone()]);
        self.sequence.copy(&self.trial, window.clone());
        (self.restart_until, self.to_go_from) = (window.start.max(2), window.start);
        self.profile_until = self.profile_until.min(window.start);
        self.cost = self.trial_cost(window);
        self.cost
    }

    fn delta(&mut self, tour: &Tour, edit: &Move) -> f64 {
        let window = edit.window();
        self.prepare(&window);
        edit.arrange(tour.nodes(), &mut self.nodes);
        self.trial.write(&self.stops, window.start, &self.nodes);
        self.saved.clear();
        self.saved.extend_from_slice(&self.to_go[window.clone()]);
        let cost = self.trial_cost(window.clone());
        self.to_go[window.clone()].copy_from_slice(&self.saved);
        self.trial.copy(&self.sequence, window);
        cost - self.cost
    }

    fn estimate(&mut self, tour: &Tour, edit: &Move) -> Option<f64> {
        self.prepare(&(edit.end..usize::MAX));
        for position in self.profile_until..edit.end {
            let chance = if position == 1 { 0.0 } else { self.restart[position] };
            self.profile.record(position, tour.nodes()[position], chance);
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
}
