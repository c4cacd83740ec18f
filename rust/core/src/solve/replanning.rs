//! Re-planning on the road: one full search, or a rollout policy that searches briefly after every
//! stop.

use rand::SeedableRng;
use rayon::prelude::*;

use super::{Solution, checks};
use crate::Error;
use crate::evaluation::incremental::{CostModel, EvaluatedTour, Model, Scratch, Task};
use crate::evaluation::{Objective, evaluate};
use crate::model::control::{Control, Status};
use crate::model::{FIT_TOLERANCE, Neighbours, Node, Problem, Start, Timing};
use crate::search::ils::{NEIGHBOURS, iterated_search::IteratedSearch};
use crate::search::{Options, random::Random};
use crate::simulation::simulator::{BLOCK, Draws, Simulation, Source};
use crate::simulation::{Amounts, Days, Itinerary, Known, Leg, RecoursePolicy, Refills, drive};

/// The objective of all re-planning: the exact cost under optimal restocking.
pub const RESTOCK: Objective = Objective::Exact(RecoursePolicy::Restock);

/// After each stop, the descent starts from this many nodes ahead. The load says little about later
/// stops. More save slightly more, in proportionally more time.
const EXAMINED: usize = 8;
/// The ILS iterations that follow that descent.
const ITERATIONS: usize = 24;
/// Perturbations fall within this many loads ahead, clamped to `HORIZON_STOPS` stops.
const HORIZON_LOADS: f64 = 2.0;
const HORIZON_STOPS: (usize, usize) = (12, 30);

/// Searches for the best order of `remaining` for a vehicle that is under way, starting from the
/// order given.
///
/// # Errors
/// If an option is out of range, or `remaining` are not distinct customers.
pub fn replan(
    problem: &Problem,
    remaining: &[Node],
    options: &Options,
    control: &Control,
) -> Result<Solution, Error> {
    checks::rest_of_tour(problem, remaining, options, control)?;
    if remaining.len() <= options.pinned.max(1) {
        let (tour, evaluation) = (remaining.to_vec(), evaluate(problem, remaining, RESTOCK));
        control.conclude(evaluation.cost());
        return Ok(Solution {
            tour,
            evaluation,
            status: Status::IterationLimit,
            lower_bound: None,
        });
    }
    let (rest, nodes) = problem.among(remaining);
    let initial_tour = Some((1..=remaining.len() as Node).collect());
    let found = super::solve(&rest, &Options { initial_tour, ..options.clone() }, control)?;
    Ok(Solution { tour: found.tour.iter().map(|&node| nodes[node as usize]).collect(), ..found })
}

/// A rollout policy that chooses the next stop, and whether to refill first. It sees the current
/// load and never a future demand.
pub struct Policy<'a> {
    problem: &'a Problem,
    surrogate: &'a Problem,
    model: Model<'a>,
    /// Whether the cost model is accurate enough to decide alone. A coarse grid misjudges discrete
    /// demands that equal the load, and each decision then needs an exact evaluation.
    accurate: bool,
    control: &'a Control,
}

impl<'a> Policy<'a> {
    /// Builds the cost model. `surrogate` must be [`Problem::surrogate`] of `problem`.
    pub fn new(problem: &'a Problem, surrogate: &'a Problem, control: &'a Control) -> Self {
        let model = Model::new(surrogate, RESTOCK);
        let mut demands = surrogate.demands.all().iter();
        let smooth = demands.all(|demand| demand.mean() == 0.0 || demand.outcomes().is_none());
        let accurate =
            matches!(&model, Model::LoadGrid(recursion) if recursion.grid.exact || smooth);
        Self { problem, surrogate, model, accurate, control }
    }

    /// Improves the order of `remaining`, and returns whether to refill before the first of them.
    fn decide(&self, here: &Problem, remaining: &mut [Node], rng: &mut Random) -> bool {
        let (rest, nodes) = here.among(remaining);
        let rest = rest.on(RecoursePolicy::Restock.shortened(&rest));
        let model = self.model.among(&rest, &nodes);
        let tour = model.run(&rest, Repair { rest: &rest, control: self.control, rng: rng.fork() });
        let order: Vec<Node> = tour.iter().map(|&node| nodes[node as usize]).collect();
        if !self.accurate {
            let kept = evaluate(here, remaining, RESTOCK);
            let new = (order != remaining).then(|| evaluate(here, &order, RESTOCK));
            let better = new.filter(|new| new.cost() < kept.cost());
            let chosen = better.inspect(|_| remaining.copy_from_slice(&order)).unwrap_or(kept);
            return chosen.refills().first;
        }
        remaining.copy_from_slice(&order);
        let way = [&[rest.vehicle.start.at], &tour[..]].concat();
        let threshold = model.thresholds(&rest, &way, &mut Scratch::default())[0];
        here.vehicle.start.load < here.capacity().min(threshold - FIT_TOLERANCE * here.capacity())
    }

    /// Simulates one day, on which `demand` reveals a customer's amount on arrival. Returns the
    /// day's totals, and the stops in the order served, each with whether it had a failure.
    pub fn drive(
        &self,
        timing: &Timing,
        plan: &[Node],
        seed: u64,
        demand: impl Fn(Node) -> f64,
    ) -> (Leg, Vec<(Node, bool)>) {
        let (mut order, mut rng) = (plan.to_vec(), Random::seed_from_u64(seed));
        let (mut start, mut day, mut stops) = (self.problem.vehicle.start, Days::default(), vec![]);
        day.begin(1, start.load);
        for served in (0..order.len()).take_while(|_| !self.control.should_stop()) {
            let here = self.surrogate.from(start);
            let first = self.decide(&here, &mut order[served..], &mut rng);
            let (next, refills) = (order[served], Refills { first, thresholds: &[] });
            let step = Itinerary::new(&here, timing, RecoursePolicy::Restock, &[next], refills);
            let step = Itinerary { home: Leg::default(), ..step };
            let amount = [demand(next)];
            drive(&step, &mut day, &mut Known(&|_| &amount), |_, day| {
                stops.push((next, day.failures() > 0))
            });
            start = Start { at: next, load: day.loads[0].max(0.0) };
        }
        let last = self.problem.from(start);
        let home = Itinerary::new(&last, timing, RecoursePolicy::Restock, &[], Refills::default());
        drive(&home, &mut day, &mut Known(&|_| &[]), |_, _| {});
        (Leg { distance: day.distances[0], minutes: day.minutes[0], driving: 0.0 }, stops)
    }

    /// Simulates `days` days with demands from `source`. Failure rates are in the order of `plan`.
    pub fn simulate(
        &self,
        timing: &Timing,
        plan: &[Node],
        days: usize,
        source: Source,
    ) -> Simulation {
        let nodes = self.problem.distances.nodes();
        let (mut amounts, mut failures) = (vec![Vec::new(); nodes], vec![0.0; nodes]);
        let mut all = Simulation::default();
        for block in (0..days.div_ceil(BLOCK)).take_while(|_| !self.control.should_stop()) {
            let count = BLOCK.min(days - block * BLOCK);
            let mut draws = Draws::new(&self.problem.demands, source, block, count);
            plan.iter().for_each(|&node| amounts[node as usize] = draws.of(node).to_vec());
            let driven = (0..count).into_par_iter().with_max_len(1).map(|day| {
                let seed = (block * BLOCK + day) as u64;
                let driven = self.drive(timing, plan, seed, |node| amounts[node as usize][day]);
                self.control.count_iterations(1);
                driven
            });
            for (total, stops) in driven.collect::<Vec<_>>() {
                all.distances.push(total.distance);
                all.minutes.push(total.minutes);
                stops.iter().for_each(|&(node, short)| failures[node as usize] += f64::from(short));
            }
        }
        all.failure_rates =
            plan.iter().map(|&node| failures[node as usize] / days as f64).collect();
        all
    }
}

/// A short ILS that starts from the current order of the remaining stops.
struct Repair<'a> {
    rest: &'a Problem,
    control: &'a Control,
    rng: Random,
}

impl Task for Repair<'_> {
    type Output = Vec<Node>;

    fn run(self, model: impl CostModel) -> Vec<Node> {
        let Self { rest, control, rng } = self;
        let tour: Vec<Node> = (1..=rest.customers() as Node).collect();
        let neighbours = Neighbours::nearest(&rest.distances, NEIGHBOURS, &|| false)
            .expect("nothing cancels it");
        let state = EvaluatedTour::new(rest, model, &tour, control);
        let options = Options::new(RESTOCK, None, 0);
        let mut search = IteratedSearch::new(rest, state, &neighbours, rng, &options);
        search.descend(&[&[rest.vehicle.start.at], &tour[..tour.len().min(EXAMINED - 1)]].concat());
        let ahead = (HORIZON_LOADS * rest.stops_per_load()) as usize;
        let span = search.span();
        let span =
            span.start..span.end.min(span.start + ahead.clamp(HORIZON_STOPS.0, HORIZON_STOPS.1));
        for _ in 0..ITERATIONS.min(2 * span.len()) {
            search.iterate(&span, 0.0);
        }
        search.best().to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_problem;

    #[test]
    fn no_choice_depends_on_a_demand_that_is_still_to_come() {
        let mut reactions = 0;
        for seed in 0..20 {
            let ((problem, _), control) = (random_problem(seed, 12, false), Control::new(None));
            let (policy, plan): (_, Vec<Node>) =
                (Policy::new(&problem, &problem, &control), (1..=12).collect());
            let drive = |demand: &dyn Fn(Node) -> f64| -> Vec<Node> {
                let (_, stops) = policy.drive(&Timing::default(), &plan, 0, demand);
                stops.iter().map(|stop| stop.0).collect()
            };
            let mean = |node: Node| problem.demands.mean[node as usize];
            let usual = drive(&mean);
            for known in 0..12 {
                let other =
                    drive(&|node| if usual[..known].contains(&node) { mean(node) } else { 11.0 });
                assert_eq!(other[..=known], usual[..=known]);
                reactions += usize::from(other != usual);
            }
        }
        assert!(reactions > 20, "the policy must react to what it has seen");
    }
}
