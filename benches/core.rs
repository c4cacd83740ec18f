//! Benchmarks of the core: the vector kernel against its scalar reference, and the three tasks
//! that `languages.py` times in other languages, on the same instance.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use rand::SeedableRng;
use scvrpsd_core::evaluation::incremental::kernels::{LANES, reweigh, reweigh_scalar};
use scvrpsd_core::evaluation::{Objective, evaluate};
use scvrpsd_core::model::control::Control;
use scvrpsd_core::model::{Demands, Distances, Metric, Node, Problem};
use scvrpsd_core::search::ils::classic;
use scvrpsd_core::search::{Method, Options};
use scvrpsd_core::solve::solve;

const CUSTOMERS: usize = 100;

/// Synthetic points and means, from the same formulas as in `languages.py`.
fn problem(equal: bool) -> Problem {
    let point = |k: usize| {
        [(k * k * 37 + k * 11) % 1009, (k * k * k * 13 + k * 101) % 997, 0]
            .map(|value| value as f64)
    };
    let mean: Vec<f64> = (0..=CUSTOMERS)
        .map(|k| if equal { 1.0 } else { 0.5 + (k * 7 % 11) as f64 / 10.0 })
        .collect();
    let demands = Demands::normal(mean.clone(), mean.iter().map(|mean| 0.2 * mean).collect());
    Problem::from_depot(
        Distances::from_points((0..=CUSTOMERS).map(point).collect(), Metric::Euclidean).into(),
        demands,
        10.0,
    )
}

fn kernels(criterion: &mut Criterion) {
    for count in [30, 300] {
        let [values, new, old] = [1.0, 2.0, 3.0]
            .map(|step| (0..count + LANES).map(|k| step * k as f64).collect::<Vec<_>>());
        criterion.bench_function(&format!("vector/{count}"), |b| {
            b.iter(|| reweigh(black_box(&values), &new, &old, black_box(count)))
        });
        criterion.bench_function(&format!("scalar/{count}"), |b| {
            b.iter(|| reweigh_scalar(black_box(&values), &new, &old, black_box(count)))
        });
    }
}

fn tasks(criterion: &mut Criterion) {
    let (equal, unequal) = (problem(true), problem(false));
    let in_order: Vec<Node> = (1..=CUSTOMERS as Node).collect();
    let classic = |start: &[Node], iterations| {
        let initial_tour = Some(start.to_vec());
        let options = Options {
            method: Method::Classic,
            initial_tour,
            ..Options::new(Objective::Recurrence, Some(iterations), 0)
        };
        solve(&equal, &options, &Control::new(None))
    };
    classic::random_cuts(CUSTOMERS, SeedableRng::seed_from_u64(0))
        .take(50)
        .for_each(|cuts| println!("cuts {cuts:?}"));
    let settled = (0..10).fold(in_order.clone(), |tour, _| classic(&tour, 0).tour);
    let tasks: [(&str, &dyn Fn() -> f64); 3] = [
        ("recurrence", &|| evaluate(&unequal, black_box(&in_order), Objective::Recurrence).cost()),
        ("scan", &|| classic(&settled, 0).evaluation.cost()),
        ("classic", &|| classic(&in_order, 50).evaluation.cost()),
    ];
    for (name, task) in tasks {
        println!("answer {name} {}", task());
        criterion.bench_function(name, |b| b.iter(task));
    }
}

criterion_group!(benches, kernels, tasks);
criterion_main!(benches);
