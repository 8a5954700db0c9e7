"""Array types, and checks on the plain numbers that users pass in."""

import math
import numbers
import secrets
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairco_sim.errors import InputError, quote

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

LARGEST_SEED = 2**63 - 1


def number(
    value: object, low: float = -1e300, high: float = 1e300, *, above: bool = False, name: str = ""
) -> float:
    """`value` as a float from `low` (or from just `above` it) to `high`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        amount: Any = value  # compared as it is: a huge int has no float
        if (low < amount if above else low <= amount) and amount <= high:
            return float(amount)
    raise InputError(_complaint(name, "a number", value, low, high, above))


def whole(value: object, low: int = 0, high: int = 10**12, *, name: str = "") -> int:
    if isinstance(value, float) and math.isfinite(value) and value.is_integer():
        value = int(value)  # 1e6
    is_whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if is_whole and low <= (count := int(value)) <= high:  # type: ignore[call-overload]
        return int(count)
    raise InputError(_complaint(name, "a whole number", value, low, high, above=False))


def as_list(value: Any) -> list[Any] | None:
    """The values of an array or a Series of any library. None for anything else."""
    is_array = len(getattr(value, "shape", None) or ()) == 1 and hasattr(value, "__array__")
    return list(np.asarray(value).tolist()) if is_array else None


def numbered(labels: list[str]) -> tuple[Ints, list[str]]:
    """Each label's place among the distinct ones, and those in order."""
    places = {label: place for place, label in enumerate(sorted(set(labels)))}
    return np.fromiter(map(places.get, labels), np.int64, len(labels)), list(places)


def to_unit(values: Any, scale: tuple[float, float] | None) -> Any:
    """A score, or an array of them, from a scale of (worst, best) to 0 to 1."""
    worst, best = scale or (0, 1)
    return np.clip((values - worst) / (best - worst), 0, 1) + 0.0  # adding turns −0 into 0


def from_unit(values: Any, scale: tuple[float, float] | None) -> Any:
    worst, best = scale or (0, 1)
    return worst + values * (best - worst)


def settle_seed(*seeds: int | None) -> int:
    """The first seed that is given, or else a fresh one."""
    for seed in seeds:
        if seed is not None:
            return whole(seed, 0, LARGEST_SEED, name="seed")
    return secrets.randbelow(10**9)


def _complaint(name: str, noun: str, value: object, low: float, high: float, above: bool) -> str:
    bounds = [f"{'above' if above else 'at least'} {low:,.12g}"] if low > -1e300 else []
    if high < 1e300 and (high < 1e12 or (isinstance(value, int | float) and value > high)):
        bounds.append(f"at most {high:,.12g}")
    wanted = f"{noun}, {' and '.join(bounds)}" if bounds else noun
    return f"{name}{': ' if name else ''}expected {wanted}, but got {quote(value)}."
