//! What the rest of a day costs, from a stop and a known load.

use super::{Evaluation, Objective, Rule, evaluate, exact_grid};
use crate::problem::{Node, Problem, Start};

pub const RESTOCK: Objective = Objective::Exact(Rule::Restock);

/// The price of the remaining stops. The first leg counts as it is driven.
pub struct Onward {
    pub evaluation: Evaluation,
    pub refill_first: bool,
    pub missing_road: Option<(Node, Node)>,
}

/// `start` without the part of a step that no whole demand can use, so that prices stay exact.
pub fn usable(problem: &Problem, start: Start) -> Start {
    let step = exact_grid(problem).map(|grid| problem.demands.capacity / grid.steps);
    Start {
        load: step.map_or(start.load, |step| (start.load / step + 1e-9).floor() * step),
        ..start
    }
}

impl Onward {
    pub fn price(problem: &Problem, start: Start, remaining: &[Node]) -> Self {
        let rest = usable(problem, start).onward(problem, remaining);
        let tour: Vec<Node> = (1..=rest.customers() as Node).collect();
        Self::new(&rest, &start.nodes(remaining), &tour, evaluate(&rest, &tour, RESTOCK))
    }

    /// From the `evaluation` of a `tour` of [`Start::onward`], whose nodes stand for `nodes`.
    pub fn new(rest: &Problem, nodes: &[Node], tour: &[Node], mut evaluation: Evaluation) -> Self {
        let missing = evaluation.missing_roads(rest, tour).find(|&pair| pair != (0, 1));
        let rule = evaluation.restocking.as_mut().expect("the rule is to restock");
        let refill_first = rule.refill_probabilities.remove(0) > 0.5;
        rule.thresholds.remove(0);
        evaluation.failures.chances.remove(0);
        evaluation.failures.trips.remove(0);
        let detour = if refill_first { rest.refill_detour(1, tour[1]).max(0.0) } else { 0.0 };
        evaluation.length += detour - rest.distances.get(0, 1);
        evaluation.recourse_cost = (evaluation.recourse_cost - detour).max(0.0);
        Self {
            evaluation,
            refill_first,
            missing_road: missing.map(|(from, to)| (nodes[from as usize], nodes[to as usize])),
        }
    }
}
