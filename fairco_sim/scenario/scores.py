"""Distributions of merit. Their keys are on the scenario's scale, and they draw on 0 to 1."""

from statistics import NormalDist
from typing import Annotated

import numpy as np
from attrs import Factory, field, frozen
from numpy.random import Generator

from fairco_sim.scenario.attrs_reader import OneOf
from fairco_sim.scenario.conventions import conventions
from fairco_sim.scenario.distributions import (
    Distribution,
    plug_in,
    require_a_curve,
    require_in_order,
    shares_of,
)
from fairco_sim.scenario.mistakes import KeyedError
from fairco_sim.scenario.single_values import SCORE, Positive, Score, Share, Spread, Weight
from fairco_sim.values import Floats, to_unit


@frozen(kw_only=True)
class _OnScale:
    scale: tuple[float, float] = field(
        factory=lambda: conventions().scale, metadata={"is_key": False}
    )


@frozen(kw_only=True)
class Constant(_OnScale):
    """The same score for everyone."""

    value: Score

    def __call__(self, rng: Generator, n: int) -> Floats:
        return np.full(n, to_unit(self.value, self.scale))


@frozen(kw_only=True)
class Uniform(_OnScale):
    """Any score from `low` to `high`, which are by default the ends of the scale."""

    low: Score = Factory(lambda: min(conventions().scale))
    high: Score = Factory(lambda: max(conventions().scale))

    def __attrs_post_init__(self) -> None:
        require_in_order(self.low, self.high)

    def __call__(self, rng: Generator, n: int) -> Floats:
        return np.asarray(to_unit(rng.uniform(self.low, self.high, n), self.scale))


@frozen(kw_only=True)
class Beta:
    """Scores whose mean is a / (a + b) of the way up the scale, closer together as both grow."""

    a: Positive
    b: Positive

    def __call__(self, rng: Generator, n: int) -> Floats:
        return rng.beta(self.a, self.b, n)


@frozen(kw_only=True)
class Normal(_OnScale):
    """A normal curve, truncated to the scale."""

    mean: Score
    sd: Spread

    def __attrs_post_init__(self) -> None:
        if self.sd < 1e-6:
            raise KeyedError(f"expected a number, at least 1e-06, but got {self.sd:g}.", "sd")

    def __call__(self, rng: Generator, n: int) -> Floats:
        from scipy.special import ndtri  # slow to import

        mean, sd = to_unit(self.mean, self.scale), self.sd / abs(self.scale[1] - self.scale[0])
        curve = NormalDist(mean, sd)
        return np.asarray(
            np.clip(mean + sd * ndtri(rng.uniform(curve.cdf(0), curve.cdf(1), n)), 0, 1)
        )


@frozen(kw_only=True)
class Choice(_OnScale):
    """One of `values`, in proportion to `weights` (equal by default)."""

    values: tuple[Score, ...]
    weights: tuple[Weight, ...] | None = None

    def __attrs_post_init__(self) -> None:
        shares_of(self.weights, len(self.values))

    def __call__(self, rng: Generator, n: int) -> Floats:
        values = to_unit(np.array(self.values), self.scale)
        return np.asarray(rng.choice(values, n, p=shares_of(self.weights, len(values))))


@frozen(kw_only=True)
class Empirical(_OnScale):
    """A curve through points: each of `shares` is how many score at most that one of `values`."""

    values: tuple[Score, ...]
    shares: tuple[Share, ...]

    def __attrs_post_init__(self) -> None:
        require_a_curve(self.values, self.shares, must_end=True)

    def __call__(self, rng: Generator, n: int) -> Floats:
        return np.asarray(to_unit(np.interp(rng.random(n), self.shares, self.values), self.scale))


@frozen(kw_only=True)
class Mixture:
    """A draw from one of `components`, chosen in proportion to `weights` (equal by default)."""

    components: "tuple[Scores, ...]"
    weights: tuple[Weight, ...] | None = None

    def __attrs_post_init__(self) -> None:
        shares_of(self.weights, len(self.components))

    def __call__(self, rng: Generator, n: int) -> Floats:
        count = len(self.components)
        source = rng.choice(count, n, p=shares_of(self.weights, count))
        values = np.empty(n)
        for place, component in enumerate(self.components):
            chosen = source == place
            values[chosen] = component(rng, int(chosen.sum()))
        return values


_SCORES = {
    "uniform": Uniform,
    "beta": Beta,
    "normal": Normal,
    "truncated-normal": Normal,
    "constant": Constant,
    "choice": Choice,
    "empirical": Empirical,
    "mixture": Mixture,
}
Scores = Annotated[
    Distribution, OneOf("scores", _SCORES, SCORE, lambda value: plug_in(value, conventions().scale))
]
