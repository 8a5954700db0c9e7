"""The nested waitlist: an order of offers in which the first k have their chances for k seats."""

from collections.abc import Callable

import numpy as np
from attrs import Factory, frozen
from numpy.random import Generator

from fairco_sim.selection.stated_quotas import Quotas
from fairco_sim.selection.table_rounding import round_table
from fairco_sim.values import Floats, Ints

ORDERS = ("nested", "shuffled")

FULL = 2**48  # a chance of 1, in the whole numbers that the table is rounded in

Rounder = Callable[[Ints, int, int, Generator], None]


@frozen
class Seats:
    """What a policy is asked to fill."""

    cohort: int
    waitlist: int = 0
    order: str = "nested"
    extra: int = 0  # first offers beyond the seats, in the hope that some are declined
    quotas: Quotas = Factory(Quotas)

    @property
    def first_offers(self) -> int:
        return self.cohort + self.extra

    @property
    def places(self) -> int:
        """How many are selected in all."""
        return self.first_offers + self.waitlist

    @property
    def depths(self) -> list[int]:
        """The lengths of list at which chances are exact: k, 2k, 4k and so on, then all of it."""
        depths = [self.first_offers]
        while depths[-1] < self.places:
            depths.append(min(2 * depths[-1], self.places))
        return depths


def round_plainly(cells: Ints, width: int, full: int, rng: Generator) -> None:
    numbers = cells.tolist()  # quicker than NumPy, one item at a time
    round_table(numbers, width, full, rng)
    cells[:] = numbers


def amounts_between(chances: Floats) -> Ints:
    """For each person, their chance of falling between each two depths, and beyond the last."""
    within = np.rint(np.clip(chances.T, 0, 1) * FULL).astype(np.int64)
    return np.diff(np.maximum.accumulate(within, axis=1), prepend=0, append=FULL)


def nested_order(
    chances: Floats, places: int, rng: Generator, rounder: Rounder = round_plainly
) -> Ints:
    """Draw the list. `chances` has a row for each depth, and a column for each person."""
    line = rng.permutation(np.flatnonzero(chances[-1] > 0))
    turns = rng.permutation(len(line))
    table = amounts_between(chances[:, line])
    dust = -table.sum(axis=0) % FULL  # one more row, which makes every column's sum whole
    cells = np.append(table, dust)
    rounder(cells, len(dust), FULL, rng)
    column = cells.reshape(-1, len(dust))[:-1].argmax(axis=1)
    listed = min(places, np.count_nonzero(column < len(chances)))
    return line[turns[np.argsort(column[turns], kind="stable")]][:listed]
