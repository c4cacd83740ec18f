//! The stop rule: what serving a demand does to the load.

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

/// How a stop went.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Served {
    /// The round trips to the depot.
    pub trips: f64,
    /// What is on board afterwards.
    pub left: f64,
}

impl Deliveries {
    /// The most that a stop can take. Demands are clipped to this, and at zero.
    #[inline(always)]
    pub fn largest(self, capacity: f64) -> f64 {
        match self {
            Self::Whole => capacity,
            Self::Split => f64::INFINITY,
        }
    }

    /// Whether what is on board at a failure counts towards the demand.
    #[inline(always)]
    pub fn hands_over(self) -> bool {
        self == Self::Split
    }

    /// Serves `demand` from `load`.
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
