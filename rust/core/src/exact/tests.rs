//! Proofs and bounds against brute force and against the dynamic program over subsets.

use proptest::prelude::*;

use super::{held_karp, solve, solve_from};
use crate::evaluation::{Objective, evaluate, position_weights};
use crate::model::Problem;
use crate::model::control::{Control, Status};
use crate::search::Options;
use crate::simulation::RecoursePolicy;
use crate::testing::{brute_force, random_problem, random_tour, seeded};

const MEMORY: usize = 1 << 28;

/// An instance, and options that leave the proof to start from a random tour.
fn poor_start(seed: u64, customers: usize, objective: Objective) -> (Problem, Options) {
    let (problem, mut rng) = random_problem(seed, customers, true);
    let initial_tour = Some(random_tour(customers, &mut rng));
    (problem, Options { threads: 2, initial_tour, ..Options::new(objective, Some(0), seed) })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn both_paths_equal_brute_force(seed: u64, customers in 2..=8usize, real: bool) {
        let objective = if real { Objective::Exact(RecoursePolicy::Detour) } else { Objective::Recurrence };
        let (problem, options) = poor_start(seed, customers, objective);
        let optimum = brute_force(&problem, objective);
        for bounded_from in [0, 9] {
            let solution = solve_from(bounded_from, &problem, &options, MEMORY, &Control::new(None));
            prop_assert_eq!(solution.status, Status::Optimal);
            prop_assert!((solution.evaluation.cost() - optimum).abs() <= 1e-9 * optimum);
        }
    }

    #[test]
    fn bounding_equals_the_dynamic_program(seed: u64) {
        let (problem, options) = poor_start(seed, held_karp::MOST, Objective::Recurrence);
        let tour = held_karp::solve(&problem, position_weights(&problem, Objective::Recurrence).unwrap());
        let optimum = evaluate(&problem, &tour, Objective::Recurrence).cost();
        let cost = solve_from(0, &problem, &options, MEMORY, &Control::new(None)).evaluation.cost();
        prop_assert!((cost - optimum).abs() <= 1e-9 * optimum);
    }

    #[test]
    fn a_stopped_run_has_a_valid_bound(seed: u64, microseconds in 0..20_000u32, kilobytes in 0..600usize) {
        let (problem, options) = poor_start(seed, 22, Objective::Recurrence);
        let optimum = solve(&problem, &options, MEMORY, &Control::new(None)).unwrap().evaluation.cost();
        let control = Control::new(Some(f64::from(microseconds) * 1e-6));
        let stopped = solve(&problem, &options, kilobytes << 10, &control).unwrap();
        prop_assert!(stopped.lower_bound.unwrap() <= optimum * (1.0 + 1e-9));
        prop_assert!(stopped.status != Status::Optimal || stopped.evaluation.cost() <= optimum * (1.0 + 1e-9));
    }
}
