"""Keeps what each round's stages made of its pool, for settings that differ only after them."""

import hashlib
import pickle
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from fairco_sim import limits
from fairco_sim.batch.stages import Passage, pass_through_stages
from fairco_sim.scenario.distributions import PlugIn
from fairco_sim.scenario.model import Scenario
from fairco_sim.scenario.pool import People, Pool, draw_people, pool_of
from fairco_sim.scenario.population import Population

# Any key that is not named here is taken to matter, so a new one is never served stale work.
_CHANGE_NO_STAGE = (
    *("name", "seed", "fitted", "guesses", "cohort", "policy", "priority", "reserve", "cap"),
    *("notify", "offers", "deliberation", "waitlist", "waitlist_order", "leavers"),
    *("document", "tables", "builder"),
)
MOST_BYTES = 64 * limits.MB
_OVERHEAD = 4000  # bytes: the objects around one round's arrays


def intake_of(scenario: Scenario) -> bytes | None:
    """A digest of all that decides who applies and what the stages make of them.

    None if the user's Python has a part in that, since it may read anything as it runs.
    """
    if scenario.needs_actors:
        return None
    keys = attrs.asdict(scenario, recurse=False, filter=attrs.filters.exclude(*_CHANGE_NO_STAGE))
    keys["candidates"] = tuple(map(_by_contents, scenario.candidates))
    values = list(_values_in(tuple(keys.values())))
    if any(isinstance(value, PlugIn) for value in values):
        return None
    digest = hashlib.sha256()
    for value in values:  # one at a time, or it would matter which are the same object
        digest.update(pickle.dumps(value))
    return digest.digest()


def _by_contents(population: Population) -> tuple[Any, ...]:
    """A table counts by what was read from it, and not by where it is."""
    table = population.applicants
    contents = table and (table.count, table.scores, table.times)
    return attrs.evolve(population, file=population.file and "", applicants=None), contents


def _values_in(thing: Any) -> Iterator[object]:
    if attrs.has(type(thing)) and not isinstance(thing, PlugIn):
        yield type(thing)
        thing = attrs.astuple(thing, recurse=False)
    if isinstance(thing, tuple):
        yield len(thing)
        for part in thing:
            yield from _values_in(part)
    else:
        yield thing


class _Round(NamedTuple):
    people: People
    passage: Passage
    size: int


class Kept:
    """Rounds by intake and seed, up to so many bytes.

    The intake that was used longest ago gives way first, from its last round backwards. So an
    experiment that is too long to keep whole still finds its first rounds when it is played again.
    """

    def __init__(self, most: int) -> None:
        self._most, self._size = most, 0
        self._rounds: dict[bytes, dict[int, _Round]] = {}
        self._lock = threading.Lock()

    def find(self, intake: bytes, seed: int) -> _Round | None:
        with self._lock:
            return self._touch(intake).get(seed) if intake in self._rounds else None

    def add(self, intake: bytes, seed: int, people: People, passage: Passage) -> None:
        parts = (*people, *passage, *passage.visits)
        arrays = {id(each): each for each in parts if isinstance(each, np.ndarray)}.values()
        size = _OVERHEAD + sum(len(each) * each.strides[0] for each in arrays)  # 0 for a constant
        if size > self._most:
            return
        for each in arrays:
            each.flags.writeable = False
        with self._lock:
            if seed in self._rounds.get(intake, ()):  # another thread played it meanwhile
                return
            while self._size + size > self._most:
                oldest = next(iter(self._rounds))
                self._size -= self._rounds[oldest].popitem()[1].size
                if not self._rounds[oldest]:
                    del self._rounds[oldest]
            self._touch(intake)[seed] = _Round(people, passage, size)
            self._size += size

    def _touch(self, intake: bytes) -> dict[int, _Round]:
        rounds = self._rounds[intake] = self._rounds.pop(intake, {})
        return rounds


_kept = Kept(MOST_BYTES)


def through_stages(scenario: Scenario, intake: bytes | None, seed: int) -> tuple[Pool, Passage]:
    """A round's pool, and its passage through the stages. `intake` is `intake_of(scenario)`."""
    if intake and (found := _kept.find(intake, seed)):
        return pool_of(scenario, seed, found.people), found.passage
    pool = pool_of(scenario, seed, people := draw_people(scenario, seed))
    passage = pass_through_stages(pool)
    if intake:
        _kept.add(intake, seed, people, passage)
    return pool, passage
