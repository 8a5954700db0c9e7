"""Quotas on the ladder: a table for each group, with bounds that follow one common position.

That position runs through the rungs once for each priority. A group stands at it, unless its
reserve holds it higher or its cap lower. `docs/quotas.md` says why the bounds are safe.
"""

import math
from typing import Any

import numpy as np
from attrs import define, field
from numpy.random import Generator

from fairco_sim.selection.ladder import Ladder
from fairco_sim.selection.policy import Decisions, Entrant
from fairco_sim.selection.rounding import DUST
from fairco_sim.selection.rungs import Rungs, top_rung
from fairco_sim.values import Floats, Ints

Arguments = tuple[Any, ...]  # of `Standings`

_ROUGHLY, _EXACTLY = 0.01, 1e-11  # how nearly a position is found, in seats


@define
class Standing:
    """One group. Its reserve and its cap are shares of any depth."""

    rungs: Rungs
    begins: float  # the common position at which its turn does
    reserve: float
    cap: float
    is_closed: bool = False

    def total(self, common: float) -> float:
        return self.rungs.total(max(0.0, min(self.rungs.high, common - self.begins)))

    def takes(self, common: float, depth: float, more_may_come: bool) -> float:
        least = self.reserve * depth
        if least > 0 and not more_may_come:
            least = min(least, self.rungs.total(self.rungs.high))
        return min(self.cap * depth, max(least, self.total(common)))

    def lower_high(self, common: float, places: int) -> None:
        """No forecast counts here, so that a wrong one cannot break a reserve."""
        rungs = self.rungs
        own = max(common - self.begins, rungs.position(self.reserve * places))
        rungs.high = max(rungs.low, min(own, rungs.position(self.cap * places)))


@define
class Standings:
    """As `Rungs`, for several groups. Nothing here depends on luck."""

    places: int
    first_offers: int
    cohort: int
    turns: np.ndarray
    reserves: np.ndarray
    caps: np.ndarray
    epsilon: float
    slope: float
    expect: tuple[float, float]
    groups: list[Standing] = field(init=False)
    low: float = 0.0
    high: float = 0.0
    entered: int = 0
    is_full: bool = False

    def __attrs_post_init__(self) -> None:
        self.groups = [self._standing_of(group) for group in range(len(self.turns))]
        for own in self.groups:
            self.high = max(self.high, own.begins + own.rungs.high)

    def admit(self, score: float, group: int) -> bool:
        """Count one more person, and move the bounds. False if they find the round full."""
        own = self.groups[group]
        if not self._has_room(own, own.rungs.chance(own.rungs.low, score)):
            self.is_full = own.is_closed = True
            return False
        self.entered += 1
        if own.rungs.count(score):
            self._lower_high()
        if not self.is_full:
            self._raise_low()
        return True

    def final_seats(self, depth: int) -> list[float]:
        """What each group takes of the first so many places."""
        below, above = self._around(depth, False, _EXACTLY)
        least = [own.takes(below, depth, False) for own in self.groups]
        most = [own.takes(above, depth, False) for own in self.groups]
        if sum(most) < depth - DUST:  # a forecast ruled out too many, but a reserve may hold more
            most = [min(own.cap * depth, own.rungs.total(own.rungs.high)) for own in self.groups]
        spare = sum(most) - sum(least)
        share = max(0.0, min(1.0, (depth - sum(least)) / spare)) if spare > 0 else 0.0
        return [least[at] + share * (most[at] - least[at]) for at in range(len(least))]

    def _standing_of(self, group: int) -> Standing:
        rungs = Rungs(self.places, self.first_offers, self.epsilon, self.slope, self.expect)
        cap = int(self.caps[group]) / self.first_offers
        reserve = min(cap, int(self.reserves[group]) / self.cohort)
        begins = float(int(self.turns[group]) * top_rung(self.epsilon, self.slope))
        return Standing(rungs, begins, reserve, cap)

    def _has_room(self, own: Standing, chance: float) -> bool:
        """Early offers leave room for every reserve, so a full round still lets those fill."""
        if chance == 0 and not self.is_full:
            return True
        unused = max(0.0, own.reserve * self.first_offers - own.total(self.low))
        if self.is_full:
            return not own.is_closed and unused > 0 and chance <= unused + DUST
        promised = self._taken(self.low, self.first_offers, True)
        return promised + chance - unused <= self.first_offers + DUST

    def _lower_high(self) -> None:
        share = min(1.0, self.entered / self.expect[0])
        most = self.places * share + _margin(self.places, share) + 1
        self.high = self._around(min(float(self.places), most), False, _ROUGHLY)[1]
        for own in self.groups:
            own.lower_high(self.high, self.places)

    def _raise_low(self) -> None:
        share = min(1.0, self.entered / self.expect[1])
        fewest = self.first_offers * share - _margin(self.first_offers, share)
        if fewest > 0:
            self.low = self._around(fewest, True, _ROUGHLY)[0]
            for own in self.groups:
                own.rungs.low = max(0.0, min(own.rungs.high, self.low - own.begins))

    def _taken(self, common: float, depth: float, more_may_come: bool) -> float:
        taken = 0.0
        for own in self.groups:
            taken += own.takes(common, depth, more_may_come)
        return taken

    def _around(self, depth: float, more_may_come: bool, nearly: float) -> tuple[float, float]:
        """Two positions within the bounds, on either side of the one that fills this depth."""
        below, above = self.low, self.high
        least = self._taken(below, depth, more_may_come)
        most = self._taken(above, depth, more_may_come)
        if least >= depth - DUST:
            return below, below
        if most <= depth + DUST:
            return above, above
        while most - least > nearly and below < (below + above) / 2 < above:
            middle = (below + above) / 2
            taken = self._taken(middle, depth, more_may_come)
            if taken < depth:
                below, least = middle, taken
            else:
                above, most = middle, taken
        return below, above


def _margin(seats: int, share: float) -> float:
    """As on the plain ladder, for a round in which some may be certain."""
    return 2 * math.sqrt(seats * share * (1 - share))


@define
class Ladders:
    rng: Generator
    standings: Standings
    ladders: list[Ladder] = field(init=False)

    def __attrs_post_init__(self) -> None:
        of = self.standings
        self.ladders = [
            Ladder(of.places, self.rng, of.first_offers, of.epsilon, of.slope, of.expect)
            for _ in range(len(of.groups))
        ]
        for group in range(len(of.groups)):
            self.ladders[group].rungs = of.groups[group].rungs

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        is_in_time = self.standings.admit(entrant.score, entrant.group)
        for ladder in self.ladders:
            ladder.narrow(min(1.0, ladder.k / 100), decisions)
        own = self.ladders[entrant.group]
        if not is_in_time:
            decisions.turn_away(entrant.ticket)
        elif own.rungs.chance(own.high, entrant.score) > 0:
            own.enter(entrant, decisions)
        else:
            decisions.reject(entrant.ticket)

    def holders(self) -> list[int]:
        return [ticket for ladder in self.ladders for ticket in ladder.holders()]

    def chances(self, seats: int) -> list[float]:
        own = self.standings.final_seats(seats)
        return [
            each for group in range(len(own)) for each in self.ladders[group].chances(own[group])
        ]


def chances(scores: Floats, numbers: Ints, depth: int, arguments: Arguments) -> Floats:
    """Each chance of being among the first `depth`, for people in order of arrival."""
    standings, final = Standings(*arguments), np.zeros(len(scores))
    for ticket in range(len(scores)):
        final[ticket] = standings.admit(scores[ticket], int(numbers[ticket]))
    seats = standings.final_seats(depth)
    ends = [standings.groups[at].rungs.final_position(seats[at]) for at in range(len(seats))]
    for ticket in range(len(scores)):
        group = int(numbers[ticket])
        final[ticket] *= standings.groups[group].rungs.chance(ends[group], scores[ticket])
    return final
