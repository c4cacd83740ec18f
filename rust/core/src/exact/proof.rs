//! Closing the gap: rounds that tighten the relaxation, each followed by enumeration.

use std::collections::BTreeMap;

use super::duals::Duals;
use super::enumeration::{Enumeration, Outcome};
use super::walks::Walks;
use super::{Incumbent, Stopped};
use crate::problem::Node;
use crate::search::knob;

/// Works until the incumbent is proved optimal, or a limit stops it.
pub fn prove<const W: usize>(best: &mut Incumbent, memory: usize) -> Result<(), Stopped> {
    let (problem, weights, control) = (best.problem, best.weights, best.control);
    let memory = memory.checked_sub(Walks::<W>::fixed_bytes(weights.len() + 1)).ok_or(Stopped)?;
    let mut walks = Walks::<W>::new(problem, weights, memory / 2, control);
    let mut duals = Duals::new(problem, weights);
    let (mut enumerating, mut reach) = (0.0, 0.0_f64);
    let started = control.elapsed();
    for round in 0.. {
        let before = duals.bound;
        let cycles = ascend(&mut walks, &mut duals, best)?;
        if best.is_optimal() {
            break;
        }
        let prices = duals.prices();
        walks.prune(&duals.reduced_costs(&prices), best.cutoff() - prices.iter().sum::<f64>()).ok_or(Stopped)?;

        // Each target that no tour beats is a bound. The work grows steeply with the target.
        let enumeration = Enumeration { problem, weights, walks: &walks, duals: &duals, memory: memory.saturating_sub(walks.label_bytes()) };
        let begun = control.elapsed();
        let stalled = duals.bound - before < knob("STALL", 0.01) * (best.cost - duals.bound);
        let allowed = if stalled { knob("E2", 0.6) } else { knob("E1", 0.15) } * (begun - started) - enumerating;
        reach = (reach * 0.9).max(0.02 * (best.cost - duals.bound)).max(best.bound - duals.bound);
        while allowed > 0.1 * (begun - started) && !best.is_optimal() {
            let target = best.cutoff().min(duals.bound + 1.15 * reach);
            match enumeration.run(target, || control.should_stop() || control.elapsed() > begun + allowed) {
                Outcome::Finished(Some(tour)) => best.settle(tour),
                Outcome::Finished(None) => best.raise(target),
                Outcome::OutOfMemory if stalled && cycles.is_empty() => return Err(Stopped),
                Outcome::OutOfMemory | Outcome::Cancelled => break,
            }
            reach *= 1.15;
        }
        enumerating += control.elapsed() - begun;
        if knob("LOG", 0.0) > 0.0 {
            let arcs: usize = walks.forward.sources.iter().skip(1).flatten().map(|s| s.len()).sum();
            eprintln!("{round} t {:.2} enum {enumerating:.2} dual {:.3}% lb {:.3}% arcs {arcs} labels {} rows {}", control.elapsed(), 100.0 * (1.0 - duals.bound / best.cost), 100.0 * (1.0 - best.bound / best.cost), walks.label_bytes() / (16 + 8 * W), duals.rows.len());
        }
        if best.is_optimal() {
            break;
        }
        best.search_again();
        let mut allowance = (knob("GROWTH", 1.0) * weights.len() as f64) as isize;
        for cycle in cycles {
            if allowance > 0 {
                allowance -= walks.forbid(&cycle) as isize;
            }
        }
        duals.refresh();
    }
    Ok(())
}

/// One round of the volume algorithm. Returns the cycles of its walks, the most harmful first.
fn ascend<const W: usize>(walks: &mut Walks<W>, duals: &mut Duals<W>, best: &mut Incumbent) -> Result<Vec<Vec<usize>>, Stopped> {
    let mut cycles: BTreeMap<Vec<usize>, usize> = BTreeMap::new();
    let round = knob("ROUND", 100.0) as usize;
    for iteration in 1..=round {
        let prices = if iteration == 1 { duals.prices() } else { duals.propose(best.cost) };
        let (cost, walk) = walks.cheapest(&duals.reduced_costs(&prices)).ok_or(Stopped)?;
        let bound = cost + prices.iter().sum::<f64>();
        best.raise(bound);
        let mut last_seen = vec![None; walk.len() + 1];
        let mut repeats = false;
        for (position, &stop) in walk.iter().enumerate() {
            if let Some(earlier) = last_seen[stop].replace(position) {
                repeats = true;
                if 2 * iteration > round {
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
        if iteration.is_multiple_of(knob("CUTS", 20.0) as usize) {
            duals.renew_cuts();
        }
    }
    let mut cycles: Vec<_> = cycles.into_iter().collect();
    cycles.sort_by_key(|(cycle, count)| 1000 * cycle.len().pow(knob("POW", 2.0) as u32) / count);
    Ok(cycles.into_iter().map(|(cycle, _)| cycle).collect())
}
