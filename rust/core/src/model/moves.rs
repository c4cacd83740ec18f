//! Edits to a tour. A move only describes the edit; a cost model prices it.

use std::ops::Range;

/// A run of consecutive positions of the tour as it stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    pub start: usize,
    pub end: usize,
    pub reversed: bool,
}

impl Piece {
    #[inline]
    pub fn new(range: Range<usize>, reversed: bool) -> Self {
        Self { start: range.start, end: range.end, reversed }
    }

    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    /// The positions that are driven first and last.
    #[inline]
    pub fn ends(&self) -> (usize, usize) {
        if self.reversed { (self.end - 1, self.start) } else { (self.start, self.end - 1) }
    }
}

/// Rewrites the positions `start..end` as up to three pieces of themselves, in a new order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub start: usize,
    pub end: usize,
    pieces: [Piece; 3],
    count: usize,
}

impl Move {
    /// 2-opt, the paper's 2-p-opt: drives `section` backwards.
    #[inline]
    pub fn reversal(section: Range<usize>) -> Self {
        let piece = Piece::new(section, true);
        Self { start: piece.start, end: piece.end, pieces: [piece; 3], count: 1 }
    }

    /// 3-opt: two pieces that are adjacent in the tour, driven in the order given. This covers
    /// segment insertion of any length in either direction, and the paper's double bridge.
    #[inline]
    pub fn pair(first: Piece, second: Piece) -> Self {
        let (start, end) = (first.start.min(second.start), first.end.max(second.end));
        Self { start, end, pieces: [first, second, second], count: 2 }
    }

    /// Two pieces that do not overlap change places; what lies between them stays.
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

    #[inline]
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces[..self.count]
    }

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
