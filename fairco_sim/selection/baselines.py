"""The offline algorithms, and the policies that the paper is measured against."""

import heapq
from collections.abc import Callable

import numpy as np
from attrs import Factory, define, field
from numpy.random import Generator

from fairco_sim.selection.level import Level, group_of
from fairco_sim.selection.policy import Decisions, Entrant
from fairco_sim.selection.reservoir import Reservoir
from fairco_sim.selection.rounding import pick, shuffle
from fairco_sim.values import Floats


@define
class _HoldsEveryone:
    """Nothing is settled before the close, so anyone can leave as if they had never come."""

    k: int
    rng: Generator
    scores: dict[int, float] = field(factory=dict, init=False)

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        self.scores[entrant.ticket] = entrant.score

    def withdraw(self, ticket: int) -> None:
        del self.scores[ticket]

    def holders(self) -> list[int]:
        return list(self.scores)

    def _scores(self) -> Floats:
        return np.fromiter(self.scores.values(), float, len(self.scores))


@define
class Offline(_HoldsEveryone):
    """Any policy whose chances are a formula of all the scores, such as Algorithms 1 and 3."""

    formula: Callable[[Floats, int], Floats]

    def chances(self, seats: int) -> list[float]:
        if len(self.scores) <= seats:
            return [1.0] * len(self.scores)
        return list(self.formula(self._scores(), seats).tolist())


@define
class WeightedSampling(Offline):
    """Dwork and Ilvento: one person in proportion to score, then the others uniformly."""

    def choose(self) -> list[int]:
        scores, n = self._scores(), len(self.scores)
        total = scores.sum()
        first = int(self.rng.choice(n, p=scores / total)) if total > 0 else pick(n, self.rng)
        others = self.rng.choice(n - 1, self.k - 1, replace=False)
        return [first, *(others + (others >= first)).tolist()]


class PermuteThenClassify(_HoldsEveryone):
    """Dwork and Ilvento: in random order, accept each person with their score as the chance."""

    def choose(self) -> list[int]:
        scores, order = self._scores().tolist(), list(range(len(self.scores)))
        shuffle(order, self.rng)
        return classify(order, self.k, lambda place: self.rng.random() < scores[place])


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
        self.level = Level(self.k, self.epsilon, self.slope, top_score=1.0)

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        group = group_of(entrant.score, self.epsilon)
        if group >= self.level.low:
            self.level.add(group)
        if group not in self.groups:
            self.groups[group] = Reservoir(self.k)
        self.groups[group].add(entrant.ticket, self.rng, decisions)

    def holders(self) -> list[int]:
        return [ticket for group in self.groups.values() for ticket in group.tickets]

    def chances(self, seats: int) -> list[float]:
        level, chances = self.level.for_seats(seats), []
        for number, group in self.groups.items():
            chances += [group.share(level.chance(number))] * len(group.tickets)
        return chances


@define
class Uniform:
    k: int
    rng: Generator
    sample: Reservoir = field(init=False)

    def __attrs_post_init__(self) -> None:
        self.sample = Reservoir(self.k)

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        self.sample.add(entrant.ticket, self.rng, decisions)

    def holders(self) -> list[int]:
        return self.sample.tickets

    def chances(self, seats: int) -> list[float]:
        held = len(self.sample.tickets)
        return [min(1.0, seats / held)] * held


@define
class TopK:
    """The best k so far. A leaver's place goes to the next arrival, not to someone rejected."""

    k: int
    rng: Generator
    held: set[int] = Factory(set)
    ranking: list[tuple[float, float, int]] = Factory(list)  # a heap, which may list leavers

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        self.held.add(entrant.ticket)
        lot = self.rng.random()  # which breaks ties
        heapq.heappush(self.ranking, (entrant.score, lot, entrant.ticket))
        while len(self.held) > self.k:
            if (worst := heapq.heappop(self.ranking)[2]) in self.held:
                self.held.remove(worst)
                decisions.reject(worst)

    def withdraw(self, ticket: int) -> None:
        self.held.remove(ticket)
        if len(self.ranking) > 2 * self.k:
            self.ranking = sorted(entry for entry in self.ranking if entry[2] in self.held)

    def holders(self) -> list[int]:
        return sorted(self.held)
