"""Distributions of durations, in days."""

import math
from statistics import NormalDist
from typing import Annotated

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.scenario.attrs_reader import OneOf
from fairco_sim.scenario.distributions import (
    Distribution,
    plug_in,
    require_a_curve,
    require_in_order,
    shares_of,
)
from fairco_sim.scenario.mistakes import KeyedError
from fairco_sim.scenario.single_values import Positive, Share, Weight
from fairco_sim.scenario.units import DAYS, Days, SomeDays, is_interval
from fairco_sim.values import Floats


@frozen(kw_only=True)
class ConstantDays:
    """The same duration every time."""

    value: Days

    def __call__(self, rng: Generator, n: int) -> Floats:
        return np.full(n, self.value)


@frozen(kw_only=True)
class UniformDays:
    """Any duration from `low` to `high`."""

    low: Days = 0.0
    high: Days

    def __attrs_post_init__(self) -> None:
        require_in_order(self.low, self.high)

    def __call__(self, rng: Generator, n: int) -> Floats:
        return rng.uniform(self.low, self.high, n)


@frozen(kw_only=True)
class ChoiceDays:
    """One of the durations in `values`, in proportion to `weights` (equal by default)."""

    values: tuple[Days, ...]
    weights: tuple[Weight, ...] | None = None

    def __attrs_post_init__(self) -> None:
        shares_of(self.weights, len(self.values))

    def __call__(self, rng: Generator, n: int) -> Floats:
        return rng.choice(self.values, n, p=shares_of(self.weights, len(self.values)))


@frozen(kw_only=True)
class Exponential:
    """A duration that is as likely to end now as it ever was."""

    mean: SomeDays

    def __call__(self, rng: Generator, n: int) -> Floats:
        return rng.exponential(self.mean, n)


@frozen(kw_only=True)
class Lognormal:
    """A duration with a long tail: half are under `median`, and nine in ten under `p90`."""

    median: SomeDays
    p90: SomeDays

    def __attrs_post_init__(self) -> None:
        if self.p90 < self.median:
            raise KeyedError(f"{self.p90:g} days is below the median, {self.median:g}.", "p90")

    def __call__(self, rng: Generator, n: int) -> Floats:
        sigma = math.log(self.p90 / self.median) / NormalDist().inv_cdf(0.9)
        return rng.lognormal(math.log(self.median), sigma, n)


@frozen(kw_only=True)
class Weibull:
    """63% end by `scale`. With `shape` above 1, the end grows likelier with time."""

    shape: Positive
    scale: SomeDays

    def __attrs_post_init__(self) -> None:
        if self.shape < 0.05:  # the tail would overflow
            raise KeyedError(f"expected at least 0.05, but got {self.shape:g}.", "shape")

    def __call__(self, rng: Generator, n: int) -> Floats:
        return self.scale * rng.weibull(self.shape, n)


@frozen(kw_only=True)
class EmpiricalDays:
    """A curve through points: each of `shares` is how many end by that one of `values`."""

    values: tuple[Days, ...]
    shares: tuple[Share, ...]

    def __attrs_post_init__(self) -> None:
        require_a_curve(self.values, self.shares, must_end=True)

    def __call__(self, rng: Generator, n: int) -> Floats:
        return np.interp(rng.random(n), self.shares, self.values, right=np.inf)


@frozen(kw_only=True)
class EmpiricalPatience(EmpiricalDays):
    """Each of `shares` is how many give up by that one of `values`. The rest never do."""

    def __attrs_post_init__(self) -> None:
        require_a_curve(self.values, self.shares, must_end=False)


_DURATIONS = {
    "constant": ConstantDays,
    "exponential": Exponential,
    "lognormal": Lognormal,
    "weibull": Weibull,
    "uniform": UniformDays,
    "choice": ChoiceDays,
    "empirical": EmpiricalDays,
}
Duration = Annotated[Distribution, OneOf("duration", _DURATIONS, DAYS, plug_in, is_interval)]
_PATIENCES = _DURATIONS | {"empirical": EmpiricalPatience}
Patience = Annotated[Distribution, OneOf("patience", _PATIENCES, DAYS, plug_in, is_interval)]

NO_TIME = ConstantDays(value=0.0)
