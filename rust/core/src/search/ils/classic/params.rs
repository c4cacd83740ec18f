//! The choices that the paper leaves open in its search.

/// How a start tour is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StartTour {
    /// A uniformly random order.
    Random,
    /// The nearest-neighbour tour: from the depot at first, and from a random customer on a restart.
    Nearest,
}

/// A set of moves that a descent searches exhaustively.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neighbourhood {
    /// Two stops change places.
    Exchange,
    /// A section is reversed: the paper's 2-p-opt.
    Reverse,
    /// One stop moves to another position.
    Relocate,
}

/// Which improving move a descent applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pivot {
    /// Each one as it is found.
    First,
    /// The best of the whole neighbourhood.
    Best,
}

/// When the search continues from a new local optimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Acceptance {
    /// Only if it is cheaper than the current one.
    Better,
    /// Always, which is a random walk over local optima.
    Always,
    /// By the Metropolis test, at a temperature that falls geometrically over the run.
    Annealing,
}

/// The parameters of [`Method::Classic`](crate::search::Method::Classic).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassicParams {
    /// The tour of each restart, and the first unless the caller gives one.
    pub start: StartTour,
    /// A descent exhausts each of these once, in this order. More reach better optima, more slowly.
    pub neighbourhoods: Vec<Neighbourhood>,
    /// Best improvement applies fewer moves, and evaluates many more.
    pub improvement: Pivot,
    /// The double bridges before each descent. More escape deeper local optima, and take longer to
    /// repair.
    pub perturbations: usize,
    /// The acceptance test. The result is the best tour seen under each.
    pub acceptance: Acceptance,
    /// Restart after this many iterations in a row that do not improve on the best tour since the
    /// last start. Fewer diversify more.
    pub restart_after: Option<u64>,
}

impl Default for ClassicParams {
    fn default() -> Self {
        Self {
            start: StartTour::Random,
            neighbourhoods: vec![Neighbourhood::Exchange, Neighbourhood::Reverse],
            improvement: Pivot::First,
            perturbations: 1,
            acceptance: Acceptance::Better,
            restart_after: None,
        }
    }
}
