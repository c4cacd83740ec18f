"""Damaged files give a result or an `InputError`, and nothing else."""

from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from samples import VRP
from scvrpsd import InputError, evaluate, read, read_tour
from test_tables import GERMAN, ROADS, TABLE
from test_tsplib import explicit

JUNK = [
    b"",
    b"\n",
    b",",
    b";",
    b'"',
    b"-1",
    b"1e999",
    b"nan",
    b"9" * 5000,
    b"\xff\xfe",
    b"\0",
    b" ",
    b":",
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(JUNK) | st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)
SAMPLES = {
    "a.csv": TABLE,
    "b.csv": GERMAN,
    "a.vrp": VRP,
    "a.tsp": explicit("UPPER_ROW", "1 2 3\n4 5 6"),
    "matrix.csv": ROADS,
    "tour.sol": "Route #1: 2\nRoute #2: 1\nCost 5\n",
    **dict.fromkeys(["tour.csv", "tour.json", "tour.tour"]),
}


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=250, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(edits=EDITS)
def test_a_damaged_file_gives_a_result_or_an_input_error(save, name, edits):
    table = save("clean.csv", TABLE)
    instance, path = read(table, capacity=5000), save(name, SAMPLES[name] or "")
    if SAMPLES[name] is None:
        evaluate(instance, [2, 1]).write(path)
    data = path.read_bytes()
    for share, removed, inserted in edits:
        at = int(share * len(data))
        data = data[:at] + inserted + data[at + removed :]
    path.write_bytes(data)
    with suppress(InputError):
        if name.startswith("tour"):
            assert sorted(filter(None, read_tour(path, instance))) == [1, 2]
        elif name.startswith("matrix"):
            assert read(table, capacity=5000, matrix=path).distance(1, 2) >= 0
        else:
            assert read(path, capacity=5000).distance(0, 1) >= 0
