"""The two ways for a policy to keep quotas. Its traits name one, and `options` are its own."""

from collections.abc import Callable, Mapping
from typing import Any

from attrs import Factory, frozen
from numpy.random import Generator

from fairco_sim.selection.level import group_of
from fairco_sim.selection.options import OPTIONS
from fairco_sim.selection.policy import Algorithm
from fairco_sim.selection.quotas import formulas, ladders
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.values import Floats

Options = Mapping[str, Any]
Compiler = Callable[[Callable[..., Floats]], Callable[..., Floats]]


@frozen
class ByFormula:
    formula: Callable[..., Floats]
    algorithm: type[formulas.HoldsEveryone] = formulas.HoldsEveryone

    def start(self, rng: Generator, groups: Groups, options: Options) -> Algorithm:
        return self.algorithm(groups.seats.places, groups, self._with(options))

    def chances(
        self, scores: Floats, depth: int, groups: Groups, options: Options, compiler: Compiler
    ) -> Floats:
        return formulas.chances(self._with(options), scores, depth, groups)

    def hold_bound(self, n: int, groups: Groups, options: Options) -> int:
        return n  # even taking the best, since all who tie are held

    def _with(self, options: Options) -> formulas.Formula:
        return lambda scores, seats: self.formula(scores, seats, **options)


@frozen
class ByLadder:
    fixed: Options = Factory(dict)  # the ladder's options, for a policy that has none

    def arguments(self, groups: Groups, options: Options) -> ladders.Arguments:
        seats, own = groups.seats, {**options, **self.fixed}
        return (
            *(seats.places, seats.first_offers, seats.cohort),
            *(groups.turns, groups.reserves, groups.caps),
            *(own["epsilon"], own["slope"], OPTIONS["expect"].as_argument(own["expect"])),
        )

    def start(self, rng: Generator, groups: Groups, options: Options) -> Algorithm:
        return ladders.Ladders(rng, ladders.Standings(*self.arguments(groups, options)))

    def chances(
        self, scores: Floats, depth: int, groups: Groups, options: Options, compiler: Compiler
    ) -> Floats:
        arguments = self.arguments(groups, options)
        return compiler(ladders.chances)(scores, groups.numbers, depth, arguments)

    def hold_bound(self, n: int, groups: Groups, options: Options) -> int:
        rungs = group_of(1.0, {**options, **self.fixed}["epsilon"])
        return groups.seats.places + groups.count * (rungs + 3)
