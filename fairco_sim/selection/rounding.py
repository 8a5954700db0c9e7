"""Dependent rounding (the paper's Lemma 1), for probabilities and for counts alike."""

from collections.abc import Sequence

from attrs import Factory, define
from numpy.random import Generator

NOBODY = -1
DUST = 1e-9  # what floating point may add to, or take from, a sum that should be exact


def round_pair(a: float, b: float, cap: float, u: float) -> tuple[float, float]:
    """Push one of two weights to 0 or `cap`, keeping their sum and each one's expectation.

    `u` is uniform on [0, 1).
    """
    if a >= cap or b >= cap:
        return a, b
    total = a + b
    if total <= cap:
        return (total, 0.0) if u * total < a else (0.0, total)
    return (cap, total - cap) if u * (2 * cap - total) < cap - b else (total - cap, cap)


@define
class Holders:
    """People who carry the weight of those rounded away. Only the last may have room for more."""

    tickets: list[int] = Factory(list)
    weights: list[float] = Factory(list)

    def add(self, ticket: int, weight: float, cap: float, rng: Generator) -> int:
        """Round a newcomer against the last holder. Returns whoever fell to zero, or NOBODY."""
        if weight <= 0:
            return ticket
        if len(self.tickets) > 0:
            self.weights[-1], weight = round_pair(self.weights[-1], weight, cap, rng.random())
            if weight > self.weights[-1]:
                self.tickets[-1], ticket = ticket, self.tickets[-1]
                self.weights[-1], weight = weight, self.weights[-1]
            if weight <= 0:
                return ticket
        self.tickets.append(ticket)
        self.weights.append(weight)
        return NOBODY

    def round_again(self, cap: float, rng: Generator) -> list[int]:
        """Pack the same weight under a higher cap. Returns those who fell to zero."""
        packed = Holders()
        zeros = []
        for place in range(len(self.tickets)):
            zero = packed.add(self.tickets[place], self.weights[place], cap, rng)
            if zero != NOBODY:
                zeros.append(zero)
        self.tickets, self.weights = packed.tickets, packed.weights
        return zeros


def draw_places(probabilities: Sequence[float], k: int, rng: Generator) -> list[int]:
    """Places, each drawn with its probability: exactly k if those sum to k, which is their most."""
    places = [place for place in range(len(probabilities)) if probabilities[place] > 0]
    shuffle(places, rng)  # or neighbours would exclude each other
    holders = Holders()
    for place in places:
        holders.add(place, probabilities[place], 1.0, rng)
    # With a sum of k the last holder has 0 or 1, give or take dust. Counting seats settles which.
    count = len(holders.tickets)
    if 0 < count <= k and holders.weights[-1] < 1 - 1e-6 and rng.random() >= holders.weights[-1]:
        count -= 1
    return holders.tickets[: min(count, k)]


def shuffle(items: list[int], rng: Generator) -> None:
    for last in range(len(items) - 1, 0, -1):
        other = pick(last + 1, rng)
        items[last], items[other] = items[other], items[last]


def pick(count: int, rng: Generator) -> int:
    """One of 0 to count − 1, uniformly. Several times faster than `rng.integers`."""
    return int(rng.random() * count)


def pop_at(tickets: list[int], place: int) -> int:
    """Remove one ticket in constant time, by moving the last into its place."""
    tickets[place], tickets[-1] = tickets[-1], tickets[place]
    return tickets.pop()
