"""Online selection for ratio utility: Algorithm 4, and its lean form."""

import heapq
import math

from attrs import define, field
from numpy.random import Generator

from fairco_sim.selection.policy import Decisions, Entrant
from fairco_sim.selection.reservoir import Reservoir
from fairco_sim.selection.rounding import DUST, NOBODY, Holders, draw_places, pick


@define
class _Ratio:
    """What the two policies share: everything but whom to hold while the scores sum below k."""

    k: int
    rng: Generator
    entered: int = field(default=0, init=False)
    total: float = field(default=0.0, init=False)
    # While total < k: the best as they are (a heap), the others rounded, a sample of the zeros.
    top: list[tuple[float, int]] = field(factory=list, init=False)
    rest: Holders = field(factory=Holders, init=False)
    rand: Reservoir = field(init=False)
    # From then on: exactly k people.
    pending: list[int] = field(factory=list, init=False)

    def __attrs_post_init__(self) -> None:
        self.rand = Reservoir(self.k)

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        ticket, score = entrant.ticket, entrant.score
        self.entered += 1
        self.total += score
        if len(self.pending) > 0:
            # Rounding k + 1 numbers that sum to k drops exactly one of them.
            if self.rng.random() * self.total < self.k * score:
                place = pick(self.k, self.rng)
                self.pending[place], ticket = ticket, self.pending[place]
            decisions.reject(ticket)
        else:
            heapq.heappush(self.top, (score, ticket))
            if self.total < self.k - DUST:
                self._make_room(decisions)
            else:
                self._scale_down(decisions)

    def holders(self) -> list[int]:
        if len(self.pending) > 0:
            return self.pending
        return self._weighted()[0] + self.rand.tickets

    def chances(self, seats: int) -> list[float]:
        if len(self.pending) > 0:
            return [seats / self.k] * self.k
        if self.entered <= seats:
            return [1.0] * self.entered
        weights, zeros = self._weighted()[1], len(self.rand.tickets)
        if self.total >= seats:
            return [weight * seats / self.total for weight in weights] + [0.0] * zeros
        level = self._final_level(seats)
        return [min(1.0, weight + level) for weight in weights] + [self.rand.share(level)] * zeros

    def _make_room(self, decisions: Decisions) -> None:
        raise NotImplementedError

    def _round_into_rest(self, ticket: int, score: float, cap: float, decisions: Decisions) -> None:
        zero = self.rest.add(ticket, score, cap, self.rng)
        if zero != NOBODY:
            self.rand.add(zero, self.rng, decisions)

    def _weighted(self) -> tuple[list[int], list[float]]:
        return (
            [ticket for _, ticket in self.top] + self.rest.tickets,
            [score for score, _ in self.top] + self.rest.weights,
        )

    def _scale_down(self, decisions: Decisions) -> None:
        """The scores have just reached k. Scale them to sum to k, and keep k people."""
        tickets, weights = self._weighted()
        chances = [weight * self.k / self.total for weight in weights]
        for place in draw_places(chances, self.k, self.rng):
            self.pending.append(tickets[place])
            tickets[place] = NOBODY
        for ticket in tickets + self.rand.tickets:
            if ticket != NOBODY:
                decisions.reject(ticket)
        self.top.clear()
        self.rest, self.rand = Holders(), Reservoir(0)

    def _final_level(self, seats: int) -> float:
        """Water-fill. Nobody outside `top` can reach 1, so their sum and number are enough."""
        spare, sharers = seats - self.total, self.entered
        shortfalls = [1 - score for score, _ in self.top]
        heapq.heapify(shortfalls)
        while len(shortfalls) > 0 and sharers > 1 and shortfalls[0] < spare / sharers:
            spare -= heapq.heappop(shortfalls)
            sharers -= 1
        return spare / sharers


@define
class OnlineRatio(_Ratio):
    """Algorithm 4. With ⌈k/α⌉ people in `top`, the level can never pass α."""

    alpha: float

    def _make_room(self, decisions: Decisions) -> None:
        if len(self.top) >= self.k / self.alpha + 1:  # more than ⌈k/α⌉
            score, ticket = heapq.heappop(self.top)
            self._round_into_rest(ticket, score, 1 - self.alpha, decisions)


@define
class LeanRatio(_Ratio):
    """Algorithm 4 with the current level, which only falls, in place of α."""

    rest_total: float = field(default=0.0, init=False)

    def _make_room(self, decisions: Decisions) -> None:
        if self.entered <= self.k:
            return
        uncertain = []
        while len(self.top) > self.k or (len(self.top) > 0 and self.top[0][0] + self._level() <= 1):
            self.rest_total += self.top[0][0]
            uncertain.append(heapq.heappop(self.top))

        cap = 1 - self._level()
        for score, ticket in uncertain:
            self._round_into_rest(ticket, score, cap, decisions)
        # Packing `rest` takes a pass over it. Waiting until that pays keeps the work linear.
        if len(self.rest.tickets) - math.ceil(self.rest_total / cap) > self.k / 100:
            for zero in self.rest.round_again(cap, self.rng):
                self.rand.add(zero, self.rng, decisions)
        # The zeros are owed at most k − total between them.
        self.rand.shrink(math.ceil(self.k - self.total), self.rng, decisions)

    def _level(self) -> float:
        certain = len(self.top)
        return (self.k - certain - self.rest_total) / (self.entered - certain)
