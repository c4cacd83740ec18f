//! Benchmarks of the core: the vector kernel against its scalar reference, and the tasks that
//! `languages.py` and `engine.py` time from Python, on the same instance.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use scvrpsd_core::evaluation::MoveKind::{DoubleBridge, Exchange, Reverse};
use scvrpsd_core::evaluation::incremental::kernels::{LANES, reweigh, reweigh_scalar};
use scvrpsd_core::evaluation::{MoveEvaluator, Objective, evaluate};
use scvrpsd_core::model::{Node, Problem};
use scvrpsd_core::simulation::RecoursePolicy;

const CUSTOMERS: usize = 100;

/// Synthetic points and means, from the same formulas as in `rust_alone.py`.
fn problem(equal: bool) -> Problem {
    let place = |k: usize| [(k * k * 37 + k * 11) % 1009, (k * k * k * 13 + k * 101) % 997];
    let places: Vec<_> = (0..=CUSTOMERS).map(|k| place(k).map(|value| value as f64)).collect();
    let mean = |k: usize| if equal { 1.0 } else { 0.5 + (k * 7 % 11) as f64 / 10.0 };
    let means: Vec<_> = (1..=CUSTOMERS).map(mean).collect();
    Problem::from_coords(&places, &means, 0.2, 10.0).expect("the instance is valid")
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

/// The paper's search from `start`, with the same `iterations` double bridges as in `rust_alone.py`.
fn classic(problem: &Problem, start: &[Node], iterations: usize) -> MoveEvaluator {
    let mut moves = MoveEvaluator::new(problem, start, Objective::Recurrence).unwrap();
    let descend =
        |moves: &mut MoveEvaluator| [Exchange, Reverse].map(|kind| moves.descend(&[kind]));
    descend(&mut moves);
    for k in 0..iterations {
        let (best, least) = (moves.tour().to_vec(), moves.cost());
        let [i, first, second] = [k * 37 % 31, 1 + k * 17 % 33, 1 + k * 29 % 35];
        moves.apply(DoubleBridge, &[i, i + first, i + first + second]).unwrap();
        descend(&mut moves);
        if moves.cost() >= least {
            moves.reset(&best).unwrap();
        }
    }
    moves
}

fn tasks(criterion: &mut Criterion) {
    let (equal, unequal) = (problem(true), problem(false));
    let in_order: Vec<Node> = (1..=CUSTOMERS as Node).collect();
    let mut task = |name: &str, task: &mut dyn FnMut() -> f64| {
        println!("answer {name} {}", task());
        criterion.bench_function(name, |b| b.iter(&mut *task));
    };
    let paper = Objective::Recurrence;
    let mut settled = classic(&equal, &in_order, 0);
    settled.descend(&[Exchange, Reverse]);
    task("recurrence", &mut || evaluate(&unequal, black_box(&in_order), paper).cost());
    task("scan", &mut || {
        settled.descend(&[Exchange, Reverse]);
        settled.cost()
    });
    task("classic", &mut || classic(&equal, &in_order, 50).cost());

    let restock = Objective::Exact(RecoursePolicy::Restock);
    for (name, objective) in [("exchanges/paper", paper), ("exchanges/restock", restock)] {
        let mut moves = MoveEvaluator::new(&unequal, &in_order, objective).unwrap();
        let pairs: Vec<_> = moves.neighbourhood(Exchange).collect();
        task(name, &mut || pairs.iter().map(|pair| moves.delta(Exchange, pair).unwrap()).sum());
    }
}

criterion_group!(benches, kernels, tasks);
criterion_main!(benches);
