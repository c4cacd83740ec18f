//! Whole and split deliveries: how serving a demand changes the vehicle's load.

/// Certain demands fit if they exceed the load by at most this share of the capacity, so that
/// 0.1 + 0.2 fits in 0.3.
pub const FIT_TOLERANCE: f64 = 1e-11;

/// What the driver does with a demand that exceeds the load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deliveries {
    /// Fetch a full load, and serve the whole demand from it.
    Whole,
    /// Hand over what is left, and fetch loads until the demand is met.
    Split,
}

/// The outcome of serving one demand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Served {
    /// The number of round trips to the depot.
    pub trips: f64,
    /// The load remaining afterwards.
    pub left: f64,
}

impl Deliveries {
    /// The largest demand that one stop can have. Demands are clipped to between zero and this.
    #[inline(always)]
    pub fn largest(self, capacity: f64) -> f64 {
        match self {
            Self::Whole => capacity,
            Self::Split => f64::INFINITY,
        }
    }

    /// Whether the remaining load is delivered at a failure, before the trip to the depot.
    #[inline(always)]
    pub fn hands_over(self) -> bool {
        self == Self::Split
    }

    /// Serves `demand` from `load`, with as many round trips as that takes.
    #[inline(always)]
    pub fn serve(self, load: f64, demand: f64, capacity: f64) -> Served {
        let tolerance = if capacity < f64::INFINITY { FIT_TOLERANCE * capacity } else { 0.0 };
        let (largest, demand) = (self.largest(capacity), if demand > 0.0 { demand } else { 0.0 });
        let demand = if demand < largest { demand } else { largest };
        let short = demand > load + tolerance;
        match self {
            Self::Whole => Served {
                trips: if short { 1.0 } else { 0.0 },
                left: if short { capacity } else { load } - demand,
            },
            Self::Split => {
                let trips = ((demand - load - tolerance) / capacity).ceil();
                let (trips, fetched) = if short { (trips, trips * capacity) } else { (0.0, 0.0) };
                Served { trips, left: load + fetched - demand }
            }
        }
    }
}
