//! Subtour cuts: every tour enters each set of customers. This finds the sets that a fractional
//! tour enters too seldom.

use super::node_set::Set;

/// The least shortfall of a cut that is worth a multiplier. Less tightens more, and slows each round.
const SHORTFALL: f64 = 0.05;

/// The sets that `flow`, a row-major matrix, enters less than once, each with its shortfall.
pub fn violated<const W: usize>(flow: &[f64], nodes: usize) -> Vec<(Set<W>, f64)> {
    let edge = |a: usize, b: usize| flow[a * nodes + b] + flow[b * nodes + a];
    let everyone: Set<W> = (0..nodes).collect();
    let measured = light_sets(edge, nodes, 2.0 - 2.0 * SHORTFALL).into_iter().map(|set| {
        let into = |to: usize| everyone.minus(set).iter().map(move |from| flow[from * nodes + to]);
        (set, 1.0 - set.iter().flat_map(into).sum::<f64>())
    });
    measured.filter(|&(_, shortfall)| shortfall > SHORTFALL).collect()
}

/// Sets without the depot whose border has less than `most` of the symmetric `weight`: the cuts of
/// the phases of Stoer and Wagner's minimum cut algorithm.
fn light_sets<const W: usize>(
    weight: impl Fn(usize, usize) -> f64,
    nodes: usize,
    most: f64,
) -> Vec<Set<W>> {
    let mut links: Vec<Vec<f64>> =
        (0..nodes).map(|a| (0..nodes).map(|b| weight(a, b)).collect()).collect();
    let mut groups: Vec<Set<W>> = (0..nodes).map(|node| Set::EMPTY.with(node)).collect();
    let (mut left, mut found) = ((1..nodes).collect::<Vec<_>>(), Vec::new());
    while !left.is_empty() {
        let (mut waiting, mut ties) = (left.clone(), vec![0.0; nodes]);
        let (mut before, mut last) = (0, 0);
        while !waiting.is_empty() {
            let mut tightest = 0;
            for index in 0..waiting.len() {
                ties[waiting[index]] += links[last][waiting[index]];
                tightest =
                    if ties[waiting[index]] > ties[waiting[tightest]] { index } else { tightest };
            }
            (before, last) = (last, waiting.swap_remove(tightest));
        }
        if ties[last] < most && groups[last].len() > 1 {
            found.push(groups[last]);
        }
        left.retain(|&group| group != last);
        groups[before] = groups[before] | groups[last];
        let merged: Vec<f64> = links[before].iter().zip(&links[last]).map(|(a, b)| a + b).collect();
        links.iter_mut().zip(&merged).for_each(|(row, &link)| row[before] = link);
        links[before] = merged;
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_separate_triangles_break_one_cut() {
        let mut flow = [0.0; 36];
        (0..6).for_each(|from| flow[6 * from + from / 3 * 3 + (from + 1) % 3] = 1.0);
        assert_eq!(violated::<1>(&flow, 6), [((3..6).collect(), 1.0)]);
    }
}
