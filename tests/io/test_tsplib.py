"""TSPLIB and VRPLIB files."""

import csv
import gzip

import numpy as np
import pytest
from conftest import REFERENCE, distances
from samples import VRP
from scvrpsd import InputError, InputWarning, evaluate, read, read_tour

SYMMETRIC = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])


def explicit(layout, values):
    return (
        f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{values}\nEOF\n"
    )


def test_demands_capacity_and_depot(save):
    instance = read(save("a.vrp", VRP))
    assert (instance.name, instance.capacity, instance.ids) == ("tiny", 10, ("2", "1", "3", "4"))
    assert list(instance.mean) == [0, 2, 4.5, 3]
    assert list(distances(instance)[1]) == [5, 0, 10, 3]


def test_arguments_override_the_file(save):
    instance = read(save("a.vrp", VRP), capacity=7, mean=2, sd=0, depot=4, metric="euclidean")
    assert (instance.capacity, instance.ids[0], instance.mean[1], instance.sd[1]) == (7, "4", 2, 0)
    assert instance.distance(0, 1) == 2.5


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(VRP.encode()),
        VRP.lower(),
        VRP.replace("EOF\n", ""),
        VRP.replace("NAME : tiny\n", "COMMENT: DIMENSION is 4\nCOMMENT: EOF\n"),
        VRP.replace(" : ", ":").replace(" ", "\t"),
        VRP.replace("SECTION", "SECTION :"),
        VRP.replace("\n", " \r\n\r\n "),
        VRP.replace("\n", "\r"),
        VRP.replace("1 0 0\n2 3 4", "2 3e0 4.0\n1 0 0"),
        VRP.encode("utf-8-sig"),
        VRP.encode("utf-16"),
        VRP.encode("utf-16-be"),
        VRP.replace("tiny", "Besançon").encode("cp1252"),
    ],
    ids=range(13),
)
def test_other_spellings_give_the_same_instance(save, content):
    clean, other = read(save("a.vrp", VRP)), read(save("b.vrp", content))
    assert (other.ids, other.capacity) == (clean.ids, clean.capacity)
    assert np.array_equal(other.mean, clean.mean)
    assert np.array_equal(distances(other), distances(clean))


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6\n0"),
        ("UPPER_ROW", "1 2\n3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_matrix_formats(save, layout, values):
    instance = read(save("a.tsp", explicit(layout, values)), capacity=5)
    assert np.array_equal(distances(instance), SYMMETRIC)


def test_an_asymmetric_matrix_keeps_its_direction_when_the_depot_moves(save):
    text = explicit("FULL_MATRIX", " ".join(map(str, range(16))))
    instance = read(save("a.atsp", text), capacity=5, depot="3")
    assert (instance.distance(0, 1), instance.distance(1, 0)) == (8, 2)


@pytest.mark.parametrize(
    "extra",
    [
        "DISTANCE : 9",
        "SERVICE_TIME : 1",
        "RELEASE_TIME_SECTION\n1 0",
        "FIXED_EDGES_SECTION\n1 2\n-1",
    ],
)
def test_constraints_that_are_not_modelled_warn(save, extra):
    with pytest.warns(InputWarning, match=extra.split()[0]):
        read(save("a.vrp", VRP.replace("EOF", extra)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (VRP[: VRP.index("4 0 2.5")], "line 9: NODE_COORD_SECTION ends after 3 of the 4"),
        (VRP[: VRP.index("DEMAND")], "DEMAND_SECTION is missing"),
        (VRP.replace("3 6 8", "2 6 8"), "line 9: node 2 is repeated from line 8"),
        (VRP.replace("3 6 8", "3 6"), "line 9: expected a node's number and coordinates"),
        (VRP.replace("3 6 8", "3 6 nan"), "line 9: a coordinate of node 3 is NaN"),
        (VRP.replace("3 4.5", "3 -4"), "line 14: the mean of customer 3 is negative"),
        (VRP.replace("3 4.5", "3 11"), "line 14: .* above the capacity"),
        (VRP.replace("3 4.5", "9 4"), "line 14: node 9 is not one"),
        (VRP.replace(": 4", ": 3"), "line 10: .* more nodes than DIMENSION"),
        (VRP.replace(": 4", ": 4000000000"), "line 3: .* too many"),
        (VRP.replace(": 10", ": ten"), "line 5: expected a number for CAPACITY"),
        (VRP.replace("CAPACITY : 10\n", ""), "no capacity"),
        (VRP.replace("EUC_2D", "XRAY1"), "line 4: unknown distance type"),
        (VRP.replace("2\n-1", "2\n3\n-1"), "line 18: there are several depots"),
        (explicit("UPPER_ROW", "1 2 3 4 5"), "has 5 values, but DIMENSION 4 needs 6"),
        (explicit("UPPER_ROW", "1 2 3 4 5 x"), "line 5: expected distances"),
        (explicit("DIAGONAL", "1"), "unknown EDGE_WEIGHT_FORMAT"),
        (gzip.compress(VRP.encode())[:-12], "damaged or truncated"),
        ("", "empty"),
    ],
    ids=range(19),
)
def test_bad_files(save, content, cause):
    with pytest.raises(InputError, match=f"a.vrp.*{cause}"):
        read(save("a.vrp", content))


def test_a_file_without_keywords(save):
    with pytest.raises(InputError, match="is missing"):
        read(save("a.tsp", "1 0 0\n2 3 4\n"))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read(tmp_path / "absent.tsp")


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
def test_every_tsplib_file_has_its_published_lengths(data):
    for row in csv.DictReader((REFERENCE / "tsplib_lengths.csv").read_text().splitlines()):
        path = data / "tsplib" / row["file"]
        instance = read(path, capacity=np.inf)
        plan = evaluate(instance, range(1, int(row["nodes"])))
        assert plan.expected_cost == float(row["length_in_file_order"]), path.name
        if (tour := path.with_suffix(".opt.tour")).exists():
            optimal = evaluate(instance, read_tour(tour, instance)).length
            assert optimal == float(row["optimal_length"]), tour.name


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
def test_every_cvrplib_file_loads(data):
    paths = sorted((data / "cvrplib").glob("*.vrp"))
    assert paths
    for path in paths:
        instance = read(path)
        assert instance.mean.sum() > instance.capacity
        if (routes := path.with_suffix(".sol")).exists():
            assert len(read_tour(routes, instance)) == instance.num_customers


def test_a_triangle_that_lacks_its_promised_diagonal_is_read_with_a_warning(save):
    with pytest.warns(InputWarning, match="read as LOWER_ROW"):
        instance = read(save("a.tsp", explicit("LOWER_DIAG_ROW", "1 2 4 3 5 6")), capacity=5)
    assert np.array_equal(distances(instance), SYMMETRIC)
