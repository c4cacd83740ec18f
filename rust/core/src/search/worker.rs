//! One thread's iterated local search: kick, descend, and accept as in simulated annealing.

use std::ops::Range;

use rand::RngExt;

use super::budget::{Budget, Cooling};
use super::descent::Descent;
use super::kick;
use super::pricing::CostModel;
use super::probe::Scope;
use super::random::{Random, below, exponential};
use super::state::State;
use super::step;
use crate::problem::{Neighbours, Node, Problem};

pub struct Worker<'a, M> {
    pub state: State<'a, M>,
    pub rng: Random,
    descent: Descent<'a>,
    /// The best tour seen, with its depots, and the positions where the present one may differ.
    best_nodes: Vec<Node>,
    strayed: Range<usize>,
    pub best_cost: f64,
    /// The length of a typical leg, which sets the scale of temperatures and slacks.
    pub leg: f64,
    /// Kicks move slowly along the tour, which keeps the memory that they touch in the cache.
    focus: usize,
    /// The usual extra length that a move may add and still be priced.
    slack: f64,
    /// How often the first leg counts as free. With few loads it seldom is.
    free_starts: f64,
}

impl<'a, M: CostModel> Worker<'a, M> {
    pub fn new(
        problem: &Problem,
        state: State<'a, M>,
        neighbours: &'a Neighbours,
        leg: f64,
        rng: Random,
    ) -> Self {
        Self {
            descent: Descent::new(neighbours, state.tour.customers() + 1),
            best_nodes: state.tour.nodes().to_vec(),
            strayed: 1..1,
            best_cost: state.cost(),
            slack: state.model.slack() * leg,
            free_starts: 1.0 - problem.demands.stops_per_load() / problem.customers() as f64,
            state,
            rng,
            leg,
            focus: 0,
        }
    }

    pub fn neighbours(&self) -> &'a Neighbours {
        self.descent.neighbours
    }

    pub fn best(&self) -> &[Node] {
        &self.best_nodes[1..self.best_nodes.len() - 1]
    }

    /// Continues from `stops`, and forgets the best tour.
    pub fn restart(&mut self, stops: &[Node]) {
        self.state.reset(stops);
        self.best_nodes.copy_from_slice(self.state.tour.nodes());
        self.best_cost = self.state.cost();
        self.state.pace.control.record(self.best_cost);
    }

    /// Continues from `stops` or from the best tour, whichever is cheaper.
    pub fn move_to(&mut self, stops: &[Node]) {
        let (cost, best) = (self.best_cost, self.best().to_vec());
        self.restart(stops);
        if cost < self.best_cost {
            self.restart(&best);
        }
    }

    pub fn descend_everywhere(&mut self) {
        let nodes = self.state.tour.nodes().to_vec();
        self.descend(&nodes);
    }

    /// Descends, starting around `nodes`.
    pub fn descend(&mut self, nodes: &[Node]) {
        nodes.iter().for_each(|&node| self.descent.wake(node));
        let span = 1..self.state.tour.customers() + 1;
        let slack = if self.slack > 0.0 { 0.2 * self.leg } else { 0.0 };
        let free_start = self.rng.random_bool(self.free_starts);
        self.descent.run(&mut self.state, &Scope { span, reach: usize::MAX, slack, free_start });
        self.accept(0.0);
    }

    /// A window that takes about as long to price as one of 3,000 stops with equal demands.
    fn usual_reach(&self) -> usize {
        (3_000_000 / self.state.model.work(1000)).max(50)
    }

    /// Iterates over the whole tour for a stage.
    pub fn anneal(&mut self, budget: &mut Budget, cooling: Cooling) {
        let span = 1..self.state.tour.customers() + 1;
        budget.cool(cooling, |temperature| self.iterate(&span, temperature));
    }

    /// One iteration within `span`. `temperature` is in legs.
    pub fn iterate(&mut self, span: &Range<usize>, temperature: f64) {
        // Long windows cost in proportion to their length, and so are allowed that much less often.
        let reach = (self.usual_reach() as f64 / self.rng.random::<f64>()) as usize;
        let scope = Scope {
            span: span.clone(),
            reach,
            slack: self.slack * exponential(&mut self.rng),
            free_start: self.rng.random_bool(self.free_starts),
        };
        self.focus += 1;
        let position =
            span.start + (self.focus + below(&mut self.rng, span.len().min(200))) % span.len();
        let (tour, neighbours) = (&self.state.tour, self.descent.neighbours);
        let mut draws =
            (0..20).filter_map(|_| kick::draw(tour, neighbours, position, span, &mut self.rng));
        if let Some(edit) = draws.find(|edit| scope.allows(edit)) {
            self.descent.apply(&mut self.state, &edit);
        }
        self.descent.run(&mut self.state, &scope);
        self.state.pace.spend(100);
        let allowance = temperature * self.leg * exponential(&mut self.rng);
        self.accept(allowance);
    }

    /// A batch of plain annealing steps, with no descent between them. Unlike kicks, they move
    /// the whole tour at once, which is how a long one comes to pass the depot at each failure.
    pub fn melt(&mut self, temperature: f64) {
        // Steps of one kind come in runs, which keeps the branches predictable.
        for kind in (0..25 * step::KINDS).map(|count| count / 25) {
            let state = &mut self.state;
            // Roughly exponential and heavy-tailed draws, from the runs of zeros in one number.
            let bits: u64 = self.rng.random();
            let allowance = 0.69
                * temperature
                * self.leg
                * (f64::from(bits.leading_zeros()) + (bits & 1023) as f64 / 1024.0);
            let slack = self.leg * f64::from(1 << ((bits >> 10).trailing_zeros() / 2).min(20));
            let Some(edit) = step::draw(
                &state.tour,
                self.descent.neighbours,
                kind,
                allowance + slack,
                self.rng.random(),
            ) else {
                continue;
            };
            let length = state.tour.length_change(&edit);
            if length < allowance + slack && !state.pace.stopped() {
                state.pace.spend(state.model.work(edit.window().len()));
                if length + state.model.price(&state.tour, &edit) < allowance {
                    state.apply(&edit);
                    self.accept(f64::INFINITY);
                }
            }
        }
        self.state.pace.spend(10_000);
    }

    /// Keeps the edited tour if it costs at most `allowance` more than the kept one.
    fn accept(&mut self, allowance: f64) {
        let cost = self.state.cost();
        if cost > self.state.kept_cost() + allowance + self.state.tolerance() {
            return self.state.revert();
        }
        for window in self.state.edited() {
            let known = if self.strayed.is_empty() { window } else { &self.strayed };
            self.strayed = known.start.min(window.start)..known.end.max(window.end);
        }
        self.state.keep();
        if cost < self.best_cost - self.state.tolerance() {
            self.best_cost = cost;
            let strayed = std::mem::replace(&mut self.strayed, 1..1);
            self.best_nodes[strayed.clone()].copy_from_slice(&self.state.tour.nodes()[strayed]);
            self.state.pace.control.record(cost);
        }
    }
}
