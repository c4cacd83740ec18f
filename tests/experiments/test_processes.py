"""Forks, child processes, workers that die, and a container's limits."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import psutil
import pytest
from conftest import POSIX, scattered
from distributed import Client, LocalCluster
from scvrpsd import InputWarning, Instance, evaluate, machine, simulate, solve, sweep

LOCAL = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}


def use_everything():
    sd = [1e-6, 0.3] * 20
    instances = [scattered(40, capacity=7, sd=sd), scattered(40, capacity=4, sd=sorted(sd))]
    costs = [evaluate(each, range(1, 41), recourse="restock").expected_cost for each in instances]
    small = scattered(14)
    costs += [
        solve(small, method=method, iterations=9).expected_cost for method in ("ils", "exact")
    ]
    costs.append(simulate(small, range(1, 15), days=2000).mean)
    return [*costs, sweep([small], runs=1, iterations=9)[0].expected_cost]


@pytest.mark.filterwarnings("ignore::scvrpsd.InputWarning")
@POSIX
def test_everything_works_in_a_forked_child():
    costs = use_everything()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(use_everything).get(60) == costs


def test_milp_does_not_run_the_users_own_modules(tmp_path, monkeypatch):
    for name in "json", "highspy":
        (tmp_path / f"{name}.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    assert solve(scattered(4), method="milp").status == "optimal"


def test_milp_keeps_its_best_tour_when_its_child_dies():
    def kill(*_):
        for child in psutil.Process().children():
            if "milp.worker" in " ".join(child.cmdline()):
                child.kill()

    with pytest.warns(InputWarning, match="HiGHS failed"):
        result = solve(scattered(30), method="milp", progress=kill, time_limit=60)
    assert (result.status, len(result.tour)) == ("solver_failed", 30)


class Deadly(Instance):
    def replace(self, **_):
        os._exit(1)


@POSIX
def test_a_run_that_kills_its_worker_fails_alone():
    deadly = Deadly.from_coords([[0, 0], [1, 1]], capacity=5)
    instances = [scattered(9, 0), deadly, scattered(9, 1), scattered(9, 2)]
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as executor:
        runs = sweep(instances, runs=1, iterations=9, executor=executor)
    assert [run.error for run in runs] == ["", "its worker process died", "", ""]


def test_a_scheduler_without_workers_is_reported_and_so_is_its_death():
    with LocalCluster(n_workers=0, **LOCAL) as cluster, Client(cluster, timeout=2) as client:
        threading.Timer(4.5, cluster.close).start()
        with pytest.warns(InputWarning, match="no workers"):
            runs = sweep([scattered(5)], runs=2, executor=client.get_executor())
    assert [run.error for run in runs] == ["the Dask scheduler was lost"] * 2


@POSIX
def test_dask_gets_an_instance_once_and_ctrl_c_frees_its_workers():
    settings = {"n_workers": 1, "threads_per_worker": 1, **LOCAL}
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        loads = []

        def interrupt():
            while not any(
                client.run(lambda dask_worker: dask_worker.state.executed_count).values()
            ):
                time.sleep(0.05)
            time.sleep(0.5)
            loads.extend(key for key in cluster.scheduler.tasks if key.startswith("loads"))
            os.kill(os.getpid(), signal.SIGINT)

        threading.Thread(target=interrupt, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            sweep([scattered(30)], runs=4, time_limit=600, executor=client.get_executor())
        assert client.submit(abs, -1).result(timeout=30) == len(loads) == 1


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/a/b", {"a/memory.max": 10**9, "a/b/memory.max": "max", "a/b/cpu.max": "5 10"}),
        (
            "4:memory:/docker/x\n3:cpu,cpuacct:/docker/x",
            {
                "memory/memory.limit_in_bytes": 10**9,
                "cpu/docker/cpu.cfs_quota_us": 100,
                "cpu/docker/cpu.cfs_period_us": 100,
                "cpu/cpu.cfs_quota_us": -1,
                "cpu/cpu.cfs_period_us": 100,
            },
        ),
    ],
)
def test_limits_of_old_and_nested_control_groups(tmp_path, monkeypatch, membership, files):
    for name, value in {"self": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    assert machine.free_memory() < 0.8e9
    assert machine._quota.__wrapped__() == 1
