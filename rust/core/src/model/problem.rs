//! The single-vehicle problem, and the quantities that are derived from it once.

use std::sync::{Arc, OnceLock};

use super::checks::{self, require};
use super::neighbours::median;
use super::{Deliveries, Demands, Distances, Error, Metric, Node, Start, Vehicle};

/// The largest mean or standard deviation of a split demand, in vehicle loads. Beyond it an
/// evaluation takes minutes.
const MOST_LOADS: f64 = 1000.0;
/// The largest standard deviation of a whole demand, in vehicle loads.
const WIDEST_SD: f64 = 1e12;

/// The expected route failures at each stop of a tour.
#[derive(Clone, Default)]
pub struct Failures {
    /// The probability that the demand exceeds the load.
    pub chances: Vec<f64>,
    /// The expected number of round trips to the depot. A split delivery may need several.
    pub trips: Vec<f64>,
    /// An estimate of the relative error.
    pub error: f64,
}

impl Failures {
    /// Failures that each cause exactly one round trip.
    pub fn single(chances: Vec<f64>) -> Self {
        Self { trips: chances.clone(), chances, error: 0.0 }
    }
}

/// A single-vehicle routing problem with stochastic demands. Clones share the distances, demands
/// and caches.
#[derive(Clone)]
pub struct Problem {
    /// The distances between all nodes.
    pub distances: Arc<Distances>,
    /// The demand at each node.
    pub demands: Arc<Demands>,
    /// The vehicle that serves the customers.
    pub vehicle: Vehicle,
    /// The cost of a failure at each node: the round trip to its nearest depot.
    pub round_trips: Arc<[f64]>,
    typical_sd: f64,
    /// Cached failures by position, for each of the two objectives that can be positional.
    pub(crate) weights: Arc<[OnceLock<Failures>; 2]>,
    /// The cached size of the load grid that represents these demands exactly, if one exists.
    pub(crate) exact_steps: Arc<OnceLock<Option<usize>>>,
    surrogate: Arc<OnceLock<Problem>>,
}

impl Problem {
    /// The paper's problem: Euclidean distances, not rounded, and normal demands. `coords` has the
    /// depot first and then the customers, and `means` has the customers alone. Each standard
    /// deviation is `cv` times its mean.
    ///
    /// # Errors
    ///
    /// Those of [`Distances::try_from_points`], [`Demands::try_normal`] and [`Self::try_new`].
    pub fn from_coords(
        coords: &[[f64; 2]],
        means: &[f64],
        cv: f64,
        capacity: f64,
    ) -> Result<Self, Error> {
        let points = coords.iter().map(|&[x, y]| [x, y, 0.0]).collect();
        let distances = Distances::try_from_points(points, Metric::Euclidean)?;
        checks::length("means", means.len(), coords.len() - 1)?;
        checks::amount("cv", cv)?;
        let sd: Vec<f64> = means.iter().map(|mean| cv * mean).collect();
        Self::try_new(distances, Demands::try_normal(means, &sd)?, Vehicle::based_at(0, capacity))
    }

    /// The problem of serving `demands` with `vehicle`. Pass an [`Arc`] to share the distances or
    /// the demands between problems.
    ///
    /// # Errors
    ///
    /// The distances and the demands must cover the same nodes, and the vehicle's start, end and
    /// depots must be among them. The capacity must be positive and hold the initial load. A mean
    /// demand may be at most one vehicle load, or 1,000 if deliveries are split.
    pub fn try_new(
        distances: impl Into<Arc<Distances>>,
        demands: impl Into<Arc<Demands>>,
        vehicle: Vehicle,
    ) -> Result<Self, Error> {
        let (distances, demands) = (distances.into(), demands.into());
        checks::length("demands", demands.all().len(), distances.nodes())?;
        vehicle.check(distances.nodes())?;
        let (most_mean, most_sd) = match demands.deliveries {
            Deliveries::Whole => (1.0, WIDEST_SD),
            Deliveries::Split => (MOST_LOADS, MOST_LOADS),
        };
        let capacity = vehicle.capacity;
        for (node, demand) in demands.all().iter().enumerate() {
            for (what, value, most) in
                [("mean", demand.mean(), most_mean), ("sd", demand.sd(), most_sd)]
            {
                let why = || format!("{value:?} is too large for a capacity of {capacity:?}");
                require(value <= most * capacity, what, why)
                    .map_err(|error| error.at_node(node))?;
            }
        }
        Ok(Self::new(distances, demands, vehicle))
    }

    /// [`Self::try_new`] for parts that are known to fit together.
    pub(crate) fn new(distances: Arc<Distances>, demands: Arc<Demands>, vehicle: Vehicle) -> Self {
        assert_eq!(distances.nodes(), demands.mean.len());
        let round_trip = |node| vehicle.depots.between(&distances, node, node).1;
        let squares = demands.sd.iter().map(|sd| (sd / vehicle.capacity).powi(2));
        Self {
            round_trips: (0..distances.nodes() as Node).map(round_trip).collect(),
            typical_sd: (squares.sum::<f64>() / demands.customers.max(1) as f64).sqrt(),
            distances,
            demands,
            vehicle,
            weights: Arc::default(),
            exact_steps: Arc::default(),
            surrogate: Arc::default(),
        }
    }

    /// The problem of a vehicle that is based at node 0.
    #[cfg(test)]
    pub(crate) fn from_depot(distances: Arc<Distances>, demands: Demands, capacity: f64) -> Self {
        Self::new(distances, demands.into(), Vehicle::based_at(0, capacity))
    }

    /// The same problem with the vehicle starting from `start`.
    pub fn from(&self, start: Start) -> Self {
        let under_way = self.vehicle.under_way || start != self.vehicle.start;
        Self { vehicle: Vehicle { start, under_way, ..self.vehicle.clone() }, ..self.clone() }
    }

    /// The same customers served by another `vehicle`, which in a mixed fleet may be too small for
    /// some of them.
    ///
    /// # Errors
    ///
    /// The vehicle must be valid, as for [`Self::try_new`].
    pub fn try_with(&self, vehicle: Vehicle) -> Result<Self, Error> {
        vehicle.check(self.distances.nodes())?;
        Ok(self.with(vehicle))
    }

    /// [`Self::try_with`] for a vehicle that is known to be valid.
    pub(crate) fn with(&self, vehicle: Vehicle) -> Self {
        if (vehicle.capacity, &vehicle.depots) == (self.capacity(), &self.vehicle.depots) {
            return Self { vehicle, ..self.clone() };
        }
        Self::new(self.distances.clone(), self.demands.clone(), vehicle)
    }

    /// The subproblem of serving only `stops`, and the original index of each of its nodes: the
    /// depot, the stops in order, and the vehicle's position. The vehicle must have one depot and
    /// end there.
    pub fn among(&self, stops: &[Node]) -> (Self, Vec<Node>) {
        let Vehicle { capacity, start, end, .. } = self.vehicle;
        let nodes = [&[end], stops, &[start.at]].concat();
        let each = nodes.iter().map(|&node| self.demands.of(node).clone()).collect();
        let demands = Demands::new(each, stops.len(), self.demands.deliveries);
        let demands = demands.with_day_factor(self.demands.day_cv);
        let start = Start { at: stops.len() as Node + 1, ..start };
        let vehicle = Vehicle { start, under_way: true, ..Vehicle::based_at(0, capacity) };
        (Self::new(self.distances.among(&nodes).into(), demands.into(), vehicle), nodes)
    }

    /// Whether there is a day factor that can affect the cost.
    pub fn has_day_factor(&self) -> bool {
        self.demands.day_cv > 0.0 && !self.never_fail()
    }

    /// The problem used for restocking thresholds and by the searches. It replaces the day factor
    /// by wider independent demands, which the load recursions can evaluate.
    pub fn surrogate(&self) -> Self {
        if !self.has_day_factor() {
            return self.clone();
        }
        let demands = || self.demands.without_day_factor(self.capacity()).into();
        let surrogate = self
            .surrogate
            .get_or_init(|| Self::new(self.distances.clone(), demands(), self.vehicle.clone()));
        Self { vehicle: self.vehicle.clone(), ..surrogate.clone() }
    }

    /// The same problem with `distances` substituted, if they are given.
    pub(crate) fn on(&self, distances: Option<Distances>) -> Self {
        let on =
            |legs: Distances| Self::new(legs.into(), self.demands.clone(), self.vehicle.clone());
        distances.map_or_else(|| self.clone(), on)
    }

    /// The number of customers.
    #[inline]
    pub fn customers(&self) -> usize {
        self.demands.customers
    }

    /// The vehicle's capacity.
    #[inline]
    pub fn capacity(&self) -> f64 {
        self.vehicle.capacity
    }

    /// The median of the nonzero round trips, as a cost scale that is robust to outliers.
    pub fn typical_round_trip(&self) -> f64 {
        median(self.round_trips.iter().copied().filter(|&trip| trip > 0.0)).unwrap_or(1.0)
    }

    /// The distance from one stop to the next through the best depot.
    #[inline]
    pub fn via_depot(&self, from: Node, to: Node) -> f64 {
        self.vehicle.depots.between(&self.distances, from, to).1
    }

    /// Whether the vehicle may refill preventively on leaving `from`. One that stands full at a
    /// depot, which is a node without demand, drives straight to its first stop.
    #[inline]
    pub fn may_refill_after(&self, from: Node) -> bool {
        let Vehicle { start, under_way, capacity, .. } = self.vehicle;
        from != start.at
            || under_way && (start.load < capacity || self.demands.mean[from as usize] > 0.0)
    }

    /// The extra distance of a preventive refill between two stops.
    #[inline]
    pub fn refill_detour(&self, from: Node, to: Node) -> f64 {
        self.via_depot(from, to) - self.distances.get(from, to)
    }

    /// Whether the initial load covers all demands, up to a negligible probability.
    pub fn never_fail(&self) -> bool {
        self.demands.most <= self.vehicle.start.load
    }

    /// A node's mean and standard deviation as fractions of the capacity.
    #[inline]
    pub fn share(&self, node: Node) -> (f64, f64) {
        let Demands { mean, sd, .. } = &*self.demands;
        (mean[node as usize] / self.capacity(), sd[node as usize] / self.capacity())
    }

    /// The average number of customers that one full load serves.
    pub fn stops_per_load(&self) -> f64 {
        let customers = self.customers().max(1) as f64;
        (self.capacity() * customers / self.demands.total).clamp(1.0, customers)
    }

    /// The root mean square of the standard deviations, as a fraction of the capacity.
    pub fn typical_sd(&self) -> f64 {
        self.typical_sd
    }

    /// The standard deviation of an average load's total demand, as a fraction of the capacity.
    pub fn load_sd(&self) -> f64 {
        self.typical_sd * self.stops_per_load().sqrt()
    }

    /// Deterministic demands with safety stock, as fractions of the capacity. An average trip whose
    /// padded demands sum to 1 has `margin` standard deviations of spare capacity.
    pub fn padded_shares(&self, margin: f64) -> Vec<f64> {
        let scale = margin / self.load_sd().max(f64::MIN_POSITIVE.sqrt());
        let shares = (0..self.distances.nodes() as Node).map(|node| self.share(node));
        shares.map(|(mean, sd)| (mean + scale * sd * sd).clamp(0.0, 1.0)).collect()
    }
}
