"""Typed times, collections and missing values from Python, NumPy and pandas."""

import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest
import scvrpsd
from scvrpsd import Fleet, InputError, InputWarning, Instance, Vehicle

TEN_MINUTES = [
    np.timedelta64(10, "m"),
    np.timedelta64(600 * 10**9, "ns"),
    dt.timedelta(minutes=10),
    pd.Timedelta("10min"),
    dt.time(0, 10),
]
MISSING = [math.nan, np.float32("nan"), pd.NaT, np.timedelta64("NaT", "s"), pd.NA]


def build(**arguments):
    return Instance.from_coords([[0, 0], [1, 0], [0, 1]], **{"capacity": 9} | arguments)


def frame(**columns):
    columns = {"x": [0, 1, 0], "y": [0, 0, 1], "mean": [0, 1, 1]} | columns
    return pd.DataFrame(columns, index=["depot", "A", "B"])


@pytest.mark.parametrize("ten", TEN_MINUTES, ids=repr)
def test_typed_times_are_minutes(ten):
    names = ["max_duration", "reload_time", "break_time", "start", "break_at"]
    assert Fleet(**dict.fromkeys(names, ten)) == Fleet(**dict.fromkeys(names, 10))
    names = ["max_duration", "start", "end", "break_at"]
    assert Vehicle(**dict.fromkeys(names, ten)) == Vehicle(**dict.fromkeys(names, 10))
    for given in ten, [ten, 10], np.array([ten, ten]), pd.Series([ten, ten]):
        assert build(service_time=given).service_time.tolist() == [0, 10, 10]
    for kind in list, np.array, pd.DataFrame:
        assert build().replace(durations=kind([[ten] * 3] * 3)).durations[1, 2] == 10
        assert build(windows=kind([[ten, ten]] * 2)).windows[2].tolist() == [10, 10]
    table = frame(service_time=[None, ten, ten], opens=[pd.NaT, ten, pd.NaT])
    instance = scvrpsd.read(table, capacity=9)
    assert instance.service_time.tolist() == [0, 10, 10]
    assert instance.windows[:, 0].tolist() == [0, 10, 0]


@pytest.mark.parametrize("ten", TEN_MINUTES, ids=repr)
def test_a_time_is_no_other_quantity(ten):
    for name in "mean", "capacity", "penalties", "day_cv":
        for given in ten, [ten, 1.5]:
            with pytest.raises(InputError):
                build(**{name: given})
    for name in "vehicles", "max_load", "fixed_cost", "max_stops", "speed":
        with pytest.raises(InputError, match=name):
            Fleet(**{name: ten})


@pytest.mark.parametrize("missing", MISSING, ids=repr)
def test_a_missing_value_is_no_limit(missing):
    for name in "max_duration", "max_distance", "max_load", "reload_time", "start", "on_time":
        with pytest.raises(InputError, match=name):
            Fleet(**{name: missing})
    for window in missing, (missing, 600), (60, missing):
        with pytest.raises(InputError, match="write None"):
            build(windows={1: window})
    with pytest.raises(InputError, match="service_time"):
        build(service_time=[missing, dt.timedelta(minutes=1)])


def test_arrays_and_frames_mark_an_open_end_as_missing():
    stamps = pd.DataFrame({"a": [None, "2024-01-01 08:00"], "b": ["2024-01-01 09:00", None]})
    stamps, expected = stamps.apply(pd.to_datetime), [[0, 540], [480, math.inf]]
    assert build(windows=stamps).windows[1:].tolist() == expected
    with pytest.warns(InputWarning, match="taken as no limit"):
        assert build(windows=stamps.to_numpy()).windows[1:].tolist() == expected


@pytest.mark.parametrize("value", [np.timedelta64(1, "M"), dt.timedelta(minutes=-5)])
def test_impossible_durations_are_refused(value):
    with pytest.raises(InputError):
        build(service_time=value)


@pytest.mark.parametrize("kind", [list, tuple, set, np.array])
def test_collections_in_cells(kind):
    skills = kind(["crane", "lift"])
    table = frame(needs=[kind([]), skills, None], window=[None, (480, 720), ["9:00", None]])
    columns = {"capacity": [9], "skills": [skills], "shift": [(dt.time(7), dt.time(15))]}
    instance = scvrpsd.read(table, vehicles=pd.DataFrame(columns, index=["Van"]))
    assert instance.ids == ("depot", "A", "B")
    assert instance.needs == build(needs=[skills, pd.NA]).needs == ((), ("crane", "lift"), ())
    assert instance.windows[1:].tolist() == [[480, 720], [540, math.inf]]
    assert instance.fleet.kinds == (Vehicle("Van", capacity=9, skills=skills, start=420, end=900),)


@pytest.mark.parametrize("name", [None, "id", "Customer"])
def test_ids_in_the_index(name):
    table = frame().rename_axis(name)
    assert scvrpsd.read(table, capacity=9).ids == ("depot", "A", "B")
    instance = Instance.from_coords(table[["x", "y"]], capacity=9, windows={"B": (60, 90)})
    assert instance.windows[2].tolist() == [60, 90]


@pytest.mark.parametrize("ten", TEN_MINUTES, ids=repr)
def test_read_and_solve_take_typed_times(ten):
    instance = scvrpsd.read(frame(), capacity=9, service_time=ten, durations=[[ten] * 3] * 3)
    assert instance.service_time[1] == instance.durations[1, 2] == 10
    assert len(scvrpsd.solve(instance, time_limit=ten, iterations=1).tour) == 2
