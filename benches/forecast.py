"""The dated forecast on real histories, against the estimator that ignores the dates."""

import csv
import time
from datetime import date
from itertools import product
from statistics import fmean

import depot
import numpy as np
import scvrpsd
from common import THREADS, data, main
from scipy import special, stats
from scvrpsd.forecast import dated, tanks, undated
from scvrpsd.forecast.records import Records
from scvrpsd.model.tanks import Tanks

SERIES = ["evreka", "nn5", "fuel", "oil", "favorita"]


def records(name: str) -> tuple[list[str], Records]:
    """The sites' ids, and their records."""
    with data(f"histories/{name}/history.csv").open() as file:
        rows = sorted((row["date"], row["id"], row["amount"]) for row in csv.DictReader(file))
    days, sites, amounts = zip(*rows, strict=True)
    ids, who = np.unique(sites, return_inverse=True)
    ordinals = np.array([date.fromisoformat(day).toordinal() for day in days])
    return ids.tolist(), Records(len(ids), who, np.array(amounts, float), ordinals)


def crps(mean: np.ndarray, cv: np.ndarray, real: np.ndarray) -> np.ndarray:
    """Of gamma distributions, in closed form."""
    shape, scale = cv**-2, mean * cv**2
    below, weighted = (special.gammainc(shape + k, real / scale) for k in (0, 1))
    return real * (2 * below - 1) - mean * (2 * weighted - 1) - scale / special.beta(0.5, shape)


def accuracy(_: int) -> None:
    """up to 130 days of each history's later half: the CRPS, and how often 10 sites' sum is high"""
    for name in SERIES:
        past, rng = records(name)[1], np.random.default_rng(0)
        days = np.unique(past.days)
        days = days[len(days) // 2 :]
        scores, high = [], []
        for day in days[:: len(days) // 130 + 1].tolist():
            before, today = past.before(day), past.only(past.days == day)
            ours, plain = dated.predict(before, day), undated.predict(before)
            today = today.only((ours.mean > 0)[today.who])
            who, real = today.who, today.amounts
            scores.append(
                [crps(each.mean[who], each.cv[who], real).sum() for each in (ours, plain)]
            )
            mean, own = ours.mean[who], (ours.own_cv(ours.day_cv) * ours.mean)[who]
            for _ in range(20 * (len(who) >= 10)):
                ten, shared = rng.choice(len(who), 10, replace=False), ours.day_cv**2
                total = mean[ten].sum()
                variance = (own[ten] ** 2).sum() * (1 + shared) + shared * total**2
                limit = stats.gamma.ppf(0.95, total**2 / variance, scale=variance / total)
                high.append(real[ten].sum() > limit)
        ours_total, plain_total = np.sum(scores, axis=0)
        sums = f", ten sites pass their 95th percentile on {fmean(high):.1%}" if high else ""
        print(f"{name:7} CRPS {1 - ours_total / plain_total:.1%} lower{sums}; {ours.findings}")


def tanks_of(size: np.ndarray, reserve: float = 0.0) -> Tanks:
    """Tanks without readings or orders, whose reserve is a fraction of the size."""
    never = np.zeros(len(size), np.int64)
    return Tanks(
        size=size, reserve=reserve * size, level=size * np.nan, level_day=never, asked_day=never
    )


def tank_amounts(_: int) -> None:
    """up to 130 days of real tickets, the largest so far as the size: the CRPS against dated's"""
    for name in "oil", "fuel":
        past, scores, used = records(name)[1], [], []
        days = np.unique(past.days)
        days = days[len(days) // 2 :]
        for day in days[:: len(days) // 130 + 1].tolist():
            before, today = past.before(day), past.only(past.days == day)
            size = np.full(past.customers, np.nan)
            np.fmax.at(size, before.who, before.amounts)
            plain = dated.predict(before, day)
            chosen = tanks.choose_amounts(tanks_of(size), before, None, day, plain)
            model = tanks.predict(tanks_of(size), before, None, day, 1)
            today = today.only((plain.mean > 0)[today.who])
            who, amount = today.who, model.amount[today.who, 0]
            candidates = [(each.mean[who], each.cv[who]) for each in (plain, chosen)]
            candidates.append((amount, model.amount_sd[who, 0] / amount))
            scores.append([crps(m, cv.clip(0.01), today.amounts).sum() for m, cv in candidates])
            used.append((chosen.mean != plain.mean)[plain.records > 0].any())
        _, chosen_ratio, model_ratio = np.sum(scores, axis=0) / np.sum(scores, axis=0)[0] - 1
        print(
            f"{name:4} CRPS {model_ratio:+.1%} by the tank model alone, {chosen_ratio:+.1%} as "
            f"chosen; the tank model is chosen on {fmean(used):.0%} of days"
        )


def tank_risk(seeds: int) -> None:
    """real daily use in tanks of 10 to 24 days, filled when due: the share under the reserve"""
    cases = [(name, "tickets", "last") for name in ("nn5", "evreka", "favorita")]
    cases += [("nn5", "tickets", "nearest"), ("nn5", "meters", "last")]
    for (name, source, rule), run_out in product(cases, [0.02, 0.05]):
        past = records(name)[1]
        use = np.zeros((past.customers, past.days[-1] - past.days[0] + 1))
        use[past.who, past.days - past.days[0]] = past.amounts
        use = use[:, -790:]
        use = use[(use > 0).mean(axis=1) > 0.5]
        runs = [fill_when_due(use, run_out, source, rule, seed) for seed in range(seeds)]
        fills = np.concatenate(runs)
        under, risk = fills.mean(axis=0)
        print(
            f"{name:8} from {source:7} on the {rule:7} day at {run_out:.0%}: {under:.1%} of "
            f"{len(fills):,} fills, and their mean forecast risk is {risk:.1%}"
        )


def fill_when_due(use: np.ndarray, run_out: float, source: str, rule: str, seed: int) -> np.ndarray:
    """Returns a row for each fill: whether it came too late, and its forecast risk.

    The `rule` takes the "last" day whose risk is at most `run_out`, or the day whose risk is
    "nearest" to it. For 90 days the tanks are filled at 60% empty, and fills count after 180.
    """
    lasts = np.random.default_rng(seed).uniform(10, 24, len(use))
    table = tanks_of(use.mean(axis=1) * lasts, reserve=0.1 * (seed % 2))
    room, rows, fills = np.zeros(len(use)), np.zeros((0, 3)), []
    dates, nodes = np.indices(use.T.shape).reshape(2, -1)
    meters = (
        Records(len(use), nodes, use.T.ravel(), dates + 730_000) if source == "meters" else None
    )
    for day, used in enumerate(use.T):
        due = room > 0.6 * table.size
        if day >= 90:
            who, days = rows[:, :2].T.astype(np.int64)
            tickets = Records(len(use), who, rows[:, 2], days + 730_000)
            risk = tanks.predict(table, tickets, meters, day + 730_000, 2).risk
            due = (risk[:, 1] if rule == "last" else risk.mean(axis=1)) > run_out
            if day >= 180:
                fills += zip((room > table.size - table.reserve)[due], risk[due, 0], strict=True)
        new = np.c_[np.arange(len(use)), np.full(len(use), day), np.minimum(room, table.size)]
        rows, room = np.r_[rows, new[due]], room * ~due + used
    return np.array(fills)


def tank_speed(_: int) -> None:
    """2,000 synthetic tanks with five years of tickets, forecast for 30 days: the CPU time"""
    rng = np.random.default_rng(0)
    days, who = np.nonzero(rng.random((1825, 2000)) < 1 / 20)
    tickets = Records(2000, who, rng.gamma(9, 50, len(who)), days + 738_000)
    started = time.process_time()
    tanks.predict(tanks_of(np.full(2000, 1500.0)), tickets, None, 739_825, 30)
    print(f"{time.process_time() - started:.2f} s for {len(who):,} tickets")


def speed(_: int) -> None:
    """5,000 synthetic customers with two years of daily records"""
    rng, days = np.random.default_rng(0), np.arange(738_000, 738_730)
    level = np.exp(np.cumsum(rng.normal(0, 0.02, (730, 5000)), axis=0))
    daily = (1 + 0.3 * np.sin(days * 2 * np.pi / 7)) * rng.gamma(70, 1 / 70, 730)
    amounts = (level * daily[:, None] * rng.gamma(16, 50, level.shape)).ravel()
    past = Records(5000, np.tile(np.arange(5000), 730), amounts, days.repeat(5000))
    started = time.perf_counter()
    findings = dated.predict(past, 738_730).findings
    print(f"{time.perf_counter() - started:.2f} s; {findings}")


def day_factor(seeds: int) -> None:
    """100 of a depot's customers, 3 s: the iterations with a day_cv of 0.15 over those without"""
    instance, shifts = depot.make("even", 100)
    for recourse, fleet in product(["detour", "restock"], [None, shifts]):
        options = {"recourse": recourse, "fleet": fleet, "time_limit": 3, "threads": THREADS}
        without, with_it = (
            sum(scvrpsd.solve(each, seed=seed, **options).iterations for seed in range(seeds))
            for each in (instance, instance.replace(day_cv=0.15))
        )
        print(f"{recourse}, {'a fleet' if fleet else 'one vehicle'}: {with_it / without:.2f}")


if __name__ == "__main__":
    main(accuracy, speed, day_factor, tank_amounts, tank_risk, tank_speed)
