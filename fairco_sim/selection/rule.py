"""A policy with its options, before any round: it starts rounds and states its guarantees."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from attrs import frozen
from numpy.random import Generator

from fairco_sim.errors import ContractError, InputError, blaming, name_of, quote, suggest
from fairco_sim.selection.catalogue import KINDS, OPTIONS
from fairco_sim.selection.policy import Policy, Supervised, Ticketed
from fairco_sim.values import Floats, Ints

PolicyFactory = Callable[..., Policy]


@frozen
class Rule:
    name: str
    options: Mapping[str, Any]
    factory: PolicyFactory | None = None  # a user's own, called with k, a generator and options

    @classmethod
    def of(cls, policy: str | PolicyFactory, options: Mapping[str, Any]) -> "Rule":
        if callable(policy):
            return cls(name_of(policy), dict(options), policy)
        if not isinstance(policy, str) or policy not in KINDS:
            raise InputError(f"unknown policy {quote(policy)}. {suggest(policy, KINDS)}")
        chosen = {name: OPTIONS[name].default for name in KINDS[policy].options}
        for name, value in options.items():
            if name not in chosen:
                advice = suggest(name, chosen) if chosen else "It takes none."
                raise InputError(f"{policy} has no option {quote(name)}. {advice}")
            try:
                chosen[name] = OPTIONS[name].check(value)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        return cls(policy, chosen)

    @property
    def slope(self) -> float:
        """Fair chances differ by at most slope · |sᵢ − sⱼ| + slack."""
        return float(self.options.get("slope", 1.0))

    @property
    def slack(self) -> float:
        return self.slope * float(self.options.get("epsilon", 0.0))

    @property
    def ranks_by_score(self) -> bool:
        return self.factory is None and self.name == "top-k"

    def start(self, k: int, rng: Generator) -> Policy:
        if self.factory is None:
            return Ticketed(KINDS[self.name].algorithm(k, rng, **self.options), k)
        with blaming(f"The policy {self.name}, called with (k, rng),"):
            policy = self.factory(k, rng, **self.options)
        for member in ("consider", "on_hold", "close"):
            if not hasattr(policy, member):
                raise ContractError(f"The policy {self.name} has no {member!r}.")
        return Supervised(policy, self.name, k)

    def hold_bound(self, k: int, n: int) -> int | None:
        if self.factory is None:
            bound = KINDS[self.name].bound
            return bound(k, **self.options) if bound else n
        stated = getattr(self.factory, "hold_bound", None)
        with blaming(f"{self.name}.hold_bound(k, n)"):
            return int(stated(k, n, **self.options)) if stated else None

    def chances(self, scores: Floats, k: int) -> Floats | None:
        """Everyone's exact chance of selection, or None where there is no closed form."""
        if len(scores) <= k:
            return np.ones(len(scores))
        if self.factory is None:
            formula = KINDS[self.name].chances
            return formula(scores, k, **self.options) if formula else None
        stated = getattr(self.factory, "probabilities", None)
        if stated is None:
            return None
        with blaming(f"{self.name}.probabilities(scores, k)"):
            chances = np.asarray(stated(scores.copy(), k, **self.options), dtype=float)
        valid = chances.shape == scores.shape and ((chances >= 0) & (chances <= 1 + 1e-9)).all()
        if not (valid and np.isclose(chances.sum(), k)):
            raise ContractError(
                f"The policy {self.name} must state {len(scores)} probabilities "
                f"from 0 to 1 that sum to {k}, but gave {quote(chances.tolist())}."
            )
        return np.asarray(chances.clip(0, 1))

    def first_offer_chances(self, scores: Floats, k: int, waitlist: int) -> Floats | None:
        """The chance of being among the first k of the k + waitlist who are selected."""
        if waitlist == 0 or len(scores) <= k or self.ranks_by_score:
            return self.chances(scores, k)
        listed = self.chances(scores, k + waitlist)
        return None if listed is None else listed * (k / min(len(scores), k + waitlist))

    def offer_order(self, selected: Ints, scores: Floats, rng: Generator) -> Ints:
        """The selected, who index `scores`, in the order in which they are offered seats."""
        order = rng.permutation(np.sort(selected))
        return order[np.argsort(-scores[order], kind="stable")] if self.ranks_by_score else order
