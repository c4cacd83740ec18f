//! Solves an instance with the paper's search and with the tuned one.
//!
//! `cargo run --release --example solve [FILE]` reads a TSPLIB file of type `EUC_2D`, whose first
//! node is the depot. Without a file it solves a synthetic instance.

use std::error::Error;

use scvrpsd_core::evaluation::Objective;
use scvrpsd_core::model::control::Control;
use scvrpsd_core::model::{Demands, Distances, Metric, Point, Problem, Vehicle};
use scvrpsd_core::search::{Method, Options};
use scvrpsd_core::solve::{default_iterations, solve};

/// Every customer's demand is normal, with this mean and standard deviation.
const DEMAND: (f64, f64) = (10.0, 2.0);
const CAPACITY: f64 = 100.0;

fn read_tsplib(text: &str) -> Result<Vec<Point>, Box<dyn Error>> {
    let (header, nodes) = text.split_once("NODE_COORD_SECTION").ok_or("no coordinates")?;
    if !header.contains("EUC_2D") {
        return Err("the EDGE_WEIGHT_TYPE is not EUC_2D".into());
    }
    let lines = nodes.lines().map(str::trim).filter(|line| !line.is_empty());
    let point = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [_, x, y] => Ok([x.parse()?, y.parse()?, 0.0]),
        _ => Err(format!("not a node: {line}").into()),
    };
    lines.take_while(|line| !line.starts_with(char::is_alphabetic)).map(point).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let points = match std::env::args().nth(1) {
        Some(path) => read_tsplib(&std::fs::read_to_string(path)?)?,
        None => (0..31).map(|k| [f64::from(k * 37 % 101), f64::from(k * k % 89), 0.0]).collect(),
    };
    if points.len() < 2 {
        return Err("an instance needs a depot and a customer".into());
    }
    let customers = points.len() - 1;
    let demands = Demands::try_normal(&vec![DEMAND.0; customers], &vec![DEMAND.1; customers])?;
    let distances = Distances::try_from_points(points, Metric::Rounded)?;
    let problem = Problem::try_new(distances, demands, Vehicle::based_at(0, CAPACITY))?;

    for method in [Method::Classic, Method::Ils] {
        let iterations = default_iterations(&problem, method, Objective::Recurrence);
        let options =
            Options { method, ..Options::new(Objective::Recurrence, Some(iterations), 0) };
        let control = Control::new(None);
        let found = solve(&problem, &options, &control)?;
        let (cost, evaluations) = (found.evaluation.cost(), control.evaluations());
        println!("{method:?}: expected cost {cost:.2} after {evaluations} evaluations");
        println!("  {:?}", found.tour);
    }
    Ok(())
}
