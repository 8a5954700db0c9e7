"""The single values of a scenario: numbers, names, durations and rates."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Annotated, Any

from fairco_sim import limits
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.scenario.shapes import Leaf
from fairco_sim.values import LARGEST_SEED, number, whole

_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
    **dict.fromkeys(("w", "week", "weeks"), 604_800),
}
_AMOUNT = r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_SHORTEST = 1e-9  # days: less than a millisecond


def unquoted(value: Any) -> Any:
    """A number that was put in quotes, as templates do. Anything else is left as it is."""
    if isinstance(value, str) and len(value) < 40 and re.fullmatch(f"-?{_AMOUNT}", value):
        return int(value) if value.isdigit() else float(value)
    return value


def _numeric(check: Callable[..., float], schema: dict[str, Any], low: float, high: float) -> Leaf:
    bounds = {"minimum": low, "maximum": high}
    return Leaf(lambda value: check(unquoted(value), low, high), schema | bounds)


def _with_unit(value: Any, joint: str, examples: str) -> tuple[float, int]:
    """An amount, and the seconds in its unit. A bare number is in days."""
    if not isinstance(value, str):
        return number(value, 0), 86_400
    parts = re.fullmatch(rf"(?P<amount>{_AMOUNT})(?:\s*{joint}\s*(?P<unit>[a-z]+))?", value.strip())
    if parts is None:
        raise InputError(f"expected {examples}, but got {quote(value)}.")
    if (unit := parts["unit"] or "d") not in _SECONDS_IN:
        raise InputError(f"unknown unit {unit!r} in {quote(value)}. Use s, min, h, d or w.")
    return float(parts["amount"]), _SECONDS_IN[unit]


def read_days(value: Any, least: float = 0) -> float:
    amount, seconds = _with_unit(value, "", "a duration such as 45min, 36h, 10d or 2w")
    days = amount if seconds == 86_400 else amount * seconds / 86_400
    if not least <= days <= limits.LONGEST_DAYS:
        bound = "above 0" if days < least else f"of at most {limits.LONGEST_DAYS:,} days"
        raise InputError(f"expected a duration {bound}, but got {quote(value)}.")
    return days


def read_rate(value: Any) -> float:
    amount, seconds = _with_unit(value, "/", "a rate such as 20/day or 3/h")
    return number(amount if seconds == 86_400 else amount * 86_400 / seconds, 0, 1e15)


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | PurePath):
        raise InputError(f"expected text, but got {quote(value)}. Put it in quotes.")
    limits.refuse_past(limits.ID_CHARACTERS, len(str(value)), "characters")
    return str(value)


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, but got {quote(value)}.")
    return value


def read_scale(value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(
            f"expected the two scores that mean 0 and 1, such as [1, 10], but got {quote(value)}."
        )
    worst, best = (number(unquoted(end), name="an end of the scale") for end in value)
    return worst, best


def word_from(*words: str) -> Leaf:
    def read(value: Any) -> str:
        if not isinstance(value, str) or value not in words:
            raise InputError(f"cannot be {quote(value)}. {suggest(value, words)}")
        return value

    return Leaf(read, {"enum": list(words)})


def whole_from(low: int, high: int = 10**12) -> Leaf:
    return _numeric(whole, {"type": "integer"}, low, high)


def _united(joint: str) -> dict[str, Any]:
    pattern = rf"^{_AMOUNT}( *{joint} *({'|'.join(_SECONDS_IN)}))?$"
    return {"type": ["number", "string"], "minimum": 0, "pattern": pattern}


DAYS = Leaf(read_days, _united(""))
SHARE = _numeric(number, {"type": "number"}, 0, 1)

Days = Annotated[float, DAYS]
SomeDays = Annotated[float, Leaf(partial(read_days, least=_SHORTEST), _united(""))]
Rate = Annotated[float, Leaf(read_rate, _united("/"))]
Share = Annotated[float, SHARE]
Weight = Annotated[float, _numeric(number, {"type": "number"}, 0, 1e12)]
Positive = Annotated[float, _numeric(number, {"type": "number"}, 1e-6, 1e6)]
Count = Annotated[int, whole_from(0)]
Seed = Annotated[int, whole_from(0, LARGEST_SEED)]
Text = Annotated[str, Leaf(_text, {"type": ["string", "number"]})]
Flag = Annotated[bool, Leaf(_flag, {"type": "boolean"})]
Scale = Annotated[
    tuple[float, float],
    Leaf(
        read_scale,
        {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2},
        list,
    ),
]
