//! One thread's iterated local search: perturb, descend, and accept by the Metropolis criterion.

use std::ops::Range;

use rand::RngExt;

use crate::evaluation::incremental::{CostModel, EvaluatedTour};
use crate::model::moves::Move;
use crate::model::{Neighbours, Node, Problem};
use crate::search::Options;
use crate::search::budget::{Budget, Cooling};
use crate::search::ils::descent::{Descent, neighbour_moves::Scope};
use crate::search::ils::{IlsParams, perturbation, perturbation::Odds};
use crate::search::random::{Random, below, exponential};

/// The least number of stops that a move's window may always have.
const LEAST_REACH: usize = 50;
/// The attempts to draw a perturbation that fits the scope, before an iteration goes without one.
const DRAWS: usize = 20;

/// How a schedule perturbs the tour.
#[derive(Clone, Copy)]
pub struct PerturbationParams {
    /// The weight of each kind of perturbation.
    pub odds: &'static Odds,
    /// The number of candidates drawn, of which the best for the recourse cost is applied. That
    /// keeps failures near the depot, and pays only where evaluation is cheap.
    pub choices: usize,
    /// An upper limit on the window length that is always allowed.
    pub reach: usize,
}

impl PerturbationParams {
    /// One draw from all vehicle_types, at any reach.
    pub const USUAL: Self = Self { odds: &perturbation::VARIED, choices: 1, reach: usize::MAX };
}

/// The current tour, best tour and random state of one thread.
pub struct IteratedSearch<'a, M> {
    /// The current tour with its cost model.
    pub state: EvaluatedTour<'a, M>,
    /// The thread's random number generator.
    pub rng: Random,
    /// How iterations perturb the tour.
    pub perturbation: PerturbationParams,
    /// The tuning parameters.
    pub params: &'a IlsParams,
    descent: Descent<'a>,
    /// The best tour seen, with its start and end. The current tour differs from it only within
    /// `dirty`.
    best_nodes: Vec<Node>,
    dirty: Range<usize>,
    /// The cost of the best tour under the cost model.
    pub best_cost: f64,
    /// The length of a typical leg, which is the unit of temperatures and slacks.
    pub leg: f64,
    /// The position near which perturbations fall. It advances slowly, for cache locality.
    focus: usize,
    /// The mean of the slack that an iteration draws for its descent.
    slack: f64,
    /// The probability that a descent ignores the first leg. It is low for tours of few loads.
    free_starts: f64,
    /// The leading stops, which may not move.
    pinned: Vec<Node>,
}

impl<'a, M: CostModel> IteratedSearch<'a, M> {
    /// Starts from the tour in `state`, whose first `options.pinned` stops may not move.
    pub fn new(
        problem: &Problem,
        state: EvaluatedTour<'a, M>,
        neighbours: &'a Neighbours,
        rng: Random,
        options: &'a Options,
    ) -> Self {
        let reloads = 1.0 - problem.stops_per_load() / problem.customers().max(1) as f64;
        let free_starts = (options.ils.free_starts * reloads).min(1.0);
        Self {
            descent: Descent::new(neighbours, problem.distances.nodes()),
            best_nodes: state.tour.nodes().to_vec(),
            dirty: 1..1,
            best_cost: state.cost(),
            slack: state.model.slack() * neighbours.typical_leg,
            free_starts: if problem.vehicle.under_way { 0.0 } else { free_starts },
            params: &options.ils,
            pinned: state.tour.stops()[..options.pinned].to_vec(),
            state,
            rng,
            leg: neighbours.typical_leg,
            focus: 0,
            perturbation: PerturbationParams::USUAL,
        }
    }

    /// The candidate lists of the descent.
    pub fn neighbours(&self) -> &'a Neighbours {
        self.descent.neighbours
    }

    /// The positions that may change.
    pub fn span(&self) -> Range<usize> {
        1 + self.pinned.len()..self.state.tour.customers() + 1
    }

    /// The stops of the best tour since the last restart.
    pub fn best(&self) -> &[Node] {
        &self.best_nodes[1..self.best_nodes.len() - 1]
    }

    /// Continues from `stops`, rotated to begin with the pinned stops, and discards the best tour.
    pub fn restart(&mut self, stops: &[Node]) {
        if stops.starts_with(&self.pinned) {
            self.state.reset(stops);
        } else {
            let first = stops.iter().position(|&node| node == self.pinned[0]).unwrap_or(0);
            let rotated = stops[first..].iter().chain(&stops[..first]);
            let free = rotated.filter(|node| !self.pinned.contains(node));
            self.state.reset(&self.pinned.iter().chain(free).copied().collect::<Vec<_>>());
        }
        self.best_nodes.copy_from_slice(self.state.tour.nodes());
        self.best_cost = self.state.cost();
        self.state.meter.control.record_tour(self.best_cost, self.best());
    }

    /// Continues from `stops` or from the best tour, whichever is cheaper.
    pub fn move_to(&mut self, stops: &[Node]) {
        let (cost, best) = (self.best_cost, self.best().to_vec());
        self.restart(stops);
        if cost < self.best_cost {
            self.restart(&best);
        }
    }

    /// Descends with every node active.
    pub fn descend_everywhere(&mut self) {
        let nodes = self.state.tour.nodes().to_vec();
        self.descend(&nodes);
    }

    /// Descends with `nodes` active, and accepts the result unless it is worse.
    pub fn descend(&mut self, nodes: &[Node]) {
        nodes.iter().for_each(|&node| self.descent.activate(node));
        let (span, params) = (self.span(), self.params);
        let slack = if self.slack > 0.0 { params.initial_slack * self.leg } else { 0.0 };
        let free_start = self.rng.random_bool(self.free_starts);
        let scope = Scope { params, span, reach: usize::MAX, slack, free_start };
        self.descent.run(&mut self.state, &scope);
        self.accept(0.0);
    }

    /// The longest move window that every iteration allows.
    fn usual_reach(&self) -> usize {
        let stops = 1000 * self.params.move_work / self.state.model.work(1000);
        stops.clamp(LEAST_REACH, self.perturbation.reach)
    }

    /// Runs one stage of iterations over the whole tour.
    pub fn iterate_while_cooling(&mut self, budget: &mut Budget, cooling: Cooling) {
        let span = self.span();
        budget.cool(self.params.cooling(cooling), |temperature| self.iterate(&span, temperature));
    }

    /// Runs one iteration within the positions `span`. `temperature` is in typical legs.
    pub fn iterate(&mut self, span: &Range<usize>, temperature: f64) {
        if span.is_empty() {
            return;
        }
        self.focus += 1;
        let offset = below(&mut self.rng, span.len().min(self.params.focus.max(1)));
        let position = span.start + (self.focus + offset) % span.len();
        let unsettled = position < self.state.model.settled();
        // Evaluation time is linear in the window, so a window k times the usual length is allowed
        // with probability 1/k.
        let reach = (self.usual_reach() as f64 / self.rng.random::<f64>()) as usize;
        let scope = Scope {
            params: self.params,
            span: span.clone(),
            reach,
            slack: if unsettled { self.slack * exponential(&mut self.rng) } else { 0.0 },
            free_start: unsettled && self.rng.random_bool(self.free_starts),
        };
        for _ in 0..self.params.perturbation.unwrap_or(1) {
            if let Some(edit) = self.draw_perturbation(position, &scope) {
                self.descent.apply(&mut self.state, &edit);
            }
        }
        self.descent.run(&mut self.state, &scope);
        self.state.meter.spend(100);
        let allowance = temperature * self.leg * exponential(&mut self.rng);
        self.accept(allowance);
    }

    /// Draws the candidate perturbations around `position`, and returns the best.
    fn draw_perturbation(&mut self, position: usize, scope: &Scope) -> Option<Move> {
        let (neighbours, PerturbationParams { odds, choices, .. }) =
            (self.neighbours(), self.perturbation);
        let (EvaluatedTour { tour, model, meter, .. }, rng) = (&mut self.state, &mut self.rng);
        let mut best: Option<(f64, Move)> = None;
        for _ in 0..choices {
            let draw = |_| perturbation::draw(tour, neighbours, position, &scope.span, odds, rng);
            let edit = (0..DRAWS).filter_map(draw).find(|edit| scope.allows(edit))?;
            let score = match choices {
                1 => 0.0,
                _ => {
                    meter.evaluations += 1;
                    model.delta(tour, &edit) + self.params.length_weight * tour.length_change(&edit)
                }
            };
            best = best.filter(|best| best.0 <= score).or(Some((score, edit)));
        }
        best.map(|best| best.1)
    }

    /// Accepts the current tour if it costs at most `allowance` more than the last accepted one,
    /// and reverts to that one otherwise.
    pub fn accept(&mut self, allowance: f64) {
        let cost = self.state.cost();
        if cost > self.state.kept_cost() + allowance + self.state.tolerance() {
            return self.state.revert();
        }
        for window in self.state.edited() {
            let known = if self.dirty.is_empty() { window } else { &self.dirty };
            self.dirty = known.start.min(window.start)..known.end.max(window.end);
        }
        self.state.keep();
        if cost < self.best_cost - self.state.tolerance() {
            self.best_cost = cost;
            let dirty = std::mem::replace(&mut self.dirty, 1..1);
            self.best_nodes[dirty.clone()].copy_from_slice(&self.state.tour.nodes()[dirty]);
            self.state.meter.control.record_tour(cost, self.best());
        }
    }
}
