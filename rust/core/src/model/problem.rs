//! The single-vehicle problem, and the quantities that are derived from it once.

use std::sync::{Arc, OnceLock};

use super::{Demands, Distances, Node, Start, Vehicle, neighbours::median};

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
    /// `distances` and `demands` must cover the same nodes.
    pub fn new(distances: Arc<Distances>, demands: Arc<Demands>, vehicle: Vehicle) -> Self {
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
    pub fn from_depot(distances: Arc<Distances>, demands: Demands, capacity: f64) -> Self {
        Self::new(distances, demands.into(), Vehicle::based_at(0, capacity))
    }

    /// The same problem with the vehicle starting from `start`.
    pub fn from(&self, start: Start) -> Self {
        let under_way = self.vehicle.under_way || start != self.vehicle.start;
        Self { vehicle: Vehicle { start, under_way, ..self.vehicle.clone() }, ..self.clone() }
    }

    /// The same customers served by another `vehicle`.
    pub fn with(&self, vehicle: Vehicle) -> Self {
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
    pub fn on(&self, distances: Option<Distances>) -> Self {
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
