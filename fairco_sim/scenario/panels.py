"""A stage made ready for one round: its timetable, and the luck of each review."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.scenario.distributions import Distribution
from fairco_sim.scenario.hours import shifts_of
from fairco_sim.scenario.pool import Pool
from fairco_sim.scenario.shifts import ROUND_THE_CLOCK, Shifts, working_days_between
from fairco_sim.scenario.stages import Stage
from fairco_sim.scenario.streams import Purpose, random_stream, sample
from fairco_sim.values import Flags, Floats, to_unit


class Luck(NamedTuple):
    """A row for each candidate. The first two have a column for each review, in starting order."""

    durations: Floats
    errors: Floats  # on 0 to 1
    passes: Flags


@frozen(eq=False)
class Panel:
    pool: Pool
    stage: Stage
    number: int  # of the stage, from 0

    @cached_property
    def shifts(self) -> Shifts:
        hours = self.stage.hours
        return ROUND_THE_CLOCK if hours is None else shifts_of(hours, self.pool.scenario.opens)

    @cached_property
    def starts(self) -> float:
        return self.stage.start_time(self.pool.scenario.window)

    @cached_property
    def bar(self) -> float:
        """The least mean score that passes, on 0 to 1."""
        if self.stage.bar is None:
            return 0.0
        return float(to_unit(self.stage.bar, self.pool.scenario.scale)) - 1e-12

    @cached_property
    def offsets(self) -> Floats:
        """Each reviewer's bias, on 0 to 1. A plain delay has one, whose offset is 0."""
        if not (self.stage.bias and self.stage.reviewers):
            return np.zeros(self.stage.reviewers or 1)
        rng = random_stream(self.pool.seed, Purpose.BIAS, self.number)
        return rng.standard_normal(self.stage.reviewers) * self._on_unit(self.stage.bias)

    @cached_property
    def luck(self) -> Luck:
        """For everyone's first visit, whether or not they get this far."""
        n, reviews = len(self.pool), self.stage.review_count
        if len(self.pool.scenario.candidates) == 1:
            return self._draw(n, 0)
        luck = Luck(np.empty((n, reviews)), np.empty((n, reviews)), np.empty(n, dtype=bool))
        for population in range(len(self.pool.scenario.candidates)):
            members = np.flatnonzero(self.pool.population == population)
            for whole, part in zip(luck, self._draw(len(members), population), strict=True):
                whole[members] = part
        return luck

    def luck_of_return(self, who: int, visit: int) -> Luck:
        """One row, for someone whom an actor has sent back."""
        return self._draw(1, self.pool.population.item(who), self.pool.row.item(who), visit)

    def mean_review(self, merit: Any, errors: Any, reviewers: Any) -> Any:
        """The stage's score: for one candidate, or with a row for each of many."""
        if not (self.stage.noise or self.stage.bias):
            return merit  # a mean of equal numbers can differ from them
        reviews = np.clip((self.offsets[reviewers] + errors).T + merit, 0, 1)
        return sum(reviews) / len(reviews)

    def best_of(self, scores: Floats) -> Flags:
        """Who passes a stage that ranks. `scores` are in order of application. Lots break ties."""
        assert self.stage.ranking is not None
        lots = random_stream(self.pool.seed, Purpose.TIES, self.number).random(len(scores))
        passes = np.zeros(len(scores), dtype=bool)
        passes[np.lexsort((lots, -scores))[: self.stage.ranking.among(len(scores))]] = True
        return passes & (scores >= self.bar)

    def busy_share(self, work: float, first_joined: float, last_ended: float) -> float | None:
        """Of the reviewers' working time, from the stage's first application to its last review."""
        if self.stage.reviewers is None or work == 0:
            return None
        available = working_days_between(self.shifts, max(self.starts, first_joined), last_ended)
        return min(1.0, work / self.stage.reviewers / available) if available > 0 else None

    def _draw(self, n: int, population: int, *visit: int) -> Luck:
        stage, seed = self.stage, self.pool.seed

        def each_review(source: Distribution | float, purpose: Purpose) -> Floats:
            keys = [(self.number, review, *visit) for review in range(stage.review_count)]
            # A first review keeps the stream that it had when a round could have no other.
            keys = [() if key == (0, 0) else key for key in keys]
            columns = [sample(source, n, seed, purpose, population, *key) for key in keys]
            return np.stack(columns, 1) if len(columns) > 1 else columns[0][:, None]

        def errors(rng: Generator, count: int) -> Floats:
            return rng.standard_normal(count) * spread

        # With no set reviewers, each review has a stranger, whose offset is just more noise.
        strangers = 0.0 if stage.reviewers else stage.bias or 0.0
        spread = self._on_unit(float(np.hypot(stage.noise or 0.0, strangers)))
        passes = np.ones(n, dtype=bool)
        if isinstance(stage.passes, float):
            lots = random_stream(seed, Purpose.PASSING, population, self.number, *visit).random(n)
            passes = lots < stage.passes
        return Luck(
            each_review(stage.review_time, Purpose.REVIEW),
            each_review(errors if spread else 0.0, Purpose.NOISE),
            passes,
        )

    def _on_unit(self, spread: float) -> float:
        worst, best = self.pool.scenario.scale or (0, 1)
        return spread / abs(best - worst)


def panels_of(pool: Pool) -> list[Panel]:
    return [Panel(pool, stage, number) for number, stage in enumerate(pool.scenario.all_stages)]
