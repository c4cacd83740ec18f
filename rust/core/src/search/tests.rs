//! Both searches against brute force.

use proptest::prelude::*;

use super::{Control, Method, Options, solve};
use crate::recourse::Recourse;
use crate::testing::{brute_force, random_problem, seeded};

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn searches_find_the_optimum_of_small_instances(seed: u64, customers in 1..=8usize, equal: bool) {
        let (problem, _) = random_problem(seed, customers, equal);
        let optimum = brute_force(&problem, Recourse::Paper);
        for (method, seeds) in [(Method::Ils, 1), (Method::Classic, 5)] {
            let run = |seed| {
                let iterations = Some(super::default_iterations(&problem, method, Recourse::Paper));
                let options = Options { method, recourse: Recourse::Paper, iterations, seed, threads: 2, initial_tour: None };
                solve(&problem, &options, &Control::new(None)).evaluation.cost()
            };
            let best = (0..seeds).map(run).fold(f64::INFINITY, f64::min);
            prop_assert!(best <= optimum * (1.0 + 1e-6), "{method:?} gave {best} for {optimum}");
        }
    }
}
