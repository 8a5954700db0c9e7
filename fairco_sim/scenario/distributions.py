"""What distributions of scores and of durations share. Each is a callable: (rng, n) → n values."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.errors import ContractError, blaming, name_of, quote
from fairco_sim.scenario.mistakes import KeyedError
from fairco_sim.values import Floats, to_unit

Distribution = Callable[[Generator, int], Floats]


@frozen
class PlugIn:
    """A user's callable or SciPy distribution, with what it returns checked."""

    source: Any
    scale: tuple[float, float] | None  # None for durations

    @property
    def name(self) -> str:
        family = getattr(getattr(self.source, "dist", None), "name", None)
        if family is None:
            return name_of(self.source)
        options = [f"{key}={value}" for key, value in self.source.kwds.items()]
        return f"{family}({', '.join([*map(str, self.source.args), *options])})"

    def __call__(self, rng: Generator, n: int) -> Floats:
        with blaming(f"The distribution {self.name}, asked for (rng, n),"):
            if hasattr(self.source, "rvs"):
                drawn = self.source.rvs(size=n, random_state=rng)
            elif hasattr(self.source, "sample"):
                drawn = self.source.sample(n, rng=rng)
            else:
                drawn = self.source(rng, n)
            values = np.array(drawn, dtype=float)
        if values.shape != (n,):
            raise ContractError(
                f"The distribution {self.name} gave {quote(drawn)}, not {n} values."
            )
        low, high = sorted(self.scale or (0, 1e300))
        if len(wrong := values[~((values >= low) & (values <= high))]):
            scores = f"a score from {low:g} to {high:g}"
            allowed = scores if self.scale else "a finite duration of 0 or more"
            raise ContractError(f"The distribution {self.name} gave {wrong[0]}, not {allowed}.")
        return np.asarray(to_unit(values, self.scale)) if self.scale else values


def plug_in(value: Any, scale: tuple[float, float] | None = None) -> PlugIn | None:
    is_one = callable(value) or hasattr(value, "rvs") or hasattr(value, "sample")
    return PlugIn(value, scale) if is_one else None


def require_in_order(low: float, high: float) -> None:
    if low > high:
        raise KeyedError(f"{low:g} is above `high`, {high:g}. Swap them.", "low")


def shares_of(weights: tuple[float, ...] | None, count: int) -> Floats:
    shares = np.ones(count) if weights is None else np.array(weights)
    if len(shares) != count or not shares.any():
        raise KeyedError(
            f"expected {count} weights, not all 0, but got {quote(weights)}.", "weights"
        )
    return np.asarray(shares / shares.sum())


def require_a_curve(values: tuple[float, ...], shares: tuple[float, ...], must_end: bool) -> None:
    """For `empirical`: so many of all are at or below each value."""
    if len(values) != len(shares):
        raise KeyedError(f"expected {len(values)} shares, one for each value.", "shares")
    for key, numbers in (("values", values), ("shares", shares)):
        if list(numbers) != sorted(numbers):
            raise KeyedError("each must be at least the one before it.", key)
    if must_end and shares[-1] != 1:
        raise KeyedError(
            "the last must be 1. Only `patience` may leave some who never end.", "shares"
        )
