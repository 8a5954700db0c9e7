"""The hot loops. The policies are compiled from their source in `selection`."""

from typing import Any

import numpy as np
from attrs import define
from numpy.random import Generator

from fairco_sim.batch.compiling import Kernel, expose
from fairco_sim.selection import groups, level, linear, ratio, reservoir, rounding, table_rounding
from fairco_sim.selection.catalogue import CATALOGUE
from fairco_sim.selection.policy import Entrant
from fairco_sim.selection.traits import Compiled
from fairco_sim.values import Floats, Ints


@define
class Rejections:
    """Stands in for `Decisions`, and notes which arrival rejected each."""

    by: np.ndarray
    arrival: int = 0
    count: int = 0

    def reject(self, ticket: int) -> None:
        self.by[ticket] = self.arrival
        self.count += 1


# The tickets on hold at the close, their chances at each depth, and the number held after each
# arrival.
Held = tuple[Ints, Floats, Ints]


def _play(algorithm: Any, scores: Floats, depths: Ints, rejected_by: Ints) -> Held:
    """Feed the scores to an algorithm, and fill in which arrival rejected whom."""
    rejections, on_hold = Rejections(rejected_by), np.empty(len(scores), np.int32)
    for ticket in range(len(scores)):
        rejections.arrival = ticket
        algorithm.admit(Entrant(ticket, scores[ticket]), rejections)
        on_hold[ticket] = ticket + 1 - rejections.count
    holders = np.array(algorithm.holders())
    chances = np.empty((len(depths), len(holders)))
    for row in range(len(depths)):
        for place, chance in enumerate(algorithm.chances(int(depths[row]))):
            chances[row, place] = chance
    return holders, chances, on_hold


expose(rounding, table_rounding, reservoir, ratio, level, groups, linear, Rejections, _play)


def _kernel_of(algorithm: Any) -> Kernel[..., Held]:
    def play(scores: Floats, depths: Ints, rng: Generator, by: Ints, options: Any) -> Held:
        return _play(algorithm(int(depths[-1]), rng, *options), scores, depths, by)

    play.__name__ = algorithm.__name__  # each has a cache of its own
    return Kernel(play)


ALGORITHMS = {
    name: _kernel_of(traits.algorithm)
    for name, traits in CATALOGUE.items()
    if traits.compiled is Compiled.ALGORITHM
}


@Kernel
def round_table(cells: Ints, width: int, full: int, rng: Generator) -> None:
    table_rounding.round_table(cells, width, full, rng)


@Kernel
def draw_cohort(chances: Any, k: int, rng: Generator) -> Ints:
    return np.array(rounding.draw_places(chances, k, rng))
