//! Re-planning on the road: once with the whole search, or briefly after every stop of many days.

use rand::SeedableRng;
use rayon::prelude::*;

use super::iterated_search::IteratedSearch;
use crate::problem::{FIT_TOLERANCE, Fleet, Neighbours, Node, Problem, Start};
use crate::recourse::Rule;
use crate::recourse::rest_of_day::{Onward, usable};
use crate::recourse::simulation::{BLOCK, draw};
use crate::search::control::random::Random;
use crate::search::pricing::routes::model::{Model, Scratch};
use crate::search::pricing::{CostModel, PricedTour, Task};
use crate::search::{self, Control, Options, Status};

/// After each stop, the next so many stops are examined, and then kicked so often. The load says
/// little about later ones. More save a little more, and take longer in proportion.
const EXAMINED: usize = 8;
const KICKS: usize = 24;
/// Kicks fall within this many loads, but within no fewer and no more than these many stops.
const KICKED_LOADS: f64 = 2.0;
const KICKED_STOPS: (usize, usize) = (12, 30);

/// Searches for the best order of `remaining`, starting from theirs. The first `kept` stay first.
pub fn replan(
    problem: &Problem,
    start: Start,
    (remaining, kept): (&[Node], usize),
    options: &Options,
    control: &Control,
) -> (Vec<Node>, Onward, Status) {
    let (rest, nodes) = (usable(problem, start).onward(problem, remaining), start.nodes(remaining));
    let initial_tour = Some((1..=rest.customers() as Node).collect());
    let options = Options { initial_tour, pinned: 1 + kept, ..*options };
    // The way to the vehicle's place has been driven.
    control.discount(rest.distances.get(0, 1));
    let found = search::solve(&rest, &options, control);
    let order = found.tour[1..].iter().map(|&node| nodes[node as usize]).collect();
    (order, Onward::new(&rest, &nodes, &found.tour, found.evaluation), found.status)
}

/// Decides after each stop where to go next. It is told the load, and never a demand to come.
pub struct Policy<'a> {
    problem: &'a Problem,
    model: Model<'a>,
    /// Whether the model's prices can be taken at their word. A coarse grid blurs the ties of listed
    /// amounts with the load, so that each decision needs the exact price.
    trusted: bool,
    control: &'a Control,
}

/// What a day of re-planning came to.
#[derive(Default)]
pub struct Day {
    pub distance: f64,
    pub duration: f64,
    /// The stops in the order served, each with whether the vehicle ran short there.
    pub stops: Vec<(Node, bool)>,
}

impl<'a> Policy<'a> {
    pub fn new(problem: &'a Problem, control: &'a Control) -> Self {
        let model = Model::new(problem, Rule::Restock);
        let smooth = problem
            .demands
            .all()
            .iter()
            .all(|demand| demand.mean() == 0.0 || demand.outcomes().is_none());
        let trusted =
            matches!(&model, Model::LoadGrid(recursion) if recursion.grid.exact || smooth);
        Self { problem, model, trusted, control }
    }

    /// Improves the order of `remaining`, and returns whether to refill before the first of them.
    fn decide(&self, start: Start, remaining: &mut [Node], rng: &mut Random) -> bool {
        let (problem, start) = (self.problem, usable(self.problem, start));
        let (mut rest, nodes) = (start.onward(problem, remaining), start.nodes(remaining));
        if let Some(shorter) = rest.distances.by_way_of_depot() {
            rest = Problem::new(shorter.into(), rest.demands);
        }
        let model = self.model.onward(&rest, &nodes);
        let tour = model.run(&rest, Repair { rest: &rest, control: self.control, rng: rng.fork() });
        let order: Vec<Node> = tour[1..].iter().map(|&node| nodes[node as usize]).collect();
        if !self.trusted {
            let kept = Onward::price(problem, start, remaining);
            let new = (order != remaining).then(|| Onward::price(problem, start, &order));
            let better = new.filter(|new| new.evaluation.cost() < kept.evaluation.cost());
            return better
                .inspect(|_| remaining.copy_from_slice(&order))
                .unwrap_or(kept)
                .refill_first;
        }
        remaining.copy_from_slice(&order);
        let threshold = model.thresholds(&rest, &tour, &mut Scratch::default())[0];
        Rule::Restock.always_refills(problem, start.at, remaining[0])
            || start.load < (threshold - FIT_TOLERANCE) * problem.demands.capacity
    }

    /// Drives one day, on which `demand` gives a customer's amount on arrival.
    pub fn drive(
        &self,
        fleet: &Fleet,
        mut start: Start,
        plan: &[Node],
        seed: u64,
        demand: impl Fn(Node) -> f64,
    ) -> Day {
        let (problem, demands) = (self.problem, &self.problem.demands);
        let (mut order, mut day, mut rng) =
            (plan.to_vec(), Day::default(), Random::seed_from_u64(seed));
        let go = |day: &mut Day, from: Node, to: Node, times: f64| {
            day.distance += times * problem.distances.get(from, to);
            day.duration += times * fleet.driving_time(&problem.distances, from, to);
        };
        for served in 0..order.len() {
            if self.control.should_stop() {
                break;
            }
            if self.decide(start, &mut order[served..], &mut rng) && start.load < demands.capacity
                || Rule::Restock.always_refills(problem, start.at, order[served])
            {
                go(&mut day, start.at, 0, 1.0);
                day.duration += fleet.reload_time;
                start = Start { at: 0, load: demands.capacity };
            }
            let next = order[served];
            let stop = demands.deliveries.serve(start.load, demand(next), demands.capacity);
            [(start.at, next, 1.0), (next, 0, stop.trips), (0, next, stop.trips)]
                .into_iter()
                .for_each(|(from, to, times)| go(&mut day, from, to, times));
            day.duration += fleet.service_times[next as usize] + stop.trips * fleet.reload_time;
            day.stops.push((next, stop.trips > 0.0));
            start = Start { at: next, load: stop.left.max(0.0) };
        }
        go(&mut day, start.at, 0, 1.0);
        day
    }

    /// Drives `days` days with the simulator's demands for that `seed`, and hands over each in turn.
    pub fn simulate(
        &self,
        fleet: &Fleet,
        start: Start,
        plan: &[Node],
        days: usize,
        seed: u64,
        mut take: impl FnMut(Day),
    ) {
        let mut amounts = vec![Vec::new(); self.problem.customers() + 1];
        for block in (0..days.div_ceil(BLOCK)).take_while(|_| !self.control.should_stop()) {
            let count = BLOCK.min(days - block * BLOCK);
            for &node in plan {
                amounts[node as usize].resize(count, 0.0);
                draw(&self.problem.demands, node, (seed, block), &mut amounts[node as usize]);
            }
            let driven = (0..count).into_par_iter().with_max_len(1).map(|day| {
                let day = self.drive(fleet, start, plan, (block * BLOCK + day) as u64, |node| {
                    amounts[node as usize][day]
                });
                self.control.count_iterations(1);
                day
            });
            driven.collect::<Vec<_>>().into_iter().for_each(&mut take);
        }
    }
}

/// A brief search from the order in hand.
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
        let neighbours = Neighbours::nearest(&rest.distances, super::NEIGHBOURS, || false)
            .expect("nothing cancels it");
        let (state, leg) =
            (PricedTour::new(rest, model, &tour, control), super::typical_leg(rest, &neighbours));
        let mut search = IteratedSearch::new(rest, state, &neighbours, leg, rng, 1);
        search.descend(&tour[..tour.len().min(EXAMINED)]);
        let ahead = (KICKED_LOADS * rest.demands.stops_per_load()) as usize;
        let span = search.span();
        let span =
            span.start..span.end.min(span.start + ahead.clamp(KICKED_STOPS.0, KICKED_STOPS.1));
        for _ in 0..KICKS.min(2 * span.len()) {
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
                (Policy::new(&problem, &control), (1..=12).collect());
            let drive = |demand: &dyn Fn(Node) -> f64| -> Vec<Node> {
                let start = Start { at: 0, load: problem.demands.capacity };
                let day = policy.drive(&Fleet::unlimited(13), start, &plan, 0, demand);
                day.stops.iter().map(|stop| stop.0).collect()
            };
            let usual = drive(&|node| problem.demands.mean[node as usize]);
            for known in 0..12 {
                let other = drive(&|node| {
                    if usual[..known].contains(&node) {
                        problem.demands.mean[node as usize]
                    } else {
                        11.0
                    }
                });
                assert_eq!(other[..=known], usual[..=known]);
                reactions += usize::from(other != usual);
            }
        }
        assert!(reactions > 20, "the policy must react to what it has seen");
    }
}
