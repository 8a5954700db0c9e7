"""Quotas for a policy whose chances are a formula of the scores."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import Factory, define, evolve

from fairco_sim.selection.policy import Decisions, Entrant
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.rounding import DUST
from fairco_sim.values import Flags, Floats

Formula = Callable[[Floats, Any], Floats]  # of the scores, and seats that need not be whole


def chances(formula: Formula, scores: Floats, depth: int, groups: Groups) -> Floats:
    """Share the seats out, hold some of the groups that break a bound to it, and share again.

    If more seats are lacking than in excess, the common level will fall. So the groups that lack
    some will still lack them, and it is safe to hold those. Otherwise it is the other way round.
    """
    result, numbers = np.zeros(len(scores)), groups.numbers

    def share(seats: float, among: Flags) -> None:
        for turn in np.unique(groups.turns[among]).tolist():
            members = np.flatnonzero((among & (groups.turns == turn))[numbers])
            is_enough, is_none = seats >= len(members) - DUST, seats <= DUST
            result[members] = is_enough if is_enough or is_none else formula(scores[members], seats)
            seats -= len(members)

    least, most = groups.bounds(depth)
    is_free, left = np.ones(groups.count, dtype=bool), float(depth)
    while is_free.any():
        share(left, is_free)
        taken = np.bincount(numbers, result, groups.count)
        lack, excess = (
            np.where(is_free & (gap > DUST), gap, 0) for gap in (least - taken, taken - most)
        )
        breach, bound = (lack, least) if lack.sum() >= excess.sum() else (excess, most)
        if not breach.any():
            break
        for group in np.flatnonzero(breach).tolist():
            share(bound[group], np.arange(groups.count) == group)
            is_free[group], left = False, left - bound[group]
    return result


@define
class HoldsEveryone:
    k: int
    groups: Groups
    formula: Formula
    held: dict[int, tuple[float, int]] = Factory(dict)  # each one's score and group

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        self.held[entrant.ticket] = entrant.score, entrant.group

    def withdraw(self, ticket: int) -> None:
        del self.held[ticket]

    def holders(self) -> list[int]:
        return list(self.held)

    def chances(self, seats: int) -> list[float]:
        scores, numbers = np.reshape(list(self.held.values()), (-1, 2)).T
        groups = evolve(self.groups, numbers=numbers.astype(np.int32))
        return list(chances(self.formula, scores, seats, groups).tolist())


@define
class HoldsTheHopeful(HoldsEveryone):
    """For taking the best: whoever has no chance now will have none later, and changes nobody's."""

    hopeless: dict[int, float] = Factory(dict)  # each group's best such score, to save the sums

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        if entrant.score <= self.hopeless.get(entrant.group, -1):
            decisions.reject(entrant.ticket)
            return
        super().admit(entrant, decisions)
        for ticket, chance in zip(self.holders(), self.chances(self.k), strict=True):
            if chance == 0:
                score, group = self.held.pop(ticket)
                self.hopeless[group] = max(score, self.hopeless.get(group, -1))
                decisions.reject(ticket)

    def withdraw(self, ticket: int) -> None:
        super().withdraw(ticket)
        self.hopeless.clear()
