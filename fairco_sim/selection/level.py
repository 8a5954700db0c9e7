"""The water level of Algorithm 2, kept up to date in constant amortised time."""

import math

from attrs import Factory, define

from fairco_sim.selection.rounding import DUST


def group_of(score: float, epsilon: float) -> int:
    """The g with score in ((g − 1)ε, gε]. A score on the grid stays: 0.07 / 0.01 exceeds 7."""
    return math.ceil(score / epsilon * (1 - DUST))


@define
class Level:
    """The c for which the chances clip(height + c, 0, 1) of everyone so far sum to k.

    It only falls. So groups only move from certain (above `high`), to open (`low` to `high`),
    to hopeless (below `low`), and two pointers follow them.
    """

    k: int
    epsilon: float
    slope: float
    top_score: float  # a group's score is cut down to this
    value: float = math.inf
    sizes: list[int] = Factory(list)
    low: int = 0
    high: int = -1
    certain: int = 0  # people in certain groups
    open: int = 0  # people in open groups
    steps: int = 0  # the sum of their group numbers: whole, so that it never drifts

    def __attrs_post_init__(self) -> None:
        self.sizes = [0] * (group_of(1.0, self.epsilon) + 1)

    def height(self, group: int) -> float:
        return self.slope * min(self.top_score, group * self.epsilon)

    def chance(self, group: int) -> float:
        return max(0.0, min(1.0, self.height(group) + self.value))

    def add(self, group: int) -> None:
        """Count one more person, in a group that is not hopeless."""
        self.sizes[group] += 1
        if group > self.high:
            self.certain += 1
        else:
            self.open += 1
            self.steps += group
        if self.high >= 0 or self.certain > self.k:  # until then there is a seat for everyone
            self._fall()

    def for_seats(self, seats: int) -> "Level":
        """The level of the same people with k seats or fewer."""
        if seats == self.k:
            return self
        # Hopeless groups are no longer counted, but fewer seats leave them hopeless.
        lower = Level(seats, self.epsilon, self.slope, self.top_score)
        lower.sizes = self.sizes.copy()
        lower.certain = sum(self.sizes)
        if lower.certain > seats:
            lower._fall()
        return lower

    def _fall(self) -> None:
        top = len(self.sizes) - 1
        while True:
            opens_at = 1 - self.height(self.high + 1) if self.high < top else -math.inf
            dies_at = -self.height(self.low) if self.low <= self.high else -math.inf
            spare = self.k - self.certain - self._open_height()
            if self.open * max(opens_at, dies_at) < spare - DUST:
                self.value = min(self.value, spare / self.open)
                return
            if opens_at > dies_at:
                self.high += 1
                self.certain -= self.sizes[self.high]
                self.open += self.sizes[self.high]
                self.steps += self.sizes[self.high] * self.high
            else:
                self.open -= self.sizes[self.low]
                self.steps -= self.sizes[self.low] * self.low
                self.low += 1

    def _open_height(self) -> float:
        # Only the top group can pass the top score, where 1/ε is not whole.
        excess = max(0.0, self.high * self.epsilon - self.top_score) * self.sizes[self.high]
        return self.slope * (self.steps * self.epsilon - excess)
