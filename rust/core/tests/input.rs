//! The public constructors refuse bad input, and what they accept has a finite cost.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use scvrpsd_core::RecoursePolicy::{Detour, Restock};
use scvrpsd_core::model::{Depots, Start, Window};
use scvrpsd_core::*;

const LINE: [[f64; 2]; 3] = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]];
const NAN: f64 = f64::NAN;

fn line() -> Problem {
    Problem::from_coords(&LINE, &[6.0, 6.0], 0.1, 10.0).unwrap()
}

/// The argument that `result` blames.
fn blamed<T>(result: Result<T, Error>) -> &'static str {
    match result {
        Err(Error::Invalid { what, .. }) => what,
        _ => "nothing",
    }
}

#[test]
fn an_error_names_the_argument() {
    let problem = |means, cv, capacity| blamed(Problem::from_coords(&LINE, means, cv, capacity));
    assert_eq!(problem(&[1.0], 0.2, 5.0), "means");
    assert_eq!(problem(&[1.0, -1.0], 0.2, 5.0), "mean");
    assert_eq!(problem(&[1.0, 6.0], 0.2, 5.0), "mean");
    assert_eq!(problem(&[1.0, 1.0], NAN, 5.0), "cv");
    assert_eq!(problem(&[1.0, 1.0], 0.2, 0.0), "capacity");
    assert_eq!(blamed(Problem::from_coords(&[[NAN, 0.0]], &[], 0.2, 1.0)), "coordinates");
    assert_eq!(blamed(Distances::try_from_matrix(vec![0.0, -1.0, 1.0, 0.0], 2)), "matrix");
    assert_eq!(blamed(Distances::try_from_matrix(vec![0.0; 3], usize::MAX)), "matrix");
    assert_eq!(blamed(Demand::try_named("cauchy", 1.0, 1.0)), "distribution");
    assert_eq!(blamed(Demand::try_from_points(1.0, 0.0, [(1.0, 0.5)].into(), false)), "points");
    assert_eq!(blamed(line().try_with(Vehicle::based_at(3, 10.0))), "start");
}

#[test]
fn a_tour_must_visit_each_customer_once() {
    let error = |tour| evaluate(&line(), tour, Objective::Recurrence).err();
    assert_eq!(error(&[1, 3]), Some(TourError::Unknown(3).into()));
    assert_eq!(error(&[1, 1]), Some(TourError::Repeated(1).into()));
    assert_eq!(error(&[1]), Some(TourError::Skipped(2).into()));
    assert_eq!(error(&[0, 2, 1, 0]), None);
}

#[test]
fn a_changed_fleet_is_checked() {
    let changed = |change: fn(&mut Fleet)| {
        let mut fleet = Fleet::uniform(line(), 10.0).unwrap();
        change(&mut fleet);
        blamed(fleet.check())
    };
    assert_eq!(blamed(Fleet::uniform(line(), NAN)), "max_load");
    assert_eq!(changed(|fleet| fleet.vehicle_types.clear()), "vehicle_types");
    assert_eq!(changed(|fleet| fleet.availability.by_type.clear()), "availability");
    assert_eq!(changed(|fleet| fleet.customers.push(1)), "customers");
    assert_eq!(changed(|fleet| fleet.penalties.push(1.0)), "penalties");
    assert_eq!(changed(|fleet| fleet.vehicle_types[0].first.push(9)), "first");
    assert_eq!(changed(|fleet| fleet.vehicle_types[0].costs.fixed = NAN), "fixed cost");
    assert_eq!(changed(|fleet| fleet.vehicle_types[0].timing.pace = NAN), "pace");
    const REVERSED: Window = Window { opens: 2.0, closes: 1.0 };
    assert_eq!(changed(|f| f.vehicle_types[0].timing.windows = [REVERSED; 3].into()), "windows");
}

/// Any float, but mostly an ordinary one, so that many whole problems are valid.
fn float() -> impl Strategy<Value = f64> {
    let edges = vec![0.0, -0.0, -1.0, 5e-324, 1e-300, 1e100, f64::MAX, f64::INFINITY, NAN];
    prop_oneof![12 => 0.0..4.0, 1 => select(edges), 1 => any::<u64>().prop_map(f64::from_bits)]
}

/// Requires a finite cost under each objective, if the problem was accepted.
fn assert_refused_or_finite(problem: Result<Problem, Error>) {
    let Ok(problem) = problem else { return };
    let tour: Vec<Node> = (1..=problem.customers() as Node).collect();
    let objectives = [Objective::Recurrence, Objective::Exact(Detour), Objective::Exact(Restock)];
    // The exact cost of a day factor or of a long tail is too slow for so many cases.
    let long_tail = |demand: &Demand| !demand.is_normal() && demand.sd() > demand.mean();
    let slow = problem.has_day_factor() || problem.demands.all().iter().any(long_tail);
    for objective in objectives.into_iter().take(if slow { 1 } else { 3 }) {
        let cost = evaluate(&problem, &tour, objective).unwrap().cost();
        assert!(cost.is_finite(), "{objective:?} costs {cost}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(2008),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_coordinates(
        coords in vec([float(), float()], 0..4),
        means in vec(float(), 0..3),
        (cv, capacity) in (float(), float()),
    ) {
        assert_refused_or_finite(Problem::from_coords(&coords, &means, cv, capacity));
    }

    #[test]
    fn any_matrix_and_vehicle(
        (nodes, matrix) in (0..4usize).prop_flat_map(|n| (Just(n), vec(float(), n * n..n * n + 2))),
        (capacity, load, under_way) in (float(), float(), any::<bool>()),
        (at, end, depots) in (0..3u32, 0..3u32, vec(0..3u32, 0..3)),
    ) {
        let (start, depots) = (Start { at, load }, Depots(depots.into()));
        let vehicle = Vehicle { capacity, start, under_way, end, depots };
        assert_refused_or_finite(Distances::try_from_matrix(matrix, nodes).and_then(|distances| {
            let means = vec![0.5; nodes - 1];
            Problem::try_new(distances, Demands::try_normal(&means, &means)?, vehicle)
        }));
    }

    #[test]
    fn any_demands(
        name in select(vec!["normal", "poisson", "gamma", "lognormal", "table", "curve"]),
        (mean, sd, capacity) in (float(), float(), float()),
        points in vec((float(), prop_oneof![float(), Just(0.5), Just(1.0)]), 0..3),
        customers in 0..4usize,
        deliveries in select(vec![Deliveries::Whole, Deliveries::Split]),
        day_cv in prop_oneof![9 => Just(0.0), 1 => float()],
    ) {
        let demand = match name {
            "table" | "curve" => Demand::try_from_points(mean, sd, points.into(), name == "curve"),
            _ => Demand::try_named(name, mean, sd),
        };
        assert_refused_or_finite(demand.and_then(|demand| {
            let demands = Demands::try_new(vec![demand; 3], customers, deliveries, day_cv)?;
            Problem::try_new(line().distances, demands, Vehicle::based_at(0, capacity))
        }));
    }
}
