//! First-improvement search around one node, over 2-opt, exchange and sequential 3-opt moves.
//!
//! Moves are built edge by edge as in Lin and Kernighan's search, and pruned by the gain
//! criterion. Because a longer tour may have a lower recourse cost, the gain starts from a *slack*
//! instead of zero. The cost model evaluates only the moves that stay within the slack.

use std::ops::Range;

use crate::evaluation::incremental::{CostModel, EvaluatedTour};
use crate::model::moves::Move;
use crate::model::{Direction, Neighbour, Neighbours, Node};
use crate::search::ils::IlsParams;
use crate::search::ils::three_opt::{EdgeEnd, closes, reconnect};

/// The limits of one descent.
pub struct Scope<'a> {
    /// The multiples of the slack for each kind of move.
    pub params: &'a IlsParams,
    /// Moves stay within these positions.
    pub span: Range<usize>,
    /// The longest window that a move may rewrite.
    pub reach: usize,
    /// A move is evaluated only if it adds less length than this.
    pub slack: f64,
    /// Ignores the first leg in the gain criterion, and makes the start a neighbour of every node.
    /// The vehicle leaves full, which saves about half a round trip to its first stop. The first
    /// leg is therefore nearly free, and good tours often start far from the depot.
    pub free_start: bool,
}

impl Scope<'_> {
    /// Whether the window of `edit` is within the span and the reach.
    #[inline]
    pub fn allows(&self, edit: &Move) -> bool {
        self.span.start <= edit.start
            && edit.end <= self.span.end
            && edit.end - edit.start <= self.reach
    }
}

/// The first improving move that removes an edge of `node` and links it to a neighbour.
pub fn improve<M: CostModel>(
    state: &mut EvaluatedTour<M>,
    neighbours: &Neighbours,
    scope: &Scope,
    node: Node,
) -> Option<Move> {
    let (tolerance, position) = (state.tolerance(), state.tour.position(node));
    let free_start = scope.free_start && scope.span.start == 1 && position <= scope.reach;
    let lazy = state.tour.distances.points().is_some();
    let mut finder = MoveFinder { state, neighbours, scope, tolerance, free_start, lazy };
    (0..2).find_map(|side| finder.begin(EdgeEnd::of(&finder.state.tour, node, side)))
}

struct MoveFinder<'p, 'a, M> {
    state: &'p mut EvaluatedTour<'a, M>,
    neighbours: &'p Neighbours,
    scope: &'p Scope<'p>,
    tolerance: f64,
    free_start: bool,
    /// Whether distances are computed on demand.
    lazy: bool,
}

impl<'p, M: CostModel> MoveFinder<'p, '_, M> {
    #[inline(always)]
    fn near(&self, end: EdgeEnd) -> &'p [Neighbour] {
        let direction = if end.side() == 0 { Direction::Outgoing } else { Direction::Incoming };
        self.neighbours.of(self.state.tour.nodes()[end.position()], direction)
    }

    /// Whether `end` and `node` are already adjacent in the tour.
    #[inline(always)]
    fn adjoins(&self, end: EdgeEnd, node: Node) -> bool {
        self.state.tour.position(node).abs_diff(end.position()) == 1
    }

    /// The gain from removing the edge of `end`.
    #[inline(always)]
    fn cut(&self, end: EdgeEnd) -> f64 {
        end.length(&self.state.tour) * f64::from(!(self.free_start & (end.edge() == 0)))
    }

    /// The loss from adding an edge between two ends.
    #[inline(always)]
    fn link(&self, a: EdgeEnd, b: EdgeEnd) -> f64 {
        a.link(&self.state.tour, b) * f64::from(!(self.free_start & (a.0.min(b.0) == 0)))
    }

    /// Tries the moves that remove the edge of `loose` and link that end to a neighbour.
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

    /// Tries the 2-opt, exchange and 3-opt completions after the end across from `first` has been
    /// linked to `second`.
    #[inline(always)]
    fn extend(&mut self, first: EdgeEnd, second: EdgeEnd, gain: f64) -> Option<Move> {
        let (low, high) = (first.edge().min(second.edge()), first.edge().max(second.edge()));
        if high - low > self.scope.reach {
            return None;
        }
        let (loose, wide) = (second.across(), self.scope.params.two_opt_slack * self.scope.slack);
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
                && length + self.state.model.exchange_delta(&self.state.tour, i.min(j), i.max(j))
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

    /// The 3-opt move whose last removed edge is that of `third`, if it improves the tour.
    #[inline(always)]
    fn close(&mut self, [first, second, third]: [EdgeEnd; 3], gain: f64) -> Option<Move> {
        // Computing a distance from coordinates costs more than this branch.
        if self.lazy && !closes(first, second, third) {
            return None;
        }
        let length = self.link(third.across(), first) - self.cut(third) - gain;
        // The tests share one branch, because each alone is hard to predict.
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
        if length - uncounted >= slack || !self.scope.allows(edit) || state.meter.stopped() {
            return false;
        }
        state.meter.spend(state.model.work(edit.window().len()));
        self.is_promising(edit, length)
            && length + self.state.model.delta(&self.state.tour, edit) < -self.tolerance
    }

    /// Whether `edit` passes the filter on the cost model's cheap estimate, if there is one. A move
    /// that passes is counted as an evaluation.
    #[inline(always)]
    fn is_promising(&mut self, edit: &Move, length: f64) -> bool {
        let estimate = self.state.model.estimate(&self.state.tour, edit);
        let passes = estimate.is_none_or(|recourse| {
            length + recourse < self.scope.params.estimate_slack * self.scope.slack
        });
        self.state.meter.evaluations += u64::from(passes);
        passes
    }
}
