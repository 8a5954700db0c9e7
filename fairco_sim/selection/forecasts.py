"""How a forecast went wrong, and what would have been right."""

import math
from typing import NamedTuple

import numpy as np

from fairco_sim.selection.options import Forecast
from fairco_sim.values import Floats

_MARGIN = 0.2
_CLEAR_TREND = 3  # standard errors


class Miss(NamedTuple):
    number: str | None  # `more` or `fewer` entered than forecast
    order: str | None  # scores were `rising` or `falling`, and that did harm
    instead: Forecast

    @classmethod
    def of(cls, expect: Forecast, scores: Floats, filled: bool, fell_short: bool) -> "Miss | None":
        """For scores in order of entry. None if the forecast was right and did no harm."""
        n, (fewest, most) = len(scores), expect
        number = "more" if n > (most or n) else "fewer" if n < (fewest or 0) else None
        if not (number or filled or fell_short):
            return None
        trend = _trend(scores) if filled or fell_short else 0
        order = "rising" if trend > _CLEAR_TREND else "falling" if trend < -_CLEAR_TREND else None
        around = math.floor((1 - _MARGIN) * n), max(1, math.ceil((1 + _MARGIN) * n))
        if number:
            fewest, most = fewest and around[0], most and around[1]
        elif order is None:  # bad luck, which a wider forecast makes rarer
            fewest = math.floor((1 - _MARGIN) * fewest) if fewest and fell_short else fewest
            most = math.ceil((1 + _MARGIN) * most) if most and filled else most
        instead = None if order == "falling" else fewest, None if order == "rising" else most
        return cls(number, order, instead)

    def cause(self, expect: Forecast, entered: str) -> str:
        """A sentence. `entered` says how many did, as in `1,200 entered`."""
        forecast = f"The forecast was {spelled(expect)}"
        trend = f"the better scores came {'last' if self.order == 'rising' else 'first'}"
        if self.number:
            wrong = f"{forecast}, which is too {'low' if self.number == 'more' else 'high'}"
            return f"{wrong}: {entered} the draw{f', and {trend}' * bool(self.order)}."
        if self.order:
            return f"{forecast}, and {entered} the draw. But it assumes no order, and {trend}."
        return f"{forecast}, and {entered} the draw. But it left too little room for luck."

    @property
    def remedy(self) -> str:
        ends = ", ".join("null" if end is None else str(end) for end in self.instead)
        change = f"give `expect: [{ends}]`" if any(self.instead) else "leave `expect` out"
        price = {"rising": ", which makes no early offers", "falling": ", which holds more people"}
        return f"For rounds like this, {change}{price.get(self.order or '', '')}."


def spelled(expect: Forecast) -> str:
    fewest, most = expect
    if fewest is None or most is None:
        return f"at most {most:,}" if fewest is None else f"at least {fewest:,}"
    return f"exactly {most:,}" if fewest == most else f"{fewest:,} to {most:,}"


def _trend(scores: Floats) -> float:
    """The correlation of score with order, in standard errors."""
    if len(scores) < 3 or scores.min() == scores.max():
        return 0.0
    return float(np.corrcoef(scores, np.arange(len(scores)))[0, 1]) * math.sqrt(len(scores))
