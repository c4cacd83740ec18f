//! Sequential 3-opt moves, described by the ends of the three edges that they remove.

use crate::model::moves::{Move, Piece};
use crate::model::{Node, Tour};

/// One end of a tour edge: end `2e` is the node at position `e` and end `2e + 1` the node at
/// `e + 1`, both on the edge between them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct EdgeEnd(pub usize);

impl EdgeEnd {
    /// The vehicle's start, on the first leg.
    pub const START: Self = Self(0);

    /// The end at `node` of its outgoing edge (side 0) or incoming edge (side 1). A node that is
    /// not a customer stands for the route's start on side 0, and for its end on side 1.
    #[inline(always)]
    pub fn of(tour: &Tour, node: Node, side: usize) -> Self {
        Self(match tour.position(node) {
            0 => side * (2 * tour.customers() + 1),
            position => 2 * position - side,
        })
    }

    /// The index of the edge, which is the position that it leaves.
    #[inline(always)]
    pub fn edge(self) -> usize {
        self.0 / 2
    }

    /// 0 for the edge's tail, and 1 for its head.
    #[inline(always)]
    pub fn side(self) -> usize {
        self.0 % 2
    }

    /// The other end of the same edge.
    #[inline(always)]
    pub fn across(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// The tour position of the node at this end.
    #[inline(always)]
    pub fn position(self) -> usize {
        self.0.div_ceil(2)
    }

    /// The length of the edge.
    #[inline(always)]
    pub fn length(self, tour: &Tour) -> f64 {
        tour.leg(self.edge())
    }

    /// The length of a new edge from this end to `other`.
    #[inline(always)]
    pub fn link(self, tour: &Tour, other: Self) -> f64 {
        let (from, to) = if self.side() == 0 { (self, other) } else { (other, self) };
        tour.distance(from.position(), to.position())
    }
}

/// The new arrangement of the two sections between three cuts: (swapped, first reversed, second
/// reversed).
type Reconnection = Option<(bool, bool, bool)>;

/// The reconnection for each [`shape`] of three ends, or `None` if it closes a subtour.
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
        (mate[a ^ 1], mate[b], mate[b ^ 1], mate[c], mate[c ^ 1], mate[a]) =
            (b, a ^ 1, c, b ^ 1, a, c ^ 1);
        table[shape(EdgeEnd(a), EdgeEnd(b), EdgeEnd(c))] = match mate {
            [3, 4, 5, ..] => Some((true, false, false)),
            [3, 5, 4, ..] => Some((true, true, false)),
            [4, 3, 5, ..] => Some((true, false, true)),
            [2, 4, 0, 5, ..] => Some((false, true, true)),
            _ => None,
        };
    }
    table
};

/// A six-bit code for the order and the sides of three ends on different edges.
#[inline(always)]
const fn shape(a: EdgeEnd, b: EdgeEnd, c: EdgeEnd) -> usize {
    let order = (a.0 < b.0) as usize + 2 * (b.0 < c.0) as usize + 4 * (a.0 < c.0) as usize;
    8 * order + a.0 % 2 + 2 * (b.0 % 2) + 4 * (c.0 % 2)
}

/// Whether removing the edges of three ends, and linking each end to the node across from the
/// previous one, gives a single tour.
#[inline(always)]
pub fn closes(first: EdgeEnd, second: EdgeEnd, third: EdgeEnd) -> bool {
    let (a, b, c) = (first.edge(), second.edge(), third.edge());
    RECONNECTIONS[shape(first, second, third)].is_some() & (a != b) & (a != c) & (b != c)
}

/// The move for three ends that [`closes`] accepts.
#[inline(always)]
pub fn reconnect(first: EdgeEnd, second: EdgeEnd, third: EdgeEnd) -> Move {
    let (swapped, flip_early, flip_late) =
        RECONNECTIONS[shape(first, second, third)].unwrap_or_default();
    let (low, high) = (first.edge().min(second.edge()), first.edge().max(second.edge()));
    let middle = third.edge().clamp(low, high) + 1;
    let early = Piece::new(low.min(third.edge()) + 1..middle, flip_early);
    let late = Piece::new(middle..high.max(third.edge()) + 1, flip_late);
    if swapped { Move::pair(late, early) } else { Move::pair(early, late) }
}
