//! The search for an improving move around one node: 2-opt, exchange, or any sequential 3-opt move.
//!
//! Moves are built edge by edge as in Lin and Kernighan's search, and abandoned once the length
//! gained so far is negative. Because a move may pay for extra length with a lower recourse
//! cost, the count starts from a *slack* instead of zero. Only a move that stays within the
//! slack is priced by the cost model.

use std::ops::Range;

use crate::evaluation::incremental::CostModel;
use crate::evaluation::incremental::EvaluatedTour;
use crate::model::moves::Move;
use crate::model::{Direction, Neighbour, Neighbours, Node};
use crate::search::ils::three_opt::{EdgeEnd, closes, reconnect};

/// 2-opt moves and exchanges are few, and so are priced up to this many times the slack.
const WIDE: f64 = 48.0;
/// A move is priced if its estimate is under this many times the slack.
const DOUBT: f64 = 2.0;

/// Where and how widely to look.
pub struct Scope {
    /// Moves stay within these positions.
    pub span: Range<usize>,
    /// The longest window that a move may rewrite.
    pub reach: usize,
    /// The extra length that a move may add and still be priced.
    pub slack: f64,
    /// Leaves the first leg out of the count, and makes the start everyone's neighbour. The
    /// vehicle sets out full, which saves about half a round trip to wherever it goes first. So
    /// the first leg is as good as free, and good tours often start far from the depot.
    pub free_start: bool,
}

impl Scope {
    #[inline]
    pub fn allows(&self, edit: &Move) -> bool {
        self.span.start <= edit.start
            && edit.end <= self.span.end
            && edit.end - edit.start <= self.reach
    }
}

/// The first improving move that cuts an edge of `node` and links it to a neighbour.
pub fn improve<M: CostModel>(
    state: &mut EvaluatedTour<M>,
    neighbours: &Neighbours,
    scope: &Scope,
    node: Node,
) -> Option<Move> {
    let (tolerance, position) = (state.tolerance(), state.tour.position(node));
    let free_start = scope.free_start && scope.span.start == 1 && position <= scope.reach;
    let computes = state.tour.distances.points().is_some();
    let mut finder = MoveFinder { state, neighbours, scope, tolerance, free_start, computes };
    (0..2).find_map(|side| finder.begin(EdgeEnd::of(&finder.state.tour, node, side)))
}

struct MoveFinder<'p, 'a, M> {
    state: &'p mut EvaluatedTour<'a, M>,
    neighbours: &'p Neighbours,
    scope: &'p Scope,
    tolerance: f64,
    free_start: bool,
    computes: bool,
}

impl<'p, M: CostModel> MoveFinder<'p, '_, M> {
    #[inline(always)]
    fn near(&self, end: EdgeEnd) -> &'p [Neighbour] {
        let direction = if end.side() == 0 { Direction::Outgoing } else { Direction::Incoming };
        self.neighbours.of(self.state.tour.nodes()[end.position()], direction)
    }

    /// Whether a link between `end` and `node` would only put back an edge.
    #[inline(always)]
    fn adjoins(&self, end: EdgeEnd, node: Node) -> bool {
        self.state.tour.position(node).abs_diff(end.position()) == 1
    }

    /// The length that cutting the edge of `end` counts for.
    #[inline(always)]
    fn cut(&self, end: EdgeEnd) -> f64 {
        end.length(&self.state.tour) * f64::from(!(self.free_start & (end.edge() == 0)))
    }

    /// The length that a new edge counts for.
    #[inline(always)]
    fn link(&self, a: EdgeEnd, b: EdgeEnd) -> f64 {
        a.link(&self.state.tour, b) * f64::from(!(self.free_start & (a.0.min(b.0) == 0)))
    }

    /// Tries the moves that cut the edge of `loose` and link it elsewhere.
    #[inline(always)]
    fn begin(&mut self, loose: EdgeEnd) -> Option<Move> {
        let cut = self.cut(loose);
        if self.free_start
            && loose.edge() > 0
            && let found @ Some(_) = self.extend(loose.across(), EdgeEnd::START, cut)
        {
            return found;
        }
        for neighbour in self.near(loose) {
            let gain = cut - neighbour.distance;
            if gain + self.scope.slack <= 0.0 {
                break;
            } else if self.adjoins(loose, neighbour.node) {
                continue;
            }
            for side in 0..2 {
                let second = EdgeEnd::of(&self.state.tour, neighbour.node, side);
                if let found @ Some(_) = self.extend(loose.across(), second, gain) {
                    return found;
                }
            }
        }
        None
    }

    /// Completes the moves that leave `first` open and link the node across from it to `second`.
    #[inline(always)]
    fn extend(&mut self, first: EdgeEnd, second: EdgeEnd, gain: f64) -> Option<Move> {
        let (low, high) = (first.edge().min(second.edge()), first.edge().max(second.edge()));
        if high - low > self.scope.reach {
            return None;
        }
        let (loose, wide) = (second.across(), WIDE * self.scope.slack);
        let gain = gain + self.cut(second);
        if first.side() != second.side() && high - low > 1 && self.link(loose, first) < gain + wide
        {
            let edit = Move::reversal(low + 1..high + 1);
            if self.improves(&edit, wide) {
                return Some(edit);
            }
        }
        let (i, j) = (first.across().position(), loose.position());
        if wide > 0.0 && self.scope.span.contains(&i) && self.scope.span.contains(&j) && i != j {
            let length = self.state.tour.exchange_length(i.min(j), i.max(j));
            if length < wide
                && i.abs_diff(j) < self.scope.reach
                && self.is_promising(&Move::exchange(i, j), length)
                && length + self.state.model.price_exchange(&self.state.tour, i.min(j), i.max(j))
                    < -self.tolerance
            {
                return Some(Move::exchange(i, j));
            }
        }
        if self.free_start
            && let found @ Some(_) = self.close([first, second, EdgeEnd::START], gain)
        {
            return found;
        }
        for neighbour in self.near(loose) {
            let gain = gain - neighbour.distance;
            if gain + self.scope.slack <= 0.0 {
                break;
            } else if self.adjoins(loose, neighbour.node) {
                continue;
            }
            for side in 0..2 {
                let third = EdgeEnd::of(&self.state.tour, neighbour.node, side);
                if let found @ Some(_) = self.close([first, second, third], gain) {
                    return found;
                }
            }
        }
        None
    }

    /// The 3-opt move that ends by cutting the edge of `third`, if it improves the tour.
    #[inline(always)]
    fn close(&mut self, [first, second, third]: [EdgeEnd; 3], gain: f64) -> Option<Move> {
        // A distance that must be computed is dearer than a branch.
        if self.computes && !closes(first, second, third) {
            return None;
        }
        let length = self.link(third.across(), first) - self.cut(third) - gain;
        // One branch for all the tests, because each alone is hard to predict.
        if !(closes(first, second, third) & (length < self.scope.slack)) {
            return None;
        }
        let edit = reconnect(first, second, third);
        self.improves(&edit, self.scope.slack).then_some(edit)
    }

    #[inline(always)]
    fn improves(&mut self, edit: &Move, slack: f64) -> bool {
        let state = &mut *self.state;
        let length = state.tour.length_change(edit);
        let uncounted = match self.free_start && edit.start == 1 {
            true => state.tour.distance(0, edit.pieces()[0].ends().0) - state.tour.leg(0),
            false => 0.0,
        };
        if length - uncounted >= slack || !self.scope.allows(edit) || state.pace.stopped() {
            return false;
        }
        state.pace.spend(state.model.work(edit.window().len()));
        self.is_promising(edit, length)
            && length + self.state.model.price(&self.state.tour, edit) < -self.tolerance
    }

    /// Whether the model's estimate, if it has one, leaves `edit` a chance.
    #[inline(always)]
    fn is_promising(&mut self, edit: &Move, length: f64) -> bool {
        let estimate = self.state.model.estimate(&self.state.tour, edit);
        estimate.is_none_or(|price| length + price < DOUBT * self.scope.slack)
    }
}
