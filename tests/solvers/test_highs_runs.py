"""How a fleet's proof runs HiGHS: side by side, on its threads, and to its limits."""

import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from conftest import scattered
from scvrpsd import Fleet, solve, sweep
from scvrpsd.solvers.bounding import listed, program, running

MEANS = [2 + k * 7 % 5 for k in range(24)]
INSTANCE = scattered(24, 13, capacity=20, mean=MEANS, distribution="poisson", deliveries="split")
OPTIONS = {"fleet": Fleet(max_load=16), "recourse": "detour", "method": "exact", "iterations": 0}


@pytest.fixture
def on_mip(monkeypatch):
    """Makes the proof reach its integer program, and calls the listed hooks as that starts."""
    hooks, run = [], highspy.Highs.run

    def hooked(highs):
        for hook in hooks if highs.HandleUserInterrupt else ():
            hook(highs)
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", hooked)
    monkeypatch.setattr(listed, "_FEW_ROUTES", 10**9)
    return hooks


def test_two_proofs_are_in_highs_at_once(on_mip):
    alone, both = solve(INSTANCE, threads=1, **OPTIONS), threading.Barrier(2)
    on_mip.append(lambda _: both.wait(60))
    with ThreadPoolExecutor(2) as pool:
        results = [*pool.map(lambda _: solve(INSTANCE, threads=1, **OPTIONS), range(2))]
    for result in results:
        assert (result.status, result.expected_cost) == ("optimal", alone.expected_cost)


def test_a_sweep_of_proofs(on_mip):
    best = solve(INSTANCE, threads=1, **OPTIONS).expected_cost
    with ThreadPoolExecutor(3) as pool:
        runs = sweep(INSTANCE, runs=3, executor=pool, **OPTIONS)
    assert [run.expected_cost for run in runs] == pytest.approx([best] * 3)


@pytest.mark.parametrize("threads", [1, 2])
def test_highs_gets_the_threads(on_mip, threads):
    seen = set()
    on_mip.append(lambda highs: seen.add(highs.getOptions().threads))
    assert solve(INSTANCE, threads=threads, **OPTIONS).status == "optimal"
    assert seen == {threads}


def test_a_time_out_in_highs_is_a_time_limit(on_mip, monkeypatch):
    monkeypatch.setattr(program, "_MIP_TIME_SHARE", 0)
    assert solve(INSTANCE, threads=1, time_limit=100, **OPTIONS).status == "time_limit"


def test_ctrl_c_stops_a_long_integer_program():
    """A market split problem, which branch and bound would take hours to solve."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    chosen = [highs.addBinary() for _ in range(50)]
    for row in np.random.default_rng(0).integers(0, 100, (6, 50)).tolist():
        highs.addConstr(sum(a * x for a, x in zip(row, chosen, strict=True)) == sum(row) // 2)
    highs.HandleUserInterrupt = True

    def press():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        running.run(highs, 1, press)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
