//! One thread's iterated local search: kick, descend, and accept as in simulated annealing.

use std::ops::Range;

use rand::RngExt;

use super::descent::{Descent, Scope};
use super::kick::{self, below};
use super::pricing::CostModel;
use super::state::State;
use super::{Random, knob};
use crate::problem::{Neighbours, Node};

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
    pub iterations: u64,
    /// Kicks move slowly along the tour, which keeps the memory that they touch in the cache.
    focus: usize,
    k: [f64; 5],
    slack: f64,
    wake: usize,
    kicks: usize,
    reach: f64,
    mix: [u64; 4],
}

impl<'a, M: CostModel> Worker<'a, M> {
    pub fn new(state: State<'a, M>, neighbours: &'a Neighbours, leg: f64, rng: Random) -> Self {
        Self {
            descent: Descent::new(neighbours, state.tour.customers() + 1),
            best_nodes: state.tour.nodes().to_vec(),
            strayed: 1..1,
            best_cost: state.cost(),
            state,
            rng,
            leg,
            iterations: 0,
            focus: 0,
            k: [knob("K0", 0.25), knob("K1", 0.25), knob("K2", 0.25), knob("WALK", 3.0), knob("START", 0.15)],
            slack: knob("SLACK", 0.5),
            wake: knob("WAKE", 0.0) as usize,
            kicks: knob("KICKS", 1.0) as usize,
            mix: [knob("M0", 0.0) as u64, knob("M1", 15.0) as u64, knob("M2", 20.0) as u64, knob("M3", 5.0) as u64],
            reach: knob("REACH", 3000.0),
        }
    }

    pub fn best(&self) -> &[Node] {
        &self.best_nodes[1..self.best_nodes.len() - 1]
    }

    /// Continues from `stops`, and forgets the best tour.
    pub fn restart(&mut self, stops: &[Node]) {
        self.state.reset(stops);
        self.best_nodes.copy_from_slice(self.state.tour.nodes());
        self.best_cost = self.state.cost();
    }

    /// Descends from every node of the tour.
    pub fn descend(&mut self) {
        for slack in [knob("D0", 0.0), knob("D1", 1.0)] {
            if slack < 0.0 { continue; }
            self.state.tour.nodes().iter().for_each(|&node| self.descent.wake(node));
            let scope = Scope { span: 1..self.state.tour.customers() + 1, reach: usize::MAX, slack: slack * self.leg * f64::from(self.state.model.typical_gain() > 0.0) };
            self.descent.run(&mut self.state, &scope);
            self.accept(0.0);
        }
    }

    /// One iteration within `span`. `temperature` is in legs.
    pub fn iterate(&mut self, span: &Range<usize>, temperature: f64) {
        if self.mix[0] > 0 {
            let scale = temperature * self.leg;
            let slack = self.slack * self.leg;
            for _ in 0..500 {
                let Some(edit) = super::descent::propose(&self.state.tour, self.descent.neighbours, self.rng.random(), &self.mix) else { continue };
                let length = self.state.tour.length_change(&edit);
                let bits: u64 = self.rng.random();
                let threshold = scale * 0.69 * (f64::from(bits.leading_zeros()) + (bits & 1023) as f64 / 1024.0);
                if length < threshold + slack * f64::from(1 << ((bits >> 10).trailing_zeros() / 2).min(20)) && length + self.state.model.price(&self.state.tour, &edit) < threshold {
                    self.state.apply(&edit);
                    self.accept(f64::INFINITY);
                }
            }
            self.iterations += 1;
            self.state.pace.spend(20000);
            return;
        }
        let slack = self.slack * self.leg * self.state.model.typical_gain().min(1.0).powf(0.0) * f64::from(self.state.model.typical_gain() > 0.0) * self.exponential();
        // Long windows cost in proportion to their length, and so are allowed that much less often.
        let usual_reach = self.reach * 1000.0 / self.state.model.work(1000) as f64;
        let reach = (usual_reach / self.rng.random::<f64>()) as usize;
        let scope = Scope { span: span.clone(), reach, slack };
        self.focus += 1;
        let position = span.start + (self.focus + below(&mut self.rng, span.len().min(200))) % span.len();
        let tour = |state: &State<M>| state.tour.customers();
        for _ in 0..1 + below(&mut self.rng, self.kicks) {
        let mut draws = (0..20).filter_map(|_| kick::draw(&self.state.tour, self.descent.neighbours, position, span, &mut self.rng, &self.k));
        if let Some(edit) = draws.find(|edit| scope.allows(edit)) {
            self.descent.apply(&mut self.state, &edit);
        }
        }
        for _ in 0..self.wake {
            self.descent.wake(1 + below(&mut self.rng, tour(&self.state)) as Node);
        }
        self.descent.run(&mut self.state, &scope);
        self.state.pace.spend(100);
        let allowance = temperature * self.leg * self.exponential();
        self.iterations += 1;
        self.accept(allowance);
    }

    fn exponential(&mut self) -> f64 {
        -libm::log(1.0 - self.rng.random::<f64>())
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
