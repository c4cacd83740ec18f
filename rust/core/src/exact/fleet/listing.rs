//! Route enumeration (Baldacci, Christofides and Mingozzi, 2008): every route whose reduced cost is
//! under a gap, in its cheapest order. A plan within that gap of the bound uses no other route.

use hashbrown::HashMap;
use rayon::prelude::*;

use super::{Column, Relaxation, Set, Walks};
use crate::evaluation::{Objective, evaluate};
use crate::model::{LIMIT_TOLERANCE, Node};

/// The approximate bytes per path of the current level, including its hash table entry.
const PATH_BYTES: usize = 300;
/// Paths extended between two checks of the limits.
const BATCH: usize = 4096;

/// A partial route from the depot.
#[derive(Clone, Copy)]
struct Path {
    visited: Set,
    cost: f64,
    reduced: f64,
    /// The mean and variance of the cumulative demand, and the expected trips so far.
    mean: f64,
    variance: f64,
    trips: f64,
    load: u32,
    last: Node,
    /// The index of the path without its last stop, in the previous level.
    parent: u32,
}

/// Lists the routes whose reduced cost is under `gap`. `walks` must have been built without a width
/// limit. Returns `None` on `stop`, beyond `memory` bytes, or with more than `most` routes.
pub fn list(
    walks: &Walks,
    gap: f64,
    (most, memory): (usize, usize),
    stop: impl Fn() -> bool + Sync,
) -> Option<Vec<Column>> {
    let relaxation @ Relaxation { nodes, legs, problem, policy, .. } = walks.relaxation;
    let (visited, [cost, reduced, mean, variance, trips]) = (Set::EMPTY, [0.0; 5]);
    let start = Path { visited, cost, reduced, mean, variance, trips, load: 0, last: 0, parent: 0 };
    let (mut level, mut links, mut routes) =
        (vec![start], Vec::<Vec<(Node, u32)>>::new(), Vec::new());
    let most_paths = (memory / PATH_BYTES).min(8 * most);
    while !level.is_empty() {
        let (mut longer, mut places) = (Vec::<Path>::new(), HashMap::new());
        for (batch, paths) in level.chunks(BATCH).enumerate() {
            if stop() || longer.len() + level.len() > most_paths {
                return None;
            }
            let extend = |(place, path): (usize, &Path)| {
                let (path, parent) = (*path, (batch * BATCH + place) as u32);
                (1..*nodes).filter_map(move |node| extended(walks, &path, node, parent, gap))
            };
            for path in paths.par_iter().enumerate().flat_map_iter(extend).collect::<Vec<_>>() {
                let new = longer.len();
                let key = (path.visited, path.last);
                let comparable = relaxation.depends_on_totals();
                match if comparable { *places.entry(key).or_insert(new) } else { new } {
                    place if place == new => longer.push(path),
                    place if path.cost < longer[place].cost => longer[place] = path,
                    _ => {}
                }
            }
        }
        level = longer;
        let close = |path: &Path| {
            let (home, mut parent) = (path.last as usize * nodes, path.parent);
            let room = gap - path.reduced - walks.reduced[home];
            (room > 0.0 && !stop()).then_some(())?;
            let mut stops = vec![path.last];
            for earlier in links.iter().rev() {
                stops.push(earlier[parent as usize].0);
                parent = earlier[parent as usize].1;
            }
            stops.reverse();
            let trips = if relaxation.depends_on_totals() {
                0.0
            } else {
                evaluate(problem, &stops, Objective::Exact(*policy)).recourse_cost
            };
            (trips < room).then_some((path.visited, (path.cost + legs[home] + trips, stops)))
        };
        let mut closed: Vec<(Set, Column)> = level.par_iter().filter_map(close).collect();
        closed.par_sort_by(|a, b| a.0.0.cmp(&b.0.0).then(a.1.0.total_cmp(&b.1.0)));
        closed.dedup_by_key(|route| route.0);
        routes.extend(closed.into_iter().map(|route| route.1));
        links.push(level.iter().map(|path| (path.last, path.parent)).collect());
        let held = 8 * links.iter().map(Vec::len).sum::<usize>() + PATH_BYTES * routes.len();
        if routes.len() > most || held > memory || stop() {
            return None;
        }
    }
    Some(routes)
}

/// Extends `path` to `node`, if that is feasible and has a completion under `gap`.
#[inline]
fn extended(walks: &Walks, path: &Path, node: usize, parent: u32, gap: f64) -> Option<Path> {
    let (relaxation, from) = (walks.relaxation, path.last as usize);
    let (demands, leg) = (&relaxation.problem.demands, from * relaxation.nodes + node);
    let (load, mean) =
        (path.load as usize + relaxation.steps[node], path.mean + demands.mean[node]);
    let reduced = path.reduced + walks.reduced[leg];
    let least = relaxation.trips[path.load as usize * relaxation.nodes + node];
    let fits =
        !path.visited.contains(node) && mean <= relaxation.max_load * (1.0 + LIMIT_TOLERANCE);
    (fits && walks.can_complete(load, node, path.visited, gap - reduced - least)).then_some(())?;
    let variance = path.variance + demands.sd[node].powi(2);
    let trips = relaxation.trips_after(mean, variance);
    let recourse = relaxation.trip_cost(from, node, path.trips, trips);
    let (cost, reduced) = (path.cost + relaxation.legs[leg] + recourse, reduced + recourse);
    let (visited, load, last) = (path.visited.with(node), load as u32, node as Node);
    Some(Path { visited, cost, reduced, mean, variance, trips, load, last, parent })
}
