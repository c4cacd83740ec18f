//! The tuning parameters of the fleet search.

use std::ops::Range;

use crate::search::budget::Cooling;

/// The tuning parameters of the fleet search. Temperatures are in units of a typical leg's cost.
#[derive(Clone)]
pub struct FleetParams {
    /// The mean number of customers that a ruin removes. Larger ruins change more, and are accepted
    /// less often.
    pub removed: f64,
    /// The longest string removed from one route, at least 1. Longer strings touch fewer routes.
    pub string_length: usize,
    /// The number of plans in each thread's population. More converge later, to better plans.
    pub population: usize,
    /// A factor on every temperature. Higher values explore more, and need longer runs.
    pub temperature: f64,
    /// The annealing of one shared plan. A hotter start forgets more of the first plan.
    pub cooling: Cooling,
    /// The annealing of a population's initial plan, with the iterations for 100 customers; they
    /// grow quadratically. More iterations give better members, and fewer.
    pub start_cooling: Cooling,
    /// The same for a child.
    pub child_cooling: Cooling,
    /// The initial temperatures of a shared plan and of a population's initial plan when most
    /// routes have recourse trips. Such plans accept few moves, and recover slowly from heat.
    pub hot_with_trips: (f64, f64),
    /// The number of nearest neighbours whose routes a customer may join, usually and when the
    /// order of stops is restricted. More find better positions, more slowly.
    pub neighbours: (usize, usize),
    /// Insertion skips about one in this many positions. Fewer give more varied, and worse, routes.
    pub blink_interval: usize,
    /// The range of the random factor on the estimated recourse distance in each ruin. A wider range
    /// reaches more plans despite errors in the estimate, and has more moves rejected.
    pub recourse_weight: Range<f64>,
    /// The same for the margin that insertion keeps for random events.
    pub padding_weight: Range<f64>,
    /// String exchanges tried after each ruin. Each is cheap, and most are rejected at once.
    pub swaps: usize,
    /// A move is evaluated in full if it would be accepted with this share of its estimated
    /// recourse. Higher values save evaluations, and miss more good moves.
    pub screening: f64,
    /// The factor by which the penalty rises in an infeasible iteration and falls in a feasible one.
    /// Higher values regain feasibility sooner, and oscillate more.
    pub penalty_factor: f64,
    /// The largest multiple of its penalty that serving an optional customer may cost during
    /// insertion. Higher values reach more distant groups, and have more moves rejected.
    pub max_eagerness: f64,
}

impl Default for FleetParams {
    fn default() -> Self {
        Self {
            removed: 10.0,
            string_length: 10,
            population: 16,
            temperature: 1.0,
            cooling: Cooling::new(3.5, 0.03, 1.0),
            start_cooling: Cooling { iterations: 150.0, ..Cooling::new(4.5, 0.05, 0.1) },
            child_cooling: Cooling { iterations: 30.0, ..Cooling::new(0.4, 0.05, 1.0) },
            hot_with_trips: (0.7, 1.6),
            neighbours: (20, 48),
            blink_interval: 60,
            recourse_weight: 0.6..1.25,
            padding_weight: 0.4..1.2,
            swaps: 8,
            screening: 0.95,
            penalty_factor: 1.02,
            max_eagerness: 50.0,
        }
    }
}
