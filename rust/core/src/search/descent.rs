//! Local search over neighbour lists: 2-opt, every sequential 3-opt move, and exchange.
//!
//! Moves are built edge by edge as in Lin and Kernighan's search, and abandoned once the length
//! gained so far is negative. Because a move may pay for extra length with a lower recourse
//! cost, the count starts from a *slack* instead of zero. Only a move that stays within the
//! slack is priced by the cost model.

use std::collections::VecDeque;
use std::ops::Range;

use super::moves::{Move, Piece};
use super::pricing::CostModel;
use super::state::State;
use super::tour::Tour;
use crate::problem::{Direction, Neighbour, Neighbours, Node};

/// One end of a tour edge: port `2e` is the node at position `e` and port `2e + 1` the node at
/// `e + 1`, both on the edge between them.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Port(usize);

impl Port {
    #[inline(always)]
    fn of(tour: &Tour, node: Node, side: usize) -> Self {
        Self(if node == 0 { side * (2 * tour.customers() + 1) } else { 2 * tour.position(node) - side })
    }

    #[inline(always)]
    fn edge(self) -> usize {
        self.0 / 2
    }

    #[inline(always)]
    fn side(self) -> usize {
        self.0 % 2
    }

    #[inline(always)]
    fn across(self) -> Self {
        Self(self.0 ^ 1)
    }

    #[inline(always)]
    fn position(self) -> usize {
        self.0.div_ceil(2)
    }

    #[inline(always)]
    fn length(self, tour: &Tour) -> f64 {
        tour.distance(self.edge(), self.edge() + 1)
    }

    /// The length of a new edge from this port to `other`.
    #[inline(always)]
    fn link(self, tour: &Tour, other: Self) -> f64 {
        let (from, to) = if self.side() == 0 { (self, other) } else { (other, self) };
        tour.distance(from.position(), to.position())
    }
}

/// How the two sections between three cuts are driven: (swapped, first reversed, second reversed).
type Reconnection = Option<(bool, bool, bool)>;

/// The reconnection for each [`shape`] of three ports, or `None` if it closes a subtour.
static RECONNECTIONS: [Reconnection; 64] = {
    let mut table = [None; 64];
    let mut code = 0;
    while code < 216 {
        // The six ends of the cut edges are numbered along the tour.
        let (a, b, c) = (code % 6, code / 6 % 6, code / 36);
        code += 1;
        if a / 2 == b / 2 || b / 2 == c / 2 || a / 2 == c / 2 {
            continue;
        }
        let mut mate = [0; 6];
        (mate[a ^ 1], mate[b], mate[b ^ 1], mate[c], mate[c ^ 1], mate[a]) = (b, a ^ 1, c, b ^ 1, a, c ^ 1);
        table[shape(Port(a), Port(b), Port(c))] = match mate {
            [3, 4, 5, ..] => Some((true, false, false)),
            [3, 5, 4, ..] => Some((true, true, false)),
            [4, 3, 5, ..] => Some((true, false, true)),
            [2, 4, 0, 5, ..] => Some((false, true, true)),
            _ => None,
        };
    }
    table
};

/// The order and the sides of three ports on different edges.
#[inline(always)]
const fn shape(a: Port, b: Port, c: Port) -> usize {
    let order = (a.0 < b.0) as usize + 2 * (b.0 < c.0) as usize + 4 * (a.0 < c.0) as usize;
    8 * order + a.0 % 2 + 2 * (b.0 % 2) + 4 * (c.0 % 2)
}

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
        self.span.start <= edit.start && edit.end <= self.span.end && edit.end - edit.start <= self.reach
    }
}

pub struct Descent<'a> {
    pub neighbours: &'a Neighbours,
    /// The nodes whose surroundings have changed since they were last examined.
    queue: VecDeque<Node>,
    queued: Vec<bool>,
    pub k: [f64; 5],
}

impl<'a> Descent<'a> {
    pub fn new(neighbours: &'a Neighbours, nodes: usize) -> Self {
        Self { neighbours, queue: VecDeque::with_capacity(nodes), queued: vec![false; nodes], k: [super::knob("GROW", 1.0), super::knob("S1", 1.0), super::knob("S2", 1.0), super::knob("CAP", 10.0), super::knob("WIDE", 5.0)] }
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
            // A kick that raised the recourse cost can be undone at the price of that much length.
            let slack = scope.slack + (self.k[0] * state.recourse_growth().max(0.0)).min(self.k[3] * scope.slack);
            let tolerance = state.tolerance();
            let mut probe = Probe { state, neighbours: self.neighbours, scope, slack, tolerance, s1: self.k[1], s2: self.k[2], k: self.k[4] * slack };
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

#[inline(always)]
pub fn propose(tour: &Tour, neighbours: &Neighbours, mut bits: u64, mix: &[u64; 4]) -> Option<Move> {
    let n = tour.customers();
    let mut take = |limit: usize| { let wide = u128::from(bits) * limit as u128; bits = wide as u64; (wide >> 64) as usize };
    let kind = take(100) as u64;
    let loose = Port(take(2 * n + 2));
    let first = loose.across();
    let near = neighbours.of(tour.nodes()[loose.position()], Direction::Outgoing);
    let node = if kind < mix[3] { take(n + 1) as Node } else { near[take(near.len()).min(take(near.len() * 2))].node };
    let kind = take(100) as u64;
    if kind < mix[0] {
        let second = Port::of(tour, node, loose.side());
        let (low, high) = (first.edge().min(second.edge()), first.edge().max(second.edge()));
        return (high - low > 1).then(|| Move::reversal(low + 1..high + 1));
    }
    let second = Port::of(tour, node, take(2));
    if kind < mix[0] + mix[1] {
        let (i, j) = (loose.position(), second.across().position());
        return (i != j && i.min(j) > 0 && i.max(j) <= n).then(|| Move::exchange(i, j));
    }
    let third = if kind < mix[0] + mix[1] + mix[2] {
        let steps = 1 + 2 * take(3).min(take(6));
        Port(if loose.side() == 1 { loose.0 + steps } else { loose.0.wrapping_sub(steps) })
    } else {
        let near = neighbours.of(tour.nodes()[second.across().position()], Direction::Outgoing);
        Port::of(tour, near[take(near.len()).min(take(near.len() * 2))].node, take(2))
    };
    let (low, high, edge) = (first.edge().min(second.edge()), first.edge().max(second.edge()), third.edge());
    if edge > n || low == high || edge == low || edge == high { return None; }
    let (swapped, flip_early, flip_late) = RECONNECTIONS[shape(first, second, third)]?;
    let middle = edge.clamp(low, high) + 1;
    let early = Piece::new(low.min(edge) + 1..middle, flip_early);
    let late = Piece::new(middle..high.max(edge) + 1, flip_late);
    Some(if swapped { Move::pair(late, early) } else { Move::pair(early, late) })
}

/// The search for one improving move around one node.
struct Probe<'p, 'a, M> {
    state: &'p mut State<'a, M>,
    neighbours: &'p Neighbours,
    scope: &'p Scope,
    slack: f64,
    tolerance: f64,
    s1: f64,
    s2: f64,
    k: f64,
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
                if gain + self.slack * self.s1 <= 0.0 {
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
        let loose = second.across();
        let gain = gain + second.length(&self.state.tour);
        if first.side() != second.side() && high - low > 1 {
            let edit = Move::reversal(low + 1..high + 1);
            if gain + self.k > loose.link(&self.state.tour, first) && self.improves(&edit, self.k) {
                return Some(edit);
            }
        }
        let (i, j) = (first.across().position(), loose.position());
        if self.scope.span.contains(&i) && self.scope.span.contains(&j) && i != j {
            let length = self.state.tour.exchange_length(i.min(j), i.max(j));
            if length < self.k && i.abs_diff(j) < self.scope.reach && length + self.state.model.price_exchange(&self.state.tour, i.min(j), i.max(j)) < -self.tolerance {
                return Some(Move::exchange(i, j));
            }
        }
        for neighbour in self.near(loose) {
            let gain = gain - neighbour.distance;
            if gain + self.slack * self.s2 <= 0.0 {
                break;
            }
            for side in 0..2 {
                let tour = &self.state.tour;
                let third = Port::of(tour, neighbour.node, side);
                let reconnection = RECONNECTIONS[shape(first, second, third)];
                let edge = third.edge();
                let length = third.across().link(tour, first) - third.length(tour) - gain;
                // One branch for all the tests, because each alone is hard to predict.
                if !(reconnection.is_some() & (length < self.slack) & (edge != low) & (edge != high)) {
                    continue;
                }
                let (swapped, flip_early, flip_late) = reconnection.unwrap_or_default();
                let middle = edge.clamp(low, high) + 1;
                let early = Piece::new(low.min(edge) + 1..middle, flip_early);
                let late = Piece::new(middle..high.max(edge) + 1, flip_late);
                let edit = if swapped { Move::pair(late, early) } else { Move::pair(early, late) };
                if self.improves(&edit, self.slack) {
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
