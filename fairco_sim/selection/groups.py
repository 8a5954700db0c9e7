"""Two ways for a few holders to stand for a whole group of people with the same chance.

A holder's weight is the number of people whose chance they carry. Both kinds of group offer:

- `add`: take a newcomer of weight 1, and return whoever fell to zero, or NOBODY.
- `crowded_at`: the chance at or below which fewer holders would do, given two or more.
- `thin`: release at least one holder, leaving no weight above 1 / chance.
"""

import math

from attrs import Factory, define
from numpy.random import Generator

from fairco_sim.selection.policy import Decisions
from fairco_sim.selection.rounding import DUST, NOBODY, Holders, pick, pop_at, round_pair


@define
class WholeGroup:
    """The paper's group: each holder stands for a whole number of people, at most ⌊1/chance⌋."""

    holders: Holders = Factory(Holders)
    size: int = 0
    cap: int = 1

    def tickets(self) -> list[int]:
        return self.holders.tickets

    def weight(self, place: int) -> float:
        return self.holders.weights[place]

    def add(self, ticket: int, rng: Generator) -> int:
        self.size += 1
        return self.holders.add(ticket, 1.0, float(self.cap), rng)

    def crowded_at(self) -> float:
        return 1 / self._cap_for_fewer()

    def thin(self, chance: float, rng: Generator, decisions: Decisions) -> None:
        # In floating point ⌊1/chance⌋ can come out one too low, and the cap must never shrink.
        self.cap = max(self._cap_for_fewer(), math.floor((1 + DUST) / max(chance, 1e-15)))
        for ticket in self.holders.round_again(float(self.cap), rng):
            decisions.reject(ticket)

    def _cap_for_fewer(self) -> int:
        return math.ceil(self.size / (len(self.holders.tickets) - 1))


@define
class LeanGroup:
    """Holders of one common weight, which need not be whole. The last may be lighter."""

    holders: list[int] = Factory(list)
    size: int = 0
    common: float = 1.0
    last: float = 1.0

    def tickets(self) -> list[int]:
        return self.holders

    def weight(self, place: int) -> float:
        return self.last if place == len(self.holders) - 1 else self.common

    def add(self, ticket: int, rng: Generator) -> int:
        self.size += 1
        old, new = round_pair(self.last, 1.0, self.common, rng.random())
        if new > old:
            self.holders[-1], ticket = ticket, self.holders[-1]
        if min(old, new) <= 0:
            self.last = max(old, new)
            return ticket
        self.holders.append(ticket)
        self.last = min(old, new)
        return NOBODY

    def crowded_at(self) -> float:
        return (len(self.holders) - 1) / self.size

    def thin(self, chance: float, rng: Generator, decisions: Decisions) -> None:
        others = len(self.holders) - 1
        self.common = self.size / others
        last_stays = rng.random() * self.common < self.last
        decisions.reject(pop_at(self.holders, pick(others, rng) if last_stays else others))
        self.last = self.common
