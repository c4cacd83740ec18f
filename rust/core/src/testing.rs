//! Random instances, tours and moves for the property tests, and brute force to check against.

use proptest::test_runner::{Config, RngSeed};

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::evaluation::{Objective, evaluate};
use crate::model::moves::{Move, Piece};
use crate::model::{Deliveries, Demand, Demands, Distances, Node, Problem};

/// The tests' random number generator.
pub use crate::search::random::Random;

/// A proptest configuration that runs the same `cases` cases every time.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2008), failure_persistence: None, ..Config::default() }
}

/// Whole distances without the triangle inequality, symmetric or not. Deviations are all zero,
/// all proportional to the means, or (for unequal demands) a mixture of zero, small and wide.
pub fn random_problem(seed: u64, customers: usize, equal: bool) -> (Problem, Random) {
    let mut rng = Random::seed_from_u64(seed);
    let nodes = customers + 1;
    let mut matrix: Vec<f64> =
        (0..nodes * nodes).map(|_| f64::from(rng.random_range(1..100))).collect();
    if rng.random() {
        for cell in 0..nodes * nodes {
            matrix[cell] = matrix[cell % nodes * nodes + cell / nodes];
        }
    }
    let kind = rng.random_range(0..4);
    let mean: Vec<f64> =
        (0..nodes).map(|_| if equal { 5.0 } else { f64::from(rng.random_range(0..10)) }).collect();
    let sd = mean.iter().map(|&mean| match kind {
        0 => 0.0,
        1 if !equal => [0.0, 0.3, 2.0][rng.random_range(0..3)],
        _ => 0.2 * mean,
    });
    let demands = Demands::normal(mean.clone(), sd.collect());
    let capacity = [12.0, 15.0, 25.0, 60.0][rng.random_range(0..4)];
    (Problem::from_depot(Distances::from_matrix(matrix, nodes).into(), demands, capacity), rng)
}

/// Poisson or tabulated whole demands, with zeros and amounts of several loads, whole or split.
pub fn discrete_problem(seed: u64, customers: usize) -> (Problem, Random) {
    let (problem, mut rng) = random_problem(seed, customers, false);
    let (capacity, poisson): (_, bool) = ([1, 7, 15, 16, 40][rng.random_range(0..5)], rng.random());
    let deliveries = if rng.random() { Deliveries::Split } else { Deliveries::Whole };
    let most =
        if deliveries == Deliveries::Split && rng.random() { 3 * capacity } else { capacity };
    let each = (0..=customers).map(|_| {
        let [low, high] = [(); 2].map(|()| f64::from(rng.random_range(0..=most)));
        let points = [(low.min(high), 0.5), (low.max(high) + 1.0, 1.0)];
        match poisson {
            true => Demand::named("poisson", low, 0.0).unwrap(),
            false => Demand::from_points((low + high + 1.0) / 2.0, 1.0, points.into(), false),
        }
    });
    let demands = Demands::new(each.collect(), customers, deliveries);
    (Problem::from_depot(problem.distances, demands, capacity.into()), rng)
}

/// A uniformly random order of the customers.
pub fn random_tour(customers: usize, rng: &mut Random) -> Vec<Node> {
    let mut tour: Vec<Node> = (1..=customers as Node).collect();
    tour.shuffle(rng);
    tour
}

/// A move of any kind, on at least two customers.
pub fn random_move(customers: usize, rng: &mut Random) -> Move {
    loop {
        let mut cuts = [(); 4].map(|()| rng.random_range(1..=customers + 1));
        cuts.sort_unstable();
        let [a, b, c, d] = cuts;
        if a == b || c == d {
            continue;
        }
        let (first, second) = (Piece::new(a..b, rng.random()), Piece::new(b..d, rng.random()));
        return match rng.random_range(0..5) {
            0 => Move::reversal(a..d),
            1 => Move::exchange(a, d - 1),
            2 => Move::pair(second, first),
            3 => Move::pair(first, second),
            _ => Move::swap(first, Piece::new(c..d, rng.random())),
        };
    }
}

/// The least cost over every order of the customers.
pub fn brute_force(problem: &Problem, objective: Objective) -> f64 {
    fn best(problem: &Problem, objective: Objective, tour: &mut [Node], fixed: usize) -> f64 {
        if fixed == tour.len() {
            return evaluate(problem, tour, objective).cost();
        }
        (fixed..tour.len()).fold(f64::INFINITY, |least, next| {
            tour.swap(fixed, next);
            let cost = best(problem, objective, tour, fixed + 1);
            tour.swap(fixed, next);
            least.min(cost)
        })
    }
    best(problem, objective, &mut (1..=problem.customers() as Node).collect::<Vec<_>>(), 0)
}
