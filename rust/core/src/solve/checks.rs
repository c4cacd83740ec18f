//! The checks that make the entry points safe to call with any options.

use std::ops::{Range, RangeInclusive};

use crate::Error;
use crate::model::control::Control;
use crate::model::{AssignedRoute, Fleet, Node, Problem, TourError};
use crate::search::ils::{IlsParams, classic::ClassicParams};
use crate::search::sisr::FleetParams;
use crate::search::{Method, Options};

/// The upper limit of every size and factor, which keeps products of them from overflowing.
const MOST: f64 = 1e6;
const COUNT: RangeInclusive<f64> = 1.0..=MOST;
const FACTOR: RangeInclusive<f64> = 0.0..=MOST;
const POSITIVE: RangeInclusive<f64> = 1e-9..=MOST;

fn require(holds: bool, what: &'static str, why: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::invalid(what, why)) }
}

fn within(what: &'static str, value: f64, range: RangeInclusive<f64>) -> Result<(), Error> {
    let why = || format!("{value} is not from {} to {}", range.start(), range.end());
    if range.contains(&value) { Ok(()) } else { Err(Error::invalid(what, why())) }
}

/// Checks the limits, the threads and the parameters of every search.
fn options(options: &Options, control: &Control) -> Result<(), Error> {
    within("threads", options.threads as f64, 1.0..=1024.0)?;
    require(!control.remaining().is_nan(), "time limit", "it is NaN")?;
    within("target", control.target().unwrap_or(0.0), 0.0..=f64::INFINITY)?;
    classic_params(&options.classic)?;
    ils_params(&options.ils)?;
    fleet_params(&options.fleet)
}

fn classic_params(params: &ClassicParams) -> Result<(), Error> {
    require(!params.neighbourhoods.is_empty(), "neighbourhoods", "the list is empty")?;
    require(params.restart_after != Some(0), "restart_after", "it must be at least 1")?;
    within("perturbations", params.perturbations as f64, COUNT)
}

fn ils_params(params: &IlsParams) -> Result<(), Error> {
    let ranges = [
        ("neighbours", params.neighbours.unwrap_or(1) as f64, COUNT),
        ("population", params.population.unwrap_or(2) as f64, 2.0..=MOST),
        ("perturbation", params.perturbation.unwrap_or(1) as f64, COUNT),
        ("temperature", params.temperature.unwrap_or(0.0), FACTOR),
        ("initial_slack", params.initial_slack, FACTOR),
        ("two_opt_slack", params.two_opt_slack, FACTOR),
        ("estimate_slack", params.estimate_slack, FACTOR),
        ("move_work", params.move_work as f64, FACTOR),
        ("focus", params.focus as f64, COUNT),
        ("free_starts", params.free_starts, FACTOR),
        ("length_weight", params.length_weight, -MOST..=MOST),
        ("draft_share", params.draft_share, 0.0..=1.0),
        ("draft_iterations", params.draft_iterations as f64, FACTOR),
    ];
    ranges.into_iter().try_for_each(|(what, value, range)| within(what, value, range))
}

fn fleet_params(params: &FleetParams) -> Result<(), Error> {
    let (hot, neighbours) = (params.hot_with_trips, params.neighbours);
    let ranges = [
        ("removed", params.removed, COUNT),
        ("string_length", params.string_length as f64, COUNT),
        ("population", params.population as f64, 2.0..=MOST),
        ("temperature", params.temperature, FACTOR),
        ("hot_with_trips", hot.0, POSITIVE),
        ("hot_with_trips", hot.1, POSITIVE),
        ("neighbours", neighbours.0.min(neighbours.1) as f64, COUNT),
        ("blink_interval", params.blink_interval as f64, COUNT),
        ("swaps", params.swaps as f64, FACTOR),
        ("screening", params.screening, FACTOR),
        ("penalty_factor", params.penalty_factor, COUNT),
        ("max_eagerness", params.max_eagerness, 1.001..=MOST),
    ];
    ranges.into_iter().try_for_each(|(what, value, range)| within(what, value, range))?;
    for (what, &Range { start, end }) in
        [("recourse_weight", &params.recourse_weight), ("padding_weight", &params.padding_weight)]
    {
        require(0.0 <= start && start < end && end <= MOST, what, "it is empty or out of range")?;
    }
    for cooling in [params.cooling, params.start_cooling, params.child_cooling] {
        [cooling.hot, cooling.cold, cooling.share, cooling.iterations.min(MOST)]
            .into_iter()
            .try_for_each(|value| within("cooling", value, POSITIVE))?;
    }
    Ok(())
}

/// Checks that `stops` are distinct and among the `waiting` nodes, and removes them from those.
fn visit(waiting: &mut [Option<bool>], stops: &[Node]) -> Result<(), Error> {
    stops.iter().try_for_each(|&node| match waiting.get_mut(node as usize) {
        Some(Some(waits)) if *waits => {
            *waits = false;
            Ok(())
        }
        Some(Some(_)) => Err(TourError::Repeated(node).into()),
        _ => Err(TourError::Unknown(node.into()).into()),
    })
}

/// For [`visit`]: `Some(true)` for each customer, and `None` for the depot.
fn customers_of(problem: &Problem) -> Vec<Option<bool>> {
    (0..=problem.customers()).map(|node| (node > 0).then_some(true)).collect()
}

/// Checks the input of a search over all of one vehicle's customers.
pub(crate) fn tour(problem: &Problem, given: &Options, control: &Control) -> Result<(), Error> {
    options(given, control)?;
    require(problem.customers() > 0, "problem", "it has no customer")?;
    let pinnable = given.initial_tour.as_ref().filter(|_| given.method == Method::Ils);
    let why = "only the ILS pins stops, from an initial tour of which it leaves some free";
    require(given.pinned < pinnable.map_or(1, Vec::len).max(1), "pinned", why)?;
    let (Some(tour), mut waiting) = (&given.initial_tour, customers_of(problem)) else {
        return Ok(());
    };
    visit(&mut waiting, tour)?;
    let skipped = waiting.iter().position(|&waits| waits == Some(true));
    skipped.map_or(Ok(()), |node| Err(TourError::Skipped(node as Node).into()))
}

/// Checks the input of a search over the `remaining` stops.
pub(super) fn rest_of_tour(
    problem: &Problem,
    remaining: &[Node],
    given: &Options,
    control: &Control,
) -> Result<(), Error> {
    options(given, control)?;
    require(given.initial_tour.is_none(), "initial tour", "the remaining stops are the start")?;
    visit(&mut customers_of(problem), remaining)
}

/// Checks the input of a fleet's search, with every index in the fleet and the `initial` routes.
pub(super) fn fleet(
    fleet: &Fleet,
    initial: &[AssignedRoute],
    given: &Options,
    control: &Control,
) -> Result<(), Error> {
    options(given, control)?;
    require(given.method == Method::Ils, "method", "the classic search plans for one vehicle")?;
    let no_tour = given.initial_tour.is_none() && given.pinned == 0;
    require(no_tour, "initial tour", "a fleet starts from routes")?;
    let (types, availability) = (&fleet.vehicle_types, &fleet.availability);
    fleet.check()?;
    require(!fleet.customers.is_empty(), "fleet", "it has no customer")?;
    require((0..types.len()).any(|kind| availability.has(kind)), "fleet", "it has no vehicle")?;
    let mut served = vec![None; types[0].problem.distances.nodes()];
    fleet.customers.iter().for_each(|&node| served[node as usize] = Some(true));
    initial.iter().try_for_each(|route| {
        require(route.kind < types.len(), "initial routes", "unknown vehicle type")?;
        visit(&mut served, &route.stops)
    })
}
