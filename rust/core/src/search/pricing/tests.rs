//! Incremental prices against prices from scratch.

use proptest::prelude::*;
use rand::RngExt;

use super::kernels::{LANES, fit_probability, reweigh, reweigh_scalar};
use super::{CostModel, Positional, Renewal};
use crate::problem::{Node, Problem};
use crate::recourse::{Recourse, evaluate, position_weights};
use crate::search::Control;
use crate::search::moves::Move;
use crate::search::state::State;
use crate::testing::{Random, random_move, random_problem, random_tour, seeded};

fn edited(nodes: &[Node], edit: &Move) -> Vec<Node> {
    let (mut tour, mut window) = (nodes.to_vec(), Vec::new());
    edit.arrange(nodes, &mut window);
    tour[edit.window()].copy_from_slice(&window);
    tour[1..tour.len() - 1].to_vec()
}

/// Prices, applies, keeps and reverts random moves, and compares each step with `exact`.
fn walk<M: CostModel>(problem: &Problem, model: M, rng: &mut Random, tolerance: f64, exact: impl Fn(&[Node]) -> f64) {
    let customers = problem.customers();
    let control = Control::new(None);
    let mut state = State::new(problem, model, &random_tour(customers, rng), &control);
    for _ in 0..40 {
        let before = exact(state.tour.stops());
        let close = |value: f64, truth: f64| (value - truth).abs() <= tolerance * before;
        assert!(close(state.cost(), before), "tracked {} for {before}", state.cost());

        let i = rng.random_range(1..customers);
        let j = rng.random_range(i + 1..=customers);
        let inner = if j - i > 2 { state.model.price(&state.tour, &Move::reversal(i + 1..j)) } else { 0.0 };
        let edit = random_move(customers, rng);
        let prices = [
            (Move::exchange(i, j), state.model.price_exchange(&state.tour, i, j)),
            (Move::reversal(i..j + 1), state.model.price_wider_reversal(&state.tour, i, j, inner)),
            (edit, state.model.price(&state.tour, &edit)),
        ];
        for (edit, recourse) in prices {
            let price = state.tour.length_change(&edit) + recourse;
            let truth = exact(&edited(state.tour.nodes(), &edit)) - before;
            assert!(close(price, truth), "{edit:?} priced at {price} for {truth}");
        }
        match rng.random_range(0..6) {
            0 => state.keep(),
            1 => state.revert(),
            2 => {}
            _ => state.apply(&edit),
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn position_weights_price_every_move(seed: u64, customers in 2..70usize) {
        let (problem, mut rng) = random_problem(seed, customers, true);
        let model = Positional::new(&problem, position_weights(&problem, Recourse::Paper).unwrap());
        walk(&problem, model, &mut rng, 1e-10, |tour| evaluate(&problem, tour, Recourse::Paper).cost());
    }

    #[test]
    fn the_renewal_tables_price_every_move(seed: u64, customers in 2..70usize) {
        let (problem, mut rng) = random_problem(seed, customers, false);
        walk(&problem, Renewal::new(&problem), &mut rng, 2e-6, |tour| evaluate(&problem, tour, Recourse::Paper).cost());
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
fn weights_that_settle_are_priced_beyond_the_point_where_they_do() {
    use crate::problem::Demands;
    let (problem, mut rng) = random_problem(1, 300, true);
    let problem = Problem::new(problem.distances, Demands::new(vec![1.0; 301], vec![0.4; 301], 3.0));
    let weights = position_weights(&problem, Recourse::Paper).unwrap();
    assert!((weights[150] - weights[299]).abs() < 1e-12);
    let exact = |tour: &[Node]| evaluate(&problem, tour, Recourse::Paper).cost();
    walk(&problem, Positional::new(&problem, weights), &mut rng, 1e-10, exact);
}
