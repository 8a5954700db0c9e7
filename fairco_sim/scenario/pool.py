"""Everyone who will apply, drawn before the round, so that the policy changes nobody in it."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.scenario.model import Notify, Scenario
from fairco_sim.scenario.population import ByMerit, Population
from fairco_sim.scenario.streams import Purpose, random_stream, sample
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.values import Flags, Floats, Ints, numbered


class People(NamedTuple):
    """The part of a pool that its populations decide."""

    population: Ints
    row: Ints
    arrived: Floats
    merit: Floats
    gives_up: Floats
    accepts: Flags
    reply: Floats


@frozen(eq=False)
class Pool:
    """A candidate is a place in these arrays. They are in order of time, population and row."""

    scenario: Scenario
    seed: int
    deliberation: float
    notice_every: float
    population: Ints
    row: Ints
    arrived: Floats
    merit: Floats
    gives_up: Floats
    accepts: Flags
    reply: Floats

    def __len__(self) -> int:
        return len(self.arrived)

    @property
    def offers_expire(self) -> float:
        offers = self.scenario.offers
        return math.inf if offers is None or offers.expire is None else offers.expire

    def id_of(self, who: int) -> str:
        return self.scenario.candidates[self.population.item(who)].ids([self.row.item(who)])[0]

    def group_of(self, who: int) -> str:
        return self.scenario.candidates[self.population.item(who)].groups([self.row.item(who)])[0]

    def names(self) -> tuple[list[str], list[str]]:
        """Everyone's id, and everyone's group."""
        ids, groups = np.empty(len(self), dtype=object), np.empty(len(self), dtype=object)
        for place, source in enumerate(self.scenario.candidates):
            members = np.flatnonzero(self.population == place)
            rows = self.row[members].tolist()
            ids[members], groups[members] = source.ids(rows), source.groups(rows)
        return ids.tolist(), groups.tolist()

    def numbered_groups(self) -> tuple[Ints, list[str]]:
        populations = self.scenario.candidates
        if any(each.applicants and each.applicants.groups for each in populations):
            return numbered(self.names()[1])
        if len(populations) == 1:
            return self.population, [populations[0].name]
        numbers, names = numbered([each.name for each in populations])
        return numbers.astype(np.int16)[self.population], names

    @cached_property
    def groups(self) -> Groups | None:
        """As the quotas see them, if there are any."""
        seats = self.scenario.seats
        return Groups.of(seats, *self.numbered_groups()) if seats.quotas else None

    def notice_time(self, decided: Any, closed: float) -> Any:
        """When the notice of a decision goes out. Takes a time, or an array of them."""
        if self.scenario.notify == "at-close":
            return np.maximum(decided, closed)
        return self.next_mailing(decided)

    def next_mailing(self, decided: Any) -> Any:
        if self.notice_every < 1e-9:  # under a millisecond is at once
            return decided
        # 2.1 / 0.3 is a little over 7, and must not wait for the eighth mailing.
        mailing = np.ceil(decided / self.notice_every - 1e-9) * self.notice_every
        return np.maximum(decided, mailing + 0.0)


def draw_pool(scenario: Scenario, seed: int) -> Pool:
    return pool_of(scenario, seed, draw_people(scenario, seed))


def draw_people(scenario: Scenario, seed: int) -> People:
    parts = [_draw_population(scenario, seed, place) for place in range(len(scenario.candidates))]
    if len(parts) == 1:
        return parts[0]
    order = np.argsort(np.concatenate([part.arrived for part in parts]), kind="stable")
    return People(*(np.concatenate(columns)[order] for columns in zip(*parts, strict=True)))


def pool_of(scenario: Scenario, seed: int, people: People) -> Pool:
    every = scenario.notify.every if isinstance(scenario.notify, Notify) else 0.0
    return Pool(
        scenario,
        seed,
        deliberation=float(sample(scenario.deliberation, 1, seed, Purpose.DELIBERATION)[0]),
        notice_every=float(sample(every, 1, seed, Purpose.NOTIFY)[0]),
        **people._asdict(),
    )


def _draw_population(scenario: Scenario, seed: int, place: int) -> People:
    population = scenario.candidates[place]
    arrived, row = _draw_arrivals(
        population, scenario.window, random_stream(seed, Purpose.ARRIVALS, place)
    )
    n, listed = len(arrived), population.applicants.scores if population.applicants else None
    if listed is None:
        assert population.scores is not None
        merit = population.scores(random_stream(seed, Purpose.SCORES, place), n)
    else:
        if population.order == "random":
            row = random_stream(seed, Purpose.SCORES, place).permutation(row)
        merit = listed[row]
    if population.order in ("rising", "falling"):
        order = np.argsort(merit if population.order == "rising" else -merit, kind="stable")
        merit, row = merit[order], row if listed is None else row[order]

    patience = sample(population.patience or np.inf, n, seed, Purpose.PATIENCE, place)
    if population.patience_factor is not None:
        factor = _by_merit(population.patience_factor, merit)
        patience = patience * np.where(np.isinf(patience), 1, factor)  # never stays never
    accepts = np.ones(n, dtype=bool)
    if population.accepts != 1:
        lots = random_stream(seed, Purpose.ACCEPTS, place).random(n)
        accepts = lots < _by_merit(population.accepts, merit)
    return People(
        population=np.full(n, place, dtype=np.int16),
        row=row,
        arrived=arrived,
        merit=merit,
        gives_up=arrived + patience,
        accepts=accepts,
        reply=sample(population.reply, n, seed, Purpose.REPLY, place),
    )


def _by_merit(value: ByMerit, merit: Floats) -> Floats | float:
    return np.interp(merit, (0, 1), value) if isinstance(value, tuple) else value


def _draw_arrivals(population: Population, window: float, rng: Generator) -> tuple[Floats, Ints]:
    """Times in rising order, and the row of the candidate who comes at each."""
    applicants, pattern = population.applicants, population.arrivals
    if (times := population.file_times) is not None:
        rows = np.argsort(times, kind="stable")
        return times[rows], rows
    assert pattern is not None
    count = pattern.draw_count(rng, window) if applicants is None else applicants.count
    return pattern.draw_times(rng, window, count), np.arange(count, dtype=np.int32)
