//! A signed measure on the loads from 0 to 1, and its convolution with a demand.
//!
//! Mass that only discrete demands have moved is stored as exact atoms. The rest lies on a sparse
//! lattice, so the step can be far smaller than the capacity.

use multiversion::multiversion;

use super::kernel::{Kernel, blur, stencil};
use crate::evaluation::load_recursion::StopFailures;
use crate::model::FIT_TOLERANCE;

/// Masses under this are dropped. The total is of the order of 1.
const MIN_MASS: f64 = 1e-13;
/// Atoms within this relative distance are merged, since they differ only by rounding.
const SAME_POSITION: f64 = 1e-13;

/// If a stop would create more atoms than this, the light ones move to the lattice.
const MAX_ATOMS: usize = 2000;
/// The minimum mass of an atom that stays exact in that case.
const MIN_ATOM_MASS: f64 = 1e-3;

/// Consecutive cells. Cell `k` covers `k..k + 1` steps.
struct Run {
    first: i64,
    masses: Vec<f64>,
}

impl Run {
    fn end(&self) -> i64 {
        self.first + self.masses.len() as i64
    }

    /// An empty run that covers every outcome of `demand` from `origin`, in cells.
    fn around(demand: &Kernel, origin: f64) -> Self {
        let first = demand.shift + origin.floor() as i64 - 1;
        Self { first, masses: vec![0.0; demand.weights.len() + 3] }
    }

    /// Adds `mass` with a mean of `position` and this `variance`. The interpolation is kept below
    /// the capacity, cell `cells`, if the mass `fits`, and above it otherwise.
    fn deposit(&mut self, position: f64, variance: f64, mass: f64, cells: i64, fits: bool) {
        // A cell holds an integral over its width, which adds a variance of 1/12.
        let blur = blur(variance, cells as f64) + 1.0 / 12.0;
        let (first, shares) = stencil(position * cells as f64 - 0.5, blur, mass);
        let last = self.masses.len() as i64 - 1;
        for (cell, share) in (first..).zip(shares) {
            let cell = if fits { cell.min(cells - 1) } else { cell.max(cells) };
            self.masses[(cell - self.first).clamp(0, last) as usize] += share;
        }
    }
}

/// The full discrete convolution of two non-empty slices.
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

/// Exact atoms plus mass on a sparse lattice.
#[derive(Default)]
pub struct Measure {
    cells: i64,
    /// Whether light atoms may move to the lattice when there are too many.
    pub may_blur: bool,
    /// Whether there were too many atoms at some stop.
    pub blurred: bool,
    /// `(position, mass)` in ascending order. The runs are sorted too.
    atoms: Vec<(f64, f64)>,
    runs: Vec<Run>,
    /// The multiplications made so far.
    pub work: f64,
}

impl Measure {
    /// An empty measure on a lattice with this many `cells`.
    pub fn new(cells: i64, may_blur: bool) -> Self {
        Self { cells, may_blur, ..Self::default() }
    }

    /// The total mass.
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

    /// Convolves the measure with `demand`, and returns the mass that passes 1. That mass restarts
    /// from 0, with the whole demand for whole deliveries and with the remainder for split ones.
    pub fn serve(&mut self, demand: &Kernel) -> StopFailures {
        let Kernel { slices, atoms, .. } = demand;
        let (cells, scale) = (self.cells, self.cells as f64);
        let deliveries = demand.problem.demands.deliveries;
        let restarts = !deliveries.hands_over();
        let passing = if restarts { self.passing(demand) } else { vec![0.0; demand.weights.len()] };
        let from_lattice = |(amount, variance, chance): (f64, f64, f64)| {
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

        let (mut failures, before) = (StopFailures::default(), std::mem::take(&mut self.atoms));
        self.work += (30 * (before.len() + 2) * (slices.len() + atoms.len())) as f64;
        let too_many = self.may_blur && before.len() * atoms.len() > MAX_ATOMS;
        let min_mass = if too_many { MIN_ATOM_MASS } else { 0.0 };
        self.blurred |= too_many;
        // For whole deliveries, the mass that fails on each piece of the demand.
        let pieces = slices.iter().map(|slice| (slice.amount, slice.variance, slice.chance));
        let pieces = pieces.chain(atoms.iter().map(|&(amount, chance)| (amount, 0.0, chance)));
        let mut failing: Vec<f64> = pieces.map(from_lattice).collect();
        let (failing_slices, failing_atoms) = failing.split_at_mut(slices.len());
        for &(position, mass) in &before {
            let mut run = None;
            let mut deposit = |amount: f64, variance: f64, mass: f64, fits: bool| {
                let run = run.get_or_insert_with(|| Run::around(demand, position * scale));
                run.deposit(position + amount, variance, mass, cells, fits);
            };
            for (slice, failing) in slices.iter().zip(&mut *failing_slices) {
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
            for (&(amount, chance), failing) in atoms.iter().zip(&mut *failing_atoms) {
                let trips = deliveries.serve(1.0 - position, amount, 1.0).trips;
                let mass = mass * chance;
                if restarts && trips > 0.0 {
                    *failing += mass;
                } else if mass.abs() < min_mass {
                    deposit(amount, 0.0, mass, trips == 0.0);
                } else {
                    self.atoms.push((position + amount - trips, mass));
                    failures.add(mass, trips);
                }
            }
            self.runs.extend(run);
        }

        if restarts {
            let mut run = Run::around(demand, 0.0);
            for (slice, &mut mass) in slices.iter().zip(failing_slices) {
                run.deposit(slice.amount, slice.variance, mass, cells, true);
                failures.add(mass, 1.0);
            }
            for (&(amount, _), &mut mass) in atoms.iter().zip(failing_atoms) {
                match mass.abs() < min_mass {
                    true => run.deposit(amount, 0.0, mass, cells, true),
                    false => self.atoms.push((amount, mass)),
                }
                failures.add(mass, 1.0);
            }
            self.runs.push(run);
        } else {
            self.wrap(&mut failures);
        }
        self.compact();
        failures
    }

    /// Reduces positions modulo the capacity, and counts one depot trip for each full load removed.
    fn wrap(&mut self, failures: &mut StopFailures) {
        let mut wrapped = Vec::new();
        for run in &mut self.runs {
            while run.end() > self.cells && !run.masses.is_empty() {
                let loads = (run.end() - 1) / self.cells;
                let first = run.first.max(loads * self.cells);
                let masses = run.masses.split_off((first - run.first) as usize);
                failures.add(masses.iter().sum(), loads as f64);
                wrapped.push(Run { first: first - loads * self.cells, masses });
            }
        }
        self.runs.append(&mut wrapped);
    }

    /// For each displacement in the kernel, the lattice mass that it carries past 1.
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

    /// Sorts the atoms and runs, merges those that overlap, and drops negligible masses.
    fn compact(&mut self) {
        self.atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.atoms.dedup_by(|atom, kept| {
            let same = atom.0 - kept.0 <= SAME_POSITION * atom.0;
            kept.1 += if same { atom.1 } else { 0.0 };
            same
        });
        self.atoms.retain(|atom| atom.1.abs() > MIN_MASS);
        for run in &mut self.runs {
            let end = run.masses.iter().rposition(|mass| mass.abs() > MIN_MASS);
            run.masses.truncate(end.map_or(0, |last| last + 1));
            let skipped = run.masses.iter().take_while(|mass| mass.abs() <= MIN_MASS).count();
            run.masses.drain(..skipped);
            run.first += skipped as i64;
        }
        self.runs.retain(|run| !run.masses.is_empty());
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
        while excess > 1e3 * MIN_MASS {
            let next_cell = cells.peek().map_or(f64::INFINITY, |cell| cell.0 + step / 2.0);
            let next = atoms.next_if(|atom| atom.0 <= next_cell).or_else(|| cells.next());
            let Some((start, width, mass)) = next else { break };
            let taken = mass.min(excess);
            let covered = if taken < *mass { width * taken / *mass } else { width };
            reached = f64::max(reached, start + covered);
            *mass -= taken;
            excess -= taken;
        }
        reached
    }
}
