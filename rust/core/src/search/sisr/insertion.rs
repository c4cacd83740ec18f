//! The recreate step: greedy insertion with blinks, which skip a few positions at random.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::context::SearchContext;
use super::evaluator::{Insertion, Weights};
use super::plan::{Plan, UNSERVED};
use super::vehicles;
use crate::model::{Direction, Neighbours, Node};
use crate::search::random::{Random, below};

/// The share of ruins that are recreated with no margin for random events.
const UNPADDED: f64 = 0.08;
/// With several vehicle types, the share of ruins after which vehicles are reassigned.
const REASSIGNMENTS: f64 = 0.4;

/// A route's index, or `None` for a new route, and an insertion into it.
type Placement = (Option<usize>, Insertion);

/// A placement on a new route.
fn new_route(cost: f64, vehicle_type: usize) -> Placement {
    (None, Insertion { cost, vehicle_type, position: 0 })
}

/// One thread's state for greedy insertion.
#[derive(Default)]
pub struct Inserter {
    /// For each route, the number of the latest insertion that has considered it.
    seen: Vec<u64>,
    insertions: u64,
    candidates: Vec<usize>,
    /// The number of positions until the next one that is skipped.
    until_blink: usize,
    weights: Weights,
    /// The indices of routes that insertion must pass over.
    pub excluded: Vec<usize>,
}

/// What one recreate step may spend.
pub struct Acceptance {
    /// The step is abandoned once it adds more cost than this, even without recourse.
    pub allowance: f64,
    /// The cost of a unit of excess.
    pub penalty: f64,
    /// An optional customer is served if that costs less than this multiple of its penalty.
    pub eagerness: f64,
}

impl Inserter {
    /// Inserts the `removed` customers one by one. Returns false if the step was abandoned.
    pub fn recreate(
        &mut self,
        plan: &mut Plan,
        (context, neighbours): (&SearchContext, &Neighbours),
        removed: &mut [Node],
        Acceptance { mut allowance, penalty, eagerness }: Acceptance,
        rng: &mut Random,
    ) -> bool {
        let SearchContext { evaluator, params, .. } = context;
        removed.shuffle(rng);
        evaluator.sort_for_insertion(removed, rng);
        let recourse = rng.random_range(params.recourse_weight.clone());
        let padded = !rng.random_bool(UNPADDED);
        let padding = if padded { rng.random_range(params.padding_weight.clone()) } else { 0.0 };
        self.weights = Weights { penalty, recourse, padding };
        // Reassigning vehicles may still make the routes cheaper, so such a step is never abandoned.
        let reassigns = context.problems.len() > 1 && rng.random_bool(REASSIGNMENTS);
        let perturbs = reassigns && removed.len() > 1;
        let mut opening = if perturbs { vehicles::perturb(plan, context, rng) } else { None };
        allowance += plan.allowance(penalty);
        allowance -= plan.changed().map(|route| evaluator.least_cost(route)).sum::<f64>();
        for &node in &*removed {
            let unserved_cost = context.fleet.penalty(node);
            let bound = unserved_cost * eagerness;
            let opened = opening.take().map(|vehicle_type| new_route(0.0, vehicle_type));
            let search = || self.best_placement(plan, context, neighbours, node, bound, rng);
            if let Some((index, insertion)) = opened.or_else(search) {
                let index =
                    index.unwrap_or_else(|| plan.open(insertion.vehicle_type, &[], context));
                let (untouched, route) = (plan.touch(index), &mut plan.routes[index]);
                let before = evaluator.least_cost(route);
                if untouched {
                    allowance += route.penalised_cost(penalty) - before;
                }
                evaluator.insert(route, node, insertion);
                allowance = allowance + before - evaluator.least_cost(route);
                plan.route_of[node as usize] = index as u32;
            } else {
                plan.leave_out(node, context);
                allowance -= unserved_cost;
            }
            if allowance < 0.0 && !reassigns {
                return false;
            }
        }
        if reassigns {
            vehicles::reassign(plan, context, penalty);
        }
        true
    }

    /// The cheapest placement of `node`, if one costs less than `bound`.
    fn best_placement(
        &mut self,
        plan: &Plan,
        context: &SearchContext,
        neighbours: &Neighbours,
        node: Node,
        bound: f64,
        rng: &mut Random,
    ) -> Option<Placement> {
        let SearchContext { evaluator, params, problems, .. } = context;
        self.insertions += 1;
        self.seen.resize(plan.routes.len(), 0);
        self.excluded.iter().for_each(|&index| self.seen[index] = self.insertions);
        self.candidates.clear();
        let width =
            if evaluator.restricts_order() { params.neighbours.1 } else { params.neighbours.0 };
        let near = neighbours.of(node, Direction::Outgoing).iter().take(width);
        let near = near.map(|near| plan.route_of[near.node as usize]).filter(|&at| at < UNSERVED);
        for index in near.map(|index| index as usize).chain(plan.touched.iter().copied()) {
            if std::mem::replace(&mut self.seen[index], self.insertions) != self.insertions {
                self.candidates.push(index);
            }
        }
        let (mut best, mut fits_alone) = (new_route(bound, usize::MAX), false);
        for vehicle_type in (0..problems.len()).filter(|&each| plan.has_vehicle(each, false)) {
            let (cost, excess) = evaluator.singleton(vehicle_type, node);
            let cost = cost + self.weights.penalty * excess;
            fits_alone |= excess == 0.0;
            best = if cost < best.1.cost { new_route(cost, vehicle_type) } else { best };
        }
        self.try_candidates(plan, context, node, &mut best, rng);
        // Without a spare vehicle, a distant route may be the only one with room.
        let round_trip = problems[0].round_trips[node as usize];
        if !fits_alone && bound > 4.0 * round_trip && best.1.cost > round_trip / 4.0 {
            self.candidates.clear();
            let others =
                (0..plan.routes.len()).filter(|&index| self.seen[index] != self.insertions);
            self.candidates.extend(others);
            self.try_candidates(plan, context, node, &mut best, rng);
        }
        // Fallback when blinking skipped the only position, or every position has infinite cost.
        let fallback = || {
            let index = plan.routes.iter().position(|route| !route.stops.is_empty());
            let vehicle_type = index.map_or(0, |index| plan.routes[index].vehicle_type);
            (index, Insertion { vehicle_type, ..best.1 })
        };
        if best.1.vehicle_type < usize::MAX {
            Some(best)
        } else {
            bound.is_infinite().then(fallback)
        }
    }

    /// Replaces `best` by any cheaper insertion of `node` into one of the candidate routes.
    #[inline(always)]
    fn try_candidates(
        &mut self,
        plan: &Plan,
        context: &SearchContext,
        node: Node,
        best: &mut Placement,
        rng: &mut Random,
    ) {
        let (SearchContext { evaluator, params, .. }, weights) = (context, &self.weights);
        for &index in self.candidates.iter().filter(|&&at| !plan.routes[at].stops.is_empty()) {
            let blink = |positions: usize| {
                let (skip, next) = (self.until_blink, self.until_blink.checked_sub(positions));
                self.until_blink = next.unwrap_or_else(|| below(rng, 2 * params.blink_interval));
                skip
            };
            let (route, free) = (&plan.routes[index], |other| plan.has_vehicle(other, true));
            let found = evaluator.insertion_cost(route, node, best.1.cost, weights, free, blink);
            if let Some(insertion) = found {
                *best = (Some(index), insertion);
            }
        }
    }
}
