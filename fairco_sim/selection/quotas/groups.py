"""A simulated round's people, numbered by the rules that apply to them."""

import math

import numpy as np
from attrs import evolve, frozen
from numpy.random import Generator

from fairco_sim.selection.stated_quotas import EVERY_GROUP
from fairco_sim.selection.waitlist import FULL, Rounder, Seats, amounts_between, round_plainly
from fairco_sim.values import Floats, Ints

NO_CAP = 2**31 - 1


@frozen(eq=False)
class Groups:
    """Groups that no rule names count as one. The last three arrays have an entry for each."""

    seats: Seats
    numbers: Ints  # each person's group
    turns: Ints  # 0 for the first priority, and so on
    reserves: Ints
    caps: Ints

    @classmethod
    def of(cls, seats: Seats, numbers: Ints, names: list[str]) -> "Groups | None":
        """None if there are no rules. `numbers` has each person's place among the `names`."""
        if not (quotas := seats.quotas):
            return None
        named = {rule.group for rule in quotas.rules}
        own = [name if name in named or EVERY_GROUP in named else "" for name in names]
        places = {name: place for place, name in enumerate(dict.fromkeys(own))}
        order = {name: turn for turn, name in enumerate(quotas.priority)}
        rows = [
            (order.get(name, len(order)), *quotas.seats_of(name, seats.cohort)) for name in places
        ]
        columns = np.minimum(np.reshape(rows, (-1, 3)), NO_CAP).astype(np.int32).T.copy()
        return cls(seats, np.array([places[name] for name in own], np.int32)[numbers], *columns)

    @property
    def count(self) -> int:
        return len(self.turns)

    @property
    def own_turns(self) -> Ints:
        return self.turns[self.numbers]

    def among(self, people: Ints) -> "Groups":
        return evolve(self, numbers=self.numbers[people])

    def bounds(self, depth: int) -> tuple[Floats, Floats]:
        """Each group's fewest and most among the first so many, if it has the people.

        Extra offers raise a reserve in proportion, but never a cap, since all may be accepted.
        """
        seats, sizes = self.seats, np.bincount(self.numbers, minlength=self.count)
        most = np.minimum(sizes, self.caps.astype(float) * depth / seats.first_offers)
        return np.minimum(most, self.reserves.astype(float) * depth / seats.cohort), most

    def room(self, depth: int) -> int:
        """How many of those places the caps are sure to let these people fill."""
        return min(depth, math.floor(self.bounds(depth)[1].sum() + 1e-9))

    def are_respected_by(self, offered: Ints) -> bool:
        """Whether these first offers keep every rule."""
        counts = np.bincount(self.numbers[offered], minlength=self.count)
        least, most = self.bounds(self.seats.first_offers)
        passed_over = self.turns[counts < most].min(initial=self.turns.max())
        most = np.where(self.turns > passed_over, np.ceil(least), most)
        return bool(((np.floor(least) <= counts) & (counts <= most)).all())

    def line_up(
        self, chances: Floats, merit: Floats, rng: Generator, rounder: Rounder = round_plainly
    ) -> Ints:
        """Draw the list, as `nested_order` does, with each group's count next to its mean.

        Within a tier it goes by priority, then by `merit`, and then by lot.
        """
        line = rng.permutation(np.flatnonzero(chances[-1] > 0))
        lots, amounts = rng.permutation(len(line)), amounts_between(chances[:, line])
        # Each tier has a column for each group, and then a spare one.
        width, depths = self.count + 1, len(chances)
        table = np.zeros((len(line), depths * width + 1), np.int64)
        columns = self.numbers[line, None] + width * np.arange(depths)
        np.put_along_axis(table, columns, amounts[:, :-1], axis=1)
        table[:, -1] = amounts[:, -1]
        cells = np.append(table, _fillers(table.sum(axis=0), width))
        rounder(cells, table.shape[1], FULL, rng)

        tiers = cells.reshape(-1, table.shape[1])[: len(line)].argmax(axis=1) // width
        order = np.lexsort((lots, -merit[line], tiers, self.own_turns[line], tiers > 0))
        return np.asarray(line[order[tiers[order] < depths]])


def _fillers(sums: Ints, width: int) -> Ints:
    """Rows that make each column's sum whole, with the rest of each in its tier's spare."""
    out = len(sums) - 1
    rows = np.zeros((out, out + 1), np.int64)
    for column in range(out):
        if rest := sums[column] % FULL:
            spare = out if (column + 1) % width == 0 else column - column % width + width - 1
            rows[column, [column, spare]] = FULL - rest, rest
            sums[spare] += rest
    return np.asarray(rows[rows.any(axis=1)])
