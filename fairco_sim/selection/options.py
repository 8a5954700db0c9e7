"""The options that built-in policies take."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from attrs import frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.values import as_list, number, whole

Forecast = tuple[int | None, int | None]  # the fewest and the most who will enter the draw

_NUMBER = {"type": "number", "minimum": 0}
_MARGIN = r"([0-9]{1,2}(?:\.[0-9]*)?) ?%"


@frozen
class Option:
    default: float | None
    check: Callable[[object], Any]
    about: str
    schema: dict[str, Any] = _NUMBER
    is_score: bool = False  # so it is given on the organiser's scale
    as_argument: Callable[[Any], Any] = lambda value: value  # of one type, which can be compiled


def margin_of(expect: object) -> float | None:
    """The share in a forecast such as `20%`, which a trial pool must turn into numbers."""
    found = isinstance(expect, str) and re.fullmatch(_MARGIN, expect.strip())
    return float(found[1]) / 100 if found else None


def _read_forecast(value: object) -> Forecast | str | None:
    if isinstance(value, float) and 0 < value < 1:  # a share, as a scenario may give any
        return f"{100 * value:.10g}%"
    if value is None or margin_of(value) is not None:
        return value and str(value).strip()  # type: ignore[return-value]
    ends = value.split(":") if isinstance(value, str) else as_list(value) or value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(
            "expected the fewest and the most who will enter the draw, such as [960, 1440], or a "
            f"margin under 100%, such as 20%, but got {quote(value)}."
        )
    fewest, most = _count(ends[0], 0, "the fewest"), _count(ends[1], 1, "the most")
    if fewest is not None and most is not None and fewest > most:
        raise InputError(f"the fewest come first: write [{most}, {fewest}].")
    return None if fewest is None and most is None else (fewest, most)


def _count(value: object, least: int, name: str) -> int | None:
    if value is None or value == "":
        return None
    is_spelled = isinstance(value, str) and re.fullmatch(r" *[0-9]{1,12} *", value)
    return whole(int(str(value)) if is_spelled else value, least, name=name)


def _forecast_argument(expect: Forecast | str | None) -> tuple[float, float]:
    if isinstance(expect, str):
        raise InputError(
            f"expect: {expect} needs a scenario, to know how many to expect. Give the fewest and "
            "the most, such as (960, 1440)."
        )
    fewest, most = expect or (None, None)
    return float(fewest or 1), float(most or math.inf)


OPTIONS = {
    "epsilon": Option(
        0.01,
        partial(number, low=limits.SMALLEST_EPSILON, high=1),
        "The width of a group of scores that share one chance, or the ladder's step.",
    ),
    "slope": Option(
        1.0,
        partial(number, low=0, high=limits.STEEPEST_SLOPE, above=True),
        "How much faster than scores the chances may differ.",
    ),
    "alpha": Option(
        0.5,
        partial(number, low=1e-9, high=0.5),
        "The best k/alpha are held unrounded while scores sum below k.",
    ),
    "band": Option(
        None,
        lambda value: None if value is None else whole(value),
        "How many seats go by lottery. The default is a quarter of them.",
    ),
    "expect": Option(
        None,
        _read_forecast,
        "The fewest and the most who will enter the draw, or a margin such as 20%.",
        {
            "anyOf": [
                {"type": "string"},
                {
                    "type": "array",
                    "items": {"type": ["integer", "null"]},
                    "minItems": 2,
                    "maxItems": 2,
                },
            ]
        },
        as_argument=_forecast_argument,
    ),
    "bar": Option(
        None,
        lambda value: None if value is None else number(value),
        "The worst score that gets an offer. By default, the one that would just fill the seats.",
        {"type": ["number", "string"]},
        is_score=True,
        as_argument=lambda bar: (bar or 0.0) - 1e-12,  # a score on the bar clears it
    ),
}
