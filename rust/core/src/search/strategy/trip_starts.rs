//! A start for restocking: trips of certain demands, joined into one tour.
//!
//! The trips are annealed by ruin and recreate, with the string removals of Christiaens and
//! Vanden Berghe (2020).

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::problem::{Direction, FIT_TOLERANCE, Neighbours, Node, Problem};
use crate::recourse::Rule;
use crate::search::Control;
use crate::search::control::budget::{Budget, Cooling};
use crate::search::control::random::{Random, below, exponential};

const ABSENT: usize = usize::MAX;
/// The longest string, and four times the customers in an average ruin. Larger ruins change more,
/// and are accepted less.
const LONGEST_STRING: usize = 10;
const RUINED: f64 = 40.0;
/// The neighbours that a customer may be put beside. More find better places, more slowly.
const NEIGHBOURS: usize = 24;
/// The steps that count as one iteration, which then takes about as long as a kick.
const STEPS: usize = 30;
/// A brief plan's cooling, and its iterations for each customer with uncertain and certain demands.
const BRIEF: Cooling = Cooling::new(2.0, 0.05, 0.1);
const EFFORTS: [usize; 2] = [2, 40];
/// The most deviations that a brief plan keeps to spare.
const WIDEST_MARGIN: f64 = 2.5;

/// Each trip is a ring through its own copy of the depot. The copies follow the customers, and
/// a trip goes by the number of its copy.
pub struct Trips<'a> {
    problem: &'a Problem,
    neighbours: &'a Neighbours,
    shares: Vec<f64>,
    next: Vec<usize>,
    previous: Vec<usize>,
    trip: Vec<usize>,
    load: Vec<f64>,
    /// Holds every empty trip, and perhaps others.
    spare: Vec<usize>,
    listed: Vec<bool>,
    /// The customers that this step took out, each with the node that stood before it.
    removed: Vec<(usize, usize)>,
    inserted: Vec<usize>,
    ruined: Vec<usize>,
    most_strings: usize,
}

impl<'a> Trips<'a> {
    /// Cuts `tour` wherever the `shares` of the capacity fill the vehicle.
    pub fn new(
        problem: &'a Problem,
        neighbours: &'a Neighbours,
        shares: Vec<f64>,
        tour: &[Node],
    ) -> Self {
        let (nodes, size) = (shares.len(), 2 * shares.len());
        let stops_per_trip = (nodes as f64 / shares.iter().sum::<f64>()).min(LONGEST_STRING as f64);
        let mut trips = Self {
            problem,
            neighbours,
            shares,
            next: (0..size).collect(),
            previous: (0..size).collect(),
            trip: (0..size).map(|node| if node < nodes { ABSENT } else { node }).collect(),
            load: vec![0.0; size],
            spare: (nodes..size).collect(),
            listed: vec![true; size],
            removed: Vec::new(),
            inserted: Vec::new(),
            ruined: Vec::new(),
            most_strings: (RUINED / (1.0 + stops_per_trip)) as usize,
        };
        let mut last = trips.empty_trip();
        for customer in tour.iter().map(|&node| node as usize) {
            if !trips.fits(customer, trips.trip[last]) {
                last = trips.empty_trip();
            }
            trips.insert(customer, last);
            last = customer;
        }
        trips
    }

    #[inline(always)]
    fn distance(&self, from: usize, to: usize) -> f64 {
        let node = |index: usize| if index < self.shares.len() { index as Node } else { 0 };
        self.problem.distances.get(node(from), node(to))
    }

    /// The length that `customer` adds between two nodes.
    #[inline(always)]
    fn added(&self, before: usize, customer: usize, after: usize) -> f64 {
        self.distance(before, customer) + self.distance(customer, after)
            - self.distance(before, after)
    }

    #[inline(always)]
    fn fits(&self, customer: usize, trip: usize) -> bool {
        trip != ABSENT && self.load[trip] + self.shares[customer] <= 1.0 + FIT_TOLERANCE
    }

    fn empty_trip(&mut self) -> usize {
        while let Some(used) = self.spare.pop_if(|&mut trip| self.next[trip] != trip) {
            self.listed[used] = false;
        }
        *self.spare.last().expect("there are more trips than customers")
    }

    fn insert(&mut self, customer: usize, before: usize) {
        let (after, trip) = (self.next[before], self.trip[before]);
        (self.previous[customer], self.next[customer], self.trip[customer]) = (before, after, trip);
        (self.next[before], self.previous[after]) = (customer, customer);
        self.load[trip] += self.shares[customer];
    }

    fn remove(&mut self, customer: usize) {
        let (before, after, trip) =
            (self.previous[customer], self.next[customer], self.trip[customer]);
        (self.next[before], self.previous[after], self.trip[customer]) = (after, before, ABSENT);
        self.load[trip] -= self.shares[customer];
        if before == after {
            self.load[trip] = 0.0;
            if !std::mem::replace(&mut self.listed[trip], true) {
                self.spare.push(trip);
            }
        }
    }

    /// Ruins and recreates a patch, and keeps the result as annealing at `temperature` would.
    pub fn step(&mut self, temperature: f64, rng: &mut Random) {
        let allowance = self.ruin(rng) + temperature * exponential(rng);
        if !self.recreate(allowance, rng) {
            while let Some(customer) = self.inserted.pop() {
                if self.trip[customer] != ABSENT {
                    self.remove(customer);
                }
            }
            while let Some((customer, before)) = self.removed.pop() {
                self.insert(customer, before);
            }
        }
    }

    /// Takes a string out of each of a few trips around a random customer. Returns the length saved.
    fn ruin(&mut self, rng: &mut Random) -> f64 {
        let nodes = self.shares.len();
        let centre = 1 + below(rng, nodes - 1);
        let near = self
            .neighbours
            .of(centre as Node, Direction::Outgoing)
            .iter()
            .map(|near| near.node as usize);
        let (strings, mut saved) = (1 + below(rng, self.most_strings), 0.0);
        self.removed.clear();
        self.ruined.clear();
        for mut node in [centre].into_iter().chain(near) {
            if self.trip[node] == ABSENT || self.ruined.contains(&self.trip[node]) {
                continue;
            }
            self.ruined.push(self.trip[node]);
            let length = 1 + below(rng, LONGEST_STRING);
            // Half of the strings leave a gap of customers in place.
            let (gap_at, gap) =
                (below(rng, length), if rng.random() { 1 + below(rng, LONGEST_STRING) } else { 0 });
            for _ in 0..below(rng, length + gap) {
                node = if self.previous[node] < nodes { self.previous[node] } else { node };
            }
            for place in 0..length + gap {
                let (before, after) = (self.previous[node], self.next[node]);
                if node >= nodes {
                    break;
                } else if !(gap_at + 1..=gap_at + gap).contains(&place) {
                    saved += self.added(before, node, after);
                    self.removed.push((node, before));
                    self.remove(node);
                }
                node = after;
            }
            if self.ruined.len() == strings {
                break;
            }
        }
        saved
    }

    /// Puts each customer where it adds least. Gives up once they add more than `allowance`.
    fn recreate(&mut self, mut allowance: f64, rng: &mut Random) -> bool {
        self.inserted.clear();
        self.inserted.extend(self.removed.iter().map(|&(customer, _)| customer));
        self.inserted.shuffle(rng);
        let (shares, trips) = (&self.shares, &self.problem.round_trips);
        match below(rng, 11) {
            0..4 => {}
            4..8 => self.inserted.sort_by(|&a, &b| shares[b].total_cmp(&shares[a])),
            8..10 => self.inserted.sort_by(|&a, &b| trips[b].total_cmp(&trips[a])),
            _ => self.inserted.sort_by(|&a, &b| trips[a].total_cmp(&trips[b])),
        }
        for index in 0..self.inserted.len() {
            let customer = self.inserted[index];
            let mut best = (trips[customer], self.empty_trip());
            let near = self
                .neighbours
                .of(customer as Node, Direction::Outgoing)
                .iter()
                .map(|near| near.node as usize);
            let overlooked = below(rng, 50);
            for (rank, node) in near.chain(self.ruined.iter().copied()).enumerate() {
                if self.fits(customer, self.trip[node]) && rank != overlooked {
                    for (before, after) in [(self.previous[node], node), (node, self.next[node])] {
                        let added = self.added(before, customer, after);
                        best = if added < best.0 { (added, before) } else { best };
                    }
                }
            }
            self.insert(customer, best.1);
            allowance -= best.0;
            if allowance < 0.0 {
                return false;
            }
        }
        true
    }

    /// The trips one after another, each followed by the nearest of those that are left.
    pub fn tour(&self) -> Vec<Node> {
        let nodes = self.shares.len();
        let mut waiting: Vec<usize> =
            (nodes..2 * nodes).filter(|&trip| self.next[trip] != trip).collect();
        let directions = [&self.next, &self.previous];
        let directions = &directions[..1 + usize::from(self.problem.distances.is_symmetric())];
        let (mut tour, mut last) = (Vec::with_capacity(nodes), 0);
        while !waiting.is_empty() {
            let choices = (0..waiting.len())
                .rev()
                .take(200)
                .flat_map(|k| directions.iter().map(move |links| (k, links)));
            let gap = |&(k, links): &(usize, &&Vec<usize>)| self.distance(last, links[waiting[k]]);
            let (k, links) =
                choices.min_by(|a, b| gap(a).total_cmp(&gap(b))).expect("a trip is waiting");
            let mut node = links[waiting.swap_remove(k)];
            while node < nodes {
                tour.push(node as Node);
                (last, node) = (node, links[node]);
            }
        }
        tour
    }
}

/// Makes tours of trips, where the recourse rule calls for them.
pub struct TripPlanner<'a> {
    problem: &'a Problem,
    neighbours: Neighbours,
    start: &'a [Node],
    leg: f64,
}

impl<'a> TripPlanner<'a> {
    pub fn new(
        problem: &'a Problem,
        rule: Rule,
        start: &'a [Node],
        leg: f64,
        control: &Control,
    ) -> Option<Self> {
        if rule != Rule::Restock || problem.demands.never_fail() {
            return None;
        }
        let neighbours = Neighbours::new(&problem.distances, NEIGHBOURS, || control.should_stop())?;
        Some(Self { problem, neighbours, start, leg })
    }

    /// A tour made of trips with `margin` deviations to spare.
    pub fn plan(
        &self,
        margin: f64,
        cooling: Cooling,
        budget: &mut Budget,
        rng: &mut Random,
    ) -> Vec<Node> {
        let shares = self.problem.demands.padded_shares(margin);
        let mut trips = Trips::new(self.problem, &self.neighbours, shares, self.start);
        budget.cool(cooling, |temperature| {
            (0..STEPS).for_each(|_| trips.step(temperature * self.leg, rng))
        });
        trips.tour()
    }

    /// One of many starts, with a random margin.
    pub fn plan_briefly(&self, budget: &mut Budget, rng: &mut Random) -> Vec<Node> {
        // With certain demands the trips are the whole problem, and deserve more work.
        let effort = EFFORTS[usize::from(self.problem.demands.typical_sd() == 0.0)];
        let iterations = (effort * self.start.len()) as f64;
        let cooling = Cooling { iterations, ..BRIEF };
        self.plan(rng.random_range(0.0..WIDEST_MARGIN), cooling, budget, rng)
    }
}
