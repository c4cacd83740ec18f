"""Writes the fixtures in this folder. It runs here, under the release that wrote format 2."""

import csv
import datetime
import json
import pickle
import pkgutil
from pathlib import Path

import numpy as np
import scvrpsd
from scvrpsd import Fleet, Vehicle

random = np.random.default_rng(2)
hours = {2: "8:00-12:00", 5: "9:30-11:00", 7: "13:00-16:00"}
with open("sites.csv", "w", newline="") as file:
    table = csv.writer(file, lineterminator="\n")
    table.writerow(["id", "name", "type", "x", "y", "opening hours", "needs", "penalty"])
    table.writerow(["yard", "Synthetic yard", "depot", 0, 0, "", "", ""])
    for stop in range(1, 11):
        place = random.integers(-30, 30, 2)
        needs, penalty = "crane" * (stop == 4), 1 if stop == 9 else ""
        table.writerow([f"C{stop}", f"Farm {stop}", "", *place, hours.get(stop), needs, penalty])
    table.writerow(["tip", "Synthetic terminal", "depot", 20, 20, "", "", ""])
with open("history.csv", "w", newline="") as file:
    table = csv.writer(file, lineterminator="\n")
    table.writerow(["date", "id", "litres"])
    for day in range(28):
        date, factor = datetime.date(2026, 3, 2) + datetime.timedelta(day), random.gamma(50, 0.02)
        for stop in range(1, 11):
            table.writerow([date, f"C{stop}", round(factor * random.gamma(20, 20 + 4 * stop))])

vehicles = [
    Vehicle("Big", capacity=3000, max_duration=480, fixed_cost=20, hourly_cost=12),
    Vehicle("Small", 1, 1800, start="8:00", end="17:00", distance_cost=0.8, skills=("crane",)),
]
fleet = Fleet(
    vehicles, on_time=0.95, speed=40, start="7:00", driving_cv=0.1, reload_time=15, max_stops=5
)
options = {"history": "history.csv", "capacity": 3000, "deliveries": "split", "service_time": 10}
search = {"fleet": fleet, "iterations": 200, "threads": 1}
instance = scvrpsd.read("sites.csv", date="2026-03-30", **options)
plan = scvrpsd.solve(instance, **search)
first, last = plan.routes[0].tour[0], plan.routes[-1].tour[-1]
rest = plan.replan(at=int(first), load=900, time="10:30", skip=[int(last)], iterations=100)
past = scvrpsd.backtest("sites.csv", every=4, output="backtest.csv", **options, **search)
runs = scvrpsd.sweep([instance], runs=2, output="sweep.csv", **search)
days = scvrpsd.simulate(plan, days=20)
for name in "plan.json", "drivers.xlsx", "drivers.csv", "plan.sol":
    plan.write(name)
rest.write("replanned.json")
objects = {
    "plan": plan,
    "replanned": rest,
    "backtest": past,
    "sweep": runs,
    "simulation": days,
    "fleet": fleet,
    "plain_fleet": Fleet(3, max_duration=400),
    "routes": rest.routes,
    "error": scvrpsd.InputError("a message"),
    "figures": [(each.legs, each.arrival_times, each.to_dict()) for each in (plan, rest)],
}
Path("objects.pickle").write_bytes(pickle.dumps(objects))

# Each module, with the classes and functions of `scvrpsd.__all__` that it defines.
names = {each.name: [] for each in pkgutil.walk_packages(scvrpsd.__path__, "scvrpsd.")}
for name in scvrpsd.__all__:
    if name != "__version__":
        names[getattr(scvrpsd, name).__module__].append(name)
del names["scvrpsd.__main__"]
Path("modules.json").write_text(json.dumps(names, indent=0) + "\n")
