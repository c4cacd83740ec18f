"""The command line."""

import json
import signal
import subprocess
import sys

import pytest
from conftest import ROOT

OIL = [ROOT / "examples" / "heating_oil.csv", "--capacity", 9000]
QUICK = ["--iterations", 100]


def test_a_table_becomes_a_sheet_that_prices_and_simulates_the_same(run, tmp_path):
    sheet, rule = tmp_path / "route.csv", ["--recourse", "restock", "--json"]
    status, out, err = run("solve", *OIL, *QUICK, *rule, "--output", sheet)
    assert (status, err) == (0, "")
    result = json.loads(out)
    assert (result["format"], result["status"], len(result["thresholds"])) == (
        1,
        "iteration_limit",
        60,
    )
    assert json.loads(run("evaluate", *OIL, sheet, *rule)[1]).items() <= result.items()
    days = json.loads(run("simulate", *OIL, sheet, *rule, "--plot", tmp_path / "days.svg")[1])
    assert abs(days["mean"] - result["expected_cost"]) < 4 * days["standard_error"]
    assert "<svg" in (tmp_path / "days.svg").read_text()


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_plots(run, tmp_path, suffix, start):
    assert run("solve", *OIL, *QUICK, "--first", 9, "--plot", tmp_path / f"a.{suffix}")[0] == 0
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


def test_the_summary_says_what_was_assumed(run, save):
    out = run("solve", save("a.csv", "x,y\n0,0\n3,4\n"), "--capacity", "inf", "--method", "exact")[
        1
    ]
    assert all(part in out for part in ["cv 0.2 assumed", "10.00", "optimal", "0 > 1 > 0"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (OIL[:1], "no capacity"),
        (["missing.csv"], "cannot be read"),
        ([*OIL, "--method", "magic"], "magic"),
        ([*OIL, "--metric", "EUC_9D"], "unknown distance type"),
        ([*OIL, "--output", OIL[0]], "would be overwritten"),
        ([*OIL, "--output", "nowhere/a.csv"], "does not exist"),
        ([*OIL, "--plot", "a.bmp"], "extension"),
    ],
)
def test_bad_input_gives_one_line_before_any_search(run, monkeypatch, arguments, cause):
    monkeypatch.setattr("scvrpsd.solve", None)
    status, out, err = run("solve", *arguments)
    assert (status, out, err.count("\n"), cause in err) == (2, "", 1, True)


def test_a_missing_extra_is_reported(run, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in run("solve", *OIL, "--plot", tmp_path / "a.png")[2]


def test_help_shows_the_way_to_a_route_sheet_without_heavy_imports():
    command = [sys.executable, "-X", "importtime", "-m", "scvrpsd", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--output route.csv" in done.stdout
    assert "numpy" not in done.stderr


def test_ctrl_c_writes_the_best_tour_and_exits_130(run, tmp_path, monkeypatch):
    import scvrpsd

    solve = scvrpsd.solve

    def interrupted(instance, **options):
        return solve(
            instance, **options | {"progress": lambda *_: signal.raise_signal(signal.SIGINT)}
        )

    monkeypatch.setattr("scvrpsd.solve", interrupted)
    status, out, _ = run("solve", *OIL, "--time-limit", 60, "--output", tmp_path / "a.json")
    assert (status, "interrupted" in out) == (130, True)
    assert json.loads((tmp_path / "a.json").read_text())["status"] == "interrupted"
