"""Plans as files and pictures."""

import csv
import json
import warnings

import numpy as np
import pytest
from conftest import ROOT, scattered
from matplotlib.figure import Figure
from scvrpsd import (
    InputError,
    InputWarning,
    Instance,
    evaluate,
    plotting,
    read,
    read_tour,
    simulate,
    solve,
)

IDS = ["yard", "=1+1", "007", "'-quoted", 'Zoë, "Z"', "$a_{$"]
PLACES = [[50, 0], [50.1, 0], [50.1, 0.1], [50, 0.2], [49.9, 0.1], [49.9, -0.1]]
ODD = Instance.from_coords(PLACES, capacity=3, metric="haversine", ids=IDS, name="$\\oops$")
PLAN = evaluate(ODD, [3, 1, 5, 2, 4], recourse="restock")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".tour"])
def test_a_plan_reads_back(tmp_path, suffix):
    PLAN.write(tmp_path / f"plan{suffix}")
    assert list(read_tour(tmp_path / f"plan{suffix}", ODD)) == [3, 1, 5, 2, 4]
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_stops_are_matched_by_id(tmp_path, suffix):
    order = [0, 5, 4, 3, 2, 1]
    resorted = Instance.from_coords(ODD.coords[order], capacity=3, ids=np.array(IDS)[order])
    PLAN.write(tmp_path / f"plan{suffix}")
    assert list(read_tour(tmp_path / f"plan{suffix}", resorted)) == [3, 5, 1, 4, 2]


@pytest.mark.parametrize("name", ["plan.json", "route.csv"])
def test_files_of_format_1_still_open(name):
    instance = read(ROOT / "tests/format1/customers.csv", capacity=3)
    assert list(read_tour(ROOT / "tests/format1" / name, instance)) == [2, 1, 3]


def test_the_route_sheet(tmp_path):
    PLAN.write(tmp_path / "route.csv")
    with open(tmp_path / "route.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["id"] for row in rows] == [
        "yard",
        "''-quoted",
        "'=1+1",
        "$a_{$",
        "007",
        IDS[4],
        "yard",
    ]
    assert float(rows[-1]["distance_so_far"]) == pytest.approx(PLAN.length)
    assert sum(float(row["leg"]) for row in rows) == pytest.approx(PLAN.length)
    assert [float(row["refill_threshold"]) for row in rows[1:-1]] == pytest.approx(PLAN.thresholds)
    assert not any(cell.startswith("-") for row in rows for cell in row.values())


def test_a_sheet_whose_rows_were_moved_warns(save):
    with pytest.warns(InputWarning, match="not in the order"):
        assert list(read_tour(save("a.csv", "stop;id\n2;2\n1;1\n"), scattered(2))) == [2, 1]


def test_geojson_puts_longitude_first_and_cuts_at_the_date_line(tmp_path):
    pacific = Instance.from_coords([[10, 179], [12, -179]], capacity=5, metric="haversine")
    evaluate(pacific, [1]).write(tmp_path / "a.geojson")
    route, _, stop = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert route["geometry"]["coordinates"][0] == [[179, 10], [180, 11]]
    assert (stop["geometry"]["coordinates"], stop["properties"]["id"]) == ([-179, 12], "1")


@pytest.mark.parametrize("name", ["a.geojson", "a.docx", "nowhere/a.csv"])
def test_bad_output_paths(tmp_path, name):
    with pytest.raises(InputError, match=name):
        evaluate(scattered(1), [1]).write(tmp_path / name)


def test_every_plot_draws_with_dollars_in_its_text():
    result, figure = solve(ODD, method="exact"), Figure()
    tour, failures, convergence, days = figure.subplots(4)
    plotting.plot_tour(PLAN, tour)
    plotting.plot_failures(PLAN, failures)
    plotting.plot_convergence(result, convergence)
    plotting.plot_simulation(simulate(ODD, PLAN.tour, days=100), days)
    figure.draw_without_rendering()
    assert tour.get_aspect() == pytest.approx(1 / np.cos(np.radians(50)))
    assert "$a_{$" in [text.get_text() for text in tour.texts]
    assert convergence.lines[0].get_ydata()[-1] == result.expected_cost


def test_every_published_tour_reads(data):
    for path in [*data.glob("tsplib/*.opt.tour"), *data.glob("cvrplib/*.sol")]:
        source = path.with_name(
            path.name.split(".")[0] + (".vrp" if ".sol" in path.name else ".tsp")
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            instance = read(source, capacity=np.inf)
        assert len(read_tour(path, instance)) == instance.num_customers
