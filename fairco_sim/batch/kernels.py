"""The hot loops. The policies are compiled from their source in `selection`."""

import inspect
from typing import Any

import numpy as np
from attrs import define
from numpy.random import Generator

from fairco_sim.batch.compiling import Kernel, expose
from fairco_sim.selection import groups, level, linear, ratio, reservoir, rounding, table_rounding
from fairco_sim.values import Floats, Ints


@define
class Rejections:
    """Stands in for the list of rejected tickets, and notes which arrival rejected each."""

    by: np.ndarray
    arrival: int = 0
    count: int = 0

    def append(self, ticket: int) -> None:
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
        algorithm.admit(ticket, scores[ticket], rejections)
        on_hold[ticket] = ticket + 1 - rejections.count
    holders = np.array(algorithm.holders())
    chances = np.empty((len(depths), len(holders)))
    for row in range(len(depths)):
        for place, chance in enumerate(algorithm.chances(int(depths[row]))):
            chances[row, place] = chance
    return holders, chances, on_hold


expose(rounding.round_pair, rounding.pick, rounding.pop_at, rounding.shuffle, rounding.draw_places)
expose(rounding.Holders, reservoir.Reservoir, ratio.OnlineRatio, ratio.LeanRatio)
expose(level.group_of, level.Level, groups.WholeGroup, groups.LeanGroup)
expose(linear.OnlineLinear, linear.LeanLinear, linear.SmoothLinear, Rejections, _play)
expose(*(function for _, function in inspect.getmembers(table_rounding, inspect.isfunction)))


@Kernel
def online_ratio(scores: Floats, depths: Ints, rng: Generator, by: Ints, alpha: float) -> Held:
    return _play(ratio.OnlineRatio(int(depths[-1]), rng, alpha), scores, depths, by)


@Kernel
def lean_ratio(scores: Floats, depths: Ints, rng: Generator, by: Ints) -> Held:
    return _play(ratio.LeanRatio(int(depths[-1]), rng), scores, depths, by)


@Kernel
def online_linear(
    scores: Floats, depths: Ints, rng: Generator, by: Ints, epsilon: float, slope: float
) -> Held:
    return _play(linear.OnlineLinear(int(depths[-1]), rng, epsilon, slope), scores, depths, by)


@Kernel
def lean_linear(
    scores: Floats, depths: Ints, rng: Generator, by: Ints, epsilon: float, slope: float
) -> Held:
    return _play(linear.LeanLinear(int(depths[-1]), rng, epsilon, slope), scores, depths, by)


@Kernel
def smooth_linear(
    scores: Floats, depths: Ints, rng: Generator, by: Ints, epsilon: float, slope: float
) -> Held:
    return _play(linear.SmoothLinear(int(depths[-1]), rng, epsilon, slope), scores, depths, by)


@Kernel
def round_table(cells: Ints, width: int, full: int, rng: Generator) -> None:
    table_rounding.round_table(cells, width, full, rng)


@Kernel
def draw_cohort(chances: Any, k: int, rng: Generator) -> Ints:
    return np.array(rounding.draw_places(chances, k, rng))
