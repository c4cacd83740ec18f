"""The command that runs the paper's experiments."""

import shutil

import pytest
from conftest import reference
from scvrpsd import InputError, InputWarning, reproduce_paper
from scvrpsd.experiments import paper


def test_the_tables_hold_the_optima_and_missing_files_are_named(data, tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "SIZES", (8,))
    shutil.copy(data / "tsplib/eil51.tsp", tmp_path / "EIL51.TSP")
    (tmp_path / "pr76.tsp").write_text("")
    with pytest.warns(InputWarning) as caught:
        results = reproduce_paper(tmp_path, runs=1, time_limit=0.05, plot=tmp_path / "plot.png")
    assert ["pr76" in str(each.message) for each in caught] == [True, False]
    assert "a280.tsp" in str(caught[1].message)
    (eil8,) = (c for c in reference("eil_prefixes") if (c["nodes"], c["capacity"]) == (8, 5))
    for runs in results.optima, results.linear_model, results.small_classic:
        assert runs[0].expected_cost == pytest.approx(eil8["cost"])
    optima = [case["cost"] for case in reference("paper_cases") if "eil51" in case["file"]]
    assert [run.expected_cost for run in results.classic] == pytest.approx(optima, rel=0.05)
    assert str(results).startswith("The paper's own values are not at hand")
    assert (len(results.missing), (tmp_path / "plot.png").exists()) == (8, True)


def test_a_folder_without_the_files_is_refused(run, tmp_path):
    with pytest.raises(InputError, match=r"berlin52\.tsp"):
        reproduce_paper(tmp_path)
    status, _, err = run("paper", tmp_path / "absent", "--plot", tmp_path / "plot.png")
    assert (status, "folder" in err) == (2, True)
