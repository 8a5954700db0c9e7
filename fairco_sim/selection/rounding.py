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


def _heavier_first(
    one: int, a: float, other: int, b: float, cap: float, u: float
) -> tuple[int, float, int, float]:
    """Two tickets, each with its weight after `round_pair`."""
    a, b = round_pair(a, b, cap, u)
    return (other, b, one, a) if b > a else (one, a, other, b)


@define
class Holders:
    """People who carry the weight of those rounded away. Only the last may have room for more."""

    tickets: list[int] = Factory(list)
    weights: list[float] = Factory(list)

    def add(self, ticket: int, weight: float, cap: float, rng: Generator) -> int:
        """Round a newcomer against the last holder. Returns whoever fell to zero, or NOBODY."""
        if weight <= 0:
            return ticket
        tickets, weights = self.tickets, self.weights
        if len(tickets) > 0:
            tickets[-1], weights[-1], ticket, weight = _heavier_first(
                tickets[-1], weights[-1], ticket, weight, cap, rng.random()
            )
            if weight <= 0:
                return ticket
        tickets.append(ticket)
        weights.append(weight)
        return NOBODY

    def round_again(self, cap: float, rng: Generator) -> list[int]:
        """Pack the same weight under a higher cap. Returns those who fell to zero."""
        tickets, weights, last = self.tickets, self.weights, 0
        zeros = []
        for place in range(1, len(tickets)):
            tickets[last], weights[last], ticket, weight = _heavier_first(
                tickets[last], weights[last], tickets[place], weights[place], cap, rng.random()
            )
            if weight <= 0:
                zeros.append(ticket)
            else:
                last += 1
                tickets[last], weights[last] = ticket, weight
        for _ in zeros:
            tickets.pop()
            weights.pop()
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
