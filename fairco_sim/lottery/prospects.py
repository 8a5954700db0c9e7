"""All that a draw's terms and entries settle before its seed is known."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, frozen

from fairco_sim.errors import count_of
from fairco_sim.lottery.formats.chances import ONE, exact_chances
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.formats.quota_draw import as_text
from fairco_sim.lottery.formats.quotas import Pool, bounds_of
from fairco_sim.lottery.terms import Terms
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.stated_quotas import (
    EVERY_GROUP,
    Claim,
    Effect,
    Quotas,
    Rule,
    require_room,
)
from fairco_sim.values import Floats, Ints, numbered
from fairco_sim.wording import money

CUT_OFF = PolicySpec.of("offline-top-k", {})


@frozen(eq=False)
class Prospects:
    terms: Terms
    entries: Entries
    auto_width: float | None = None  # where the votes give one
    of_a_round: Floats | None = None  # its chances, where they may not be those of a single draw

    def under(self, spec: PolicySpec) -> "Prospects":
        """The same people and rules, with another policy."""
        return Prospects(evolve(self.terms, spec=spec), self.entries)

    @cached_property
    def pool(self) -> Pool:
        return Pool(self.entries, self.terms.rules)

    @cached_property
    def scores(self) -> Floats:
        return np.asarray(np.array(self.entries.scores) / ONE)

    @cached_property
    def chances(self) -> Floats | None:
        """Of a first offer. With a budget, the expected share of one's request."""
        spec, seats = self.terms.spec, self.terms.seats
        if self.of_a_round is not None:
            return self.of_a_round
        if self.terms.ruling:
            return self.ruled_chances
        if spec.traits.shifts_its_grid:  # its exact chances depend on the seed: this is their mean
            return spec.first_offer_chances(self.scores, seats)
        n, depth = len(self.scores), seats.places if spec.shuffles(seats) else seats.cohort
        listed = exact_chances(spec.name, spec.options, self.entries.scores, depth, Fraction(0))
        if listed is None:
            return None
        offers, places = min(n, seats.cohort), listed.seat * min(n, depth)
        return np.array([tickets * offers / places for tickets in listed.tickets])

    @cached_property
    def ruled_chances(self) -> Floats:
        tickets, seat = self.pool.first_chances
        return np.array([each and each / seat for each in tickets], dtype=float)

    @cached_property
    def peers(self) -> Ints | None:
        """People with one number have the same priority, reserve and cap."""
        if not self.terms.ruling.quotas:
            return None
        groups, names = numbered(self.pool.groups)
        return np.asarray(groups + len(names) * np.array(self.entries.priorities or 0))

    @property
    def groups_held_by_a_rule(self) -> set[str]:
        """Those at a level of their own. The others' chances lie on one line."""
        pool = self.pool
        common = pool.common_position(pool.bounds, pool.total)
        totals = pool.totals(pool.bounds, pool.total)
        return {name for name, total in totals.items() if total != pool.filled(name, common)}

    @property
    def is_divided(self) -> bool:
        """Whether the rules can give two people with one score different chances."""
        return bool(self.terms.ruling.quotas.priority or self.groups_held_by_a_rule)

    def spell(self, units: Any) -> str:
        if self.terms.ruling.budget is None:
            return count_of(units, "seat")
        return money(as_text(units, self.pool.unit))

    def require_room(self) -> None:
        pool = self.pool
        claims = {
            name: Claim(least, math.inf if most is None else most, pool.asked[name])
            for name, (least, most) in pool.bounds.items()
        }
        require_room(claims, pool.total, self.spell)

    def shortfalls(self) -> Iterator[str]:
        """Sentences on what cannot be given, since too little was asked for."""
        pool, has_budget = self.pool, self.terms.ruling.budget is not None
        for name, (least, _) in pool.bounds.items():
            if (asked := pool.asked[name]) < least:
                few = f"asks for only {self.spell(asked)}" if has_budget else f"has only {asked:,}"
                yield (
                    f"{name} {few}, so all of them are certain. The rest of its reserve of "
                    f"{self.spell(least)} is open to all."
                )
        if left := pool.total - int(sum(pool.totals(pool.bounds, pool.total).values())):
            why = "too little was asked for" if has_budget else "there are too few candidates"
            capped = ", under the caps" * (left > pool.total - sum(pool.asked.values()))
            part = f"{self.spell(left)} of the {self.spell(pool.total)}"
            yield f"{part} cannot be given: {why}{capped}."

    def effects(self) -> list[Effect]:
        quotas = self.terms.ruling.quotas
        return [
            self._of_priority(rule) if rule.kind == "priority" else self._of_bound(rule)
            for rule in quotas.rules
        ]

    @cached_property
    def _sizes(self) -> Floats:
        return np.asarray(np.array(self.pool.sizes, dtype=float) / self.pool.unit)

    @cached_property
    def _unruled(self) -> Floats:
        """What each person could expect with no rule at all."""
        terms = evolve(self.terms, ruling=evolve(self.terms.ruling, quotas=Quotas()))
        plain = Prospects(terms, replace(self.entries, priorities=None))
        return np.asarray(self._sizes * plain.ruled_chances)

    def broken_by(self, awards: Mapping[int, int]) -> Iterator[str]:
        """Sentences on each group that whole awards took past its rule."""
        pool, sums = self.pool, Counter[str]()
        for place, units in awards.items():
            sums[pool.groups[place]] += units
        for name, (least, most) in pool.bounds.items():
            got = f"As awards are whole, {name} got {self.spell(sums[name])}"
            if most is not None and sums[name] > most:
                yield f"{got}, which is above its cap of {self.spell(most)}."
            if sums[name] < min(least, pool.asked[name]):
                yield f"{got}, which is below its reserve of {self.spell(least)}."

    def _of_priority(self, rule: Rule) -> Effect:
        ranks = np.array(self.entries.priorities)
        members = ranks == self.terms.ruling.quotas.priority.index(rule.group) + 1
        demoted = replace(self.entries, priorities=np.where(members, 0, ranks).tolist())
        without = Prospects(self.terms, demoted).ruled_chances
        sums = [
            float((self._sizes * share)[among].sum())
            for among in (members, ~members)
            for share in (1, self.ruled_chances, without)
        ]
        return Effect(*rule, None, int(members.sum()), float(self._unruled[members].sum()), *sums)

    def _of_bound(self, rule: Rule) -> Effect:
        """Only the groups' totals are needed, so no chance is worked out again."""
        pool, rest = self.pool, self.terms.ruling.quotas.without(rule)
        relaxed = pool.bounds_under(rest.reserve, rest.cap)
        gets, without = (pool.totals(each, pool.total) for each in (pool.bounds, relaxed))
        members = {rule.group} & gets.keys()  # in a round, nobody of it may have applied
        if rule.group == EVERY_GROUP:  # those that it holds back
            members = {name for name in gets if gets[name] < without[name]}
        least, most = bounds_of(
            rule.group, pool.rules.reserve, pool.rules.cap, pool.total, pool.unit
        )
        limit = least if rule.kind == "reserve" else most or 0
        sums = [
            float(Fraction(sum(amounts[name] for name in among), pool.unit))
            for among in (members, gets.keys() - members)
            for amounts in (pool.asked, gets, without)
        ]
        people = sum(pool.people[name] for name in members)
        if self.entries.priorities:
            free = float(self._unruled[[name in members for name in pool.groups]].sum())
        else:
            unbound = pool.totals(pool.bounds_under({}, {}), pool.total)
            free = float(Fraction(sum(unbound[name] for name in members), pool.unit))
        return Effect(*rule, float(limit / pool.unit), people, free, *sums)
