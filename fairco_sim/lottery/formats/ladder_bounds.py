"""The ladder in a rolling round: the positions between which each group's final one will lie.

Nothing here depends on luck, but for who finds the round full.
"""

import bisect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from fairco_sim.lottery.formats.chances import exact_decimal
from fairco_sim.lottery.formats.quotas import Bounds, Curve, Number, Pool, bounds_of
from fairco_sim.lottery.formats.roll import Roll
from fairco_sim.lottery.formats.rules import Rules

FINE = 2**20  # marks to a rung. A bound lies on a mark, so that every amount is whole.


@dataclass(frozen=True)
class Marks:
    entered: int
    low: int
    high: int
    highs: Mapping[str, int]  # each group's own
    full: list[str] | None  # once the round is, the groups that have turned someone away

    @classmethod
    def at_first(cls, rules: Rules) -> "Marks":
        return cls(0, 0, _last_mark(rules), {}, None)

    @classmethod
    def of(cls, stated: Mapping[str, Any]) -> "Marks":
        highs = {name: int(mark) for name, mark in stated["highs"].items()}
        return cls(
            stated["entered"], int(stated["low"]), int(stated["high"]), highs, stated["full"]
        )

    def stated(self) -> dict[str, Any]:
        highs = {name: str(mark) for name, mark in self.highs.items()}
        ends = {"low": str(self.low), "high": str(self.high), "highs": highs}
        return {"entered": self.entered, **ends, "full": self.full}


def _last_mark(rules: Rules) -> int:
    return (rules.priorities + 1) * Curve.of(rules).top * FINE


@dataclass(frozen=True)
class Standings:
    """`names` are the entries in the draw."""

    rules: Rules
    roll: Roll
    names: Iterable[str]
    marks: Marks

    @cached_property
    def curve(self) -> Curve:
        return Curve.of(self.rules)

    @cached_property
    def whole(self) -> int:
        """A chance of 1."""
        return self.curve.seat * FINE

    def high_of(self, group: str) -> int:
        highs = self.marks.highs
        return highs[group] if group in highs else _last_mark(self.rules)

    def first_rung(self, priority: int) -> int:
        return (priority - 1 if priority else self.rules.priorities) * self.curve.top

    def amount(self, name: str, mark: Any) -> Any:
        """An entry's chance there, out of `whole`. It is a whole number, on a whole mark."""
        curve, (rung, rest) = self.curve, divmod(mark, FINE)
        rung -= self.first_rung(self.roll.priorities.get(name, 0))
        height = curve.steepness * self.roll.scores[name]
        if (above := min(curve.seat, height + curve.lift(rung + 1))) <= 0:
            return 0
        below = max(0, min(curve.seat, height + curve.lift(rung)))
        return below * (FINE - rest) + above * rest

    def with_room(self, line: Iterable[str]) -> tuple[list[str], list[str] | None]:
        """Those newcomers who are in time, and then what `full` is."""
        k, low, full = self.rules.first_offers, self.marks.low, self.marks.full
        reserves = {name: self._bounds(name, k).least for name in self._groups}
        offered = {name: self._total(name, low) for name in self._groups}
        promised, in_time = sum(max(offered[name], reserves[name]) for name in offered), []
        for name in line:
            if not (amount := self.amount(name, low)) and full is None:
                in_time.append(name)
                continue
            group, chance = self.roll.groups.get(name, ""), Fraction(amount, self.whole)
            unused = max(0, reserves.get(group, 0) - offered.setdefault(group, 0))
            if full is None:
                has_room = promised + chance - unused <= k
            else:  # a reserve may still fill
                has_room = group not in full and unused > 0 and chance <= unused
            if has_room:
                in_time.append(name)
                offered[group] += chance
                promised += max(Fraction(0), chance - unused)
            else:
                full = sorted({*(full or ()), group})
        return in_time, full

    def narrowed(self) -> Marks:
        marks, places, k = self.marks, self.rules.places, self.rules.first_offers
        fewest, most = self.rules.expect
        share = min(Fraction(1), Fraction(marks.entered, fewest or 1))
        depth = min(Fraction(places), places * share + self._margin(places, share) + 1)
        high = self._filling(depth, marks.high)

        highs = {}
        for name in self._groups:  # no forecast counts for these, so none can break a reserve
            least, cap = self._bounds(name, places)
            capped = self.high_of(name) if cap is None else self._group_filling(name, cap)
            highs[name] = min(capped, max(high, self._group_filling(name, least)))

        low = marks.low
        share = min(Fraction(1), Fraction(marks.entered, most)) if most else Fraction(0)
        if marks.full is None and (depth := k * share - self._margin(k, share)) > 0:
            low = max(low, self._filling(depth, high, more_may_come=True) - 1)
        return replace(marks, low=low, high=high, highs=highs)

    def final_marks(self, depth: int) -> dict[str, Number]:
        """Where each group stands for so many places. It need not be on a mark."""
        pool, names = self._pool, sorted(self._pool.people)

        takers = {name: self._taker(name, depth) for name in names}

        def takes(position: Number) -> dict[str, Number]:
            return {name: taker(position * FINE) for name, taker in takers.items()}

        bends: list[Number] = [Fraction(self.high_of(name), FINE) for name in names]
        bends += [
            pool.position(name, end) for name in names for end in self._bounds(name, depth) if end
        ]
        top = Fraction(self.marks.high, FINE)
        common = pool.solve(lambda at: sum(takes(min(at, top)).values()), depth, [*bends, top])
        seats = takes(min(common, top))
        # A forecast may have ruled out too many, while a reserve held more than it needed.
        spare = {name: takers[name](self.high_of(name)) - seats[name] for name in names}
        share = min(Fraction(1), Fraction(depth - sum(seats.values())) / (sum(spare.values()) or 1))
        return {
            name: max(self.marks.low, pool.position(name, seats[name] + share * spare[name]) * FINE)
            for name in names
        }

    @cached_property
    def _pool(self) -> Pool:
        """Only those who still have a chance: the others add to no total that matters."""
        roll, curve = self.roll, self.curve

        @cache
        def hopeless(group: str, priority: int) -> int:
            rung = -(-self.high_of(group) // FINE) - self.first_rung(priority)
            return -curve.lift(rung) // curve.steepness

        groups, priorities = roll.groups.get, roll.priorities.get
        hopeful = (
            n for n in self.names if roll.scores[n] > hopeless(groups(n, ""), priorities(n, 0))
        )
        return Pool(roll.entries(hopeful), self.rules)

    @cached_property
    def _groups(self) -> list[str]:
        return sorted({"", *self.rules.reserve, *self.marks.highs, *self._pool.people})

    def _bounds(self, group: str, depth: Number) -> Bounds:
        """Extra offers raise a reserve in proportion, but never a cap."""
        rules = self.rules
        least, most = bounds_of(group, rules.reserve, rules.cap, rules.cohort)
        cap = None if most is None else Fraction(most * depth, rules.first_offers)
        return Bounds(Bounds(0, cap).clip(Fraction(least * depth, rules.cohort)), cap)

    def _total(self, group: str, mark: Number) -> Number:
        rung, rest = divmod(min(mark, self.high_of(group)), FINE)
        below, above = self._on_rung(group, rung), self._on_rung(group, rung + 1)
        return Fraction(below * (FINE - rest) + above * rest, self.whole)

    @cached_property
    def _on_rung(self) -> Callable[[str, int], int]:
        pool = self._pool
        return cache(
            lambda group, rung: (
                int(pool.filled(group, rung) * self.curve.seat) if pool.people[group] else 0
            )
        )

    def _taker(
        self, group: str, depth: Number, more_may_come: bool = False
    ) -> Callable[[Number], Number]:
        """What a group takes of so many places, at each common mark."""
        bounds = self._bounds(group, depth)
        if not more_may_come:
            bounds = Bounds(min(bounds.least, self._total(group, self.high_of(group))), bounds.most)
        return lambda mark: bounds.clip(self._total(group, mark))

    def _filling(self, depth: Number, high: int, more_may_come: bool = False) -> int:
        takers = [self._taker(name, depth, more_may_come) for name in self._groups]
        return self._first_mark(lambda mark: sum(taker(mark) for taker in takers), depth, high)

    def _group_filling(self, group: str, seats: Number) -> int:
        high = self.high_of(group) if seats else self.marks.low
        return self._first_mark(lambda mark: self._total(group, mark), seats, high)

    def _first_mark(self, total: Callable[[int], Number], wanted: Number, high: int) -> int:
        """From `low` on. It is `high` if none before that gives enough."""
        return self.marks.low + bisect.bisect_left(range(self.marks.low, high), wanted, key=total)

    def _margin(self, seats: int, share: Fraction) -> Fraction:
        """Two standard deviations of how many of the seats go to the first `share` to come."""
        rules, variance = self.rules, seats * share * (1 - share)
        if variance and not (rules.priorities or rules.reserve or rules.cap):
            rungs = Fraction(self._filling(seats * share, self.marks.high), FINE) + 1
            variance *= min(Fraction(1), rungs * exact_decimal(rules.options["epsilon"]))
        return Fraction(math.isqrt(math.floor(4_000_000 * variance)), 1000)
