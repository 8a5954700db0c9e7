"""When candidates apply. Times come from inverting the cumulative rate, so no burst is skipped."""

import math
from typing import Annotated

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.errors import InputError
from fairco_sim.scenario.attrs_reader import OneOf
from fairco_sim.scenario.dates import Day
from fairco_sim.scenario.mistakes import KeyedError
from fairco_sim.scenario.single_values import Count, Flag, Share
from fairco_sim.scenario.units import Rate, SomeDays
from fairco_sim.values import Floats


@frozen(kw_only=True)
class Pattern:
    count: Annotated[Count | None, "Exactly this many."] = None

    def stated_count(self) -> int | None:
        return self.count

    def expected(self, window: float) -> float:
        """How many arrive on average. Raises if that cannot be known, or the window is unfit."""
        raise NotImplementedError

    def window_for(self, count: int) -> float | None:
        """How long this many take to arrive, where the pattern says."""
        return None

    def check(self, window: float) -> None:
        """Raise if people cannot arrive this way within the window."""

    def draw_count(self, rng: Generator, window: float) -> int:
        count = self.stated_count()
        return int(rng.poisson(self.expected(window))) if count is None else count

    def draw_times(self, rng: Generator, window: float, count: int) -> Floats:
        """In rising order."""
        gaps = np.cumsum(rng.standard_exponential(count + 1))  # sorted uniforms, with no sort
        return np.clip(self._time_by(gaps[:-1] / gaps[-1], window), 0, window)

    def _time_by(self, share: Floats, window: float) -> Floats:
        """The time by which this share of all arrivals is expected."""
        return share * window


@frozen(kw_only=True)
class _Rated(Pattern):
    rate: Annotated[Rate | None, "The mean rate over the window, such as 20/day."] = None

    def __attrs_post_init__(self) -> None:
        if self.rate is not None and self.count is not None:
            raise KeyedError("give either `rate` or `count`, not both.", "count")

    def expected(self, window: float) -> float:
        if self.count is not None:
            return self.count
        if self.rate is None:
            raise InputError("needs a `rate`, such as 20/day, or a `count`.")
        return self.rate * window

    def window_for(self, count: int) -> float | None:
        return count / self.rate if self.rate else None


@frozen(kw_only=True)
class Poisson(_Rated):
    """At random, at a steady rate."""


@frozen(kw_only=True)
class Regular(_Rated):
    """Evenly spaced, from time 0."""

    def draw_count(self, rng: Generator, window: float) -> int:
        return math.ceil(self.expected(window) * (1 - 1e-12))

    def draw_times(self, rng: Generator, window: float, count: int) -> Floats:
        if self.rate and count - 1 <= self.rate * window:
            return np.minimum(np.arange(count) / self.rate, window)
        return np.linspace(0, window, count, endpoint=False)


@frozen(kw_only=True)
class DeadlineRush(_Rated):
    """The rate grows as 1 / (time left + `width`)."""

    width: Annotated[SomeDays, "How long before the deadline the rate is half its peak."] = 1.0

    def _time_by(self, share: Floats, window: float) -> Floats:
        return -(window + self.width) * np.expm1(-share * math.log1p(window / self.width))


@frozen(kw_only=True)
class OpeningRush(_Rated):
    """A rush at the opening that halves every `half_life`, over a steady trickle."""

    half_life: SomeDays = 2.0
    steady: Annotated[Share, "The share who ignore the rush."] = 0.0

    def draw_times(self, rng: Generator, window: float, count: int) -> Floats:
        steady = int(rng.binomial(count, self.steady))
        rush = Pattern.draw_times(self, rng, window, count - steady)
        return np.sort(np.concatenate([rush, rng.uniform(0, window, steady)]))

    def _time_by(self, share: Floats, window: float) -> Floats:
        decay = math.log(2) / self.half_life
        return -np.log1p(share * math.expm1(-decay * window)) / decay


@frozen(kw_only=True)
class Step:
    """A stretch of time with one rate."""

    duration: SomeDays
    rate: Rate


@frozen(kw_only=True)
class Piecewise(Pattern):
    """One rate after another. With `count`, the rates give only the shape."""

    steps: tuple[Step, ...]
    repeat: Annotated[Flag, "Start again after the last step. Otherwise arrivals stop."] = False

    def expected(self, window: float) -> float:
        return self._expected_by(window) if self.count is None else self.count

    def window_for(self, count: int) -> float | None:
        edges, totals = self._cumulative()
        if not self.repeat or totals[-1] == 0:
            return float(edges[-1])
        return float(edges[-1] * np.ceil(count / totals[-1]))

    def check(self, window: float) -> None:
        if self._expected_by(window) == 0:
            raise KeyedError("every rate within the window is 0.", "steps")

    def _cumulative(self) -> tuple[Floats, Floats]:
        durations, rates = np.array([(step.duration, step.rate) for step in self.steps]).T
        return np.append(0, np.cumsum(durations)), np.append(0, np.cumsum(durations * rates))

    def _expected_by(self, time: float) -> float:
        edges, totals = self._cumulative()
        cycles, rest = divmod(time, edges[-1]) if self.repeat else (0, time)
        return float(cycles * totals[-1] + np.interp(rest, edges, totals))

    def _time_by(self, share: Floats, window: float) -> Floats:
        edges, totals = self._cumulative()
        cycles, rest = np.divmod(share * self._expected_by(window), totals[-1])
        return np.asarray(cycles * edges[-1] + np.interp(rest, totals, edges))


@frozen(kw_only=True)
class Batches(Pattern):
    """Many at once, at set times. A batch at 0 is people who were already waiting."""

    at: tuple[Day, ...]
    counts: Annotated[tuple[Count, ...] | None, "One for each time. `count` splits evenly."] = None

    def __attrs_post_init__(self) -> None:
        if self.counts is not None and self.count is not None:
            raise KeyedError("give either `counts` or `count`, not both.", "count")
        if self.counts is not None and len(self.counts) != len(self.at):
            raise KeyedError(f"expected {len(self.at)} counts, one for each time.", "counts")

    def stated_count(self) -> int | None:
        return self.count if self.counts is None else sum(self.counts)

    def expected(self, window: float) -> float:
        if (count := self.stated_count()) is None:
            raise InputError("needs `counts`, one for each time, or a `count` to split evenly.")
        return count

    def window_for(self, count: int) -> float | None:
        return max(self.at)

    def check(self, window: float) -> None:
        if max(self.at) > window:
            raise KeyedError(f"day {max(self.at):g} is after the window of {window:g} days.", "at")

    def draw_times(self, rng: Generator, window: float, count: int) -> Floats:
        even, extra = divmod(count, len(self.at))
        counts = self.counts or [even + (batch < extra) for batch in range(len(self.at))]
        return np.sort(np.repeat(self.at, counts))


_PATTERNS: dict[str, type] = {
    "poisson": Poisson,
    "regular": Regular,
    "piecewise": Piecewise,
    "deadline-rush": DeadlineRush,
    "opening-rush": OpeningRush,
    "batches": Batches,
}
_FOR_AN_AMOUNT = "Write {kind: poisson, rate: 200/month}, or {kind: poisson, count: 500}."
Arrivals = Annotated[Pattern, OneOf("arrivals", _PATTERNS, for_an_amount=_FOR_AN_AMOUNT)]
