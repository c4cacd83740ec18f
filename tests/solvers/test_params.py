"""The parameters of the searches, the target, and the count of evaluations."""

import itertools
import json
import pickle
import time

import numpy as np
import pytest
from scvrpsd import Fleet, InputError, InputWarning, Instance, evaluate, read, solve
from scvrpsd.model.params import ClassicParams, FleetParams, IlsParams, parse, restored

FLEET = Fleet(max_load=90)


def synthetic(customers, equal=False, **options):
    rng = np.random.default_rng(customers)
    mean = 10 if equal else rng.integers(5, 16, customers)
    coords = rng.uniform(0, 100, (customers + 1, 2))
    return Instance.from_coords(coords, capacity=100, mean=mean, cv=0.2, **options)


def neighbours(tour, kind):
    for i, j in itertools.permutations(range(len(tour)), 2):
        new = list(tour)
        if kind == "exchange":
            new[i], new[j] = new[j], new[i]
        elif kind == "reverse":
            new[i : j + 1] = new[i : j + 1][::-1]
        else:
            new.insert(j, new.pop(i))
        yield new


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("kind", ["exchange", "reverse", "relocate"])
def test_descents_against_plain_ones(kind, equal, symmetric):
    instance = synthetic(14, equal)
    if not symmetric:
        matrix = np.random.default_rng(0).uniform(1, 50, (15, 15)) * (1 - np.eye(15))
        instance = Instance.from_matrix(matrix, capacity=60, mean=instance.mean[1:], cv=0.2)

    def cost(tour):
        return evaluate(instance, tour).expected_cost

    def descent(improvement):
        params = ClassicParams(neighbourhoods=[kind], improvement=improvement)
        options = {"iterations": 0, "initial_tour": range(1, 15), "params": params}
        return solve(instance, method="classic", **options)

    tour, passes = list(range(1, 15)), 1
    while cost(best := min(neighbours(tour, kind), key=cost)) < cost(tour) - 1e-9:
        tour, passes = best, passes + 1
    steepest, first = descent("best"), descent("first")
    assert steepest.expected_cost == pytest.approx(cost(tour))
    assert steepest.evaluations == passes * len({*map(tuple, neighbours(tour, kind))} - {(*tour,)})
    assert min(map(cost, neighbours(first.tour, kind))) > first.expected_cost - 1e-6


def test_the_nearest_start_is_the_nearest_neighbour_tour():
    instance, tour = synthetic(20), [0]
    distances = instance.distance_matrix()
    while left := [node for node in range(21) if node not in tour]:
        tour.append(min(left, key=distances[tour[-1]].__getitem__))
    options = {"method": "classic", "iterations": 0}
    built = solve(instance, params=ClassicParams(start="nearest"), **options)
    given = solve(instance, initial_tour=tour[1:], **options)
    assert (built.tour.tolist(), built.evaluations) == (given.tour.tolist(), given.evaluations)


@pytest.mark.parametrize(
    "params",
    [
        ClassicParams(perturbations=3),
        ClassicParams(acceptance="always"),
        ClassicParams(acceptance="annealing"),
        ClassicParams(restart_after=3),
        ClassicParams(restart_after=3, start="nearest"),
        IlsParams(neighbours=3),
        IlsParams(population=2),
        IlsParams(perturbation=3),
        IlsParams(temperature=0),
        FleetParams(removed=3),
        FleetParams(string_length=2),
        FleetParams(population=2),
        FleetParams(temperature=0),
    ],
    ids=lambda params: f"{params.kind}{params.changed()}",
)
def test_each_parameter_changes_the_search_and_is_recorded(params):
    options = {"classic": {"method": "classic"}, "ils": {}, "fleet": {"fleet": FLEET}}[params.kind]
    options |= {"iterations": 200, "threads": 1}
    usual, result = (solve(synthetic(30), params=each, **options) for each in (None, params))
    assert usual.params == type(params)()
    assert 0 < result.evaluations != usual.evaluations
    assert result.expected_cost == pytest.approx(result.history[:, 2].min())
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert restored(stored["params"]) == pickle.loads(pickle.dumps(result)).params == params
    assert stored["evaluations"] == result.evaluations
    assert f"{next(iter(params.changed()))}=" in str(result)


@pytest.mark.parametrize("customers", [1, 2, 3])
def test_every_choice_copes_with_a_tiny_instance(customers):
    instance = synthetic(customers)
    params = ClassicParams("nearest", ["relocate", "reverse"], "best", 2, "annealing", 2)
    best = min(
        evaluate(instance, tour).expected_cost
        for tour in itertools.permutations(range(1, customers + 1))
    )
    assert solve(instance, method="classic", params=params).expected_cost == pytest.approx(best)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"params": ClassicParams()}, "takes FleetParams or IlsParams, not ClassicParams"),
        ({"params": FleetParams()}, "takes IlsParams for one vehicle"),
        ({"params": IlsParams(), "fleet": FLEET}, "takes FleetParams for a fleet"),
        ({"params": IlsParams(), "method": "milp"}, "takes no params"),
        ({"params": {"neighbours": 3}}, "not dict"),
        ({"target": float("nan")}, "the target must be"),
        ({"target": 1, "fleet": Fleet(vehicles=2, balance=True)}, "balance"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        solve(synthetic(5), **options)


@pytest.mark.parametrize(
    ("customers", "options"),
    [
        (401, {"params": IlsParams(population=5)}),
        (301, {"params": FleetParams(population=5), "fleet": FLEET}),
        (5, {"params": IlsParams(neighbours=2), "method": "exact"}),
        (2, {"params": ClassicParams("nearest"), "method": "classic", "initial_tour": [1, 2]}),
    ],
)
def test_a_parameter_without_effect_is_named(customers, options):
    (name,) = options["params"].changed()
    with pytest.warns(InputWarning, match=f"{name} had no effect"):
        solve(synthetic(customers, equal=True), iterations=4, **options)


def test_parsing():
    texts = {"Restart-After": " 20", "neighbourhoods": "reverse+relocate", "start": "Nearest"}
    expected = ClassicParams("nearest", ("reverse", "relocate"), restart_after=20)
    assert parse(ClassicParams, texts) == expected
    assert parse(IlsParams, {"population": "none", "temperature": "1e-2"}).changed() == {
        "temperature": 0.01
    }
    with pytest.raises(InputError, match="removed, string_length, population, temperature"):
        parse(FleetParams, {"tabu": "3"})
    for name, text in itertools.product(["removed", "population"], ["", "none", "0", "nan", "1,5"]):
        with pytest.raises(InputError, match=name):
            parse(FleetParams, {name: text})


@pytest.mark.parametrize(
    "options",
    [
        {"method": "classic"},
        {},
        {"recourse": "detour"},
        {"recourse": "restock"},
        {"fleet": FLEET},
    ],
    ids=str,
)
def test_a_target_stops_the_search_at_its_exact_cost(options):
    # With a day factor, the search's cost model is only approximate.
    instance = synthetic(30, day_cv=0.1 * (options.get("recourse") == "detour"))
    options = options | {"threads": 1, "iterations": 300}
    full = solve(instance, **options)
    target = 1.01 * full.expected_cost
    early = solve(instance, target=target, **options)
    assert (early.status, early.to_dict()["target"]) == ("target", target)
    assert early.expected_cost <= target
    assert early.evaluations < full.evaluations
    missed = solve(instance, target=0.9 * full.expected_cost, **options)
    assert (missed.status, missed.tour.tolist()) == ("iteration_limit", full.tour.tolist())
    assert "not reached" in str(missed)


@pytest.mark.parametrize(
    "options", [{"method": "exact"}, {"method": "milp"}, {"method": "exact", "fleet": FLEET}]
)
def test_a_target_stops_a_proof(options):
    instance = synthetic(25, equal=True)
    if "fleet" in options:
        instance = instance.replace(cv=0)
    result = solve(instance, target=5000, threads=2, **options)
    assert result.status == "target"
    assert result.lower_bound <= result.expected_cost <= 5000


@pytest.mark.parametrize(
    "options",
    [
        {"method": "classic", "params": ClassicParams(acceptance="annealing"), "threads": 1},
        {"recourse": "restock"},
        {"fleet": Fleet(vehicles=3, max_load=80, postpone=True)},
        {"fleet": Fleet(vehicles=4, max_load=100, balance=True)},
    ],
    ids=["classic", "restock", "postpone", "balance"],
)
def test_a_busy_machine_gives_the_same_plan(options):
    def hog(*_):
        solve(synthetic(60), time_limit=0.05, threads=6)
        time.sleep(0.01)

    options = {"iterations": 600, "threads": 3} | options
    idle, busy = (solve(synthetic(30), progress=each, **options) for each in (False, hog))
    assert (idle.tour.tolist(), idle.evaluations) == (busy.tour.tolist(), busy.evaluations)
    assert idle.iterations == 600


def test_solve_reads_a_path(tmp_path):
    path = tmp_path / "three.vrp"
    nodes = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 0\n"
    path.write_text(f"NAME: three\nTYPE: TSP\n{nodes}EOF\n")
    with pytest.raises(InputError, match=r"solve\(read\("):
        solve(path)
    demands = "DEMAND_SECTION\n1 0\n2 4\n3 5\nDEPOT_SECTION\n1\n-1\n"
    path.write_text(f"NAME: three\nTYPE: CVRP\nCAPACITY: 10\n{nodes}{demands}EOF\n")
    cost = solve(read(path)).expected_cost
    assert solve(path).expected_cost == solve(str(path)).expected_cost == cost
    with pytest.raises(InputError, match="not list"):
        solve([[0, 0], [1, 1]])
    assert solve(pytest.importorskip("tsplib95").load(path)).expected_cost == cost
