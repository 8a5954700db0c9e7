"""Who stays on hold after a batch, and the order of offers at the close, in exact fractions.

Each holder carries a weight, which stands for those who were released in their favour. Thinning
keeps everyone's expected weight, so the final chances are those of one draw over everyone.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from fairco_sim.lottery.formats.chances import (
    ONE,
    Chances,
    exact_chances,
    group_chances,
    group_heights,
)
from fairco_sim.lottery.formats.hashing import lot, share
from fairco_sim.lottery.formats.rules import Rules
from fairco_sim.lottery.formats.sampling import line_of, nested, systematic

Weights = dict[str, Fraction]


@dataclass(frozen=True)
class Holders:
    """Under `top-k` a weight is the lot that breaks ties. Only `lean-ratio` has `zeros`."""

    weights: Weights = field(default_factory=dict)
    zeros: Weights = field(default_factory=dict)  # who could win by the level, not by their score

    @property
    def ids(self) -> list[str]:
        return [*self.weights, *self.zeros]


@dataclass(frozen=True)
class Field:
    """Everyone who has applied so far."""

    rules: Rules
    scores: Mapping[str, int]
    shift: Fraction

    def admit(self, holders: Holders, newcomers: Iterable[str], seed: str) -> Holders:
        policy, places = self.rules.policy, self.rules.places
        if policy == "top-k":
            lots = holders.weights | {name: share(seed, "line", name) for name in newcomers}
            best = sorted(lots, key=lambda name: (-self.scores[name], lots[name]))[:places]
            return Holders({name: lots[name] for name in best})
        if policy == "lean-ratio":
            scores = {name: Fraction(self.scores[name], ONE) for name in newcomers}
            return self._thin_by_ratio(holders.weights | scores, holders.zeros, seed)
        return self._thin_groups(holders.weights | dict.fromkeys(newcomers, Fraction(1)), seed)

    def line_up(self, holders: Holders, seed: str) -> list[str]:
        """The cohort and then the waitlist."""
        ids = holders.ids

        def turn(name: str) -> int:
            return lot(seed, "offer", name)

        if self.rules.policy == "top-k":
            return sorted(ids, key=lambda name: (-self.scores[name], turn(name)))
        table = [Chances.of(self._within(holders, depth)) for depth in self.rules.depths]
        tiers = nested(line_of(ids, seed), table, seed)
        return [name for tier in tiers for name in sorted((ids[at] for at in tier), key=turn)]

    def _thin_groups(self, weights: Weights, seed: str) -> Holders:
        chances, sizes = self._group_chances(self.rules.places)
        groups: dict[int, Weights] = defaultdict(dict)
        for name, group in zip(weights, self._groups(weights), strict=True):
            groups[group][name] = weights[name]
        kept: Weights = {}
        for group, members in groups.items():
            kept |= thin(members, math.ceil(sizes[group] * chances[group]), seed, str(group))
        return Holders(kept)

    def _thin_by_ratio(self, weights: Weights, zeros: Weights, seed: str) -> Holders:
        places = self.rules.places
        if len(self.scores) <= places:
            return Holders(weights)
        scored = {name: weight for name, weight in weights.items() if weight}
        if sum(self.scores.values()) >= places * ONE:
            return Holders(thin(scored, places, seed, "scored"))
        level = self._level(places)
        sure = {name: w for name, w in scored.items() if self.scores[name] >= (1 - level) * ONE}
        others = {name: weight for name, weight in scored.items() if name not in sure}
        kept = sure | thin(others, math.ceil(sum(others.values()) / (1 - level)), seed, "scored")
        zeros = zeros | {name: Fraction(1) for name in weights if name not in kept}
        return Holders(kept, thin(zeros, math.ceil(sum(zeros.values()) * level), seed, "zeros"))

    def _within(self, holders: Holders, depth: int) -> list[Fraction]:
        """Each holder's chance of being among the first so many."""
        weights, zeros = holders.weights.values(), holders.zeros.values()
        if len(self.scores) <= depth:
            return [Fraction(1)] * len(weights)
        if self.rules.policy != "lean-ratio":
            chances, groups = self._group_chances(depth)[0], self._groups(holders.weights)
            return [weight * chances[group] for weight, group in zip(weights, groups, strict=True)]
        if (total := Fraction(sum(self.scores.values()), ONE)) >= depth:
            return [weight * depth / total for weight in weights] + [Fraction(0)] * len(zeros)
        level = self._level(depth)
        return [min(Fraction(1), w + level) for w in weights] + [zero * level for zero in zeros]

    def _groups(self, ids: Iterable[str]) -> list[int]:
        rules, scores = self.rules, [self.scores[name] for name in ids]
        if rules.policy == "uniform":
            return [0] * len(scores)
        return group_heights(rules.policy, rules.options, scores, self.shift)

    def _group_chances(self, depth: int) -> tuple[dict[int, Fraction], Counter[int]]:
        """The chance in each group, and its size."""
        rules, groups = self.rules, self._groups(self.scores)
        is_grouped = rules.policy != "uniform" and len(groups) > depth
        chances = (
            group_chances(groups, rules.options, depth) if is_grouped else self._chances(depth)
        )
        members = {group: place for place, group in enumerate(groups)}
        return {group: chances.at(place) for group, place in members.items()}, Counter(groups)

    def _level(self, depth: int) -> Fraction:
        """What is added to every score, when they sum to less than the depth."""
        lowest = Fraction(min(self.scores.values()), ONE)
        chances = self._chances(depth)
        return Fraction(min(chances.tickets), chances.seat) - lowest

    def _chances(self, depth: int) -> Chances:
        rules, scores = self.rules, list(self.scores.values())
        chances = exact_chances(rules.policy, rules.options, scores, depth, self.shift)
        assert chances is not None
        return chances


def thin(people: Weights, count: int, seed: str, label: str) -> Weights:
    """Keep so many, with the same total weight and the same expected weight for each."""
    if len(people) <= count:
        return people
    if count == 0:
        return {}
    ids, rest = list(people), sum(people.values(), Fraction(0))
    for heavy, weight in enumerate(sorted(people.values(), reverse=True)):
        if weight < (threshold := rest / (count - heavy)):
            break
        rest -= weight
    chances = Chances.of([min(Fraction(1), weight / threshold) for weight in people.values()])
    kept = systematic(line_of(ids, seed), chances, lot(seed, "start", label))
    return {ids[place]: max(people[ids[place]], threshold) for place in kept}
