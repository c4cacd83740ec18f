//! Sets of customers that a fractional solution enters too seldom.

use super::set::Set;

/// The sets without the depot that `flow`, a row-major matrix, enters less than `enough` times:
/// the cuts of the phases of Stoer and Wagner's minimum cut algorithm.
pub fn violated<const W: usize>(flow: &[f64], nodes: usize, enough: f64) -> Vec<Set<W>> {
    let both_ways =
        |i: usize| (0..nodes).map(|j| flow[i * nodes + j] + flow[j * nodes + i]).collect();
    let mut links: Vec<Vec<f64>> = (0..nodes).map(both_ways).collect();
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
        if ties[last] < 2.0 * enough && groups[last].len() > 1 {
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
