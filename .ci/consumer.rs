//! A program that uses only the packaged crate. Given a TSPLIB file, a capacity, a coefficient of
//! variation and the optimal cost for unit means, it must come within 0.5% of that cost, and not
//! below it. Without arguments it solves a synthetic instance.

use scvrpsd_core::{Control, Objective, Options, Problem, solve};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn read_coords(path: &str) -> Result<Vec<[f64; 2]>> {
    let text = std::fs::read_to_string(path)?;
    let (_, section) = text.split_once("NODE_COORD_SECTION").ok_or("no coordinates")?;
    let words: Vec<_> = section.split_whitespace().take_while(|&word| word != "EOF").collect();
    words.chunks_exact(3).map(|row| Ok([row[1].parse()?, row[2].parse()?])).collect()
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (coords, capacity, cv, optimum) = match &arguments[..] {
        [path, capacity, cv, cost] => {
            (read_coords(path)?, capacity.parse()?, cv.parse()?, cost.parse()?)
        }
        // Customers at 1 to 10 on a line, with certain demands. The vehicle drives 20 and runs short
        // at the last stop, which costs 2 more if that is the nearest.
        _ => ((0..=10).map(|x| [f64::from(x), 0.0]).collect(), 9.5, 0.0, 22.0),
    };
    let problem = Problem::from_coords(&coords, &vec![1.0; coords.len() - 1], cv, capacity)?;
    let options = Options::new(Objective::Recurrence, Some(25_000), 0);
    let cost = solve(&problem, &options, &Control::new(None))?.evaluation.cost();
    println!("{} customers: cost {cost:.6}, optimum {optimum:.6}", problem.customers());
    assert!((-1e-8..0.005).contains(&(cost / optimum - 1.0)), "the cost is out of range");
    Ok(())
}
