//! Local search over neighbour lists: 2-opt, every sequential 3-opt move, and exchange.
//!
//! Moves are built edge by edge as in Lin and Kernighan's search, and abandoned once the length
//! gained so far is negative. Because a move may pay for extra length with a lower recourse
//! cost, the count starts from a *slack* instead of zero. Only a move that stays within the
//! slack is priced by the cost model.

use std::collections::VecDeque;
use std::ops::Range;

use super::moves::Move;
use super::ports::{Port, closes, reconnect};
use super::pricing::CostModel;
use super::state::State;
use crate::problem::{Direction, Neighbour, Neighbours, Node};

/// 2-opt moves and exchanges are few, and so are priced up to this many times the slack.
const WIDE: f64 = 32.0;

/// Where and how widely a descent looks.
#[derive(Clone)]
pub struct Scope {
    /// Moves stay within these positions.
    pub span: Range<usize>,
    /// The longest window that a move may rewrite.
    pub reach: usize,
    /// The extra length that a move may add and still be priced.
    pub slack: f64,
}

impl Scope {
    #[inline]
    pub fn allows(&self, edit: &Move) -> bool {
        self.span.start <= edit.start
            && edit.end <= self.span.end
            && edit.end - edit.start <= self.reach
    }
}

pub struct Descent<'a> {
    pub neighbours: &'a Neighbours,
    /// The nodes whose surroundings have changed since they were last examined.
    queue: VecDeque<Node>,
    queued: Vec<bool>,
}

impl<'a> Descent<'a> {
    pub fn new(neighbours: &'a Neighbours, nodes: usize) -> Self {
        Self { neighbours, queue: VecDeque::with_capacity(nodes), queued: vec![false; nodes] }
    }

    pub fn wake(&mut self, node: Node) {
        if !std::mem::replace(&mut self.queued[node as usize], true) {
            self.queue.push_back(node);
        }
    }

    /// Makes `edit` and wakes the nodes on the edges that it cuts.
    pub fn apply<M: CostModel>(&mut self, state: &mut State<M>, edit: &Move) {
        for cut in edit.pieces().iter().map(|piece| piece.start).chain([edit.end]) {
            self.wake(state.tour.nodes()[cut - 1]);
            self.wake(state.tour.nodes()[cut]);
        }
        state.apply(edit);
    }

    /// Improves the tour until no waking node has a better move, or it is back at the kept tour.
    pub fn run<M: CostModel>(&mut self, state: &mut State<M>, scope: &Scope) {
        let mut finished = false;
        while let Some(node) = self.queue.pop_front() {
            self.queued[node as usize] = false;
            if finished || state.pace.stopped() {
                continue;
            }
            let tolerance = state.tolerance();
            let mut probe = Probe { state, neighbours: self.neighbours, scope, tolerance };
            if let Some(edit) = probe.improve(node) {
                let before = state.cost();
                self.apply(state, &edit);
                let undone = (state.cost() - state.kept_cost()).abs() < tolerance;
                finished = undone || state.cost() >= before;
            }
            state.pace.spend(300);
        }
    }
}

/// The search for one improving move around one node.
struct Probe<'p, 'a, M> {
    state: &'p mut State<'a, M>,
    neighbours: &'p Neighbours,
    scope: &'p Scope,
    tolerance: f64,
}

impl<'p, M: CostModel> Probe<'p, '_, M> {
    #[inline(always)]
    fn near(&self, port: Port) -> &'p [Neighbour] {
        let direction = if port.side() == 0 { Direction::Outgoing } else { Direction::Incoming };
        self.neighbours.of(self.state.tour.nodes()[port.position()], direction)
    }

    /// Tries the moves that cut an edge of `node` and link it to a neighbour.
    fn improve(&mut self, node: Node) -> Option<Move> {
        for side in 0..2 {
            let loose = Port::of(&self.state.tour, node, side);
            let cut = loose.length(&self.state.tour);
            for neighbour in self.near(loose) {
                let gain = cut - neighbour.distance;
                if gain + self.scope.slack <= 0.0 {
                    break;
                }
                if neighbour.node == self.state.tour.nodes()[loose.across().position()] {
                    continue;
                }
                for side in 0..2 {
                    let second = Port::of(&self.state.tour, neighbour.node, side);
                    if let found @ Some(_) = self.extend(loose.across(), second, gain) {
                        return found;
                    }
                }
            }
        }
        None
    }

    /// Completes the moves that leave `first` open and link the node across from it to `second`.
    #[inline(always)]
    fn extend(&mut self, first: Port, second: Port, gain: f64) -> Option<Move> {
        let (low, high) = (first.edge().min(second.edge()), first.edge().max(second.edge()));
        if high - low > self.scope.reach {
            return None;
        }
        let (loose, wide) = (second.across(), WIDE * self.scope.slack);
        let gain = gain + second.length(&self.state.tour);
        if first.side() != second.side() && high - low > 1 {
            let edit = Move::reversal(low + 1..high + 1);
            if gain + wide > loose.link(&self.state.tour, first) && self.improves(&edit, wide) {
                return Some(edit);
            }
        }
        let (i, j) = (first.across().position(), loose.position());
        if self.scope.span.contains(&i) && self.scope.span.contains(&j) && i != j {
            let length = self.state.tour.exchange_length(i.min(j), i.max(j));
            if length < wide
                && i.abs_diff(j) < self.scope.reach
                && length + self.state.model.price_exchange(&self.state.tour, i.min(j), i.max(j))
                    < -self.tolerance
            {
                return Some(Move::exchange(i, j));
            }
        }
        for neighbour in self.near(loose) {
            let gain = gain - neighbour.distance;
            if gain + self.scope.slack <= 0.0 {
                break;
            }
            for side in 0..2 {
                let tour = &self.state.tour;
                let third = Port::of(tour, neighbour.node, side);
                let length = third.across().link(tour, first) - third.length(tour) - gain;
                // One branch for all the tests, because each alone is hard to predict.
                if !(closes(first, second, third) & (length < self.scope.slack)) {
                    continue;
                }
                let edit = reconnect(first, second, third);
                if self.improves(&edit, self.scope.slack) {
                    return Some(edit);
                }
            }
        }
        None
    }

    #[inline(always)]
    fn improves(&mut self, edit: &Move, slack: f64) -> bool {
        let state = &mut *self.state;
        let length = state.tour.length_change(edit);
        if length >= slack || !self.scope.allows(edit) || state.pace.stopped() {
            return false;
        }
        state.pace.spend(state.model.work(edit.window().len()));
        length + state.model.price(&state.tour, edit) < -self.tolerance
    }
}
