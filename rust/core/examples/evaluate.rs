//! Evaluates one tour of a synthetic instance under each objective.

use scvrpsd_core::{Error, Objective, Problem, RecoursePolicy, evaluate};

fn main() -> Result<(), Error> {
    let coords = [[0., 0.], [10., 5.], [20., 15.], [5., 20.], [-5., 5.], [-20., 10.], [-15., -10.]];
    let means = [3.0, 4.0, 2.0, 3.0, 4.0, 3.0];
    let problem = Problem::from_coords(&coords, &means, 0.25, 10.0)?;
    let tour = [1, 2, 3, 4, 5, 6];

    for objective in [
        Objective::Recurrence,
        Objective::Exact(RecoursePolicy::Detour),
        Objective::Exact(RecoursePolicy::Restock),
    ] {
        let found = evaluate(&problem, &tour, objective)?;
        let (cost, length, recourse) = (found.cost(), found.length, found.recourse_cost);
        println!("{objective:?}: {cost:.2} = length {length:.2} + recourse {recourse:.2}");
        println!("  failure probability by stop: {:.3?}", found.failures.chances);
    }
    Ok(())
}
