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
from scvrpsd.forecast import dated, undated
from scvrpsd.forecast.records import Records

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
    main(accuracy, speed, day_factor)
