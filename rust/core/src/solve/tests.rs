//! Tests of both searches against brute force, and of row scans against single moves.

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use super::{fleet, solve};
use crate::Error;
use crate::evaluation::Objective;
use crate::evaluation::incremental::all_moves::{Exchanges, Reversals, Row};
use crate::model::control::Control;
use crate::model::{AssignedRoute, Demands, Distances, Fleet, Metric, Problem, Tour, TourError};
use crate::search::ils::IlsParams;
use crate::search::ils::classic::descent::Relocations;
use crate::search::{Method, Options};
use crate::simulation::RecoursePolicy;
use crate::testing::{Random, brute_force, random_problem, random_tour, seeded};

/// Checks the row's changes in length at `from..to` against those of its moves one by one.
fn check_row(row: impl Row, tour: &mut Tour, from: usize, to: usize) {
    let plain: Vec<_> =
        (from..to).map(|last| (last, tour.length_change(&row.edit(last)))).collect();
    assert!(plain.iter().all(|&(last, length)| row.length(tour, last) == length));
    if let Some(table) = tour.distances.table() {
        let mut quick = Vec::new();
        row.find(tour, table, from..to, |last, length| {
            quick.push((last, length));
            false
        });
        assert_eq!(quick, plain);
    }
}

#[test]
fn a_search_without_time_still_returns_a_short_tour() {
    let mut rng = Random::seed_from_u64(0);
    let points = (0..400).map(|_| [rng.random(), rng.random(), 0.0]).collect();
    let mean: Vec<f64> = (0..400).map(|_| rng.random_range(0.5..1.5)).collect();
    let demands = Demands::normal(mean, vec![0.2; 400]);
    let distances = Distances::from_points(points, Metric::Euclidean);
    let problem = Problem::from_depot(distances.into(), demands, 20.0);
    for method in [Method::Ils, Method::Classic] {
        let options =
            Options { method, ..Options::new(Objective::Exact(RecoursePolicy::Detour), None, 0) };
        let tour = solve(&problem, &options, &Control::new(Some(1e-9))).unwrap().tour;
        // The shortest tour is about 15 long, and the input order about 210.
        assert!(Tour::new(&problem, &tour).length() < 30.0);
    }
}

#[test]
fn each_optional_parameter_changes_the_search() {
    let (problem, _) = random_problem(1, 80, true);
    let run = |ils| {
        let options = Options { ils, ..Options::new(Objective::Recurrence, Some(400), 0) };
        let mut tour = solve(&problem, &options, &Control::new(None)).unwrap().tour;
        let order = tour.clone();
        tour.sort_unstable();
        assert!(tour.into_iter().eq(1..=80));
        order
    };
    let usual = IlsParams::default();
    assert_eq!(run(IlsParams { perturbation: Some(1), ..usual }), run(usual));
    // Geometric cooling must also cope with a temperature of zero.
    run(IlsParams { temperature: Some(0.0), ..usual });
    for params in [
        IlsParams { neighbours: Some(1), ..usual },
        IlsParams { population: Some(2), ..usual },
        IlsParams { perturbation: Some(3), ..usual },
        IlsParams { temperature: Some(20.0), ..usual },
    ] {
        assert_ne!(run(params), run(usual), "{params:?}");
    }
}

#[test]
fn the_pace_of_the_threads_does_not_steer_a_search() {
    for customers in [40, 450] {
        let (problem, _) = random_problem(2, customers, false);
        let vehicles = Fleet::capacitated(problem.clone(), 100.0, (1..=customers as u32).collect());
        let detour = Objective::Exact(RecoursePolicy::Detour);
        // On a pool of one, the three searches run one after another.
        let run = |pool| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(pool).build().unwrap();
            let options =
                |objective| Options { threads: 3, ..Options::new(objective, Some(60), 1) };
            let (one, all) = (Control::new(None), Control::new(None));
            let tour = pool.install(|| solve(&problem, &options(Objective::Recurrence), &one));
            let plan = pool.install(|| fleet::search(&vehicles, None, &options(detour), &all));
            let Ok(fleet::Outcome::Planned(routes)) = plan else { panic!("there is a plan") };
            let routes: Vec<_> = routes.into_iter().map(|route| route.assigned.stops).collect();
            (tour.unwrap().tour, routes, one.evaluations(), all.evaluations())
        };
        assert_eq!(run(1), run(3));
    }
}

#[test]
fn bad_input_is_an_error() {
    let (problem, _) = random_problem(0, 3, true);
    let (usual, control) = (Options::new(Objective::Recurrence, Some(1), 0), Control::new(None));
    let culprit = |error| match error {
        Some(Error::Invalid { what, .. }) => what,
        other => panic!("{other:?}"),
    };
    let refusal = |change: &dyn Fn(&mut Options)| {
        let mut options = usual.clone();
        change(&mut options);
        solve(&problem, &options, &control).err()
    };
    assert_eq!(culprit(refusal(&|options| options.threads = 0)), "threads");
    assert_eq!(culprit(refusal(&|options| options.pinned = 1)), "pinned");
    assert_eq!(
        culprit(refusal(&|options| options.ils.temperature = Some(f64::NAN))),
        "temperature"
    );
    assert_eq!(culprit(refusal(&|options| options.fleet.string_length = 0)), "string_length");
    for (tour, error) in [
        (vec![1, 2], TourError::Skipped(3)),
        (vec![1, 2, 2], TourError::Repeated(2)),
        (vec![0, 1, 2, 3], TourError::Unknown(0)),
    ] {
        assert_eq!(
            refusal(&|options| options.initial_tour = Some(tour.clone())),
            Some(error.into())
        );
    }
    let search = |customers, kind| {
        let vehicles = Fleet::capacitated(problem.clone(), 100.0, customers);
        let initial = vec![AssignedRoute { kind, stops: vec![1] }];
        fleet::search(&vehicles, Some(initial), &usual, &control).err()
    };
    assert_eq!(culprit(search(vec![1, 9], 0)), "customers");
    assert_eq!(culprit(search(vec![1, 2], 1)), "initial routes");
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn rows_measure_moves_as_the_tour_does(seed: u64, customers in 2..=12usize) {
        let (problem, mut rng) = random_problem(seed, customers, true);
        let mut tour = Tour::new(&problem, &random_tour(customers, &mut rng));
        for i in 1..customers {
            for j in i + 1..=customers {
                check_row(Exchanges(i), &mut tour, j, customers + 1);
                check_row(Relocations(i), &mut tour, j, customers + 1);
                check_row(Relocations(j), &mut tour, i, j);
                check_row(Reversals(i + j), &mut tour, j, (i + j).min(customers + 1));
            }
        }
    }

    #[test]
    fn searches_find_the_optimum_of_small_instances(seed: u64, customers in 1..=8usize, equal: bool) {
        let (problem, _) = random_problem(seed, customers, equal);
        let optimum = brute_force(&problem, Objective::Recurrence);
        for (method, seeds) in [(Method::Ils, 1), (Method::Classic, 5)] {
            let run = |seed| {
                let iterations = Some(super::default_iterations(&problem, method, Objective::Recurrence));
                let options = Options { method, threads: 2, ..Options::new(Objective::Recurrence, iterations, seed) };
                solve(&problem, &options, &Control::new(None)).unwrap().evaluation.cost()
            };
            let best = (0..seeds).map(run).fold(f64::INFINITY, f64::min);
            prop_assert!(best <= optimum * (1.0 + 1e-6), "{method:?} gave {best} for {optimum}");
        }
    }
}
