//! Local search moves. A move describes a change to a tour, and a cost model evaluates it.

use std::ops::Range;

/// A range of consecutive positions in the current tour, with a direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    /// The first position.
    pub start: usize,
    /// One past the last position.
    pub end: usize,
    /// Whether the move visits these positions backwards.
    pub reversed: bool,
}

impl Piece {
    /// The piece that covers `range`, which must not be empty.
    #[inline]
    pub fn new(range: Range<usize>, reversed: bool) -> Self {
        Self { start: range.start, end: range.end, reversed }
    }

    /// The positions covered.
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    /// The positions that are visited first and last.
    #[inline]
    pub fn ends(&self) -> (usize, usize) {
        if self.reversed { (self.end - 1, self.start) } else { (self.start, self.end - 1) }
    }
}

/// A move that replaces the window `start..end` by up to three of its own pieces in a new order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// The first position that changes.
    pub start: usize,
    /// One past the last position that changes.
    pub end: usize,
    pieces: [Piece; 3],
    count: usize,
}

impl Move {
    /// 2-opt, the paper's 2-p-opt: reverses `section`.
    #[inline]
    pub fn reversal(section: Range<usize>) -> Self {
        let piece = Piece::new(section, true);
        Self { start: piece.start, end: piece.end, pieces: [piece; 3], count: 1 }
    }

    /// 3-opt: visits two adjacent pieces in the order given. This covers Or-opt with any segment
    /// length and direction, and the paper's double bridge.
    #[inline]
    pub fn pair(first: Piece, second: Piece) -> Self {
        let (start, end) = (first.start.min(second.start), first.end.max(second.end));
        Self { start, end, pieces: [first, second, second], count: 2 }
    }

    /// Swaps two disjoint pieces, and leaves the stops between them in place.
    #[inline]
    pub fn swap(a: Piece, b: Piece) -> Self {
        let (early, late) = if a.start < b.start { (a, b) } else { (b, a) };
        if early.end == late.start {
            return Self::pair(late, early);
        }
        let between = Piece::new(early.end..late.start, false);
        Self { start: early.start, end: late.end, pieces: [late, between, early], count: 3 }
    }

    /// The paper's two-node exchange.
    #[inline]
    pub fn exchange(i: usize, j: usize) -> Self {
        Self::swap(Piece::new(i..i + 1, false), Piece::new(j..j + 1, false))
    }

    /// The pieces in their new order.
    #[inline]
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces[..self.count]
    }

    /// The positions that the move rewrites.
    #[inline]
    pub fn window(&self) -> Range<usize> {
        self.start..self.end
    }

    /// Writes the window's values to `out` in their new order; `values` is indexed by position.
    #[inline]
    pub fn arrange<T: Copy>(&self, values: &[T], out: &mut Vec<T>) {
        out.clear();
        for piece in self.pieces() {
            if piece.reversed {
                out.extend(values[piece.range()].iter().rev());
            } else {
                out.extend_from_slice(&values[piece.range()]);
            }
        }
    }
}
