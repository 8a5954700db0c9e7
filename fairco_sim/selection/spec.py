"""A policy with its options, before any round: it starts rounds and states its guarantees."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.errors import ContractError, InputError, blaming, name_of, quote, suggest
from fairco_sim.selection.catalogue import CATALOGUE
from fairco_sim.selection.options import OPTIONS, Forecast
from fairco_sim.selection.policy import Policy, RunningPolicy
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.quotas.keeping import ByFormula, ByLadder
from fairco_sim.selection.supervised import Supervised, SupervisedWithLeavers
from fairco_sim.selection.ticketed import Ticketed, TicketedWithLeavers
from fairco_sim.selection.traits import USERS_OWN, Promise, Ranking, Timing, Traits
from fairco_sim.selection.waitlist import Rounder, Seats, nested_order, round_plainly
from fairco_sim.selection.width import Scale, length_of, slope_for
from fairco_sim.values import Floats, Ints, number, to_unit

PolicyFactory = Callable[..., Policy]
Formula = Callable[..., Floats]


def _as_written(formula: Formula) -> Formula:
    return lambda scores, *rest: formula(scores.tolist(), *rest)


def _with_slope_for_width(options: Mapping[str, Any], scale: Scale) -> dict[str, Any]:
    rest = dict(options)
    if (width := rest.pop("width")) is None:
        return rest
    if "slope" in rest:
        raise InputError("width: `slope` says the same thing. Give only one of them.")
    try:
        return rest | {"slope": slope_for(width, scale)}
    except InputError as error:
        raise InputError(f"width: {error}") from None


@frozen
class PolicySpec:
    name: str
    options: Mapping[str, Any]
    factory: PolicyFactory | None = None  # a user's own, called with k, a generator and options
    is_built_in: bool = True
    scale: Scale = None  # that options which are scores are given on
    compiler: Callable[[Formula], Formula] = _as_written  # for chances that take a loop

    @classmethod
    def of(
        cls,
        policy: str | PolicyFactory,
        options: Mapping[str, Any],
        scale: Scale = None,
    ) -> "PolicySpec":
        if callable(policy):
            return cls(name_of(policy), dict(options), policy, is_built_in=False, scale=scale)
        if not isinstance(policy, str) or policy not in CATALOGUE:
            raise InputError(f"unknown policy {quote(policy)}. {suggest(policy, CATALOGUE)}")
        chosen = CATALOGUE[policy].defaults
        if "slope" in chosen and "width" in options:
            options = _with_slope_for_width(options, scale)
        for name, value in options.items():
            if name not in chosen:
                known = CATALOGUE[policy].keys
                advice = suggest(name, known) if known else "It takes none."
                raise InputError(f"{policy} has no option {quote(name)}. {advice}")
            try:
                chosen[name] = OPTIONS[name].check(value)
                if OPTIONS[name].is_score and value is not None:
                    number(value, *sorted(scale or (0, 1)))
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        if check := CATALOGUE[policy].check:
            check(**chosen)
        return cls(policy, chosen, scale=scale)

    @classmethod
    def recorded(cls, policy: str | Mapping[str, Any], scale: Scale = None) -> "PolicySpec":
        """From a result's plain data, to ask what it promises. A user's own cannot be started."""
        options = {"kind": policy} if isinstance(policy, str) else dict(policy)
        name = options.pop("kind", None)
        if name not in CATALOGUE:
            return cls(str(options.pop("python", name)), options, is_built_in=False, scale=scale)
        defaults = CATALOGUE[name].defaults
        chosen = {key: options.get(key, default) for key, default in defaults.items()}
        return cls(name, chosen, scale=scale)

    @property
    def traits(self) -> Traits:
        return CATALOGUE[self.name] if self.is_built_in else USERS_OWN

    @property
    def slope(self) -> float:
        """Fair chances differ by at most slope · |sᵢ − sⱼ| + slack."""
        return float(self.options.get("slope", 1.0))

    @property
    def width(self) -> float:
        return length_of(self.scale) / self.slope

    @property
    def slack(self) -> float:
        is_rounded = self.traits.promise is Promise.TO_EPSILON
        return self.slope * float(self.options.get("epsilon", 0.0)) if is_rounded else 0.0

    @property
    def is_fair(self) -> bool:
        """Whether it is known to keep that promise, on any scores."""
        return self.is_built_in and self.traits.promise in (Promise.FAIR, Promise.TO_EPSILON)

    @property
    def holds_everyone(self) -> bool:
        return self.traits.timing is Timing.AT_THE_CLOSE

    @property
    def forecast(self) -> Forecast | str | None:
        return self.options.get("expect") if self.is_built_in else None

    @property
    def timing(self) -> Timing:
        if callable(getattr(self.factory, "offers", None)):
            return Timing.YES_AND_NO_AS_YOU_GO
        # With no limit to how many may come, nobody's seat is safe before the close.
        is_unlimited = "expect" in self.traits.options and (self.forecast or [None])[-1] is None
        return Timing.NO_AS_YOU_GO if is_unlimited else self.traits.timing

    @property
    def offers_early(self) -> bool:
        return self.timing is Timing.YES_AND_NO_AS_YOU_GO

    @property
    def follows_order(self) -> bool:
        """Whether the order of arrival can change chances, and leave places empty."""
        return self.offers_early or self.forecast is not None

    def nests(self, seats: Seats) -> bool:
        """Whether the order of offers is drawn from a table of chances."""
        is_wanted = seats.waitlist > 0 and (seats.order == "nested" or self.follows_order)
        return is_wanted and self.traits.chances is not None and self.traits.is_lottery

    def shuffles(self, seats: Seats) -> bool:
        """Whether the cohort and the waitlist are mixed at random, which flattens chances."""
        has_order = self.nests(seats) or self.offers_early or not self.traits.is_lottery
        return seats.waitlist > 0 and not has_order

    def arguments(self, seats: Seats) -> tuple[Any, ...]:
        """What a built-in algorithm takes after k and a generator."""
        arguments = [seats.first_offers] if self._can_offer_early else []
        for name, value in self.options.items():
            if OPTIONS[name].is_score and value is not None:
                value = float(to_unit(value, self.scale))
            arguments.append(OPTIONS[name].as_argument(value))
        return tuple(arguments)

    @property
    def _can_offer_early(self) -> bool:
        return self.traits.timing is Timing.YES_AND_NO_AS_YOU_GO

    @property
    def _keeper(self) -> ByFormula | ByLadder:
        assert self.traits.under_quotas is not None
        return self.traits.under_quotas

    def depths(self, seats: Seats) -> list[int]:
        """Those whose chances the final draw needs."""
        if self.nests(seats):
            return seats.depths
        return sorted({seats.first_offers, seats.places}) if seats.quotas else [seats.places]

    def start(self, seats: Seats, rng: Generator, groups: Groups | None = None) -> RunningPolicy:
        """Here and below, there are `groups` if the seats have quotas."""
        k, wrapper = seats.places, TicketedWithLeavers if self.traits.hears_of_leavers else Ticketed
        if groups is not None:
            keeping = self._keeper.start(rng, groups, self.options)
            return wrapper(keeping, k, rng, self.follows_order, groups.numbers.tolist())
        if algorithm := self.traits.algorithm:
            return wrapper(algorithm(k, rng, *self.arguments(seats)), k, rng, self.follows_order)
        assert self.factory is not None
        with blaming(f"The policy {self.name}, called with (k, rng),"):
            policy = self.factory(k, rng, **self.options)
        for member in ("consider", "on_hold", "close"):
            if not hasattr(policy, member):
                raise ContractError(f"The policy {self.name} has no {member!r}.")
        takes_leavers = callable(getattr(policy, "withdraw", None))
        return (SupervisedWithLeavers if takes_leavers else Supervised)(policy, self.name, k)

    def hold_bound(self, k: int, n: int, groups: Groups | None = None) -> int | None:
        if groups is not None:
            return self._keeper.hold_bound(n, groups, self.options)
        if self.is_built_in:
            bound = self.traits.bound
            return bound(k, **self.options) if bound else n
        stated = getattr(self.factory, "hold_bound", None)
        with blaming(f"{self.name}.hold_bound(k, n)"):
            return int(stated(k, n, **self.options)) if stated else None

    def chances(
        self, scores: Floats, k: int, seats: Seats | None = None, groups: Groups | None = None
    ) -> Floats | None:
        """Everyone's exact chance of being among the first k, or None with no closed form.

        `seats` is all that the policy was asked to fill. By default that is k.
        """
        if groups is not None:
            return self._keeper.chances(scores, k, groups, self.options, self.compiler)
        formula, seats = self.traits.chances, seats or Seats(k)
        if formula and self._can_offer_early:
            return self.compiler(formula)(scores, k, seats.places, *self.arguments(seats))
        if len(scores) <= (0 if self.offers_early else k):
            return np.ones(len(scores))
        if self.is_built_in:
            return formula(scores, k, **self.options) if formula else None
        stated = getattr(self.factory, "probabilities", None)
        if stated is None:
            return None
        with blaming(f"{self.name}.probabilities(scores, k)"):
            chances = np.asarray(stated(scores.copy(), k, **self.options), dtype=float)
        valid = chances.shape == scores.shape and ((chances >= 0) & (chances <= 1 + 1e-9)).all()
        may_be_short = self.offers_early and chances.sum() < k
        if not (valid and (may_be_short or np.isclose(chances.sum(), k))):
            raise ContractError(
                f"The policy {self.name} must state {len(scores)} probabilities "
                f"from 0 to 1 that sum to {k}, but gave {quote(chances.tolist())}."
            )
        return np.asarray(chances.clip(0, 1))

    def first_offer_chances(
        self, scores: Floats, seats: Seats, groups: Groups | None = None
    ) -> Floats | None:
        """The chance of being among the first to be offered a seat."""
        k = seats.first_offers
        if self.offers_early and seats.waitlist and len(scores) and not self.is_built_in:
            return None  # its own chances are those of the whole list
        if len(scores) <= k or not self.shuffles(seats):
            return self.chances(scores, k, seats, groups)
        listed = self.chances(scores, seats.places, seats)
        return None if listed is None else listed * (k / min(len(scores), seats.places))

    def estimated_chances(self, scores: Floats, seats: Seats) -> Floats | None:
        """Of a first offer, for a policy that has no closed form, and so shuffles its waitlist."""
        if self.traits.estimate is None or len(scores) <= seats.first_offers:
            return None
        listed = min(len(scores), seats.places)
        chances = self.traits.estimate(scores, listed) if listed < len(scores) else np.ones(listed)
        return chances * (seats.first_offers / listed)

    def line_up(
        self,
        policy: Policy,
        seats: Seats,
        scores: Floats,
        early: Sequence[int],
        rng: Generator,
        groups: Groups | None = None,
    ) -> Ints:
        """Close a policy whose candidates index `scores`. Gives all but the `early`, in order."""
        if isinstance(policy, Ticketed) and self.rounds_a_table(seats):
            holders, chances = policy.close_undrawn(self.depths(seats))
            held = np.array(holders, dtype=np.int64)
            return self.from_table(held, chances, seats.places - len(early), scores, groups, rng)
        selected = np.setdiff1d(np.array(policy.close(), dtype=np.int64), np.array(early, int))
        return self.offer_order(selected, scores, rng)

    def rounds_a_table(self, seats: Seats) -> bool:
        return self.nests(seats) or bool(seats.quotas)

    def from_table(
        self,
        held: Ints,
        chances: Floats,
        places: int,
        scores: Floats,
        groups: Groups | None,
        rng: Generator,
        rounder: Rounder = round_plainly,
    ) -> Ints:
        """The list, from a row of the holders' chances for each depth."""
        if groups is None:
            return held[nested_order(chances, places, rng, rounder)]
        merit = scores[held] * (self.traits.ranking is Ranking.SCORE)
        return held[groups.among(held).line_up(chances, merit, rng, rounder)[:places]]

    def offer_order(self, selected: Ints, scores: Floats, rng: Generator) -> Ints:
        """The order of a list that is not nested: by score, or else at random."""
        order = rng.permutation(np.sort(selected))
        if self.traits.ranking is Ranking.SCORE:
            return order[np.argsort(-scores[order], kind="stable")]
        return order
