"""The offline algorithms, and the policies that the paper is measured against."""

import heapq
from collections.abc import Callable

import numpy as np
from attrs import Factory, define, field
from numpy.random import Generator

from fairco_sim.selection.level import Level, group_of
from fairco_sim.selection.reservoir import Reservoir
from fairco_sim.selection.rounding import draw, pick, shuffle
from fairco_sim.values import Floats


@define
class _HoldsEveryone:
    k: int
    rng: Generator
    scores: list[float] = field(factory=list, init=False)

    def admit(self, ticket: int, score: float, rejected: list[int]) -> None:
        self.scores.append(score)


@define
class Offline(_HoldsEveryone):
    """Algorithms 1 and 3, and `tiered`: work out everyone's chance, then round."""

    chances: Callable[[Floats, int], Floats]

    def cohort(self) -> list[int]:
        return draw(self.chances(np.array(self.scores), self.k).tolist(), self.k, self.rng)


class WeightedSampling(_HoldsEveryone):
    """Dwork and Ilvento: one person in proportion to score, then the others uniformly."""

    def cohort(self) -> list[int]:
        scores, n = np.array(self.scores), len(self.scores)
        total = scores.sum()
        first = int(self.rng.choice(n, p=scores / total)) if total > 0 else pick(n, self.rng)
        others = self.rng.choice(n - 1, self.k - 1, replace=False)
        return [first, *(others + (others >= first)).tolist()]


class PermuteThenClassify(_HoldsEveryone):
    """Dwork and Ilvento: in random order, accept each person with their score as the chance."""

    def cohort(self) -> list[int]:
        order = list(range(len(self.scores)))
        shuffle(order, self.rng)
        return classify(order, self.k, lambda ticket: self.rng.random() < self.scores[ticket])


def classify(order: list[int], k: int, passes: Callable[[int], bool]) -> list[int]:
    """The first k who pass, or everyone who remains once they number the open seats."""
    cohort: list[int] = []
    for place, ticket in enumerate(order):
        open_seats = k - len(cohort)
        if open_seats == 0:
            break
        if len(order) - place == open_seats or passes(ticket):
            cohort.append(ticket)
    return cohort


@define
class GroupedReservoir:
    """The paper's basic algorithm: hold a uniform sample of k from every group."""

    k: int
    rng: Generator
    epsilon: float
    slope: float
    level: Level = field(init=False)
    groups: dict[int, Reservoir] = Factory(dict)

    def __attrs_post_init__(self) -> None:
        self.level = Level(self.k, self.epsilon, self.slope)

    def admit(self, ticket: int, score: float, rejected: list[int]) -> None:
        group = group_of(score, self.epsilon)
        if group >= self.level.low:
            self.level.add(group)
        if group not in self.groups:
            self.groups[group] = Reservoir(self.k)
        self.groups[group].add(ticket, self.rng, rejected)

    def cohort(self) -> list[int]:
        tickets, chances = [], []
        for number, group in self.groups.items():
            tickets += group.tickets
            chances += [group.share(self.level.chance(number))] * len(group.tickets)
        return [tickets[place] for place in draw(chances, self.k, self.rng)]


@define
class Uniform:
    k: int
    rng: Generator
    sample: Reservoir = field(init=False)

    def __attrs_post_init__(self) -> None:
        self.sample = Reservoir(self.k)

    def admit(self, ticket: int, score: float, rejected: list[int]) -> None:
        self.sample.add(ticket, self.rng, rejected)

    def cohort(self) -> list[int]:
        return self.sample.tickets


@define
class TopK:
    k: int
    rng: Generator
    best: list[tuple[float, float, int]] = Factory(list)

    def admit(self, ticket: int, score: float, rejected: list[int]) -> None:
        heapq.heappush(self.best, (score, self.rng.random(), ticket))  # a lot breaks ties
        if len(self.best) > self.k:
            rejected.append(heapq.heappop(self.best)[2])

    def cohort(self) -> list[int]:
        return [ticket for _, _, ticket in self.best]
