"""Input that is easy to misread, to doubt, or to refuse wrongly."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from conftest import INPUTS, ROOT
from samples import VRP
from scvrpsd import InputError, InputWarning, Instance, evaluate, read, read_tour, solve, sweep

IDS = ["yard", "a", "b"]
FRAME = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, 6, 0]], IDS, IDS)
PLACES = "id,lat,lon,mean\ndepot,51.75,-1.25,0\nA,51.8,-1.1,2\nB,51.7,-1.4,2\nC,51.99,-1.3,2\n"


def test_a_zero_in_a_sol_route_is_a_reload():
    assert list(read_tour(INPUTS / "square_reload.sol", read(INPUTS / "square.vrp"))) == [2, 1, 3]


def test_a_sol_file_names_the_same_places_with_another_depot():
    """The file's cycle is 1, 3, 2, 4 by id."""
    instance = read(INPUTS / "square.vrp", depot=3)
    tour = read_tour(INPUTS / "square_reload.sol", instance)
    assert [instance.ids[node] for node in tour] == ["2", "4", "1"]


def test_a_frame_of_distances_is_aligned_by_label():
    shuffled = FRAME[["b", "yard", "a"]]
    for frame, ids in (shuffled, None), (shuffled.loc[["a", "b", "yard"]], IDS):
        instance = Instance.from_matrix(
            frame, capacity=9, ids=ids, mean=pd.Series({"b": 2, "a": 1})
        )
        assert np.array_equal(instance.distance_matrix(), FRAME)
        assert list(instance.mean) == [0, 1, 2]
        assert list(instance.replace(mean=pd.Series({"b": 4, "a": 3})).mean) == [0, 3, 4]
    with pytest.raises(InputError, match="'b'"):
        Instance.from_matrix(FRAME.rename(columns={"b": "c"}), capacity=9)


def test_a_series_is_aligned_or_refused():
    path, mean = INPUTS / "square.vrp", pd.Series({4: 3, 2: 1, 3: 2})
    assert list(read(path, mean=mean).mean) == [0, 1, 2, 3]
    with pytest.raises(InputError, match="do not match"):
        read(path, mean=pd.Series({"x": 3, "2": 1, "3": 2}))
    with pytest.warns(InputWarning, match="out of order"):
        Instance.from_coords(np.eye(3), capacity=9, mean=pd.Series([1, 2, 3], [2, 0, 1]))


def test_the_columns_of_a_sorted_frame_stay_together():
    frame = pd.DataFrame({"lon": [10, 11, 12], "lat": [60, 61, 62], "mean": [3, 0, 1]})
    frame = frame.sort_values("mean")
    instance = Instance.from_coords(
        frame[["lon", "lat"]], mean=frame["mean"], capacity=9, metric="haversine"
    )
    assert (instance.coords[:, 0].tolist(), list(instance.mean)) == ([61, 62, 60], [0, 1, 3])


def test_row_numbers_are_not_taken_for_ids():
    frame = pd.DataFrame({"id": [0, 2, 1], "x": [0, 1, 2], "y": [0, 1, 3], "mean": [0, 1, 2]})
    instance = Instance.from_coords(
        frame[["x", "y"]], capacity=9, ids=frame.id, mean=frame["mean"][1:]
    )
    assert list(instance.mean) == [0, 1, 2]
    for mean in frame["mean"], frame["mean"][1:]:
        with pytest.warns(InputWarning, match="could be ids"):
            Instance.from_coords(np.eye(3), capacity=9, ids=[0, 2, 1], mean=mean)


@pytest.mark.parametrize("normalize", [False, True])
def test_counts_by_amount_are_a_table(normalize):
    counts = pd.Series([2, 2, 6, 6]).value_counts(normalize=normalize)
    assert Instance.from_coords(np.eye(2), capacity=9, demands=[counts]).mean[1] == 4


def test_other_kinds_of_problem_are_not_solved_in_silence(save):
    with pytest.raises(InputError, match="DEMAND_SECTION is missing"):
        read(save("a.vrp", VRP[: VRP.index("DEMAND")].replace("CVRP", "ACVRP")))
    for kind in "OVRP", "MLP":
        with pytest.warns(InputWarning, match=f"{kind} is not modelled"):
            read(save("a.vrp", VRP.replace("CVRP", kind)))


def test_decimal_degrees_are_not_taken_for_minutes(save):
    with pytest.raises(InputError, match=r"line 2.*use haversine"):
        read(save("a.csv", PLACES), capacity=9, metric="GEO")
    with pytest.warns(InputWarning, match="use haversine"):
        read(save("a.csv", "lat,lon\n51.1,1.2\n51.3,1.2\n"), capacity=9, metric="GEO")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".tour"])
@pytest.mark.parametrize("command", ["evaluate", "simulate"])
def test_a_plan_priced_under_another_rule_warns(run, tmp_path, command, suffix):
    oil, path = ROOT / "examples/heating_oil.csv", tmp_path / f"plan{suffix}"
    solve(read(oil, capacity=9000), recourse="restock", iterations=1).write(path)
    assert "give --recourse restock" in run(command, oil, path, "--capacity", 9000)[2]
    assert run(command, oil, path, "--capacity", 9000, "--recourse", "restock")[2] == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((INPUTS / "null_island.csv").read_text(), "line 5: Site 3 lies at 0, 0"),
        ((INPUTS / "depot_demand.csv").read_text(), "line 2: depot .* demand of 7 is ignored"),
        (PLACES.replace("51.7,-1.4", "-1.4,51.7"), "line 4: B lies far .* swapped"),
        (PLACES.replace("lat,lon", "X,Y"), "degrees under x and y"),
        ("id,x,y\na,0,0\nb,1,2\nc,2,1\nd,2,2\ne,1000,2\n", "line 6: e lies far"),
    ],
)
def test_doubtful_data_gets_one_warning_that_names_the_row(save, text, message):
    with pytest.warns(InputWarning, match=message) as caught:
        read(save("a.csv", text), capacity=9)
    assert len(caught) == 1


def test_the_summary_names_the_depot(save):
    plan = evaluate(read(save("a.csv", PLACES), capacity=9), [1, 2, 3])
    assert "depot (line 2)" in str(plan)


def test_matrix_labels_may_differ_in_case_and_spaces(save):
    text = (
        ",DEPOT,site1,SITE 2,Site  3\nDepot,0,1,2,3\nsite 1,4,0,5,6\nSite2,7,8,0,9\nSITE3,1,2,3,0"
    )
    assert (
        read(INPUTS / "three_sites.csv", matrix=save("m.csv", text), capacity=9).distance(2, 3) == 9
    )


@pytest.mark.parametrize(("metric", "distance"), [("EXACT_2D", 2.5), ("FLOOR_2D", 2)])
def test_unrounded_and_floored_distances(save, metric, distance):
    assert read(save("a.vrp", VRP.replace("EUC_2D", metric))).distance(1, 3) == distance


def test_geojson_has_the_decimal_degrees_of_a_geo_instance(tmp_path):
    instance = Instance.from_coords([[10.30, -20.15], [11, 21]], capacity=5, metric="GEO")
    evaluate(instance, [1]).write(tmp_path / "a.geojson")
    depot = json.loads((tmp_path / "a.geojson").read_text())["features"][1]
    assert depot["geometry"]["coordinates"] == pytest.approx([-20.25, 10.5])


@pytest.mark.parametrize("capacity", [0.3, np.float32(0.3)])
def test_single_precision_demands_fit_as_their_decimals_do(capacity):
    instance = Instance.from_coords(np.eye(3), capacity=capacity, mean=np.float32([0.1, 0.2]), cv=0)
    assert evaluate(instance, [1, 2]).recourse_cost == 0


def test_no_separator_makes_a_formula_of_an_id(tmp_path):
    ids = ["yard", "a;=1+1;", "\uff1d1+1", "b\t@x", "c,'-1", 'd;"=2"', "e\n+1"]
    instance, path = Instance.from_coords(np.eye(7, 2), capacity=9, ids=ids), tmp_path / "a.csv"
    evaluate(instance, range(1, 7)).write(path)
    for separator in ",;\t":
        rows = csv.reader(path.read_text("utf-8").splitlines(), delimiter=separator)
        assert not any(cell.startswith((*"=+-@\uff1d",)) for row in rows for cell in row)
    assert list(read_tour(path, instance)) == [1, 2, 3, 4, 5, 6]


def test_a_sheet_that_excel_saved_again_matches_where_it_can(save):
    sheet = save("a.csv", "stop;id\n1;53\n2;7\n")
    instance = Instance.from_coords(np.eye(3), capacity=9, ids=["depot", "007", "053"])
    assert list(read_tour(sheet, instance)) == [2, 1]
    with pytest.raises(InputError, match="no stop '53'"):
        read_tour(sheet, Instance.from_coords(np.eye(3), capacity=9, ids=["7", "0053", "053"]))


def test_a_sweep_file_shows_accents_in_excel(tmp_path):
    plain, accented = (
        Instance.from_coords(np.eye(3) * len(name), capacity=9, name=name) for name in ["a", "Zoë"]
    )
    path = tmp_path / "runs.csv"
    for instances in [plain], [plain, accented], [plain, accented]:
        sweep(instances, runs=1, iterations=1, output=path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfformat")
    assert path.read_text("utf-8").count("\n") == 3


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
def test_every_tsplib_file_reads_as_in_tsplib95(data):
    """GEO is left out, where tsplib95 does not use the specification's value of pi."""
    import tsplib95

    for path in [*data.glob("tsplib/*.tsp"), *data.glob("tsplib/*.atsp")]:
        ours, theirs = read(path, capacity=np.inf), tsplib95.load(path)
        nodes = list(theirs.get_nodes())
        assert len(nodes) == len(ours.ids), path.name
        for i, j in np.random.default_rng(0).integers(len(nodes), size=(30, 2)):
            if i != j and ours.metric != "GEO":
                assert ours.distance(i, j) == theirs.get_weight(nodes[i], nodes[j]), path.name


def test_a_tsplib95_problem_is_read():
    import tsplib95

    ours, theirs = read(INPUTS / "square.vrp"), read(tsplib95.load(INPUTS / "square.vrp"))
    assert np.array_equal(ours.distance_matrix(), theirs.distance_matrix())
    assert (theirs.capacity, list(theirs.mean)) == (5, [0, 1, 1, 1])
