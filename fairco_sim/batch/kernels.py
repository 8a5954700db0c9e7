"""The hot loops. The policies are compiled from their source in `selection`."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import define
from numpy.random import Generator

from fairco_sim.batch.compiling import Kernel, expose
from fairco_sim.selection import (
    first_come,
    groups,
    ladder,
    level,
    linear,
    open_table,
    ratio,
    reservoir,
    rounding,
    rungs,
    table_rounding,
)
from fairco_sim.selection.catalogue import CATALOGUE
from fairco_sim.selection.policy import Entrant
from fairco_sim.selection.traits import Compiled
from fairco_sim.values import Floats, Ints

# What an arrival can do to someone. Plain numbers, which compiled code reads as constants.
UNDECIDED, REJECTED, OFFERED, TOO_LATE = range(4)


@define
class Decided:
    """Stands in for `Decisions`. It notes each ticket's fate, and which arrival settled it."""

    by: np.ndarray
    fates: np.ndarray
    arrival: int = 0
    count: int = 0

    def reject(self, ticket: int) -> None:
        self._settle(ticket, REJECTED)

    def offer(self, ticket: int) -> None:
        self._settle(ticket, OFFERED)

    def turn_away(self, ticket: int) -> None:
        self._settle(ticket, TOO_LATE)

    def _settle(self, ticket: int, fate: int) -> None:
        self.by[ticket], self.fates[ticket] = self.arrival, fate
        self.count += 1


# The tickets on hold at the close, their chances at each depth, and the number held after each
# arrival.
Held = tuple[Ints, Floats, Ints]


def _play(algorithm: Any, scores: Floats, depths: Ints, decided: Decided) -> Held:
    on_hold = np.empty(len(scores), np.int32)
    for ticket in range(len(scores)):
        decided.arrival = ticket
        algorithm.admit(Entrant(ticket, scores[ticket]), decided)
        on_hold[ticket] = ticket + 1 - decided.count
    holders = np.array(algorithm.holders(), np.int64)
    chances = np.empty((len(depths), len(holders)))
    for row in range(len(depths)):
        for place, chance in enumerate(algorithm.chances(int(depths[row]))):
            chances[row, place] = chance
    return holders, chances, on_hold


expose(rounding, table_rounding, reservoir, ratio, level, groups, linear)
expose(rungs, open_table, ladder, first_come, Decided, _play)


def _kernel_of(algorithm: Any) -> Kernel[..., Held]:
    def play(
        scores: Floats, depths: Ints, rng: Generator, by: Ints, fates: Ints, options: Any
    ) -> Held:
        return _play(algorithm(int(depths[-1]), rng, *options), scores, depths, Decided(by, fates))

    play.__name__ = algorithm.__name__  # each has a cache of its own
    return Kernel(play)


ALGORITHMS = {
    name: _kernel_of(traits.algorithm)
    for name, traits in CATALOGUE.items()
    if traits.compiled is Compiled.ALGORITHM
}


@functools.cache
def of_formula(formula: Callable[..., Floats]) -> Callable[..., Floats]:
    """A `PolicySpec`'s compiler."""
    return Kernel(formula)


@Kernel
def round_table(cells: Ints, width: int, full: int, rng: Generator) -> None:
    table_rounding.round_table(cells, width, full, rng)


@Kernel
def draw_cohort(chances: Any, k: int, rng: Generator) -> Ints:
    return np.array(rounding.draw_places(chances, k, rng), np.int64)
