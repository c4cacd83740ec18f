"""Several vehicles, their limits, and the chance of being back on time."""

import csv
import itertools
import json
import math
import pickle
from functools import cache

import numpy as np
import plain
import pytest
from conftest import ROOT, discrete_instance, reference, scattered
from matplotlib.figure import Figure
from samples import VRP
from scipy import stats
from scvrpsd import (
    Fleet,
    InputError,
    InputWarning,
    Instance,
    Interrupted,
    evaluate,
    plotting,
    read,
    read_tour,
    simulate,
    solve,
    sweep,
)

RULES = ["detour", "restock"]
OIL = [ROOT / "examples/heating_oil.csv", "--capacity", 9000, "--iterations", 200]
MEANS = [3, 1, 4, 2, 5, 2]


@pytest.mark.filterwarnings("ignore:the demand of customer")
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("case", reference("golden_discrete"), ids=lambda case: case["name"])
def test_golden_chances(case, rule):
    fleet = Fleet(max_duration=case[rule]["limit"])
    (route,) = evaluate(discrete_instance(case), case["tour"], recourse=rule, fleet=fleet).routes
    assert route.on_time_probability == pytest.approx(
        case[rule]["probability_within_limit"], abs=1e-6
    )
    assert route.expected_duration == pytest.approx(case[rule]["cost"])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("deliveries", ["whole", "split"])
@pytest.mark.parametrize("cv", [0.01, 0.3])
@pytest.mark.parametrize("share", [0.5, 0.93])
def test_durations_match_a_plain_simulation(rule, deliveries, cv, share):
    rng = np.random.default_rng(0)
    mean = rng.uniform(1, 4, 20)
    instance = scattered(
        20, capacity=12, mean=mean, cv=cv, distribution="gamma", deliveries=deliveries
    )
    minutes = instance.distance_matrix() * rng.uniform(0.8, 1.3, (21, 21))
    instance = instance.replace(durations=minutes, service_time=7)
    plan = evaluate(instance, range(1, 21), recourse=rule)
    draws = rng.gamma(cv**-2, mean[:, None] * cv**2, (20, 600_000))
    thresholds = np.zeros(20) if plan.thresholds is None else plan.thresholds
    driving, reloads = plain.drive(minutes, draws, plan.tour, thresholds, 12, deliveries)
    durations = driving + 20 * 7 + 15 * reloads
    limit = np.quantile(durations, share) + 1e-3
    fleet = Fleet(max_duration=limit, reload_time=15)
    plan = evaluate(instance, plan.tour, recourse=rule, fleet=fleet)
    assert plan.routes[0].on_time_probability == pytest.approx(
        np.mean(durations <= limit), abs=0.002
    )
    assert plan.routes[0].expected_duration == pytest.approx(durations.mean(), 5e-4)
    assert simulate(plan).durations.mean() == pytest.approx(durations.mean(), 1e-3)


def brute_force(instance, fleet, rule):
    """The least cost over all ways to deal out and order the customers."""

    @cache
    def best_route(stops):
        nodes = [0, *stops]
        part = Instance.from_matrix(
            instance.distance_matrix()[np.ix_(nodes, nodes)],
            capacity=instance.capacity,
            mean=instance.mean[nodes],
            sd=None if instance.distribution == "poisson" else instance.sd[nodes],
            distribution=instance.distribution,
            deliveries=instance.deliveries,
            service_time=5,
        )
        if fleet.max_load and part.mean.sum() > fleet.max_load:
            return np.inf
        tours = itertools.permutations(range(1, len(nodes)))
        plans = (evaluate(part, tour, recourse=rule, fleet=fleet) for tour in tours)
        return min((plan.expected_cost for plan in plans if plan.feasible), default=np.inf)

    customers = range(1, len(instance.ids))
    return min(
        sum(best_route(tuple(c for c in customers if deal[c - 1] == v)) for v in set(deal))
        for deal in itertools.product(
            range(fleet.vehicles or len(customers)), repeat=len(customers)
        )
    )


@pytest.mark.filterwarnings("ignore:the demand of customer")
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "demands",
    [
        {"cv": 0},
        {"distribution": "poisson", "deliveries": "split"},
        {"distribution": "lognormal", "cv": 0.3},
    ],
    ids=["certain", "poisson", "lognormal"],
)
@pytest.mark.parametrize(
    "fleet",
    [
        Fleet(max_load=8, vehicles=2),
        Fleet(max_duration=200, speed=90, reload_time=10, fixed_cost=30),
        Fleet(max_duration=330, on_time=0.9, max_load=12),
    ],
    ids=["load", "mean time", "on time"],
)
def test_the_search_matches_brute_force(fleet, demands, rule):
    roads = scattered(5, 1).distance_matrix() * np.random.default_rng(0).uniform(0.8, 1.2, (6, 6))
    instance = Instance.from_matrix(roads, capacity=9, mean=MEANS[:5], service_time=5, **demands)
    result = solve(instance, recourse=rule, fleet=fleet)
    assert result.feasible
    assert result.expected_cost == pytest.approx(brute_force(instance, fleet, rule), 5e-4)


@pytest.mark.parametrize("customers", [40, 400])
@pytest.mark.parametrize("limit", [{"max_load": 9}, {"max_duration": 400, "on_time": 0.95}])
def test_the_limits_are_hard_and_a_seed_fixes_the_plan(customers, limit):
    instance, fleet = (
        scattered(customers, capacity=10, distribution="gamma", cv=0.3),
        Fleet(**limit),
    )
    result, again = (solve(instance, fleet=fleet, iterations=600, threads=2) for _ in range(2))
    assert np.array_equal(result.tour, again.tour)
    assert (result.feasible, result.recourse, result.iterations) == (True, "restock", 600)
    assert sorted(result.tour[result.tour > 0]) == list(range(1, customers + 1))
    days = simulate(pickle.loads(pickle.dumps(result)), days=20_000)
    assert abs(days.mean - result.expected_cost) < 4 * days.standard_error
    assert days.durations.shape == (20_000, len(result.routes))
    if "on_time" in limit:
        assert min(days.on_time_rates) > 0.94
    warm = solve(
        instance, fleet=fleet, initial_tour=[route.tour for route in result.routes], iterations=0
    )
    assert warm.expected_cost <= result.expected_cost


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"time_limit": 0.05, "threads": 3}])
@pytest.mark.parametrize("fleet", [Fleet(), Fleet(vehicles=1, max_load=3), Fleet(max_duration=400)])
@pytest.mark.parametrize("customers", [1, 2, 300])
def test_little_time_still_gives_a_whole_plan(customers, fleet, options):
    result = solve(scattered(customers), fleet=fleet, **options)
    assert np.count_nonzero(result.tour) == customers
    assert result.feasible == (fleet.max_load is None or customers < 4)


def test_ctrl_c_keeps_the_best_plan():
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve(scattered(300), fleet=Fleet(max_load=5), time_limit=60, progress=interrupt)
    assert caught.value.result.feasible


def test_routes_may_be_listed_or_joined():
    instance, fleet = scattered(3, capacity=2), Fleet(fixed_cost=100)
    listed, joined = (
        evaluate(instance, tour, fleet=fleet) for tour in ([[3, 1], [2]], [0, 3, 1, 0, 0, 2, 0])
    )
    assert listed.to_dict() == joined.to_dict()
    assert (list(listed.tour), len(listed.thresholds)) == ([3, 1, 0, 2], 4)
    assert listed.expected_cost == pytest.approx(
        200 + sum(route.expected_cost for route in listed.routes)
    )
    with pytest.raises(InputError, match="need a fleet"):
        evaluate(instance, listed.tour)


@pytest.mark.parametrize(
    ("fleet", "options", "cause"),
    [
        ({"max_load": 4}, {}, "customer 5 cannot be served even alone.*1 over max_load"),
        ({"max_duration": 100}, {}, "cannot be served even alone.*over max_duration"),
        ({"on_time": 0.9}, {}, "needs a max_duration"),
        ({"on_time": 95}, {}, "such as 0.95"),
        ({"vehicles": 0}, {}, "whole number"),
        ({"speed": -1}, {}, "positive"),
        ({}, {"method": "exact"}, "does not serve a fleet without max_load"),
        ({}, {"recourse": "paper"}, "needs one vehicle"),
    ],
)
def test_refusals(fleet, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(scattered(6, capacity=9, mean=MEANS), fleet=Fleet(**fleet), **options)


def test_the_nearest_plan_is_written_and_the_status_is_3(run, tmp_path):
    status, out, err = run(
        "solve", *OIL, "--vehicles", 2, "--max-load", 9000, "--output", tmp_path / "a.json"
    )
    assert (status, "not kept" in out, "over max_load" in err) == (3, True, True)
    assert json.loads((tmp_path / "a.json").read_text())["feasible"] is False


@pytest.mark.parametrize("suffix", [".json", ".csv", ".sol"])
def test_a_fleets_files_read_back(run, tmp_path, suffix):
    path, shift = (
        tmp_path / f"a{suffix}",
        ["--max-duration", "3h30", "--on-time", "95%", "--speed", 40],
    )
    shift += ["--service-time", "10min", "--recourse", "restock", "--json"]
    result = json.loads(run("solve", *OIL, *shift, "--output", path)[1])
    assert (result["fleet"]["max_duration"], len(result["routes"]) > 3) == (210, True)
    assert json.loads(run("evaluate", *OIL[:3], path, *shift)[1]).items() <= result.items()
    assert min(json.loads(run("simulate", *OIL[:3], path, *shift)[1])["on_time_rates"]) > 0.945


def test_every_output_knows_the_routes(tmp_path):
    plan = evaluate(
        read(OIL[0], capacity=9000).head(5), [[1, 2], [4, 3]], fleet=Fleet(max_duration=99)
    )
    assert "vehicle 2          2 stops" in str(plan)
    for suffix in ".csv", ".geojson", ".sol":
        plan.write(tmp_path / f"a{suffix}")
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [(row["vehicle"], row["id"]) for row in rows][3:6] == [
        ("1", "depot"),
        ("2", "depot"),
        ("2", "004"),
    ]
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert [each["geometry"]["type"] for each in features] == ["LineString"] * 2 + ["Point"] * 5
    assert list(read_tour(tmp_path / "a.sol", plan.instance, routes=True)) == [1, 2, 0, 4, 3]
    with pytest.raises(InputError, match="holds one route"):
        plan.write(tmp_path / "a.tour")
    lines = plotting.plot_tour(plan, Figure().add_subplot()).lines
    assert len({line.get_color() for line in lines[:2]}) == 2


def test_times_come_from_files_and_columns(save):
    with pytest.warns(InputWarning, match="only a fleet"):
        instance = read(save("a.vrp", VRP.replace("EOF", "DISTANCE: 16\nSERVICE_TIME: 3")))
    result = solve(instance, fleet=Fleet())
    assert (result.fleet.max_duration, len(result.routes)) == (16, 3)
    table = save("a.csv", "id,x,y,Service time (h)\ndepot,0,0,\na,3,4,0.5\nb,6,8,1:15\n")
    instance = read(table, capacity=9, durations=save("t.csv", "0,1,2\n3,0,4\n5,6,0\n"))
    assert list(evaluate(instance, [1, 2]).arrival_times) == [1, 35, 115]
    assert instance.head(2).durations.tolist() == [[0, 1], [3, 0]]


def test_a_sweep_tells_fleets_apart(tmp_path):
    fleets = [None, Fleet(max_load=5), Fleet(max_load=5, vehicles=1)]
    runs = [
        sweep([scattered(9)], runs=1, iterations=9, fleet=fleet, output=tmp_path / "a.csv")[0]
        for fleet in fleets * 2
    ]
    assert runs[:3] == runs[3:]
    assert (0 in runs[1].tour, runs[2].status) == (True, "infeasible")


def test_a_published_optimum(data):
    case = reference("published")["poisson_fleet"][0]
    instance = read(data / case["file"], distribution="poisson", deliveries="split")
    result = solve(instance, recourse="detour", fleet=Fleet(max_load=100), threads=2)
    assert result.expected_cost == pytest.approx(case["cost"], abs=0.01)


def beaten(normal):
    rows = json.loads((ROOT / "benches/best_published.json").read_text())
    rows = [row for row in rows if (row["set"] == "normal_fleet") == normal]
    return pytest.mark.parametrize("best", rows, ids=lambda best: f"{best['set']}-{best['case']}")


@beaten(normal=True)
def test_the_plans_that_beat_a_value_with_normal_demands_do_so_in_its_own_model(best, data):
    case = reference("normal_fleet")["normal_fleet"][best["case"]]
    values = np.array((data / case["file"]).read_text().split(), float)
    nodes, capacity = int(values[0]), values[3]
    mean, sd = values[4 : 4 + 2 * nodes].reshape(nodes, 2).T
    d, cost = values[4 + 2 * nodes :].reshape(nodes, nodes), 0
    routes = [[*stops] for real, stops in itertools.groupby(best["tour"], bool) if real]
    for route in routes:
        total = stats.norm(mean[route].cumsum(), np.sqrt((sd[route] ** 2).cumsum()))
        trips = np.diff(sum(total.sf(loads * capacity) for loads in (1, 2, 3)), prepend=0)
        cost += d[[0, *route], [*route, 0]].sum() + trips @ (d[route, 0] + d[0, route])
        assert mean[route].sum() <= capacity
    assert sorted(itertools.chain(*routes)) == [*range(1, nodes)]
    assert cost == pytest.approx(best["cost"], 1.1e-4)
    assert cost < case["cost"] == best["published"]


@beaten(normal=False)
def test_the_tours_that_beat_a_published_value_cost_what_is_claimed(best, data):
    case = reference("published")[best["set"]][best["case"]]
    instance = read(data / case["file"], capacity=math.inf, metric=case["metric"])
    d, capacity = instance.distance_matrix(), case["capacity"]
    if half := case.get("triangular_points", 0) // 2:
        table = {5 + k: (half + 1 - abs(k)) / (half + 1) ** 2 for k in range(-half, half + 1)}
        tables, means = [table] * instance.num_customers, np.full(len(d), 5)
    else:
        amounts, means = range(int(3 * instance.mean.max()) + 40), instance.mean
        tables = [dict(enumerate(stats.poisson.pmf(amounts, mean))) for mean in means[1:]]
    routes = [[*stops] for real, stops in itertools.groupby(best["tour"], bool) if real]
    restock = case["recourse"] == "restock"
    cost = sum(plain.table_cost(d, tables, route, capacity, "split", restock) for route in routes)
    assert sorted(itertools.chain(*routes)) == [*range(1, len(d))]
    assert cost == pytest.approx(best["cost"], 1e-9)
    assert cost < case["cost"] == best["published"]
    assert all(means[route].sum() <= case.get("max_load", math.inf) for route in routes)
    if "on_time" in case:
        draws = np.random.default_rng(0).poisson(means[1:, None], (len(d) - 1, 200_000))
        for route in routes:
            days, _ = plain.drive(d, draws, route, [0] * len(route), capacity, "split")
            assert np.mean(days <= case["max_duration"]) > case["on_time"] - 0.0015
