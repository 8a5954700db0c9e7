"""Wraps a user's policy, and checks every answer that it gives."""

from collections.abc import Iterable
from typing import Any

from attrs import Factory, define

from fairco_sim.errors import ContractError, blaming, quote
from fairco_sim.selection.ticketed import not_on_hold, warn_of_repeat


@define
class Supervised:
    """A user's policy, held to its contract at every step."""

    _policy: Any
    _name: str
    _k: int
    _pending: dict[Any, Any] = Factory(dict)  # each to itself: 3.0 must come back as 3
    _due: int = 0  # how many it must select if it closes now
    _early: list[Any] = Factory(list)
    _announced: int = 0
    was_too_late: bool = False  # it has no way to say so

    @property
    def on_hold(self) -> int:
        return len(self._pending)

    def consider(self, candidate: Any, score: float) -> list[Any]:
        if candidate in self._pending:
            warn_of_repeat(candidate)
        self._pending[candidate] = candidate
        self._due = min(self._k, self._due + 1)
        with blaming(f"The policy {self._name}"):
            rejected = self._take(self._policy.consider(candidate, score), "consider", "rejected")
            if self._offers_early:
                self._early += self._take(self._policy.offers(), "offers", "offered a seat to")
            self._require_true_count()
        if len(self._early) > self._k:
            raise self._breach(f"has made {len(self._early)} offers, but k is {self._k}")
        return rejected

    def offers(self) -> list[Any]:
        offered, self._announced = self._early[self._announced :], len(self._early)
        return offered

    def close(self) -> list[Any]:
        self._pending.update(zip(self._early, self._early, strict=True))
        with blaming(f"The policy {self._name}"):
            cohort = self._take(self._policy.close(), "close", "selected")
        if forgotten := [candidate for candidate in self._early if candidate in self._pending]:
            raise self._breach(f"left {quote(forgotten[0])}, who has an offer, out of close()")
        if self._offers_early and len(cohort) > self._k:
            raise self._breach(f"selected {len(cohort)} candidates, but k is {self._k}")
        if not self._offers_early and len(cohort) != (due := self._due):
            raise self._breach(f"selected {len(cohort)} candidates, but must select exactly {due}")
        self._pending.clear()
        return cohort

    @property
    def _offers_early(self) -> bool:
        return callable(getattr(self._policy, "offers", None))

    def _require_true_count(self) -> None:
        if (claimed := self._policy.on_hold) != self.on_hold:
            raise self._breach(
                f"says that {quote(claimed)} are on hold, but it has left {self.on_hold} undecided"
            )

    def _take(self, answer: object, method: str, verb: str) -> list[Any]:
        if not isinstance(answer, Iterable):
            raise self._breach(f"returned {quote(answer)} from {method}(), not a list")
        candidates = []
        for candidate in answer:
            try:
                candidates.append(self._pending.pop(candidate))
            except (KeyError, TypeError):
                raise self._breach(
                    f"{verb} {quote(candidate)}, who is not on hold: "
                    "they were decided twice, or never arrived"
                ) from None
        return candidates

    def _breach(self, what: str) -> ContractError:
        return ContractError(f"The policy {self._name} {what}.")


class SupervisedWithLeavers(Supervised):
    """A user's policy that has a `withdraw` method."""

    def withdraw(self, candidate: Any) -> None:
        if candidate not in self._pending:
            raise not_on_hold(candidate)
        del self._pending[candidate]
        with blaming(f"The policy {self._name}"):
            self._policy.withdraw(candidate)
            self._require_true_count()
        self._due = min(self._due, self.on_hold)
