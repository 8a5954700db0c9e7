"""First come, first served, over a bar: what many organisers do now."""

import numpy as np
from attrs import define
from numpy.random import Generator

from fairco_sim.selection.policy import Decisions, Entrant
from fairco_sim.values import Floats


@define
class FirstCome:
    """It holds nobody. In a round, the ledger keeps its waitlist and reopens its seats."""

    k: int
    rng: Generator
    first_offers: int
    bar: float
    selected: int = 0

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        if entrant.score < self.bar:
            decisions.reject(entrant.ticket)
        elif self.selected < self.k:
            self.selected += 1
            decisions.offer(entrant.ticket)
        else:
            decisions.turn_away(entrant.ticket)

    def holders(self) -> list[int]:
        return [0][:0]  # compiled code cannot tell what an empty list is a list of

    def chances(self, seats: int) -> list[float]:
        return [0.0][:0]


def chances(scores: Floats, k: int, places: int, first_offers: int, bar: float) -> Floats:
    final = np.zeros(len(scores))
    final[np.flatnonzero(np.asarray(scores) >= bar)[:k]] = 1
    return final
