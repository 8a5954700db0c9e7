"""How a forecast went wrong, and what would have been right."""

import math
from typing import NamedTuple

import numpy as np

from fairco_sim.selection.options import Forecast
from fairco_sim.values import Floats, Ints

VERDICTS = {"more": "too low", "fewer": "too high"}  # on a forecast, by how many entered

_MARGIN = 0.2
_CLEAR_TREND = 3  # standard errors
_CLEAR_RUSH = 1.9  # of the largest running excess, which luck passes about once in 700
_ORDERS = {
    "rising": "the better scores came last",
    "falling": "the better scores came first",
    "uneven": "the better scores came in a rush",
    "priority": "those with priority came late, or in a rush",
}


class Miss(NamedTuple):
    number: str | None  # `more` or `fewer` entered than forecast
    order: str | None  # one of `_ORDERS`, if harm was done
    instead: Forecast

    @classmethod
    def of(
        cls, expect: Forecast, scores: Floats, turns: Ints | None, filled: bool, fell_short: bool
    ) -> "Miss | None":
        """For scores, and any `turns` of priority, in order of entry. None if all was well."""
        n, (fewest, most) = len(scores), expect
        number = number_missed(expect, n)
        if not (number or filled or fell_short):
            return None
        order = _order_of(scores) if filled or fell_short else None
        if filled and turns is not None and _order_of(-turns.astype(float)) in ("rising", "uneven"):
            order = "priority"
        around = math.floor((1 - _MARGIN) * n), max(1, math.ceil((1 + _MARGIN) * n))
        if number:
            fewest, most = fewest and around[0], most and around[1]
        elif order is None:  # bad luck, which a wider forecast makes rarer
            fewest = math.floor((1 - _MARGIN) * fewest) if fewest and fell_short else fewest
            most = math.ceil((1 + _MARGIN) * most) if most and filled else most
        if order == "falling" or (order == "uneven" and fell_short):
            fewest = None
        if order in ("rising", "priority") or (order == "uneven" and filled):
            most = None
        return cls(number, order, (fewest, most))

    def cause(self, expect: Forecast, entered: str) -> str:
        """A sentence. `entered` says how many did, as in `1,200 entered`."""
        forecast = f"The forecast was {spelled(expect)}"
        trend = _ORDERS.get(self.order or "")
        if self.number:
            wrong = f"{forecast}, which is {VERDICTS[self.number]}"
            return f"{wrong}: {entered} the draw{f', and {trend}' * bool(self.order)}."
        if self.order:
            return f"{forecast}, and {entered} the draw. But it assumes no order, and {trend}."
        return f"{forecast}, and {entered} the draw. But it left too little room for luck."

    @property
    def remedy(self) -> str:
        ends = ", ".join("null" if end is None else str(end) for end in self.instead)
        change = f"give `expect: [{ends}]`" if any(self.instead) else "leave `expect` out"
        price = ", which holds more people" if self.instead[1] else ", which makes no early offers"
        return f"For rounds like this, {change}{price * bool(self.order)}."


def number_missed(expect: Forecast, entered: float) -> str | None:
    """Whether `more` or `fewer` entered than forecast."""
    fewest, most = expect
    return "more" if entered > (most or entered) else "fewer" if entered < (fewest or 0) else None


def spelled(expect: Forecast) -> str:
    fewest, most = expect
    if fewest is None or most is None:
        return f"at most {most:,}" if fewest is None else f"at least {fewest:,}"
    return f"exactly {most:,}" if fewest == most else f"{fewest:,} to {most:,}"


def _order_of(scores: Floats) -> str | None:
    if len(scores) < 3 or scores.min() == scores.max():
        return None
    root = math.sqrt(len(scores))
    trend = float(np.corrcoef(scores, np.arange(len(scores)))[0, 1]) * root
    if abs(trend) > _CLEAR_TREND:
        return "rising" if trend > 0 else "falling"
    excess = np.cumsum(scores - scores.mean()) / (scores.std() * root)
    return "uneven" if np.abs(excess).max() > _CLEAR_RUSH else None
