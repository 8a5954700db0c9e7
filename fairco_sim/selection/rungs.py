"""The ladder's chances, and the two bounds between which its final position will lie.

Rung j gives a score s the chance clip(slope · (s − 1) + j · epsilon, 0, 1), and a position between
two rungs mixes them. Nothing here depends on luck. `docs/policies.md` has the proof.
"""

import math

import numpy as np
from attrs import Factory, define

from fairco_sim.selection.rounding import DUST
from fairco_sim.values import Floats


def top_rung(epsilon: float, slope: float) -> int:
    """One on which everyone is certain, whatever the dust."""
    return math.ceil((1 + slope) / epsilon) + 1


def _clipped(chance: float) -> float:
    """To 0 to 1. In plain Python, `min` and `max` would take five times as long."""
    return 0.0 if chance <= 0 else chance if chance < 1 else 1.0


@define
class Rungs:
    places: int
    first_offers: int
    epsilon: float
    slope: float
    expect: tuple[float, float]  # the fewest and the most; 1 and infinity say nothing
    low: float = 0.0  # it only rises
    high: float = 0.0  # it only falls
    entered: int = 0
    is_full: bool = False
    totals: list[float] = Factory(list)  # of everyone's chances, on each rung as far as `high`

    def __attrs_post_init__(self) -> None:
        self.high = float(top_rung(self.epsilon, self.slope))
        self.totals = [0.0] * (int(self.high) + 2)

    def chance(self, position: float, score: float) -> float:
        rung, bottom = int(position), self.slope * (score - 1)
        below = _clipped(bottom + rung * self.epsilon)
        return below + (position - rung) * (_clipped(bottom + (rung + 1) * self.epsilon) - below)

    def last_hopeless_rung(self, score: float) -> int:
        return int(self.slope * (1 - score) / self.epsilon)

    def final_position(self, seats: float) -> float:
        """Where the chances so far sum to `seats`, or `high` if they fall short even there."""
        return max(self.low, self.position(seats))

    def admit(self, score: float) -> bool:
        """Count one more person, and move the bounds. False if they find the round full."""
        if self.is_full:
            return False
        chance, offered = self.chance(self.low, score), self.total(self.low)
        if offered + chance > self.first_offers + DUST:
            self.is_full, self.low = True, self.final_position(self.first_offers)
            return False
        self.entered += 1
        if self.count(score):  # or else `high` has no cause to fall
            self._lower_high()
        self._raise_low(offered + chance)
        return True

    def count(self, score: float) -> bool:
        """Add someone to the totals. False if that changes none."""
        first, last = self.last_hopeless_rung(score) + 1, math.ceil(self.high)
        totals, bottom, epsilon = self.totals, self.slope * (score - 1), self.epsilon
        for rung in range(first, last + 1):
            totals[rung] += _clipped(bottom + rung * epsilon)
        return first <= last

    def _lower_high(self) -> None:
        share = min(1.0, self.entered / self.expect[0])
        most = self.places * share + self._margin(self.places, share) + 1
        self.high = max(self.low, self.position(min(float(self.places), most)))

    def _raise_low(self, offered: float) -> None:
        share = min(1.0, self.entered / self.expect[1])
        if self.first_offers * share > offered:
            fewest = self.first_offers * share - self._margin(self.first_offers, share)
            if fewest > offered:
                self.low = max(self.low, self.position(fewest))

    def _margin(self, seats: int, share: float) -> float:
        """Two standard deviations of how many of the seats go to the first `share` to come."""
        best = min(1.0, self.position(seats * share) * self.epsilon + self.epsilon)
        return 2 * math.sqrt(seats * share * (1 - share) * best)

    def total(self, position: float) -> float:
        rung = int(position)
        return self.totals[rung] + (position - rung) * (self.totals[rung + 1] - self.totals[rung])

    def position(self, seats: float) -> float:
        """The lowest at which the chances sum to `seats`, and never above `high`."""
        totals, below, above = self.totals, 0, math.ceil(self.high)
        if seats <= 0:
            return 0.0
        if totals[above] < seats:
            return self.high
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (middle, above) if totals[middle] < seats else (below, middle)
        return min(self.high, below + (seats - totals[below]) / (totals[above] - totals[below]))


def chances(
    scores: Floats,
    k: int,
    places: int,
    first_offers: int,
    epsilon: float,
    slope: float,
    expect: tuple[float, float],
) -> Floats:
    """Each chance of being among the first k, for scores in order of arrival."""
    rungs = Rungs(places, first_offers, epsilon, slope, expect)
    for score in scores:
        rungs.admit(score)
    position, final = rungs.final_position(k), np.zeros(len(scores))
    for ticket in range(rungs.entered):
        final[ticket] = rungs.chance(position, scores[ticket])
    return final
