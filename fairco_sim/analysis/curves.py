"""How long people wait for an answer, and what becomes of them meanwhile."""

import numpy as np
import polars as pl

from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.values import Floats

_ANSWER_QUANTILES = {"median": 0.5, "p90": 0.9}


def unanswered(people: Timeline) -> pl.DataFrame:
    """Kaplan–Meier. Someone who withdrew, or is still waiting, would have waited longer."""
    days, place, leaving = np.unique(people.wait, return_inverse=True, return_counts=True)
    answered = np.bincount(place[people.heard], minlength=len(days))
    at_risk = len(place) - np.cumsum(leaving) + leaving
    return pl.DataFrame(
        {
            "days": days,
            "at_risk": at_risk,
            "answered": answered,
            "censored": leaving - answered,
            "unanswered": np.cumprod(1 - answered / at_risk),
        }
    )


def time_to_answer(people: Timeline) -> dict[str, float | None]:
    """Where the curve of `unanswered` first reaches a half and a tenth. None if it never does."""
    answers, censored = np.sort(people.wait[people.heard]), np.sort(people.wait[~people.heard])
    at_risk = len(people) - np.arange(len(answers)) - censored.searchsorted(answers)
    answered = 1 - np.cumprod(1 - 1 / at_risk)
    places = {name: answered.searchsorted(q - 1e-10) for name, q in _ANSWER_QUANTILES.items()}
    return {name: answers.item(at) if at < len(answers) else None for name, at in places.items()}


def outcomes(people: Timeline) -> pl.DataFrame:
    """Aalen–Johansen: the share with each outcome, so many days after applying."""
    days, place, leaving = np.unique(people.wait, return_inverse=True, return_counts=True)
    at_risk = len(place) - np.cumsum(leaving) + leaving
    rates = {
        outcome.label: np.bincount(place[people.has(outcome)], minlength=len(days)) / at_risk
        for outcome in Outcome
        if outcome is not Outcome.WAITING
    }
    waiting = np.cumprod(np.maximum(0, 1 - sum(rates.values())))
    just_before = np.append(1, waiting)[:-1]
    shares = {name: np.cumsum(rate * just_before) for name, rate in rates.items()}
    table = pl.DataFrame({"days": days, "waiting": waiting.round(14), **shares})
    if len(days) == 0 or days[0] == 0:
        return table
    start = pl.DataFrame({name: [float(name == "waiting")] for name in table.columns})
    return pl.concat([start, table])


def thirds(arrived: Floats) -> tuple[int, int]:
    """Where the middle and the last third to apply begin. Those who tie stay together."""
    n = len(arrived)
    if n == 0:
        return 0, 0
    middle, last = arrived.searchsorted(arrived[[(n - 1) // 3, (2 * n - 1) // 3]], "right").tolist()
    return middle, last
