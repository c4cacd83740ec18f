"""The example that writes the paper's search on `MoveEvaluator`."""

import runpy
from pathlib import Path

import pytest
from conftest import scattered
from scvrpsd import solve

EXAMPLE = Path(__file__).parents[2] / "examples/paper_ils.py"


def test_it_finds_the_optimum_of_a_small_instance_in_30_lines():
    instance = scattered(11, capacity=4)
    found = runpy.run_path(EXAMPLE)["paper_ils"](instance, iterations=200)
    assert found.cost == pytest.approx(solve(instance, method="exact").expected_cost)
    assert len(EXAMPLE.read_text("utf-8").splitlines()) <= 30
