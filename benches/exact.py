"""Proofs and bounds."""

import json
from statistics import fmean

import scvrpsd
from common import HERE, THREADS, Case, label, load, main, reference

BEST_KNOWN = HERE / "best_known.json"


def _prove(case: Case, seconds: float, method: str = "exact") -> scvrpsd.Result:
    result = scvrpsd.solve(load(case), method=method, time_limit=seconds, threads=THREADS)
    figures = f"{result.expected_cost:11.2f}  gap {result.gap:7.3%}  {result.runtime:7.3f} s"
    print(label(result.instance), f"{method:8}{figures}  {result.status}", flush=True)
    return result


def table6(_: int) -> None:
    """the paper's Table 6: eil51's prefixes, exact against search, with HiGHS for up to 5 s"""
    slowest = 0.0
    for case in reference("eil_prefixes"):
        slowest = max(slowest, _prove(case, 60).runtime)
        _prove(case, 5, "milp")
        for method in "classic", "ils":
            run = scvrpsd.solve(load(case), method=method)
            print(label(run.instance), f"{method:8}{run.expected_cost:11.2f}{run.runtime:22.3f} s")
    print(f"slowest proof {slowest:.3f} s")


def paper(_: int) -> None:
    """the 36 cases, 60 s each; better tours and bounds go into best_known.json"""
    known = json.loads(BEST_KNOWN.read_text()) if BEST_KNOWN.exists() else reference("paper_cases")
    results, rows = [], []
    for case in known:
        results.append(result := _prove(case, 60))
        plans = [scvrpsd.evaluate(result.instance, case["tour"]), result]
        best = min(plans, key=lambda plan: plan.expected_cost)
        bound = min(best.expected_cost, max(result.lower_bound, case.get("lower_bound", 0)))
        row = {name: case[name] for name in ["file", "capacity", "cv"]}
        row |= {"cost": best.expected_cost, "lower_bound": bound, "tour": best.tour.tolist()}
        rows.append(json.dumps(row, separators=(",", ":")))
    BEST_KNOWN.write_text("[\n" + ",\n".join(rows) + "\n]\n")
    proved = sum(result.status == "optimal" for result in results)
    print(f"{proved} proved; mean certified gap {fmean(result.gap for result in results):.3%}")


def others(_: int) -> None:
    """other instances of 70 to 150 nodes, 6 s"""
    names = ["st70", "gr96", "rat99", "rd100", "pr107", "bier127", "ch130", "pr144", "kroB150"]
    files = [f"tsplib/{name}.tsp" for name in names] + ["tsplib/ftv70.atsp", "tsplib/kro124p.atsp"]
    cases = [
        {"file": file, "capacity": [20, 10, 5, 2.5][k % 4], "cv": 0.2}
        for k, file in enumerate(files)
    ]
    print(f"mean certified gap {fmean(_prove(case, 6).gap for case in cases):.3%}")


if __name__ == "__main__":
    main(table6, paper, others)
