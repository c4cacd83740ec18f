//! The kinds of move, their valid positions and their neighbourhoods.

use std::ops::Deref;

use crate::model::Error;
use crate::model::moves::{Move, Piece};

/// A kind of move on a tour `t` of customers, whose positions count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MoveKind {
    /// `[i, j]`: `t[i]` and `t[j]` change places.
    Exchange,
    /// `[i, j]` with `i <= j`: `t[i..=j]` is reversed. This is the paper's 2-p-opt.
    Reverse,
    /// `[i, j]` or `[i, j, length]`: `length` stops from `t[i]` on, by default one, are taken out
    /// and then begin at position `j`.
    Relocate,
    /// `[i, j, k]` with `i < j < k`: `t[i..j]` and `t[j..k]` change places.
    DoubleBridge,
}

/// The positions of one move. It dereferences to a slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Positions([usize; 3], usize);

impl Deref for Positions {
    type Target = [usize];

    #[inline]
    fn deref(&self) -> &[usize] {
        &self.0[..self.1]
    }
}

impl MoveKind {
    /// The positions of every move of this kind that changes a tour of `n` customers, in
    /// lexicographic order. An exchange has `i < j`, and a relocation moves one stop.
    pub fn neighbourhood(self, n: usize) -> impl Iterator<Item = Positions> {
        let from = move |i: usize| if self == Self::Relocate { 0 } else { i + 1 };
        let pairs = (0..n).flat_map(move |i| (from(i)..n).map(move |j| (i, j)));
        pairs.filter(|(i, j)| i != j).flat_map(move |(i, j)| {
            let (thirds, count) = if self == Self::DoubleBridge { (j..n, 3) } else { (0..1, 2) };
            thirds.map(move |k| Positions([i, j, k + 1], count))
        })
    }

    /// The move at `positions` in a tour of `n` customers, or `None` if it changes nothing.
    #[inline]
    pub(super) fn edit(self, positions: &[usize], n: usize) -> Result<Option<Move>, Error> {
        // A `Tour` has the depot at position 0.
        let piece = |start: usize, end: usize| Piece::new(start + 1..end + 1, false);
        let bridge = |i, j, k| Move::pair(piece(j, k), piece(i, j));
        let relocation = |i: usize, j: usize, length: usize| {
            let back = || bridge(j, i, i + length);
            (i != j).then(|| if i < j { bridge(i, i + length, j + length) } else { back() })
        };
        Ok(match (self, positions) {
            (Self::Exchange, &[i, j]) if i.max(j) < n => {
                (i != j).then(|| Move::exchange(i + 1, j + 1))
            }
            (Self::Reverse, &[i, j]) if i <= j && j < n => {
                (i != j).then(|| Move::reversal(i + 1..j + 2))
            }
            (Self::Relocate, &[i, j]) if i.max(j) < n => relocation(i, j, 1),
            (Self::Relocate, &[i, j, length])
                if length > 0 && i.max(j).saturating_add(length) <= n =>
            {
                relocation(i, j, length)
            }
            (Self::DoubleBridge, &[i, j, k]) if i < j && j < k && k <= n => Some(bridge(i, j, k)),
            _ => return Err(self.refusal(positions, n)),
        })
    }

    #[cold]
    fn refusal(self, positions: &[usize], n: usize) -> Error {
        let rule = match self {
            Self::Exchange => "an exchange takes i, j with 0 <= i, j <",
            Self::Reverse => "a reversal takes i, j with 0 <= i <= j <",
            Self::Relocate => {
                "a relocation takes i, j and a length >= 1 with max(i, j) + length <="
            }
            Self::DoubleBridge => "a double bridge takes i, j, k with 0 <= i < j < k <=",
        };
        Error::invalid("positions", format!("{rule} {n}, not {positions:?}"))
    }
}
