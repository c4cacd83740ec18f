"""Forecasts the room in each tank, and the risk that it falls under its reserve."""

from __future__ import annotations

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from scvrpsd.forecast import dated, intervals, rates, use_spread
from scvrpsd.forecast.intervals import Dated
from scvrpsd.forecast.records import Forecast, Records
from scvrpsd.model.checks import Floats
from scvrpsd.model.tanks import TankForecast, Tanks

# If no tank's use is known, a full tank is assumed to last this many days.
_ASSUMED_DAYS = 30
# The prior for the variance of the log rates of tanks of a like size, and its weight in tanks.
_PEER_VARIANCE, _PEER_PRIOR = 0.6**2, 3.0
# The standard deviation of the kernel over log sizes that says which tanks are alike.
_LIKE_SIZE = 0.3
# One model beats another if its errors are lower by this many standard errors.
_EVIDENCE = 2.0
# From this many tickets on, the burden of proof is on the tank model.
_MANY_TICKETS = 30
# Tickets cannot tell two models apart whose forecasts of them differ by less than this fraction.
_ALIKE = 0.15
# Equally likely values of a standard normal variable, for the moments of a clipped amount.
_NODES = np.array([NormalDist().inv_cdf((k + 0.5) / 24) for k in range(24)])
_NODES /= _NODES.std()


def predict(
    tanks: Tanks, tickets: Records | None, usage: Records | None, day: int, horizon: int
) -> TankForecast:
    """Forecasts each tank's room on the coming mornings, if it is not visited.

    Parameters
    ----------
    tanks
        The sizes, reserves and gauge readings, by node.
    tickets
        Past deliveries by node. Each filled its tank, before that day's use.
    usage
        Metered daily use by node. A day without a record is unknown.
    day
        The ordinal of the first day. Only the records before it count, and the readings up to it.
    horizon
        The number of days to forecast.
    """
    return _TankModel(tanks, tickets, usage, day, horizon).forecast()


def choose_amounts(
    tanks: Tanks, tickets: Records | None, usage: Records | None, day: int, plain: Forecast
) -> Forecast:
    """Forecasts what a visit on `day` delivers, by the model that suits the history.

    Where tickets do not fill the tank, or customers order fixed amounts, the time since the last
    ticket says little. If the history shows this, `plain` is kept for the tanks that have no meter
    or reading to go by. Nodes without a tank always keep it. A tank that the tank model forecasts
    counts as having at least one record.

    Parameters
    ----------
    tanks, tickets, usage, day
        As in `predict`.
    plain
        The forecast from the tickets that ignores the tanks, by node.
    """
    model = _TankModel(tanks, tickets, usage, day, 1)
    filled = np.zeros(len(tanks.size), bool)
    filled[model.fills.who[model.fills.days == model.since[model.fills.who]]] = True
    measured = (model.since > 0) & ~filled
    measured[model.meters.who[model.meters.days >= model.since[model.meters.who]]] = True
    # Past amounts say more than a tank whose level is unknown, or whose use is a mere assumption.
    informed = (model.since > 0) & (measured | (len(model.seen.who) > 0))
    beaten = model.is_beaten()
    chosen = (tanks.size > 0) & (informed & (measured | (not beaten)) | (plain.records == 0))
    notes = ["the days since a fill predict the tickets no better than past amounts do"] * beaten
    if not chosen.any():
        return replace(plain, findings="; ".join(filter(None, [*notes, plain.findings])))
    ours = model.forecast()
    mean, sd = ours.amount[:, 0], ours.amount_sd[:, 0]
    rest = ~chosen & (plain.records > 0)
    notes += [f"{_tanks(chosen.sum())} forecast by level", ours.findings]
    notes += [plain.findings] * bool(rest.any())
    return replace(
        plain,
        records=np.maximum(plain.records, chosen),
        mean=np.where(chosen, mean, plain.mean),
        cv=np.where(chosen, sd / np.where(mean > 0, mean, 1), plain.cv),
        assumed=plain.assumed and not model.rates.expected.any(),
        day_cv=plain.day_cv if rest.sum() > chosen.sum() else ours.day_cv,
        findings="; ".join(filter(None, notes)),
    )


class _TankModel:
    """The use of all tanks, fitted to what is known on one morning. See `predict`."""

    def __init__(
        self, tanks: Tanks, tickets: Records | None, usage: Records | None, day: int, horizon: int
    ) -> None:
        self.tanks, self.day, self.horizon, nodes = tanks, day, horizon, len(tanks.size)
        self.undated = any(each is not None and each.days is None for each in (tickets, usage))
        self.fills, self.meters = Dated.of(tickets, tanks, day), Dated.of(usage, tanks, day)
        self.since, self.room = intervals.known_room(tanks, self.fills, day)
        self.weekdays = intervals.weekday_factors(self.meters, nodes)
        self.seen = intervals.observe(tanks, self.fills, self.meters, self.weekdays, day)
        first = min(self.seen.start.min(initial=day), self.since[self.since > 0].min(initial=day))
        self.rates = rates.fit(self.seen, nodes, int(first), day, horizon)

    def forecast(self) -> TankForecast:
        """Adds the forecast use to the room that is known."""
        has_tank = self.tanks.size > 0
        size = np.where(has_tank, self.tanks.size, 0)[:, None]
        usable = (size - np.nan_to_num(self.tanks.reserve)[:, None]).clip(0)
        spread = use_spread.estimate(self.seen, self.rates)
        rate, rate_variance = self._with_peers(spread.rate_variance)
        spread = spread._replace(rate_variance=rate_variance)

        days = self.day + np.arange(self.horizon)
        season = self.rates.seasons[:, days - self.rates.first][self.rates.kind]
        factors = self.weekdays[:, days % 7] * season
        known, unmetered = self._until_today()
        exposure = unmetered[:, None] + np.cumsum(factors, axis=1) - factors
        used, variance = rate[:, None] * exposure, spread.variance(exposure)
        left = usable - known[:, None]
        ratio = left / np.where(used > 0, used, 1)
        is_low = has_tank[:, None] & (left <= 0)
        risk = np.where((used > 0) & (left > 0), spread.exceeds(ratio, variance), is_low)

        # A tank whose level is unknown is anywhere between full and its reserve, with equal chance.
        unknown = (has_tank & (self.since == 0))[:, None]
        known = np.where(unknown, 0, known[:, None])
        uncertain = used + unknown * usable / 2
        sd = np.sqrt(used**2 * variance + unknown * usable**2 / 12)
        risk = np.where(unknown, _clipped(used, sd=used * variance**0.5, most=usable)[0], risk)
        risk = np.where(unknown, risk / np.where(usable > 0, usable, 1), risk)
        added, amount_sd = _clipped(uncertain, sd, (size - known).clip(0))
        amount = np.minimum(known + added, size)
        shared = used[:, :1][amount_sd[:, :1] > 0].sum() / max(amount[:, :1].sum(), 1e-300)
        return TankForecast(
            tanks=self.tanks,
            first_day=self.day,
            use=rate[:, None] * factors,
            room=known + uncertain,
            room_sd=sd,
            amount=amount,
            amount_sd=amount_sd,
            risk=np.maximum.accumulate(risk.clip(0, 1), axis=1),
            day_cv=float(spread.shared**0.5 * min(shared, 1)),
            findings=self._findings(),
        )

    def is_beaten(self) -> bool:
        """Says whether the tickets favour the forecast that ignores the tanks.

        Fills at regular gaps are forecast alike by both models. They say nothing against the tank
        model, which alone is right about a visit at another gap.
        """
        seen, fills, nodes = self.seen, self.fills, len(self.tanks.size)
        tried = np.flatnonzero((self.rates.expected > 0) & ~seen.metered)
        keys = (seen.end * nodes + seen.who)[tried], fills.days * nodes + fills.who
        _, ours, theirs = np.intersect1d(*keys, return_indices=True)
        if not len(ours):
            return False
        ours = tried[ours]
        plain = dated.past_means(Records(nodes, fills.who, fills.amounts, fills.days))[theirs]
        real, size = seen.use[ours], self.tanks.size[seen.who[ours]]
        expected = self.rates.expected[ours].clip(max=size)
        weights = self.rates.weights[ours] / size
        if weights @ np.abs(expected - plain) <= _ALIKE * (weights @ real):
            return False
        gains = weights * (np.abs(real - plain) - np.abs(real - expected))
        margin = _EVIDENCE * np.sqrt(gains @ gains)
        return bool(gains.sum() < (margin if len(gains) >= _MANY_TICKETS else -margin))

    def _until_today(self) -> tuple[Floats, Floats]:
        """Returns the room that is certain, and the exposure of the unmetered days since."""
        first, seasons, kind = self.rates.first, self.rates.seasons, self.rates.kind
        since = np.where(self.since > 0, self.since, self.day)
        past = np.arange(first, self.day)
        by_weekday = seasons[:, : len(past), None] * (past[:, None] % 7 == np.arange(7))
        sums = np.pad(by_weekday.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)])
        exposure = ((sums[kind, -1] - sums[kind, since - first]) * self.weekdays).sum(1)
        recent = self.meters.days >= since[self.meters.who]
        who, days, amounts = Dated._make(each[recent] for each in self.meters)
        factors, nodes = self.weekdays[who, days % 7] * seasons[kind[who], days - first], len(kind)
        exposure -= np.bincount(who, factors, nodes)
        return self.room + np.bincount(who, amounts, nodes), np.where(exposure > 1e-6, exposure, 0)

    def _with_peers(self, own_variance: Floats) -> tuple[Floats, Floats]:
        """Returns each rate, shrunk towards tanks of a like size, and its squared cv."""
        has_tank, own = self.tanks.size > 0, self.rates.rate
        size, peers = np.where(has_tank, self.tanks.size, 1), own > 0
        logs = np.log(np.where(peers, own, 1) / size)
        centre, variance = np.full(len(size), -np.log(_ASSUMED_DAYS)), _PEER_VARIANCE
        if peers.any():
            classes, member = np.unique(np.log(size).round(1), return_inverse=True)
            # Every tank counts a little, for the sake of a size that no other tank has.
            alike = np.exp(-(((classes[:, None] - classes) / _LIKE_SIZE) ** 2) / 2) + 1e-3
            total, count = (alike @ np.bincount(member, peers * each) for each in (logs, 1.0))
            centre = (total / count)[member]
            squares = ((logs - centre)[peers] ** 2).sum()
            variance = (squares + _PEER_PRIOR * variance) / (peers.sum() - 1 + _PEER_PRIOR)
        borrowed = np.where(peers, 1 - variance / (variance + own_variance), 1)
        rate = size * np.exp(logs + borrowed * (centre + variance / 2 - logs))
        # A day or two without use prove little, so the borrowed rate fades with the idle days.
        idle = ~peers * intervals.sum_by(self.seen.who, self.seen.days, len(size))
        return rate * has_tank / (1 + idle), np.expm1(borrowed * variance)

    def _findings(self) -> str:
        has_tank, nodes = self.tanks.size > 0, len(self.since)
        observed, metered = (
            np.bincount(each.who, minlength=nodes) > 0 for each in (self.seen, self.meters)
        )
        new = "borrowing the use of tanks of a like size"
        if not self.rates.rate.any():
            new = f"assumed to last {_ASSUMED_DAYS} days, as no use is known"
        counts = {
            "with use from meters": metered,
            "with use from tickets": observed & ~metered,
            new: has_tank & ~observed,
            "at an unknown level": has_tank & (self.since == 0),
        }
        found = [f"{_tanks(mask.sum())} {text}" for text, mask in counts.items() if mask.any()]
        usual = np.bincount(self.rates.kind).argmax()
        season = self.rates.seasons[usual, : self.day - self.rates.first + 1][-365:]
        if abs(change := season[-1] / season.mean() - 1) >= 0.01:
            found.append(f"the season runs {dated.relative(change)} average")
        if self.undated:
            found.append("records without dates say nothing of the daily use")
        return "; ".join(found)


def _clipped(mean: Floats, sd: Floats, most: Floats) -> tuple[Floats, Floats]:
    """Returns the mean and the standard deviation of a gamma variable that is clipped at `most`."""
    cv = sd / np.where(mean > 0, mean, 1)
    centre, step = 1 - cv**2 / 9, cv / 3

    def value(node: float) -> Floats:
        root = (centre + step * node).clip(0)
        return np.asarray(root * root * root)

    scale = mean * len(_NODES) / sum(map(value, _NODES))
    # The moments are taken about a value near the mean, so that a certain amount has no variance.
    base, first, second = np.minimum(mean, most), np.zeros_like(mean), np.zeros_like(mean)
    for node in _NODES:
        gap = np.minimum(scale * value(node), most) - base
        first += gap / len(_NODES)
        second += gap**2 / len(_NODES)
    return base + first, np.sqrt((second - first**2).clip(0))


def _tanks(count: int) -> str:
    return f"{count:,} tank{'s' * int(count != 1)}"
