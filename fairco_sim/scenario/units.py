"""Durations and rates as people type them: 3 months, 1h 30min, 200/month, weekly."""

import re
from functools import partial
from typing import Annotated, Any

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.scenario.attrs_reader import Leaf
from fairco_sim.scenario.single_values import AMOUNT
from fairco_sim.values import number

_DAY = 86_400
_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), _DAY),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), 7 * _DAY),
    **dict.fromkeys(("fortnight", "fortnights"), 14 * _DAY),
    **dict.fromkeys(("mo", "month", "months"), 2_629_800),  # a twelfth of a year
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), 31_557_600),  # 365¼ days
}
INTERVALS = {"hourly": "1h", "daily": "1d", "weekly": "1w", "fortnightly": "2w", "monthly": "1mo"}

_PART = rf"({AMOUNT})\s*([a-z]+)"
_PER = r"\s*(?:/|\sper\s|\san?\s)\s*"
_SHORTEST = 1e-9  # days: less than a millisecond


def read_days(value: Any, least: float = 0) -> float:
    if not isinstance(value, str):
        days = number(value, 0)
    elif re.fullmatch(AMOUNT, text := _tidy(INTERVALS.get(_tidy(value), value))):
        days = float(text)
    elif re.fullmatch(rf"(?:{_PART}\s*){{1,4}}", text):
        parts = [(float(amount), _seconds(unit, value)) for amount, unit in re.findall(_PART, text)]
        days = sum(amount if unit == _DAY else amount * unit / _DAY for amount, unit in parts)
    else:
        raise InputError(
            f"expected a duration such as 45min, 36h, 10d, 2w or 3 months, but got {quote(value)}."
        )
    if not least <= days <= limits.LONGEST_DAYS:
        bound = "above 0" if days < least else f"of at most {limits.LONGEST_DAYS:,} days"
        raise InputError(f"expected a duration {bound}, but got {quote(value)}.")
    return days


def read_rate(value: Any) -> float:
    """Arrivals a day."""
    if isinstance(value, str):
        parts = re.fullmatch(rf"({AMOUNT})(?:{_PER}([a-z]+))?", _tidy(value))
        if parts is None:
            raise InputError(f"expected a rate such as 20/day or 3/h, but got {quote(value)}.")
        amount, unit = float(parts[1]), _seconds(parts[2] or "d", value)
        value = amount if unit == _DAY else amount * _DAY / unit
    return number(value, 0, 1e15)


def is_interval(word: str) -> bool:
    return _tidy(word) in INTERVALS


def _tidy(text: str) -> str:
    return text[:200].strip().lower()


def _seconds(unit: str, value: str) -> int:
    if unit not in _SECONDS_IN:
        raise InputError(
            f"unknown unit {unit!r} in {quote(value)}. Use s, min, h, d, w, months or years."
        )
    return _SECONDS_IN[unit]


def _schema(pattern: str) -> dict[str, Any]:
    return {"type": ["number", "string"], "minimum": 0, "pattern": f"^({pattern})$"}


_UNIT = f"({'|'.join(_SECONDS_IN)})"
_DAYS_SCHEMA = _schema(rf"{AMOUNT}|({AMOUNT} *{_UNIT} *)+|{'|'.join(INTERVALS)}")

DAYS = Leaf(read_days, _DAYS_SCHEMA)
Days = Annotated[float, DAYS]
SomeDays = Annotated[float, Leaf(partial(read_days, least=_SHORTEST), _DAYS_SCHEMA)]
Rate = Annotated[float, Leaf(read_rate, _schema(f"{AMOUNT}({_PER}{_UNIT})?"))]
