"""Sweeps: resuming, failures, and other executors."""

import json
import os
import shutil
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
import pytest
from conftest import POSIX, ROOT, scattered
from scvrpsd import ClassicParams, IlsParams, InputError, solve, sweep

INSTANCES = [scattered(25, seed) for seed in range(2)]
GRID = {"capacities": [3, 8], "runs": 2, "iterations": 50}


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def count(instances, output, **options):
    """Returns the number of runs that a sweep has to solve, and its tours."""
    with Counting() as executor:
        runs = sweep(instances, executor=executor, output=output, **GRID | options)
    return executor.submitted, [run.tour for run in runs]


def test_each_run_is_the_solve_that_it_names():
    runs = sweep(INSTANCES, seed=4, **GRID)
    assert [(run.capacity, run.seed) for run in runs] == [(3, 4), (3, 5), (8, 4), (8, 5)] * 2
    alone = solve(INSTANCES[1].replace(capacity=8), iterations=50, seed=5, threads=1)
    assert runs[-1].expected_cost == alone.expected_cost
    assert f"{min(run.expected_cost for run in runs[:2]):.2f}" in str(runs).splitlines()[1]


def test_a_file_that_was_cut_anywhere_resumes(tmp_path):
    path = tmp_path / "runs.csv"
    _, tours = count(INSTANCES, path)
    whole = path.read_bytes()
    for size in [*range(0, len(whole), 97), len(whole) - 1, len(whole)]:
        path.write_bytes(whole[:size])
        assert count(INSTANCES, path) == (8 - max(0, whole[:size].count(b"\n") - 1), tours)
        assert path.read_bytes().count(b"\n") == 9


def test_other_settings_and_other_data_are_not_reused(tmp_path):
    path = tmp_path / "runs.csv"
    count(INSTANCES, path)
    assert count(INSTANCES, path, runs=3)[0] == 4
    assert count(INSTANCES, path, iterations=51)[0] == 8
    assert count([INSTANCES[0], INSTANCES[1].replace(cv=0.1)], path)[0] == 4
    assert count(INSTANCES, path)[0] == 0


def test_a_file_of_format_1_still_resumes(tmp_path):
    path = shutil.copy(ROOT / "tests/format1/sweep.csv", tmp_path)
    assert count([ROOT / "tests/format1/customers.csv"], path)[0] == 0


def test_another_file_is_not_overwritten(save):
    with pytest.raises(InputError, match="not a sweep's file"):
        sweep(INSTANCES, output=save("customers.csv", "id,x,y"), **GRID)


def test_a_failed_run_is_reported_and_the_rest_go_on(run):
    oil = ROOT / "examples/heating_oil.csv"
    status, out, err = run(
        "sweep", oil, "--capacity", 5, "--capacity", 9000, "--runs", 1, "--iterations", 5
    )
    assert (status, "above the capacity" in err) == (1, True)
    assert [line.split()[2] for line in out.splitlines()] == ["runs", "0", "1"]


@POSIX
def test_ctrl_c_stops_runs_that_have_no_end():
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        sweep(INSTANCES, iterations=10**15)


def test_processes_give_the_same_tours():
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        runs = sweep(INSTANCES, executor=executor, **GRID)
    assert [run.tour for run in runs] == [run.tour for run in sweep(INSTANCES, **GRID)]


@POSIX
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_tours(run, tmp_path):
    from distributed import Client, LocalCluster

    command = ["sweep", ROOT / "examples/heating_oil.csv", "--capacity", 9000, "--runs", 16]
    command += ["--iterations", 300, "--output"]
    remote, local, rows_at_kill = tmp_path / "remote.csv", tmp_path / "local.csv", []
    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        with Client(cluster) as client:
            victim = min(client.run(os.getpid).values())

        def kill():
            while not remote.exists() or remote.read_text().count("\n") < 3:
                time.sleep(0.005)
            os.kill(victim, signal.SIGKILL)
            rows_at_kill.append(remote.read_text().count("\n") - 1)

        threading.Thread(target=kill, daemon=True).start()
        assert run(*command, remote, "--scheduler", cluster.scheduler_address)[0] == 0
    assert rows_at_kill[0] < 16
    run(*command, local)
    tours = [
        sorted(line.split(",")[-2:] for line in path.read_text().splitlines())
        for path in (remote, local)
    ]
    assert tours[0] == tours[1]


def test_each_row_of_a_study_is_the_solve_that_it_names(tmp_path):
    study = {"distribution": ["normal", "gamma", "poisson"], "cv": [0.1, 0.3], "capacities": 8}
    study |= {"runs": 1, "iterations": 5, "output": tmp_path / "runs.csv"}
    runs = sweep(INSTANCES[0], **study)
    for run in runs:
        cv = None if run.distribution == "poisson" else run.cv
        instance = scattered(25, capacity=8, distribution=run.distribution, cv=cv)
        assert run.expected_cost == solve(instance, iterations=5, threads=1).expected_cost
    assert [line.split()[3:6] for line in str(runs).splitlines()[1:]] == [
        ["normal", "0.1", "paper"],
        ["normal", "0.3", "paper"],
        ["gamma", "0.1", "restock"],
        ["gamma", "0.3", "restock"],
        ["poisson", "1", "restock"],
    ]
    columns = ["distribution", "cv", "recourse", "method"]
    stored = pd.read_csv(study["output"]).set_index("key").loc[[run.key for run in runs]]
    assert stored[columns].values.tolist() == runs.to_frame()[columns].values.tolist()
    assert sweep(INSTANCES[0], **study) == runs


def test_an_unsupported_combination_fails_alone():
    study = {"recourse": ["paper", "restock"], "method": ["ils", "classic"]}
    runs = sweep(INSTANCES[0], runs=1, iterations=5, **study)
    assert [(run.method, run.recourse) for run in runs.failures] == [("classic", "restock")]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"params": ClassicParams(start="nearest")}, "no run takes ClassicParams"),
        ({"params": {"start": "nearest"}}, "params must be"),
        ({"method": ["ils", "tabu"]}, "tabu"),
        ({"cv": []}, "empty"),
        ({"cv": [0.1, 0.2], "distribution": "poisson"}, "Poisson"),
    ],
)
def test_a_setting_that_no_run_can_use_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        sweep(INSTANCES, **settings)


def test_a_released_file_gains_columns_and_keeps_its_cells(tmp_path):
    path = Path(shutil.copy(ROOT / "tests/format1/sweep.csv", tmp_path))
    before = pd.read_csv(path)
    path.write_bytes(path.read_bytes() + b"1,customers,3.0,7,ils")
    assert count([ROOT / "tests/format1/customers.csv"], path, runs=3)[0] == 2
    after = pd.read_csv(path)
    assert after[before.columns][: len(before)].equals(before)
    assert after["distribution"].count() == len(after) - len(before) == 2


def test_params_go_with_their_method(tmp_path):
    params = [None, ClassicParams(start="nearest"), IlsParams(neighbours=3)]
    study = {"method": ["ils", "classic"], "params": params, "runs": 1, "iterations": 9}
    runs = sweep(INSTANCES[0], output=tmp_path / "runs.csv", **study)
    assert [line.split()[3:5] for line in str(runs).splitlines()[1:]] == [
        ["ils", "default"],
        ["ils", "neighbours=3"],
        ["classic", "default"],
        ["classic", "start=nearest"],
    ]
    for run in runs:
        alone = solve(INSTANCES[0], method=run.method, params=run.params, iterations=9, threads=1)
        assert (run.expected_cost, run.evaluations) == (alone.expected_cost, alone.evaluations)
    assert runs.to_frame()["start"].fillna("").tolist() == ["", "", "random", "nearest"]
    assert sweep(INSTANCES[0], output=tmp_path / "runs.csv", **study) == runs


def test_a_target_is_counted_and_has_its_own_runs(tmp_path):
    path = tmp_path / "runs.csv"
    count(INSTANCES, path)
    runs = sweep(INSTANCES, output=path, target=1e6, **GRID)
    assert {run.status for run in runs} == {"target"}
    assert [line.split()[-1] for line in str(runs).splitlines()] == ["reached", *"2222"]


def test_the_command_line_takes_params_and_a_target(run):
    given = [ROOT / "examples/heating_oil.csv", "--capacity", 9000, "--iterations", 3]
    given += ["--method", "classic", "--param", "start=nearest"]
    status, out, _ = run("solve", *given, "--target", 1e9, "--json")
    result = json.loads(out)
    assert (status, result["status"], result["params"]["start"]) == (0, "target", "nearest")
    more = ["--param", "start=random", "--method", "ils", "--param", "neighbours=3", "--runs", 1]
    rows = run("sweep", *given, *more)[1].splitlines()[1:]
    assert [row.split()[3] for row in rows] == ["start=nearest", "default", "neighbours=3"]
    assert run("solve", *given, "--param", "removed=3")[0] == 2
