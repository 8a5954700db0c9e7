"""The hot loops. The policies are compiled from their source in `selection`."""

import heapq
from typing import Any

import numpy as np
from attrs import define
from numpy.random import Generator

from fairco_sim.batch.native import expose, kernel
from fairco_sim.selection import groups, level, linear, ratio, reservoir, rounding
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


def _play(algorithm: Any, scores: Floats, rejected_by: Ints, on_hold: Ints) -> Ints:
    """Feed more than k scores to an algorithm. Fills in the two arrays and returns the cohort."""
    rejections = Rejections(rejected_by)
    for ticket in range(len(scores)):
        rejections.arrival = ticket
        algorithm.admit(ticket, scores[ticket], rejections)
        on_hold[ticket] = ticket + 1 - rejections.count
    return np.array(algorithm.cohort())


expose(rounding.round_pair, rounding.pick, rounding.pop_at, rounding.shuffle, rounding.draw)
expose(rounding.Holders, reservoir.Reservoir, ratio.OnlineRatio, ratio.LeanRatio)
expose(level.group_of, level.Level, groups.WholeGroup, groups.LeanGroup)
expose(linear.OnlineLinear, linear.LeanLinear, Rejections, _play)


@kernel
def online_ratio(
    scores: Floats, k: int, rng: Generator, by: Ints, held: Ints, alpha: float
) -> Ints:
    return _play(ratio.OnlineRatio(k, rng, alpha), scores, by, held)


@kernel
def lean_ratio(scores: Floats, k: int, rng: Generator, by: Ints, held: Ints) -> Ints:
    return _play(ratio.LeanRatio(k, rng), scores, by, held)


@kernel
def online_linear(
    scores: Floats, k: int, rng: Generator, by: Ints, held: Ints, epsilon: float, slope: float
) -> Ints:
    return _play(linear.OnlineLinear(k, rng, epsilon, slope), scores, by, held)


@kernel
def lean_linear(
    scores: Floats, k: int, rng: Generator, by: Ints, held: Ints, epsilon: float, slope: float
) -> Ints:
    return _play(linear.LeanLinear(k, rng, epsilon, slope), scores, by, held)


@kernel
def draw(chances: Any, k: int, rng: Generator) -> Ints:
    return np.array(rounding.draw(chances, k, rng))


@kernel
def review_starts(arrived: Floats, durations: Floats, gives_up: Floats, reviewers: int) -> Floats:
    """When each review starts, first come first served. NaN for those who left the queue."""
    free_at = [0.0] * reviewers
    starts = np.full(len(arrived), np.nan)
    for candidate in range(len(arrived)):
        start = max(arrived[candidate], free_at[0])
        if start <= gives_up[candidate]:
            starts[candidate] = start
            heapq.heapreplace(free_at, start + durations[candidate])
    return starts
