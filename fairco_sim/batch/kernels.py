"""The hot loops. The policies are compiled from their source in `selection`."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import define
from numpy.random import Generator

from fairco_sim.batch.borrowing import borrowed
from fairco_sim.batch.compiling import Arguments, Kernel, Result, Workload, code_in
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
from fairco_sim.selection.quotas import ladders
from fairco_sim.selection.traits import Compiled
from fairco_sim.values import Floats, Ints

# The fates other than a plain rejection. Compiled code reads plain numbers as constants.
OFFERED, TOO_LATE = 1, 2
# The ladder takes five times as long as the others to play plainly, but not twice to compile.
_LADDER_WEIGHT = 3


@define
class Decided:
    """Stands in for `Decisions`. It notes each ticket's fate, and which arrival settled it."""

    by: np.ndarray
    fates: np.ndarray
    arrival: int = 0
    count: int = 0

    def reject(self, ticket: int) -> None:
        self.by[ticket] = self.arrival
        self.count += 1

    def offer(self, ticket: int) -> None:
        self.reject(ticket)
        self.fates[ticket] = OFFERED

    def turn_away(self, ticket: int) -> None:
        self.reject(ticket)
        self.fates[ticket] = TOO_LATE


# The tickets on hold at the close, their chances at each depth, and the number held after each
# arrival.
Held = tuple[Ints, Floats, Ints]


def _play(started: Any, scores: Floats, groups: Ints, depths: Ints, notes: Decided) -> Held:
    """`groups` is empty unless there are quotas."""
    entrant, on_hold = Entrant(0, 0.0, 0), np.empty(len(scores), np.int32)
    algorithm, decided = borrowed(started), borrowed(notes)
    for ticket in range(len(scores)):
        decided.arrival = entrant.ticket = ticket
        entrant.score = scores[ticket]
        if len(groups) > 0:
            entrant.group = int(groups[ticket])
        algorithm.admit(entrant, decided)
        on_hold[ticket] = ticket + 1 - decided.count
    holders = np.array(algorithm.holders(), np.int64)
    chances = np.empty((len(depths), len(holders)))
    for row in range(len(depths)):
        for place, chance in enumerate(algorithm.chances(int(depths[row]))):
            chances[row, place] = chance
    return holders, chances, on_hold


class PolicyKernel(Kernel[Arguments, Result]):
    helpers = code_in(
        *(rounding, reservoir, ratio, level, groups, linear),
        *(rungs, open_table, ladder, ladders, first_come, Entrant, Decided, _play),
    )


class TableKernel(Kernel[Arguments, Result]):
    """It serves every policy."""

    helpers = code_in(rounding, table_rounding)

    def _rounds(self, workload: Workload) -> int:
        return workload.in_all


def _kernel_of(algorithm: Any) -> Kernel[..., Held]:
    def play(
        scores: Floats, depths: Ints, rng: Generator, by: Ints, fates: Ints, options: Any
    ) -> Held:
        started = algorithm(int(depths[-1]), rng, *options)
        return _play(started, scores, by[:0], depths, Decided(by, fates))

    play.__name__ = algorithm.__name__  # each has a cache of its own
    return PolicyKernel(play, _LADDER_WEIGHT if algorithm is ladder.Ladder else 1)


ALGORITHMS = {
    name: _kernel_of(traits.algorithm)
    for name, traits in CATALOGUE.items()
    if traits.compiled is Compiled.ALGORITHM
}


@functools.partial(PolicyKernel, weight=_LADDER_WEIGHT)
def play_ladders(
    scores: Floats, groups: Ints, depths: Ints, rng: Generator, by: Ints, fates: Ints, options: Any
) -> Held:
    started = ladders.Ladders(rng, ladders.Standings(*options))
    return _play(started, scores, groups, depths, Decided(by, fates))


@functools.cache
def of_formula(formula: Callable[..., Floats]) -> Callable[..., Floats]:
    """A `PolicySpec`'s compiler."""
    return PolicyKernel(formula)


@TableKernel
def round_table(cells: Ints, width: int, full: int, rng: Generator) -> None:
    table_rounding.round_table(cells, width, full, rng)


@PolicyKernel
def draw_cohort(chances: Any, k: int, rng: Generator) -> Ints:
    return np.array(rounding.draw_places(chances, k, rng), np.int64)
