"""Chances under priority, reserves, caps and a budget: receipt format 4.

Every policy here gives chances by one position, which runs from 0, where nobody has a chance, to
where everyone is certain. Each priority has that whole run to itself, in turn.
"""

import bisect
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from fairco_sim.lottery.formats.chances import ONE, Chances, exact_decimal
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.rules import Rules

EVERY_GROUP, THE_REST = "*", ""

Number = Fraction | int


class Bounds(NamedTuple):
    least: Number = 0
    most: Number | None = None

    def clip(self, amount: Number) -> Number:
        return max(self.least, amount if self.most is None else min(self.most, amount))


def bounds_of(
    group: str, reserve: Mapping[str, str], cap: Mapping[str, str], total: int, unit: int = 1
) -> Bounds:
    """In units. A share of the `total` rounds towards its purpose."""

    def units(quota: str) -> Fraction:
        return Fraction(quota[:-1]) * total / 100 if quota.endswith("%") else Fraction(quota) * unit

    most = cap.get(group, cap.get(EVERY_GROUP)) if group != THE_REST else None
    least = math.ceil(units(reserve.get(group, "0")))
    return Bounds(least, None if most is None else math.floor(units(most)))


class Curve(NamedTuple):
    """At a whole position above 0, the tickets are steepness · (score − ONE) + base + step · it."""

    steepness: int
    base: int
    step: int
    seat: int

    @classmethod
    def of(cls, rules: Rules) -> "Curve":
        slope = exact_decimal(rules.options.get("slope", 1))
        match rules.policy:
            case "offline-linear":
                return cls(slope.numerator, 0, 1, ONE * slope.denominator)
            case "ladder":
                epsilon = exact_decimal(rules.options["epsilon"])
                seat = ONE * slope.denominator * epsilon.denominator
                return cls(slope.numerator * epsilon.denominator, 0, int(epsilon * seat), seat)
            case "offline-ratio":  # from 0 to 1, every chance rises in proportion to its score
                return cls(1, ONE - 1, 1, ONE)
            case "uniform":
                return cls(0, 0, 1, 1)
            case "top-k" | "offline-top-k":
                return cls(1, 0, 1, 1)
        raise ValueError(f"no receipt format has quotas under {rules.policy!r}")

    @property
    def top(self) -> int:
        return -(-(self.seat + self.steepness * ONE - self.base) // self.step)

    def lift(self, position: int) -> int:
        """What is added to steepness · score."""
        floor = -self.steepness * ONE
        return floor + (self.base + self.step * position if position > 0 else 0)


class _Block:
    """The people of one group and priority."""

    def __init__(self, places: list[int], pool: "Pool", begins: int) -> None:
        self.places = sorted(places, key=pool.entries.scores.__getitem__)
        self.curve, self.begins = pool.curve, begins
        self.heights = [pool.curve.steepness * pool.entries.scores[at] for at in self.places]
        sizes = [pool.sizes[at] for at in self.places]
        self.sizes = [0, *accumulate(sizes)]
        self.moments = [0, *accumulate(map(int.__mul__, sizes, self.heights))]

    def filled(self, position: int) -> int:
        lift, seat, sizes = self.curve.lift(position - self.begins), self.curve.seat, self.sizes
        low, high = bisect.bisect(self.heights, -lift), bisect.bisect(self.heights, seat - lift)
        between = self.moments[high] - self.moments[low] + (sizes[high] - sizes[low]) * lift
        return (sizes[-1] - sizes[high]) * seat + between

    def tickets(self, position: Number, scale: int) -> list[int]:
        """Over `scale` seats of the curve, which the position's denominator must divide."""
        whole, seat = math.floor(position), self.curve.seat
        below, above = (self.curve.lift(whole + each - self.begins) for each in (0, 1))
        rest = int((position - whole) * scale)
        some = slice(
            bisect.bisect(self.heights, -above), bisect.bisect_left(self.heights, seat - below)
        )
        between = [
            max(0, height + below) * (scale - rest) + min(seat, height + above) * rest
            for height in self.heights[some]
        ]
        return [0] * some.start + between + [seat * scale] * (len(self.heights) - some.stop)


@dataclass(frozen=True)
class Pool:
    """The entries, sorted into the groups that have a rule, and the rest."""

    entries: Entries
    rules: Rules

    @cached_property
    def curve(self) -> Curve:
        return Curve.of(self.rules)

    @cached_property
    def unit(self) -> int:
        """So many of the smallest amount make 1. Seats are whole."""
        if self.rules.budget is None or self.entries.amounts is None:
            return 1
        stated = (self.rules.budget, *self.rules.reserve.values(), *self.rules.cap.values())
        texts = {*self.entries.amounts, *(each for each in stated if not each.endswith("%"))}
        return int(10 ** max(len(text.partition(".")[2]) for text in texts))

    @cached_property
    def sizes(self) -> list[int]:
        """What each person asks for, in units."""
        if self.rules.budget is None or self.entries.amounts is None:
            return [1] * len(self.entries.ids)
        sizes = {text: int(Fraction(text) * self.unit) for text in set(self.entries.amounts)}
        return [sizes[text] for text in self.entries.amounts]

    @cached_property
    def total(self) -> int:
        budget = self.rules.budget
        return self.rules.cohort if budget is None else int(Fraction(budget) * self.unit)

    @cached_property
    def groups(self) -> list[str]:
        """Each person's."""
        names = self.entries.groups or [THE_REST] * len(self.entries.ids)
        if EVERY_GROUP in self.rules.cap:
            return names
        named = {*self.rules.reserve, *self.rules.cap}
        return [name if name in named else THE_REST for name in names]

    @cached_property
    def bounds(self) -> dict[str, Bounds]:
        return self.bounds_under(self.rules.reserve, self.rules.cap)

    def bounds_under(self, reserve: Mapping[str, str], cap: Mapping[str, str]) -> dict[str, Bounds]:
        """For each group, in order of name."""
        names = sorted(self.people)
        return {name: bounds_of(name, reserve, cap, self.total, self.unit) for name in names}

    @cached_property
    def people(self) -> Counter[str]:
        return Counter(self.groups)

    @cached_property
    def asked(self) -> dict[str, int]:
        """By each group, in all."""
        return {name: sum(each.sizes[-1] for each in own) for name, own in self._blocks.items()}

    def turn(self, place: int) -> int:
        """0 for the first priority, and so on. Those with none come last."""
        priority = self.entries.priorities[place] if self.entries.priorities else 0
        return priority - 1 if priority else self._priorities

    def totals(self, bounds: Mapping[str, Bounds], total: Number) -> dict[str, Number]:
        """What each group takes on average. That is less than `total`, if there is no room."""
        return self._taken(bounds, self.common_position(bounds, total))

    def common_position(self, bounds: Mapping[str, Bounds], total: Number) -> Number:
        bends = [self.position(name, end) for name, own in bounds.items() for end in own if end]
        return self.solve(lambda at: sum(self._taken(bounds, at).values()), total, bends)

    def _taken(self, bounds: Mapping[str, Bounds], position: Number) -> dict[str, Number]:
        return {
            name: min(self.asked[name], own.clip(self.filled(name, position)))
            for name, own in bounds.items()
        }

    @cached_property
    def first_chances(self) -> Chances:
        """Of a seat, or the expected share of one's request."""
        return self.chances(self.total)

    def chances(self, depth: int) -> Chances:
        """Of being among the first `depth`."""
        factor = Fraction(depth, self.total)
        bounds = {
            name: Bounds(least * factor, None if most is None else most * factor)
            for name, (least, most) in self.bounds.items()
        }
        totals = self.totals(bounds, self.total * factor)
        positions = {name: self.position(name, total) for name, total in totals.items()}
        scale = math.lcm(*(each.denominator for each in positions.values()))
        tickets = [0] * len(self.entries.ids)
        for name, blocks in self._blocks.items():
            for block in blocks:
                for place, own in zip(
                    block.places, block.tickets(positions[name], scale), strict=True
                ):
                    tickets[place] = own
        return Chances(tickets, self.curve.seat * scale)

    @cached_property
    def _priorities(self) -> int:
        return max([self.rules.priorities, *(self.entries.priorities or ())])

    @cached_property
    def _blocks(self) -> dict[str, list[_Block]]:
        members: dict[tuple[str, int], list[int]] = {}
        for place, name in enumerate(self.groups):
            members.setdefault((name, self.turn(place)), []).append(place)
        blocks: dict[str, list[_Block]] = {name: [] for name in self.bounds}
        for (name, turn), places in members.items():
            blocks[name].append(_Block(places, self, turn * self.curve.top))
        return blocks

    def filled(self, name: str, position: Number) -> Number:
        whole, blocks = math.floor(position), self._blocks[name]
        tickets: Number = sum(block.filled(whole) for block in blocks)
        if position != whole:
            tickets += (position - whole) * (sum(b.filled(whole + 1) for b in blocks) - tickets)
        return Fraction(tickets, self.curve.seat)

    def position(self, name: str, total: Number) -> Number:
        return self.solve(lambda position: self.filled(name, position), total, [])

    def solve(
        self, filled: Callable[[Number], Number], total: Number, bends: list[Number]
    ) -> Number:
        """The lowest position that fills `total`. `filled` bends at whole ones, and at `bends`."""
        low, high = 0, (self._priorities + 1) * self.curve.top
        if filled(low) >= total:
            return low
        total = min(total, filled(high))
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if filled(middle) < total else (low, middle)
        ends = sorted({low, high, *(bend for bend in bends if low < bend < high)})
        start, end = next(pair for pair in pairwise(ends) if filled(pair[1]) >= total)
        rise = filled(end) - filled(start)
        return start + Fraction(total - filled(start)) * (end - start) / (rise or 1)
