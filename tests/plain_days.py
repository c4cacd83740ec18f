"""The working day in plain NumPy, which shares nothing with the package but its input types.

A case is a dict as in `golden_days.json`. A node's entry in `windows` is a pair or a list of pairs.
"""

import itertools
import math
from functools import cache

import numpy as np
from scvrpsd import Fleet, Instance, Vehicle

TERMS = ("windows", "depots", "needs", "penalties", "service_time", "capacity", "deliveries")


def build(case):
    tables = [each and {float(k): p for k, p in each.items()} for each in case["demands"]]
    terms = {name: case[name] for name in TERMS if name in case}
    fleet = dict(case["fleet"])
    if isinstance(fleet.get("vehicles"), list):
        fleet["vehicles"] = [Vehicle(**each) for each in fleet["vehicles"]]
    return Instance.from_coords(case["coords"], demands=tables, **terms), Fleet(**fleet)


def admit(windows, time):
    """When a visit at `time` starts, and whether any of the `windows` had not yet closed."""
    start, kept = time, np.zeros(len(time), bool)
    for opens, closes in windows:
        start = np.where(~kept & (time <= closes + 1e-7), np.maximum(time, opens), start)
        kept |= time <= closes + 1e-7
    return start, kept


class Driver:
    """The time of each day, the break still owed, and whether every refill found its depot open."""

    def __init__(self, time, due, break_time):
        self.time, self.due, self.owed = time, due, np.full(len(time), float(break_time))
        self.refilled_in_time = np.ones(len(time), bool)

    def wait(self, windows, days=True):
        start, kept = admit(windows, self.time)
        fits = start - np.maximum(self.time, self.due) >= self.owed - 1e-9
        self.time, self.owed = np.where(days, start, self.time), np.where(days & fits, 0, self.owed)
        return kept

    def refill(self, days, there, windows, onward):
        self.time = self.time + days * there
        self.refilled_in_time &= self.wait(windows, days) | ~days
        self.time = self.time + days * onward

    def rest_if_due(self):
        rest = self.owed * (self.time >= self.due - 1e-9)
        self.time, self.owed = self.time + rest, self.owed - rest


class Truck:
    def __init__(self, case, kind):
        fleet, points = case["fleet"], np.array(case["coords"], float)
        listed = isinstance(fleet.get("vehicles"), list)
        self.own = own = fleet | (fleet["vehicles"][kind] if listed else {})
        self.case, self.capacity = case, own.get("capacity", case["capacity"])
        self.d = np.linalg.norm(points[:, None] - points, axis=2)
        windows = case.get("windows") or [(0, math.inf)] * len(points)
        self.windows = [np.reshape(each, (-1, 2)) for each in windows]
        self.depot, self.depots = own.get("depot", 0), own.get("refill_at", case.get("depots", [0]))
        self.home = own.get("end_depot", self.depot) if own.get("returns", True) else None
        self.start = max(own.get("start", 0), self.windows[self.depot][0, 0])
        closes = math.inf if self.home is None else self.windows[self.home][-1, 1]
        self.end = min(own.get("end", math.inf), closes)
        self.depots = [
            k
            for k in self.depots
            if any(opens <= self.end and closes >= self.start for opens, closes in self.windows[k])
        ]

    def depot_between(self, a, b):
        return min(self.depots, key=lambda k: self.d[a, k] + self.d[k, b])

    def via(self, a, b):
        return min(self.d[a, k] + self.d[k, b] for k in self.depots)

    def serve(self, load, amount):
        """The trips, the load afterwards, and the amount that is delivered."""
        if self.case["deliveries"] == "whole":
            amount = np.minimum(amount, self.capacity)
            short = amount > load + 1e-9
            return short * 1.0, np.where(short, self.capacity, load) - amount, amount
        trips = np.ceil(np.maximum(amount - load - 1e-9, 0) / self.capacity)
        return trips, load + trips * self.capacity - amount, amount

    def refills(self, stops):
        """The rule that minimises distance: whether to refill after each stop with a load."""
        tables = [self.case["demands"][node] for node in stops]

        @cache
        def arrive(k, load):
            outcomes = ((self.serve(load, float(amount)), p) for amount, p in tables[k].items())
            trip = self.via(stops[k], stops[k])
            return sum(
                p * (trips * trip + min(go(k, float(left)))) for (trips, left, _), p in outcomes
            )

        def go(k, load):
            if k + 1 == len(stops):
                return 0, math.inf
            a, b = stops[k : k + 2]
            return self.d[a, b] + arrive(k + 1, load), self.via(a, b) + arrive(k + 1, self.capacity)

        return lambda k, loads: np.array([np.subtract(*go(k, float(x))) > 1e-9 for x in loads])

    def drive(self, stops, amounts, refills, departure, traffic=1.0, start=None, began=None):
        """Each day's distance and duration, and whether it kept each window and the depots' hours.

        A vehicle on the road goes on from `start` at `departure`, and left its depot at `began`.
        """
        own, service, days = self.own, self.case["service_time"], len(amounts[0])
        pace, reload = traffic * 60 / own.get("speed", 60), own.get("reload_time", 0)
        at, load, refill = start or (self.depot, self.capacity, False)
        load, distance, kept = np.full(days, float(load)), np.zeros(days), []
        began, break_at = departure if began is None else began, own.get("break_at", math.inf)
        due = min(break_at if began < break_at else math.inf, began + own.get("break_after", 1e9))
        driver = Driver(
            np.full(days, float(departure + (0 if start else service[at]))),
            due,
            0 if start and departure >= due else own.get("break_time", 0),
        )

        def by_depot(which, a, b):
            k = self.depot_between(a, b)
            driver.refill(which, self.d[a, k] * pace, self.windows[k], reload + self.d[k, b] * pace)

        for k, (node, wanted) in enumerate(zip(stops, amounts, strict=True)):
            refill = np.broadcast_to(refill, days)
            by_depot(refill, at, node)
            driver.time = driver.time + ~refill * self.d[at, node] * pace
            kept.append(driver.wait(self.windows[node]))
            aboard = np.where(refill, self.capacity, load)
            trips, load, given = self.serve(aboard, wanted)
            distance += np.where(refill, self.via(at, node), self.d[at, node])
            distance += trips * self.via(node, node)
            driver.time = driver.time + service[node]
            for trip in range(int(trips.max())):
                poured = (trips > trip) * aboard * (self.case["deliveries"] == "split")
                driver.time = driver.time + poured / own.get("pump_rate", math.inf)
                given, aboard = given - poured, self.capacity
                by_depot(trips > trip, node, node)
            driver.time = driver.time + given / own.get("pump_rate", math.inf)
            driver.rest_if_due()
            at, refill = node, refills(k, load)
        leg = 0 if self.home is None else self.d[at, self.home]
        return distance + leg, driver.time + leg * pace - departure, kept, driver.refilled_in_time

    def price(self, stops, departure=None):
        """The cost, the chance of being on time, and each window's chance, over every day."""
        own, departure = self.own, self.start if departure is None else departure
        days = [*itertools.product(*(self.case["demands"][node].items() for node in stops))]
        amounts = np.array([[float(amount) for amount, _ in day] for day in days]).T
        weights = np.array([math.prod(p for _, p in day) for day in days])
        rule = self.refills(stops) if self.case["recourse"] == "restock" else lambda k, x: x < -1
        distance, minutes, kept, refilled = self.drive(stops, amounts, rule, departure)
        cost = own.get("fixed_cost", 0) + own.get("distance_cost", 1) * weights @ distance
        cost += own.get("hourly_cost", 0) * weights @ minutes / 60
        allowed = min(own.get("max_duration", math.inf), self.end - departure)
        on_time = (minutes <= allowed + 1e-7) & refilled
        return cost, weights @ on_time, [weights @ each for each in kept]

    def may(self, stops):
        case, own = self.case, self.own
        load = sum(float(k) * p for node in stops for k, p in case["demands"][node].items())
        skilled = all({*case["needs"][node]} <= {*own.get("skills", ())} for node in stops)
        return (
            skilled and len(stops) <= own.get("max_stops", 99) and load <= own.get("max_load", 1e9)
        )


def best_cost(case):
    """Over every plan in which each vehicle leaves at its start; infinite if none is feasible."""
    customers = frozenset(k for k, table in enumerate(case["demands"]) if table)
    trucks = [Truck(case, kind) for kind in range(len(case["fleet"]["vehicles"]))]
    wanted = case["fleet"]["on_time"] - 1e-9

    @cache
    def route(kind, stops):
        orders = itertools.permutations(stops) if trucks[kind].may(stops) else ()
        prices = map(trucks[kind].price, orders)
        return min(
            (cost for cost, end, each in prices if min(end, *each) >= wanted), default=math.inf
        )

    @cache
    def best(left, vehicles):
        if not vehicles:
            return sum(case["penalties"][node] or math.inf for node in left)
        subsets = (
            each
            for size in range(len(left))
            for each in itertools.combinations(sorted(left), size + 1)
        )
        costs = (route(vehicles[0], each) + best(left - {*each}, vehicles[1:]) for each in subsets)
        return min([best(left, vehicles[1:]), *costs])

    return best(
        customers, tuple(k for k, truck in enumerate(trucks) for _ in range(truck.own["count"]))
    )


def sampled(case, plan, route, days, rng):
    """A route's share of days on time and each window's, with gamma demands and both factors."""
    instance, truck, cv = (
        plan.instance,
        Truck(case, route.vehicle),
        case["fleet"].get("driving_cv", 0),
    )

    def gamma(mean, cv):
        return rng.gamma(cv**-2, mean * cv**2, days) if cv else np.full(days, mean)

    factor = gamma(1, instance.day_cv)
    amounts = [
        factor * gamma(instance.mean[k], instance.sd[k] / instance.mean[k]) for k in route.tour
    ]
    least = np.zeros(len(route.tour)) if plan.thresholds is None else plan.thresholds[route.stops]
    driven = (route.tour, amounts, lambda k, loads: loads < least[k], route.departure, gamma(1, cv))
    began = plan.duties[plan.routes.index(route)].began if route.start else route.departure
    distance, minutes, kept, refilled = truck.drive(*driven, route.start, began)
    end = min(began + truck.own.get("max_duration", math.inf), truck.end)
    on_time = (route.departure + minutes <= end) & refilled
    return distance.mean(), np.mean(on_time), np.mean(kept, axis=1)


def working_day(customers, seed=0, mixed=False, lunch=False):
    """A synthetic case with every source of chance: the dict, the instance and the fleet.

    With `lunch`, the depots and a third of the stops close in the middle of the day.
    """
    rng = np.random.default_rng(seed)
    depots = [0, customers + 1, customers + 2] if mixed else [0]
    coords = np.r_[
        [[30, 30]],
        rng.uniform(0, 60, (customers, 2)),
        [[15, 40], [45, 20]] * mixed or np.empty((0, 2)),
    ]
    opens = rng.choice([480, 540, 600, 720], len(coords))
    windows = [(at, at + 180) if rng.random() < 0.5 else (0, math.inf) for at in opens.tolist()]
    windows = [(420, 1080) if node in depots else each for node, each in enumerate(windows)]
    fleet = {"speed": 45, "reload_time": 20, "on_time": 0.95, "max_duration": 480, "pump_rate": 150}
    fleet |= {"driving_cv": 0.1, "break_at": 720, "break_time": 30}
    if lunch:
        for node in {*range(1, customers + 1, 3), *depots}:
            closes = int(rng.choice([570, 630, 720]))
            windows[node] = [(420, closes), (closes + 60, 1080 if node in depots else 870)]
        fleet["break_after"] = 200
    if mixed:
        fleet["vehicles"] = [
            {"name": f"type {k}", "count": customers // 20 + 1, "capacity": 6000 + 1500 * k}
            | {"depot": depots[k % 3], "fixed_cost": 20 + 10 * k, "distance_cost": 1 + k / 10}
            for k in range(5)
        ]
    stays = [0 if node in depots else 8 for node in range(len(coords))]
    terms = {"windows": windows, "depots": depots, "service_time": stays}
    terms |= {"capacity": 9000, "deliveries": "split"}
    demands = {"mean": rng.uniform(400, 1400, customers), "cv": 0.3, "distribution": "gamma"}
    instance = Instance.from_coords(coords, day_cv=0.1, **terms, **demands)
    return terms | {"coords": coords, "fleet": fleet}, instance, Fleet(**fleet)
