//! Compares incremental evaluation with evaluation from scratch.

use proptest::prelude::*;
use rand::RngExt;

use super::kernels::{LANES, WIDTH, convolve, fit_probability, reweigh, reweigh_scalar};
use super::recurrence::Recurrence;
use super::running_total::RunningTotal;
use super::trip_partition::{self, TripPartition};
use super::{CostModel, EvaluatedTour, LoadGrid, Positional, load_grid};
use crate::evaluation::{Objective, TripsByTotal, evaluate, position_weights};
use crate::model::control::Control;
use crate::model::moves::Move;
use crate::model::{Demands, Distances, Metric, Node, Problem, Start};
use crate::simulation::RecoursePolicy;
use crate::testing::{Random, discrete_problem, random_move, random_problem, random_tour, seeded};

fn edited(nodes: &[Node], edit: &Move) -> Vec<Node> {
    let (mut tour, mut window) = (nodes.to_vec(), Vec::new());
    edit.arrange(nodes, &mut window);
    tour[edit.window()].copy_from_slice(&window);
    tour[1..tour.len() - 1].to_vec()
}

/// Evaluates, applies, keeps and reverts random moves, and compares each step with `exact`.
fn walk<M: CostModel>(
    problem: &Problem,
    model: M,
    rng: &mut Random,
    tolerance: f64,
    exact: impl Fn(&[Node]) -> f64,
) {
    let customers = problem.customers();
    let control = Control::new(None);
    let mut state = EvaluatedTour::new(problem, model, &random_tour(customers, rng), &control);
    for _ in 0..40 {
        let before = exact(state.tour.stops());
        let close = |value: f64, truth: f64| (value - truth).abs() <= tolerance * before;
        assert!(close(state.cost(), before), "tracked {} for {before}", state.cost());

        let i = rng.random_range(1..customers);
        let j = rng.random_range(i + 1..=customers);
        let inner =
            if j - i > 2 { state.model.delta(&state.tour, &Move::reversal(i + 1..j)) } else { 0.0 };
        let edit = random_move(customers, rng);
        let deltas = [
            (Move::exchange(i, j), state.model.exchange_delta(&state.tour, i, j)),
            (Move::reversal(i..j + 1), state.model.wider_reversal_delta(&state.tour, i, j, inner)),
            (edit, state.model.delta(&state.tour, &edit)),
        ];
        for (edit, recourse) in deltas {
            let delta = state.tour.length_change(&edit) + recourse;
            let truth = exact(&edited(state.tour.nodes(), &edit)) - before;
            assert!(close(delta, truth), "{edit:?} evaluated at {delta} for {truth}");
        }
        match rng.random_range(0..6) {
            0 => state.keep(),
            1 => state.revert(),
            2 => {}
            _ => state.apply(&edit),
        }
    }
}

/// Unequal demands at random points, where the triangle inequality holds.
fn planar(seed: u64, customers: usize, cv: f64) -> (Problem, Random) {
    let (problem, mut rng) = random_problem(seed, customers, false);
    let points = (0..=customers).map(|_| [rng.random(), rng.random(), 0.0]).collect();
    let mean: Vec<f64> = problem.demands.mean.iter().map(|mean| mean + 1.0).collect();
    let demands = Demands::normal(mean.clone(), mean.iter().map(|mean| cv * mean).collect());
    let distances = Distances::from_points(points, Metric::Euclidean);
    (Problem::from_depot(distances.into(), demands, problem.capacity()), rng)
}

fn from_scratch(problem: &Problem, unused: &LoadGrid, tour: &[Node]) -> f64 {
    EvaluatedTour::new(problem, unused.clone(), tour, &Control::new(None)).cost()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn position_weights_evaluate_every_move(seed: u64, customers in 2..70usize) {
        let (problem, mut rng) = random_problem(seed, customers, true);
        let model = Positional::new(&problem, position_weights(&problem, Objective::Recurrence).unwrap());
        walk(&problem, model, &mut rng, 1e-10, |tour| evaluate(&problem, tour, Objective::Recurrence).cost());
    }

    #[test]
    fn the_recurrence_tables_evaluate_every_move(seed: u64, customers in 2..70usize) {
        let (problem, mut rng) = random_problem(seed, customers, false);
        walk(&problem, Recurrence::new(&problem), &mut rng, 2e-6, |tour| evaluate(&problem, tour, Objective::Recurrence).cost());
    }

    /// With equal demands, failures stay where they are under any move.
    #[test]
    fn the_estimate_is_exact_for_equal_demands(seed: u64, customers in 2..70usize) {
        let (problem, mut rng) = random_problem(seed, customers, true);
        prop_assume!(problem.demands.mean[1] > 0.0);
        let control = Control::new(None);
        let mut state = EvaluatedTour::new(&problem, Recurrence::new(&problem), &random_tour(customers, &mut rng), &control);
        for _ in 0..20 {
            let edit = random_move(customers, &mut rng);
            let estimate = state.model.estimate(&state.tour, &edit).unwrap();
            prop_assert!((estimate - state.model.delta(&state.tour, &edit)).abs() <= 1e-5 * state.cost());
            state.apply(&edit);
        }
    }

    #[test]
    fn the_partition_tables_evaluate_every_move(seed: u64, customers in 2..70usize) {
        let (problem, mut rng) = planar(seed, customers, 0.0);
        let start = Start { at: 1, load: rng.random::<f64>() * problem.capacity() };
        let (rest, _) = problem.from(start).among(&random_tour(customers, &mut rng));
        for problem in [problem, rest] {
            walk(&problem, TripPartition::new(&problem, &trip_partition::shares(&problem)), &mut rng, 1e-10, |tour| evaluate(&problem, tour, Objective::Exact(RecoursePolicy::Restock)).cost());
        }
    }

    #[test]
    fn the_grid_tables_evaluate_every_move(seed: u64, customers in 2..40usize) {
        let (problem, mut rng) = random_problem(seed, customers, false);
        if let Some(grid) = load_grid::choose(&problem) {
            let grid = LoadGrid::new(&problem, RecoursePolicy::Detour, grid);
            walk(&problem, grid.clone(), &mut rng, 1e-5, |tour| from_scratch(&problem, &grid, tour));
        }
    }

    /// The single-precision recursion and the running total agree with the exact evaluation.
    #[test]
    fn whole_amounts_are_evaluated_exactly(seed: u64, customers in 2..20usize) {
        let (problem, mut rng) = discrete_problem(seed, customers);
        let exact = |tour: &[Node]| evaluate(&problem, tour, Objective::Exact(RecoursePolicy::Detour)).cost();
        if let Some(grid) = load_grid::choose(&problem) {
            walk(&problem, LoadGrid::new(&problem, RecoursePolicy::Detour, grid), &mut rng, 2e-5, exact);
        }
        if let Some(trips) = TripsByTotal::poisson(&problem) {
            walk(&problem, RunningTotal::new(&problem, &trips), &mut rng, 1e-9, exact);
        }
    }

    #[test]
    fn a_restocking_delta_never_promises_too_much(seed: u64, customers in 2..40usize) {
        let (mut problem, mut rng) = planar(seed, customers, 0.2);
        if rng.random() {
            let start = Start { at: 1, load: rng.random::<f64>() * problem.capacity() };
            problem = problem.from(start).among(&random_tour(customers, &mut rng)).0;
        }
        let (grid, control) = (LoadGrid::new(&problem, RecoursePolicy::Restock, load_grid::choose(&problem).unwrap()), Control::new(None));
        let mut state = EvaluatedTour::new(&problem, grid.clone(), &random_tour(customers, &mut rng), &control);
        for _ in 0..20 {
            let (edit, before) = (random_move(customers, &mut rng), state.cost());
            let delta = state.tour.length_change(&edit) + state.model.delta(&state.tour, &edit);
            state.apply(&edit);
            prop_assert!((state.cost() / from_scratch(&problem, &grid, state.tour.stops()) - 1.0).abs() < 1e-5);
            let surplus = (before + delta) / state.cost() - 1.0;
            prop_assert!(surplus > -1e-5 && surplus < if edit.start <= 2 { 1e-5 } else { 0.05 }, "{surplus}");
        }
        let exact = evaluate(&problem, state.tour.stops(), Objective::Exact(RecoursePolicy::Restock)).cost();
        // A coarse grid blurs one known load more than it does an average over many.
        let tolerance = if problem.vehicle.under_way { 2e-2 } else { 5e-3 };
        prop_assert!((state.cost() / exact - 1.0).abs() < tolerance, "{} for {exact}", state.cost());
    }

    #[test]
    fn the_vector_convolution_agrees_with_its_definition(
        values in prop::collection::vec(-9.0..9.0f32, 80),
        chances in prop::collection::vec(0.0..1.0f32, 1..30),
    ) {
        let mut out = [0.0; 3 * WIDTH];
        convolve(&values, &chances, &mut out);
        for (k, sum) in out.into_iter().enumerate() {
            let plain: f32 = chances.iter().enumerate().map(|(j, chance)| chance * values[k + chances.len() - 1 - j]).sum();
            prop_assert!((sum - plain).abs() < 1e-4);
        }
    }

    #[test]
    fn the_vector_and_scalar_dot_products_agree(
        rows in prop::collection::vec([-9.0..9.0, -9.0..9.0, -9.0..9.0], LANES..200),
    ) {
        let [values, new, old] = [0, 1, 2].map(|k| rows.iter().map(|row| row[k]).collect::<Vec<f64>>());
        let count = rows.len() - LANES;
        let difference = reweigh(&values, &new, &old, count) - reweigh_scalar(&values, &new, &old, count);
        prop_assert!(difference.abs() < 1e-10);
    }

    #[test]
    fn the_vector_cdf_agrees_with_erfc(z in -7.0..7.0f32, sd in 1e-6..1.0f32) {
        let truth = 0.5 * libm::erfc(-f64::from(z) / 2f64.sqrt());
        prop_assert!((f64::from(fit_probability(z * sd, sd * sd)) - truth).abs() < 2e-6);
    }
}

#[test]
fn weights_that_settle_are_evaluated_beyond_the_point_where_they_do() {
    let (problem, mut rng) = random_problem(1, 300, true);
    let problem = Problem::from_depot(
        problem.distances,
        Demands::normal(vec![1.0; 301], vec![0.4; 301]),
        3.0,
    );
    let weights = position_weights(&problem, Objective::Recurrence).unwrap();
    assert!((weights[150] - weights[299]).abs() < 1e-12);
    let exact = |tour: &[Node]| evaluate(&problem, tour, Objective::Recurrence).cost();
    walk(&problem, Positional::new(&problem, weights), &mut rng, 1e-10, exact);
}
