//! The proof loop, which alternates Lagrangian ascent on the ng-walk relaxation with enumeration.

use std::collections::BTreeMap;

use super::duals::Duals;
use super::enumeration::{Enumeration, Outcome, earlier_twins};
use super::incumbent::Incumbent;
use super::ng_walks::Walks;
use crate::model::Node;

/// The iterations of the volume algorithm in one round.
const ROUND: usize = 60;
/// Iterations between two rounds of cut separation. Fewer tighten sooner, and slow each round.
const CUT_INTERVAL: usize = 10;
/// Additions to the ng sets per round and customer. More tighten sooner, and slow each round.
const NG_GROWTH: f64 = 0.67;
/// Each target's gap above the relaxation grows by the fraction `STEP`, and its enumeration takes
/// about `GROWTH` times as long. Larger steps repeat less work, and waste more at a time limit.
const STEP: f64 = 0.3;
const GROWTH: f64 = 5.0;

/// The time or the memory ran out.
pub struct Stopped;

/// Runs until the incumbent is proved optimal, or the time or `memory` bytes run out.
pub fn prove<const W: usize>(best: &mut Incumbent, memory: usize) -> Result<(), Stopped> {
    let (problem, weights, control) = (best.problem, best.weights, best.control);
    let memory = memory.checked_sub(Walks::<W>::fixed_bytes(weights.len() + 1)).ok_or(Stopped)?;
    let mut walks = Walks::<W>::new(problem, weights, memory / 2, control);
    let (mut duals, twins) = (Duals::new(problem, weights), earlier_twins(problem));
    let (mut deepening, mut ascending) = (Deepening::default(), 0.0);
    while !best.is_optimal() {
        let (before, begun) = (duals.bound, control.elapsed());
        let cycles = ascend(&mut walks, &mut duals, best)?;
        if best.is_optimal() {
            break;
        }
        let prices = duals.prices();
        let cap = best.cutoff() - duals.offset(&prices);
        walks.prune(&duals.reduced_costs(&prices), cap).ok_or(Stopped)?;
        let round = control.elapsed() - begun;
        ascending += round;

        // The less a round has raised the bound, the more time goes to enumeration.
        let gain = (duals.bound - before) / (best.cost - duals.bound);
        let seconds = ascending * (0.1 / gain.max(0.025)) - deepening.spent;
        let memory = memory.saturating_sub(walks.label_bytes());
        let enumeration = {
            let (walks, duals, twins) = (&walks, &duals, &twins);
            Enumeration { problem, weights, walks, duals, memory, twins, splits: Vec::new() }
        };
        // Sharpening runs one labelling pass per customer, which takes about this long.
        let sharpening = round * weights.len() as f64 / 200.0;
        let out_of_memory = deepening.run(enumeration, best, seconds, sharpening);
        if out_of_memory && gain < 1e-2 {
            return Err(Stopped);
        }
        best.search_again();
        let mut additions = 0;
        for cycle in cycles {
            if (additions as f64) < NG_GROWTH * weights.len() as f64 {
                additions += walks.forbid(&cycle);
            }
        }
        duals.refresh();
    }
    Ok(())
}

/// Iterative deepening on the cost: each target that no tour beats becomes the lower bound.
#[derive(Default)]
struct Deepening {
    spent: f64,
    /// The seconds that the next target is expected to take.
    expected: f64,
}

impl Deepening {
    /// Runs for about `seconds`, and calls [`Enumeration::sharpen`] once a target is expected to
    /// take longer than `sharpening` seconds. Returns whether the memory ran out.
    fn run<const W: usize>(
        &mut self,
        mut enumeration: Enumeration<W>,
        best: &mut Incumbent,
        seconds: f64,
        sharpening: f64,
    ) -> bool {
        let (control, floor) = (best.control, enumeration.duals.bound);
        let (begun, mut out_of_memory) = (control.elapsed(), false);
        let mut sharpened = false;
        // A tighter relaxation has made the next target cheaper.
        self.expected *= 0.7;
        while !best.is_optimal()
            && !out_of_memory
            && control.elapsed() + self.expected < begun + seconds
        {
            let reached = best.bound.max(floor);
            let step = (STEP * (reached - floor)).max(0.03 * (best.cost - floor));
            let target =
                if reached + 1.5 * step > best.cutoff() { best.cutoff() } else { reached + step };
            if !sharpened && self.expected > sharpening {
                sharpened = true;
                enumeration.sharpen(best.cutoff());
            }
            let started = control.elapsed();
            let cancelled = || control.should_stop() || control.elapsed() > begun + 10.0 * seconds;
            match enumeration.run(target, cancelled) {
                Outcome::Finished(Some(tour)) => best.accept_optimal(tour),
                Outcome::Finished(None) => best.raise(target),
                Outcome::OutOfMemory => out_of_memory = true,
                Outcome::Cancelled => {}
            }
            self.expected = GROWTH * (control.elapsed() - started);
            if control.should_stop() {
                break;
            }
        }
        self.spent += control.elapsed() - begun;
        out_of_memory
    }
}

/// Runs one round of the volume algorithm. Returns the cycles in its walks, with short and frequent
/// ones first.
fn ascend<const W: usize>(
    walks: &mut Walks<W>,
    duals: &mut Duals<W>,
    best: &mut Incumbent,
) -> Result<Vec<Vec<usize>>, Stopped> {
    let mut cycles: BTreeMap<Vec<usize>, usize> = BTreeMap::new();
    for iteration in 1..=ROUND {
        let prices = if iteration == 1 { duals.prices() } else { duals.propose(best.cost) };
        let (cost, walk) = walks.cheapest(&duals.reduced_costs(&prices)).ok_or(Stopped)?;
        let bound = cost + duals.offset(&prices);
        best.raise(bound);
        let mut last_seen = vec![None; walk.len() + 1];
        let mut repeats = false;
        for (position, &stop) in walk.iter().enumerate() {
            if let Some(earlier) = last_seen[stop].replace(position) {
                repeats = true;
                if 2 * iteration > ROUND {
                    *cycles.entry(walk[earlier..position].to_vec()).or_default() += 1;
                }
            }
        }
        if !repeats && !walk.is_empty() {
            best.offer(walk.iter().map(|&stop| stop as Node).collect());
        }
        if best.is_optimal() {
            break;
        }
        duals.update(&prices, bound, &walk);
        if iteration.is_multiple_of(CUT_INTERVAL) {
            duals.renew_cuts();
        }
    }
    let mut cycles: Vec<_> = cycles.into_iter().collect();
    cycles.sort_by_key(|(cycle, count)| ROUND * cycle.len().pow(3) / count);
    Ok(cycles.into_iter().map(|(cycle, _)| cycle).collect())
}
