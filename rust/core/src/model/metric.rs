//! Distance functions on coordinates, including every TSPLIB edge weight type.

/// Coordinates in up to three dimensions; unused ones are zero.
pub type Point = [f64; 3];

/// The Earth's mean radius in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;
/// TSPLIB's own values for `GEO`. Its published lengths depend on the short π.
const GEO_RADIUS: f64 = 6378.388;
#[allow(clippy::approx_constant)]
const GEO_PI: f64 = 3.141592;

/// How a distance follows from two points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Metric {
    /// The Euclidean distance, not rounded.
    #[default]
    Euclidean,
    /// Great-circle kilometres between (latitude, longitude) in degrees.
    Haversine,
    /// Euclidean, rounded to the nearest integer.
    Rounded,
    /// Euclidean, rounded up.
    Ceiling,
    /// Euclidean, rounded down.
    Floor,
    /// Euclidean, truncated to one decimal as in the DIMACS challenge.
    Tenths,
    /// The L1 distance, rounded to the nearest integer.
    Manhattan,
    /// The L∞ distance, rounded to the nearest integer.
    Maximum,
    /// TSPLIB's whole kilometres between (latitude, longitude) in degrees and minutes.
    Geo,
    /// TSPLIB's pseudo-Euclidean distance.
    Att,
}

impl Metric {
    /// Each metric's public name, with the number of coordinates that it takes (0 for 2 or 3).
    pub const NAMES: [(&str, Self, usize); 14] = [
        ("euclidean", Self::Euclidean, 0),
        ("haversine", Self::Haversine, 2),
        ("EUC_2D", Self::Rounded, 2),
        ("EUC_3D", Self::Rounded, 3),
        ("MAN_2D", Self::Manhattan, 2),
        ("MAN_3D", Self::Manhattan, 3),
        ("MAX_2D", Self::Maximum, 2),
        ("MAX_3D", Self::Maximum, 3),
        ("CEIL_2D", Self::Ceiling, 2),
        ("FLOOR_2D", Self::Floor, 2),
        ("DIMACS", Self::Tenths, 2),
        ("EXACT_2D", Self::Euclidean, 2),
        ("GEO", Self::Geo, 2),
        ("ATT", Self::Att, 2),
    ];

    /// Maps coordinates to the space in which [`Self::between`] and the spatial index work:
    /// the unit sphere for geographic metrics.
    pub fn embed(self, point: Point) -> Point {
        let on_sphere = |latitude: f64, longitude: f64| {
            let radius = libm::cos(latitude);
            [radius * libm::cos(longitude), radius * libm::sin(longitude), libm::sin(latitude)]
        };
        let geo = |value: f64| GEO_PI * (value.trunc() + 5.0 * value.fract() / 3.0) / 180.0;
        match self {
            Self::Haversine => on_sphere(point[0].to_radians(), point[1].to_radians()),
            Self::Geo => on_sphere(geo(point[0]), geo(point[1])),
            _ => point,
        }
    }

    /// A lower bound on the distance between embedded points whose Euclidean distance is
    /// `straight`.
    pub fn at_least(self, straight: f64) -> f64 {
        let along_axis =
            if matches!(self, Self::Maximum) { straight / 3f64.sqrt() } else { straight };
        self.between(&[0.0; 3], &[along_axis, 0.0, 0.0])
    }

    /// The distance between two embedded points.
    #[inline(always)]
    pub fn between(self, a: &Point, b: &Point) -> f64 {
        let [x, y, z] = [(a[0] - b[0]).abs(), (a[1] - b[1]).abs(), (a[2] - b[2]).abs()];
        let squared = x * x + y * y + z * z;
        let angle = || 2.0 * libm::asin((0.5 * squared.sqrt()).min(1.0));
        match self {
            Self::Euclidean => squared.sqrt(),
            Self::Rounded => floor(squared.sqrt() + 0.5),
            Self::Ceiling => ceiling(squared.sqrt()),
            Self::Floor => floor(squared.sqrt()),
            Self::Tenths => floor((100.0 * squared).sqrt()) / 10.0,
            Self::Manhattan => floor(x + y + z + 0.5),
            Self::Maximum => floor(x.max(y).max(z) + 0.5),
            Self::Att => ceiling((squared / 10.0).sqrt()),
            Self::Haversine => EARTH_RADIUS * angle(),
            Self::Geo => floor(GEO_RADIUS * angle() + 1.0),
        }
    }
}

/// `f64::floor` for values that are not negative, without its library call on baseline x86-64.
#[inline]
fn floor(value: f64) -> f64 {
    if value < 1e18 { value as i64 as f64 } else { value }
}

#[inline]
fn ceiling(value: f64) -> f64 {
    let below = floor(value);
    below + f64::from(below < value)
}
