"""The single values of a scenario: numbers, shares, scores and names."""

import inspect
import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Annotated, Any

from fairco_sim import limits
from fairco_sim.errors import InputError, name_of, quote, suggest
from fairco_sim.scenario.attrs_reader import Leaf
from fairco_sim.scenario.conventions import conventions
from fairco_sim.values import LARGEST_SEED, number, whole

AMOUNT = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

_PERCENT = r"([0-9]{1,9}(?:\.[0-9]*)?) ?%"
_NUMBER_OR_PERCENT = {"type": ["number", "string"], "pattern": f"^{_PERCENT}$"}


def unquoted(value: Any) -> Any:
    """A number that was put in quotes, as templates do. Anything else is left as it is."""
    if isinstance(value, str) and len(value) < 40 and re.fullmatch(f"-?{AMOUNT}", value):
        return int(value) if value.isdigit() else float(value)
    return value


def _unpercented(value: Any, exponent: int = -2) -> Any:
    percent = isinstance(value, str) and re.fullmatch(_PERCENT, value.strip())
    return float(f"{percent[1]}e{exponent}") if percent else unquoted(value)


def _numeric(check: Callable[..., float], schema: dict[str, Any], low: float, high: float) -> Leaf:
    bounds = {"minimum": low, "maximum": high}
    return Leaf(lambda value: check(unquoted(value), low, high), schema | bounds)


def _share(value: Any) -> float:
    share = _unpercented(value)
    try:
        return number(share, 0, 1)
    except InputError as error:
        is_percent = type(value) in (int, float) and 1 < value <= 100
        advice = f" For a percentage, write {value:g}%." if is_percent else ""
        raise InputError(f"{error}{advice}") from None


def _on_scale(value: Any) -> Any:
    """A percentage has a plain meaning only on 0 to 1, and on 0 to 100."""
    exponent = {(0, 1): -2, (0, 100): 0}.get(tuple(sorted(conventions().scale)))  # type: ignore[arg-type]
    return unquoted(value) if exponent is None else _unpercented(value, exponent)


def _score(value: Any) -> float:
    score, scale = _on_scale(value), conventions().scale
    try:
        return number(score, *sorted(scale))
    except InputError as error:
        needs_scale = scale == (0, 1) and type(score) in (int, float)
        advice = " If your scores have another scale, give it, as in `scale: [1, 10]`."
        raise InputError(f"{error}{advice * needs_scale}") from None


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | PurePath):
        raise InputError(f"expected text, but got {quote(value)}. Put it in quotes.")
    limits.refuse_past(limits.ID_CHARACTERS, len(str(value)), "characters")
    return str(value)


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, but got {quote(value)}.")
    return value


def is_script_object(value: Any) -> bool:
    """An object of the user's own with an `async def __call__`."""
    return callable(value) and inspect.iscoroutinefunction(type(value).__call__)


def _async_def(value: Any) -> Any:
    if not (inspect.iscoroutinefunction(value) or is_script_object(value)):
        raise InputError(f"expected an `async def`, passed from Python, but got {quote(value)}.")
    return value


def read_scale(value: Any) -> tuple[float, float]:
    """From a pair, or as the command has it: `1:10`."""
    if isinstance(value, str):
        try:
            worst, best = map(float, value.split(":"))
        except ValueError:
            raise InputError(
                f"the scale expects WORST:BEST, as in 1:10, but got {quote(value)}."
            ) from None
        value = worst, best
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(
            f"expected the two scores that mean 0 and 1, such as [1, 10], but got {quote(value)}."
        )
    worst, best = (number(unquoted(end), name="an end of the scale") for end in value)
    if worst == best:
        raise InputError(f"The scale's two ends must differ, but both are {worst:g}.")
    return worst, best


def word_from(*words: str) -> Leaf:
    def read(value: Any) -> str:
        if not isinstance(value, str) or value not in words:
            raise InputError(f"cannot be {quote(value)}. {suggest(value, words)}")
        return value

    return Leaf(read, {"enum": list(words)})


def whole_from(low: int, high: int = 10**12) -> Leaf:
    return _numeric(whole, {"type": "integer"}, low, high)


def one_or_both_ends(each: Leaf) -> Leaf:
    """One value for everyone, or a pair: for the worst merit, and for the best."""

    def read(value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return each.read(value)
        if len(value) != 2:
            raise InputError(
                "expected one value, or two: for the bottom of the scale and for the top. "
                f"But got {quote(value)}."
            )
        return tuple(map(each.read, value))

    schema = {"anyOf": [each.schema({}), _pair(each.schema({}))]}
    return Leaf(read, schema, lambda value: list(value) if isinstance(value, tuple) else value)


def _pair(items: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": items, "minItems": 2, "maxItems": 2}


SHARE = Leaf(_share, _NUMBER_OR_PERCENT | {"minimum": 0, "maximum": 1})
FACTOR = Leaf(lambda value: number(_unpercented(value), 0, 1e6), _NUMBER_OR_PERCENT)
SCORE = Leaf(_score, _NUMBER_OR_PERCENT)
ASYNC_DEF = Leaf(_async_def, {"not": {}}, lambda value: {"python": name_of(value)})

Share = Annotated[float, SHARE]
Score = Annotated[float, SCORE]  # on the scenario's scale
Spread = Annotated[float, Leaf(lambda value: number(_on_scale(value), 0, 1e6), _NUMBER_OR_PERCENT)]
Weight = Annotated[
    float, Leaf(lambda value: number(_unpercented(value), 0, 1e12), _NUMBER_OR_PERCENT)
]
Positive = Annotated[float, _numeric(number, {"type": "number"}, 1e-6, 1e6)]
Count = Annotated[int, whole_from(0)]
Seed = Annotated[int, whole_from(0, LARGEST_SEED)]
TEXT = Leaf(_text, {"type": ["string", "number"]})
Text = Annotated[str, TEXT]
Flag = Annotated[bool, Leaf(_flag, {"type": "boolean"})]
Scale = Annotated[tuple[float, float], Leaf(read_scale, _pair({"type": "number"}), list)]
