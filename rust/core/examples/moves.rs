//! A best-improvement descent written on `MoveEvaluator`: `cargo run --example moves`.

use scvrpsd_core::Error;
use scvrpsd_core::evaluation::{MoveEvaluator, MoveKind, Objective};
use scvrpsd_core::model::{Node, Problem};

fn main() -> Result<(), Error> {
    // A synthetic instance: the depot and 30 customers, whose demands have means from 1 to 3.
    let places: Vec<_> = (0..=30).map(|k| [k * k * 37 % 101, k * 53 % 97].map(f64::from)).collect();
    let means: Vec<_> = (1..=30).map(|k| f64::from(1 + k % 3)).collect();
    let problem = Problem::from_coords(&places, &means, 0.2, 20.0)?;

    let in_order: Vec<Node> = (1..=30).collect();
    let mut moves = MoveEvaluator::new(&problem, &in_order, Objective::Recurrence)?;
    println!("in order: {:.1}", moves.cost());
    loop {
        let (mut least, mut best) = (-1e-9, None);
        for kind in [MoveKind::Reverse, MoveKind::Relocate] {
            for positions in moves.neighbourhood(kind) {
                let delta = moves.delta(kind, &positions)?;
                if delta < least {
                    (least, best) = (delta, Some((kind, positions)));
                }
            }
        }
        let Some((kind, positions)) = best else { break };
        moves.apply(kind, &positions)?;
    }
    println!("after {} evaluated moves: {:.1}", moves.evaluations(), moves.cost());
    Ok(())
}
