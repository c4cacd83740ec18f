//! Subtour elimination and blossom inequalities, and their heuristic separation.

use super::node_set::Set;

/// The rhs violation for which a cut is added. Less tightens the bound, and slows each round.
const MIN_VIOLATION: f64 = 0.04;

/// The inequality: arcs entering `set` minus edges used among `teeth` is at rhs [`Self::rhs`].
///
/// Without teeth this rules out a subtour. With an odd number of them, each an edge that leaves
/// the set, it is Edmonds's blossom inequality: a tour crosses a border an even number of times.
#[derive(PartialEq)]
pub struct Cut<const W: usize> {
    /// The subtour's nodes, or the blossom's handle. It excludes the depot.
    pub set: Set<W>,
    /// The blossom's teeth, as (inner, outer) nodes.
    pub teeth: Vec<(usize, usize)>,
}

impl<const W: usize> Cut<W> {
    /// The subtour elimination constraint of `set`.
    pub fn subtour(set: Set<W>) -> Self {
        Self { set, teeth: Vec::new() }
    }

    /// The right-hand side.
    pub fn rhs(&self) -> f64 {
        if self.teeth.is_empty() { 1.0 } else { (1.0 - self.teeth.len() as f64) / 2.0 }
    }

    /// The total of the row-major `flow` on the teeth, in both directions.
    pub fn along_teeth(&self, flow: &[f64], nodes: usize) -> f64 {
        self.teeth.iter().map(|&(a, b)| flow[a * nodes + b] + flow[b * nodes + a]).sum()
    }

    /// The amount by which `flow` violates the inequality.
    fn violation(&self, flow: &[f64], nodes: usize) -> f64 {
        let entries: f64 = border(self.set, nodes).map(|(to, from)| flow[from * nodes + to]).sum();
        self.rhs() - entries + self.along_teeth(flow, nodes)
    }
}

/// The pairs of a node in `set` and one outside.
fn border<const W: usize>(set: Set<W>, nodes: usize) -> impl Iterator<Item = (usize, usize)> {
    let outside = (0..nodes).collect::<Set<W>>().minus(set);
    set.iter().flat_map(move |inner| outside.iter().map(move |outer| (inner, outer)))
}

/// Separates cuts that the row-major `flow` violates, and returns each with its violation.
pub fn violated<const W: usize>(flow: &[f64], nodes: usize) -> Vec<(Cut<W>, f64)> {
    let edge = |a: usize, b: usize| flow[a * nodes + b] + flow[b * nodes + a];
    let fractionality = |a: usize, b: usize| edge(a, b).min(1.0 - edge(a, b)).max(0.0);
    let subtours = light_sets(edge, nodes, 2.0 - 2.0 * MIN_VIOLATION).into_iter().map(Cut::subtour);
    let blossoms = light_sets(fractionality, nodes, 1.0).into_iter().filter_map(|set| {
        let mut teeth: Vec<_> = border(set, nodes).filter(|&(a, b)| edge(a, b) > 0.5).collect();
        if teeth.len().is_multiple_of(2) {
            let closest = border(set, nodes)
                .max_by(|&(a, b), &(c, d)| fractionality(a, b).total_cmp(&fractionality(c, d)))?;
            match teeth.binary_search(&closest) {
                Ok(place) => _ = teeth.remove(place),
                Err(place) => teeth.insert(place, closest),
            }
        }
        (teeth.len() >= 3).then_some(Cut { set, teeth })
    });
    let measured = subtours.chain(blossoms).map(|cut| {
        let violation = cut.violation(flow, nodes);
        (cut, violation)
    });
    measured.filter(|&(_, violation)| violation > MIN_VIOLATION).collect()
}

/// Sets without the depot whose cut weight is under `most`, taken from the phases of the
/// Stoer-Wagner minimum cut algorithm. `weight` must be symmetric.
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
    use crate::testing::{Random, random_tour};
    use rand::SeedableRng;

    /// Two triangles of half edges, joined by three whole ones, break no subtour cut.
    #[test]
    fn a_blossom_cuts_off_the_prism_and_no_tour() {
        let mut flow = [0.0; 36];
        for k in 0..3 {
            for (a, b, share) in
                [(k, (k + 1) % 3, 0.25), (3 + k, 3 + (k + 1) % 3, 0.25), (k, k + 3, 0.5)]
            {
                (flow[6 * a + b], flow[6 * b + a]) = (share, share);
            }
        }
        let [(cut, violation)] = &violated::<1>(&flow, 6)[..] else { panic!("expected one cut") };
        assert_eq!((cut.teeth.len(), *violation), (3, 0.5));
        let mut rng = Random::seed_from_u64(0);
        for _ in 0..1000 {
            let (nodes, mut flow) =
                ([vec![0], random_tour(5, &mut rng), vec![0]].concat(), [0.0; 36]);
            nodes.windows(2).for_each(|leg| flow[(6 * leg[0] + leg[1]) as usize] = 1.0);
            assert!(cut.violation(&flow, 6) <= 0.0);
        }
    }
}
