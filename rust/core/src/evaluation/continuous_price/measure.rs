//! Mass spread over one load, from 0 to 1, and what serving a customer does to it.
//!
//! Mass that only certain demands have moved stays in exact atoms. The rest lies on a lattice, of
//! which only the occupied runs are stored, so a step may be far smaller than the capacity.

use std::ops::RangeInclusive;

use multiversion::multiversion;

use super::kernel::{Kernel, blur, stencil};
use crate::model::FIT_TOLERANCE;

/// Masses under this are dropped. The total is of the order of 1.
const SPECK: f64 = 1e-13;
/// Atoms this close are one: sums of the same amounts in another order.
const SAME_PLACE: f64 = 1e-13;

/// When a stop would make more atoms than this, the light ones move to the lattice.
const CROWD: usize = 2000;
/// The least mass of an atom that stays exact in a crowd.
const LIGHTEST_ATOM: f64 = 1e-3;

/// Consecutive cells. Cell `k` covers `k..k + 1` steps.
struct Run {
    first: i64,
    masses: Vec<f64>,
}

impl Run {
    fn end(&self) -> i64 {
        self.first + self.masses.len() as i64
    }

    /// Room for the demand's outcomes, starting from `origin` cells.
    fn around(demand: &Kernel, origin: f64) -> Self {
        Self {
            first: demand.shift + origin.floor() as i64 - 1,
            masses: vec![0.0; demand.weights.len() + 3],
        }
    }

    /// Adds `mass` with this `variance` around `position`, within the cells that are `allowed`.
    fn deposit(
        &mut self,
        (position, variance): (f64, f64),
        mass: f64,
        cells: i64,
        allowed: &RangeInclusive<i64>,
    ) {
        // Cells hold integrals, whence the twelfth.
        let blur = blur(variance, cells as f64) + 1.0 / 12.0;
        let (first, shares) = stencil(position * cells as f64 - 0.5, blur, mass);
        let last = self.masses.len() as i64 - 1;
        for (cell, share) in (first..).zip(shares) {
            let cell = cell.clamp(*allowed.start(), *allowed.end());
            self.masses[(cell - self.first).clamp(0, last) as usize] += share;
        }
    }
}

/// The mass that a demand has taken past a whole load, and the same counted once for each load.
#[derive(Clone, Copy, Default)]
pub struct Passed {
    pub mass: f64,
    pub trips: f64,
}

impl Passed {
    fn add(&mut self, mass: f64, trips: f64) {
        self.mass += if trips > 0.0 { mass } else { 0.0 };
        self.trips += trips * mass;
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn convolve(a: &[f64], b: &[f64]) -> Vec<f64> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let mut out = vec![0.0; a.len() + b.len() - 1];
    for (offset, &weight) in short.iter().enumerate() {
        for (sum, &value) in out[offset..].iter_mut().zip(long) {
            *sum += weight * value;
        }
    }
    out
}

pub struct Measure {
    cells: i64,
    /// Whether light atoms may move to the lattice when they crowd, and whether any have.
    may_blur: bool,
    pub blurred: bool,
    /// Positions and masses, in order, as are the runs.
    atoms: Vec<(f64, f64)>,
    runs: Vec<Run>,
    /// The multiplications made so far.
    pub work: f64,
}

impl Measure {
    pub fn new(cells: i64, may_blur: bool) -> Self {
        Self { cells, may_blur, blurred: false, atoms: Vec::new(), runs: Vec::new(), work: 0.0 }
    }

    pub fn total(&self) -> f64 {
        let runs = self.runs.iter().map(|run| run.masses.iter().sum());
        self.atoms.iter().map(|atom| atom.1).chain(runs).sum()
    }

    /// Adds an atom at `position`, below which there must be none.
    pub fn add_lowest(&mut self, position: f64, mass: f64) {
        match self.atoms.first_mut() {
            Some(atom) if atom.0 == position => atom.1 += mass,
            _ => self.atoms.insert(0, (position, mass)),
        }
    }

    /// Moves all mass up by the demand. What passes 1 goes on as the stop rule says: from 0 with the
    /// same demand, or from 0 with the rest of it.
    pub fn serve(&mut self, demand: &Kernel) -> Passed {
        let (cells, scale, rule) =
            (self.cells, self.cells as f64, demand.problem.demands.deliveries);
        let (within, beyond) = (i64::MIN..=cells - 1, cells..=i64::MAX);
        let restarts = !rule.hands_over();
        let passing = if restarts { self.passing(demand) } else { vec![0.0; demand.weights.len()] };
        let from_lattice = |amount: f64, variance: f64, chance: f64| {
            let (first, shares) = stencil(amount * scale, blur(variance, scale), chance);
            let masses = &passing[(first - demand.shift) as usize..];
            shares.iter().zip(masses).map(|(share, mass)| share * mass).sum::<f64>()
        };
        for run in &mut self.runs {
            self.work += (run.masses.len() * (demand.weights.len() + 10)) as f64;
            (run.first, run.masses) =
                (run.first + demand.shift, convolve(&run.masses, &demand.weights));
            if restarts {
                run.masses.truncate((cells - run.first).max(0) as usize);
            }
        }

        let (mut passed, before) = (Passed::default(), std::mem::take(&mut self.atoms));
        self.work += (30 * (before.len() + 2) * (demand.slices.len() + demand.atoms.len())) as f64;
        let crowded = self.may_blur && before.len() * demand.atoms.len() > CROWD;
        let lightest = if crowded { LIGHTEST_ATOM } else { 0.0 };
        self.blurred |= crowded;
        let mut failing_slices: Vec<f64> = demand
            .slices
            .iter()
            .map(|slice| from_lattice(slice.amount, slice.variance, slice.chance))
            .collect();
        let mut failing_atoms: Vec<f64> = demand
            .atoms
            .iter()
            .map(|&(amount, chance)| from_lattice(amount, 0.0, chance))
            .collect();
        for &(position, mass) in &before {
            let mut run = None;
            let mut deposit = |amount: f64, variance: f64, mass: f64, fits: bool| {
                let run = run.get_or_insert_with(|| Run::around(demand, position * scale));
                run.deposit(
                    (position + amount, variance),
                    mass,
                    cells,
                    if fits { &within } else { &beyond },
                );
            };
            for (slice, failing) in demand.slices.iter().zip(&mut failing_slices) {
                let fitting = demand.fitting(slice, 1.0 - position);
                if fitting > 0.0 {
                    deposit(slice.amount, slice.variance, mass * fitting, true);
                }
                if restarts {
                    *failing += mass * (slice.chance - fitting);
                } else if fitting < slice.chance {
                    deposit(slice.amount, slice.variance, mass * (slice.chance - fitting), false);
                }
            }
            for (&(amount, chance), failing) in demand.atoms.iter().zip(&mut failing_atoms) {
                let (trips, mass) = (rule.serve(1.0 - position, amount, 1.0).trips, mass * chance);
                if restarts && trips > 0.0 {
                    *failing += mass;
                } else if mass.abs() < lightest {
                    deposit(amount, 0.0, mass, trips == 0.0);
                } else {
                    self.atoms.push((position + amount - trips, mass));
                    passed.add(mass, trips);
                }
            }
            self.runs.extend(run);
        }

        if restarts {
            let mut run = Run::around(demand, 0.0);
            for (slice, mass) in demand.slices.iter().zip(failing_slices) {
                run.deposit((slice.amount, slice.variance), mass, cells, &within);
                passed.add(mass, 1.0);
            }
            for (&(amount, _), mass) in demand.atoms.iter().zip(failing_atoms) {
                match mass.abs() < lightest {
                    true => run.deposit((amount, 0.0), mass, cells, &within),
                    false => self.atoms.push((amount, mass)),
                }
                passed.add(mass, 1.0);
            }
            self.runs.push(run);
        } else {
            self.wrap(&mut passed);
        }
        self.tidy();
        passed
    }

    /// Takes whole loads off the cells that lie beyond one.
    fn wrap(&mut self, passed: &mut Passed) {
        let mut wrapped = Vec::new();
        for run in &mut self.runs {
            while run.end() > self.cells && !run.masses.is_empty() {
                let loads = (run.end() - 1) / self.cells;
                let first = run.first.max(loads * self.cells);
                let masses = run.masses.split_off((first - run.first) as usize);
                passed.add(masses.iter().sum(), loads as f64);
                wrapped.push(Run { first: first - loads * self.cells, masses });
            }
        }
        self.runs.append(&mut wrapped);
    }

    /// For each move of the demand's kernel, the mass on the lattice that it takes past 1.
    fn passing(&self, demand: &Kernel) -> Vec<f64> {
        let mut passing = vec![0.0; demand.weights.len()];
        for run in &self.runs {
            for (cell, mass) in (run.first..run.end()).rev().zip(run.masses.iter().rev()) {
                match passing.get_mut((self.cells - cell - demand.shift).max(0) as usize) {
                    Some(sum) => *sum += mass,
                    None => break,
                }
            }
        }
        (1..passing.len()).for_each(|k| passing[k] += passing[k - 1]);
        passing
    }

    /// Sorts, merges what overlaps, and drops specks.
    fn tidy(&mut self) {
        self.atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.atoms.dedup_by(|atom, kept| {
            let same = atom.0 - kept.0 <= SAME_PLACE * atom.0;
            kept.1 += if same { atom.1 } else { 0.0 };
            same
        });
        self.atoms.retain(|atom| atom.1.abs() > SPECK);
        self.runs.retain_mut(|run| {
            let Some(last) = run.masses.iter().rposition(|mass| mass.abs() > SPECK) else {
                return false;
            };
            let skipped = run.masses.iter().take_while(|mass| mass.abs() <= SPECK).count();
            run.masses.truncate(last + 1);
            run.masses.drain(..skipped);
            run.first += skipped as i64;
            true
        });
        self.runs.sort_by_key(|run| run.first);
        self.runs.dedup_by(|run, kept| {
            let touches = run.first <= kept.end();
            if touches {
                kept.masses.resize((kept.end().max(run.end()) - kept.first) as usize, 0.0);
                let target = &mut kept.masses[(run.first - kept.first) as usize..];
                target.iter_mut().zip(&run.masses).for_each(|(sum, mass)| *sum += mass);
            }
            touches
        });
    }

    /// Removes the mass above `limit`, and returns it.
    pub fn take_above(&mut self, limit: f64) -> f64 {
        let kept = self.atoms.partition_point(|atom| atom.0 <= limit + FIT_TOLERANCE);
        let mut taken: f64 = self.atoms.drain(kept..).map(|atom| atom.1).sum();
        let edge = limit * self.cells as f64;
        for run in &mut self.runs {
            for (cell, mass) in (run.first..run.end()).rev().zip(run.masses.iter_mut().rev()) {
                let share = (cell as f64 + 1.0 - edge).min(1.0);
                if share <= 0.0 {
                    break;
                }
                taken += share * *mass;
                *mass *= 1.0 - share;
            }
        }
        taken
    }

    /// Removes mass from 0 upwards until the total is down to `most`, which must not be negative.
    /// Returns the position that this reached.
    pub fn trim_to(&mut self, most: f64) -> f64 {
        let (mut excess, step) = (self.total() - most, 1.0 / self.cells as f64);
        let mut atoms = self.atoms.iter_mut().map(|atom| (atom.0, 0.0, &mut atom.1)).peekable();
        let runs = self.runs.iter_mut().flat_map(|run| (run.first..).zip(&mut run.masses));
        let mut cells = runs.map(|(cell, mass)| (cell as f64 * step, step, mass)).peekable();
        let mut reached = 0.0;
        while excess > 1e3 * SPECK {
            let next_cell = cells.peek().map_or(f64::INFINITY, |cell| cell.0 + step / 2.0);
            let Some((start, width, mass)) =
                atoms.next_if(|atom| atom.0 <= next_cell).or_else(|| cells.next())
            else {
                break;
            };
            let taken = mass.min(excess);
            reached = f64::max(
                reached,
                start + if taken < *mass { width * taken / *mass } else { width },
            );
            *mass -= taken;
            excess -= taken;
        }
        reached
    }
}
