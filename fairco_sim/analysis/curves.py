"""How long people wait for an answer, and what becomes of them meanwhile."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
import polars as pl

from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.values import Flags, Floats, Ints

_ANSWER_QUANTILES = {"median": 0.5, "p90": 0.9}
_Z = 1.959963984540054


class Fates(Protocol):
    """How long each person waited, and how that ended."""

    @property
    def wait(self) -> Floats: ...
    @property
    def endings(self) -> Sequence[Outcome]: ...
    def has(self, outcome: Outcome) -> Flags: ...


def unanswered(people: Timeline, strata: Ints | None = None) -> pl.DataFrame:
    """Kaplan–Meier. Someone who withdrew, or is still waiting, would have waited longer."""
    days, place, leaving = np.unique(people.wait, return_inverse=True, return_counts=True)
    answered = np.bincount(place[people.heard], minlength=len(days))
    at_risk = len(place) - np.cumsum(leaving) + leaving
    left = np.cumprod(1 - answered / at_risk)
    if strata is not None:
        shares = _shares_answered(people.wait, people.heard, strata)
        left = np.clip(1 - np.cumsum(np.bincount(place, shares)), 0, 1)
    low, high = _band(left, left**2 * np.cumsum(_greenwood(answered, at_risk)))
    return pl.DataFrame(
        {
            "days": days,
            "at_risk": at_risk,
            "answered": answered,
            "censored": leaving - answered,
            "unanswered": left,
            "low": low,
            "high": high,
        }
    )


def time_to_answer(
    wait: Floats, heard: Flags, strata: Ints | None = None, ordered: Floats | None = None
) -> dict[str, float | None]:
    """Where the curve of `unanswered` first reaches a half and a tenth. None if it never does.

    `ordered` is `in_order(wait)`, from a caller that has it already.
    """
    if strata is None:
        days, answered = _pooled_answers(
            wait, heard, in_order(wait) if ordered is None else ordered
        )
    else:
        order = np.argsort(wait, kind="stable")
        days, answered = wait[order], np.cumsum(_shares_answered(wait, heard, strata)[order])
    places = {name: answered.searchsorted(q - 1e-10) for name, q in _ANSWER_QUANTILES.items()}
    return {name: days.item(at) if at < len(days) else None for name, at in places.items()}


def _shares_answered(wait: Floats, heard: Flags, strata: Ints) -> Floats:
    """The share of everyone that each person's answer stands for: Kaplan–Meier in each stratum.

    If the last of a stratum gave up, their share is never answered. So it errs towards longer.
    """
    order = np.lexsort((~heard, wait, strata))
    ordered, heard = strata[order], heard[order]
    first, end = ordered.searchsorted(ordered), ordered.searchsorted(ordered, "right")
    at_risk = end - np.arange(len(order))
    falls = np.log1p(-(heard / np.maximum(at_risk, 2)))  # after its last, nothing is read
    before = np.cumsum(falls) - falls
    shares = np.empty(len(order))
    shares[order] = heard * np.exp(before - before[first]) / at_risk * (end - first) / len(order)
    return shares


def in_order(days: Floats) -> Floats:
    """Sorted. An online policy answers most people at once, and they need no sorting."""
    longer = days[days > 0]
    longer.sort()
    zeros = len(days) - len(longer)
    return np.concatenate((np.zeros(zeros), longer)) if zeros else longer


def _pooled_answers(wait: Floats, heard: Flags, ordered: Floats) -> tuple[Floats, Floats]:
    """Times, and the share answered by each. Those who are answered at once are one step."""
    answers, unheard = ordered[ordered.searchsorted(0, "right") :], wait[~heard]
    at_risk, censored = np.arange(len(answers), 0, -1.0), np.sort(unheard[unheard > 0])
    at_once = len(wait) - len(answers) - (len(unheard) - len(censored))
    if len(censored):  # they come last among equal waits, having been at risk until then
        behind = censored.searchsorted(censored, "right") - np.arange(len(censored))
        is_answer = np.ones(len(answers), dtype=bool)
        is_answer[answers.searchsorted(censored, "right") - behind] = False
        answers, at_risk = answers[is_answer], at_risk[is_answer]
    steps = np.concatenate(([at_once / max(1, len(wait))], 1 / at_risk))
    return np.concatenate(([0.0], answers)), 1 - (1 - steps).cumprod()


def outcomes(people: Fates, bands: bool = False) -> pl.DataFrame:
    """Aalen–Johansen: the share with each outcome, so many days after applying."""
    days, place, leaving = np.unique(people.wait, return_inverse=True, return_counts=True)
    at_risk = len(place) - np.cumsum(leaving) + leaving
    counts = {
        outcome.label: np.bincount(place[people.has(outcome)], minlength=len(days))
        for outcome in people.endings
    }
    ended = np.sum(list(counts.values()), axis=0)
    waiting = np.cumprod(1 - ended / at_risk)
    just_before, spread = np.append(1, waiting)[:-1], _greenwood(ended, at_risk)
    shares = {"waiting": waiting}
    variances = {"waiting": waiting**2 * np.cumsum(spread)}
    for name, count in counts.items():
        share = shares[name] = np.cumsum(count / at_risk * just_before)
        # The delta method's three sums, multiplied out so that each is a running total.
        step = just_before * count / at_risk / at_risk
        variances[name] = (
            share**2 * np.cumsum(spread)
            - 2 * share * np.cumsum(share * spread + step)
            + np.cumsum(share**2 * spread + 2 * share * step)
            + np.cumsum(just_before * step * (at_risk - count) / at_risk)
        )
    for name, variance in variances.items() if bands else ():
        shares[f"{name}_low"], shares[f"{name}_high"] = _band(shares[name], variance)
    table = pl.DataFrame({"days": days, **shares})
    if len(days) == 0 or days[0] == 0:
        return table
    start = pl.DataFrame({name: [float(name.startswith("waiting"))] for name in table.columns})
    return pl.concat([start, table])


def backlog(people: Timeline) -> pl.DataFrame:
    """How many are waiting, from each time to the next."""
    ends = np.sort(people.answered[~np.isnan(people.answered)])
    times = np.unique(np.concatenate([people.arrived, ends, [people.ended]]))
    waiting = people.arrived.searchsorted(times, "right") - ends.searchsorted(times, "right")
    table = pl.DataFrame({"t": times, "waiting": waiting})
    if people.opens is None:
        return table
    since = pl.duration(milliseconds=(pl.col("t") * 86_400_000).round().cast(pl.Int64))
    return table.with_columns(date=pl.lit(people.opens) + since)


def _greenwood(events: Any, at_risk: Any) -> Floats:
    return np.where(events < at_risk, events / at_risk / np.maximum(at_risk - events, 1), 0.0)


def _band(share: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """A 95% interval at each point, on the log-log scale, so that it stays within 0 to 1."""
    inner = np.clip(share, 1e-300, 1 - 1e-15)
    width = np.minimum(_Z * np.sqrt(np.maximum(variance, 0)) / -(inner * np.log(inner)), 50)
    is_inner = (share > 0) & (share < 1 - 1e-12)
    low, high = (np.where(is_inner, inner ** np.exp(side * width), share) for side in (1, -1))
    return low, high


def thirds(arrived: Floats) -> tuple[int, int]:
    """Where the middle and the last third to apply begin. Those who tie stay together."""
    n = len(arrived)
    if n == 0:
        return 0, 0
    middle, last = arrived.searchsorted(arrived[[(n - 1) // 3, (2 * n - 1) // 3]], "right").tolist()
    return middle, last
