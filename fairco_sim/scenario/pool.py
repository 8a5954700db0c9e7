"""Everyone who will apply, drawn before the round, so that the policy changes nobody in it."""

import enum
from typing import Any

import numpy as np
from attrs import frozen
from numpy.random import PCG64, Generator, SeedSequence

from fairco_sim.scenario.distributions import Constant, Distribution
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.population import Population
from fairco_sim.values import Flags, Floats, Ints


class Purpose(enum.IntEnum):
    """Each has a random stream of its own. Renumbering these would change every seeded round."""

    ARRIVALS = 0
    SCORES = 1
    PATIENCE = 2
    ACCEPTS = 3
    REPLY = 4
    REVIEW = 5
    DELIBERATION = 6
    NOTIFY = 7
    POLICY = 8
    OFFERS = 9
    BEHAVIOUR = 10
    REPLICATION = 11
    AUDIT = 12


def stream(seed: int, purpose: Purpose, *keys: int) -> Generator:
    return Generator(PCG64(SeedSequence(seed, spawn_key=(purpose, *keys))))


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
    scores: Floats
    gives_up: Floats
    accepts: Flags
    reply: Floats
    review: Floats

    def __len__(self) -> int:
        return len(self.arrived)

    def names(self) -> tuple[list[str], list[str]]:
        """Everyone's id, and everyone's group."""
        ids, groups = np.empty(len(self), dtype=object), np.empty(len(self), dtype=object)
        for place, source in enumerate(self.scenario.candidates):
            members = np.flatnonzero(self.population == place)
            rows = self.row[members].tolist()
            ids[members], groups[members] = source.ids(rows), source.groups(rows)
        return ids.tolist(), groups.tolist()

    def notice_time(self, decided: Any) -> Any:
        """When the notice of a decision goes out. Takes a time, or an array of them."""
        if self.notice_every < 1e-9:  # under a millisecond is at once
            return decided
        # 2.1 / 0.3 is a little over 7, and must not wait for the eighth mailing.
        mailing = np.ceil(decided / self.notice_every - 1e-9) * self.notice_every
        return np.maximum(decided, mailing + 0.0)


def draw_pool(scenario: Scenario, seed: int) -> Pool:
    parts = [_draw_population(scenario, seed, place) for place in range(len(scenario.candidates))]
    columns = parts[0]
    if len(parts) > 1:
        order = np.argsort(np.concatenate([part["arrived"] for part in parts]), kind="stable")
        columns = {name: np.concatenate([part[name] for part in parts])[order] for name in columns}
    every = scenario.notify.every if scenario.notify else 0.0
    return Pool(
        scenario,
        seed,
        deliberation=float(_sample(scenario.deliberation, 1, seed, Purpose.DELIBERATION)[0]),
        notice_every=float(_sample(every, 1, seed, Purpose.NOTIFY)[0]),
        **columns,
    )


def _draw_population(scenario: Scenario, seed: int, place: int) -> dict[str, Any]:
    population = scenario.candidates[place]
    arrived, row = _draw_arrivals(
        population, scenario.window, stream(seed, Purpose.ARRIVALS, place)
    )
    n = len(arrived)

    def sample(distribution: Distribution | float, purpose: Purpose) -> Floats:
        return _sample(distribution, n, seed, purpose, place)

    if population.applicants is None:
        assert population.scores is not None
        scores = np.ascontiguousarray(sample(population.scores, Purpose.SCORES))
    else:
        if population.order == "random":
            row = stream(seed, Purpose.SCORES, place).permutation(row)
        scores = population.applicants.scores[row]
    if population.order in ("rising", "falling"):
        order = np.argsort(scores if population.order == "rising" else -scores, kind="stable")
        scores, row = scores[order], row if population.applicants is None else row[order]

    accepts = np.ones(n, dtype=bool)
    if population.accepts < 1:
        accepts = stream(seed, Purpose.ACCEPTS, place).random(n) < population.accepts
    return {
        "population": np.full(n, place, dtype=np.int16),
        "row": row,
        "arrived": arrived,
        "scores": scores,
        "gives_up": arrived + sample(population.patience or np.inf, Purpose.PATIENCE),
        "accepts": accepts,
        "reply": sample(population.reply, Purpose.REPLY),
        "review": sample(scenario.review.duration if scenario.review else 0.0, Purpose.REVIEW),
    }


def _draw_arrivals(population: Population, window: float, rng: Generator) -> tuple[Floats, Ints]:
    """Times in rising order, and the row of the candidate who comes at each."""
    applicants, pattern = population.applicants, population.arrivals
    if applicants is not None and applicants.times is not None:
        rows = np.argsort(applicants.times, kind="stable")
        return applicants.times[rows], rows
    assert pattern is not None
    count = pattern.draw_count(rng, window) if applicants is None else len(applicants.scores)
    return pattern.draw_times(rng, window, count), np.arange(count, dtype=np.int32)


def _sample(
    source: Distribution | float, n: int, seed: int, purpose: Purpose, *keys: int
) -> Floats:
    if isinstance(source, Constant):
        source = source.value
    if callable(source):
        return source(stream(seed, purpose, *keys), n)
    return np.broadcast_to(source, n)  # a constant needs no stream, and no memory
