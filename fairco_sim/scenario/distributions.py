"""Distributions of scores and of durations. Each is a callable: (generator, n) → n values."""

import math
from collections.abc import Callable
from functools import partial
from statistics import NormalDist
from typing import Annotated, Any

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.errors import ContractError, blaming, name_of, quote
from fairco_sim.scenario.document import KeyedError
from fairco_sim.scenario.leaves import DAYS, SHARE, Days, Positive, Share, SomeDays, Weight
from fairco_sim.scenario.shapes import OneOf
from fairco_sim.values import Floats

Distribution = Callable[[Generator, int], Floats]


@frozen(kw_only=True)
class Constant:
    """The same score for everyone."""

    value: Share

    def __call__(self, rng: Generator, n: int) -> Floats:
        return np.full(n, self.value)


@frozen(kw_only=True)
class Uniform:
    """Any score from `low` to `high`."""

    low: Share = 0.0
    high: Share = 1.0

    def __attrs_post_init__(self) -> None:
        if self.low > self.high:
            raise KeyedError(f"{self.low:g} is above `high`, {self.high:g}. Swap them.", "low")

    def __call__(self, rng: Generator, n: int) -> Floats:
        return rng.uniform(self.low, self.high, n)


@frozen(kw_only=True)
class Beta:
    """Scores with mean a / (a + b), closer together as both grow."""

    a: Positive
    b: Positive

    def __call__(self, rng: Generator, n: int) -> Floats:
        return rng.beta(self.a, self.b, n)


@frozen(kw_only=True)
class Normal:
    """A normal curve, truncated to scores from 0 to 1."""

    mean: Share
    sd: Positive

    def __call__(self, rng: Generator, n: int) -> Floats:
        from scipy.special import ndtri  # slow to import

        curve = NormalDist(self.mean, self.sd)
        return np.clip(
            self.mean + self.sd * ndtri(rng.uniform(curve.cdf(0), curve.cdf(1), n)), 0, 1
        )


@frozen(kw_only=True)
class Choice:
    """One of `values`, in proportion to `weights` (equal by default)."""

    values: tuple[Share, ...]
    weights: tuple[Weight, ...] | None = None

    def __attrs_post_init__(self) -> None:
        _shares(self.weights, len(self.values))

    def __call__(self, rng: Generator, n: int) -> Floats:
        return rng.choice(self.values, n, p=_shares(self.weights, len(self.values)))


@frozen(kw_only=True)
class Mixture:
    """A draw from one of `components`, chosen in proportion to `weights` (equal by default)."""

    components: "tuple[Scores, ...]"
    weights: tuple[Weight, ...] | None = None

    def __attrs_post_init__(self) -> None:
        _shares(self.weights, len(self.components))

    def __call__(self, rng: Generator, n: int) -> Floats:
        count = len(self.components)
        source = rng.choice(count, n, p=_shares(self.weights, count))
        values = np.empty(n)
        for place, component in enumerate(self.components):
            chosen = source == place
            values[chosen] = component(rng, int(chosen.sum()))
        return values


@frozen(kw_only=True)
class ConstantDays(Constant):
    """The same duration every time."""

    value: Days


@frozen(kw_only=True)
class UniformDays(Uniform):
    """Any duration from `low` to `high`."""

    low: Days = 0.0
    high: Days


@frozen(kw_only=True)
class ChoiceDays(Choice):
    """One of the durations in `values`, in proportion to `weights` (equal by default)."""

    values: tuple[Days, ...]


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


@frozen
class PlugIn:
    """A user's callable or SciPy distribution, with what it returns checked."""

    source: Any
    most: float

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
        if len(wrong := values[~((values >= 0) & (values <= self.most))]):
            allowed = "a score from 0 to 1" if self.most == 1 else "a finite duration of 0 or more"
            raise ContractError(f"The distribution {self.name} gave {wrong[0]}, not {allowed}.")
        return values


def _plug_in(value: Any, most: float) -> PlugIn | None:
    is_one = callable(value) or hasattr(value, "rvs") or hasattr(value, "sample")
    return PlugIn(value, most) if is_one else None


def _shares(weights: tuple[float, ...] | None, count: int) -> Floats:
    shares = np.ones(count) if weights is None else np.array(weights)
    if len(shares) != count or not shares.any():
        raise KeyedError(
            f"expected {count} weights, not all 0, but got {quote(weights)}.", "weights"
        )
    return np.asarray(shares / shares.sum())


_SCORES = {
    "uniform": Uniform,
    "beta": Beta,
    "normal": Normal,
    "truncated-normal": Normal,
    "constant": Constant,
    "choice": Choice,
    "mixture": Mixture,
}
_DURATIONS = {
    "constant": ConstantDays,
    "exponential": Exponential,
    "lognormal": Lognormal,
    "weibull": Weibull,
    "uniform": UniformDays,
    "choice": ChoiceDays,
}
Scores = Annotated[Distribution, OneOf("scores", _SCORES, SHARE, partial(_plug_in, most=1))]
Duration = Annotated[
    Distribution, OneOf("duration", _DURATIONS, DAYS, partial(_plug_in, most=1e300))
]

NO_TIME = ConstantDays(value=0.0)
