"""The one interface that every policy has, and the two ways to come by it."""

from collections.abc import Iterable
from typing import Any, Protocol

from attrs import Factory, define

from fairco_sim.errors import ContractError, InputError, blaming, quote
from fairco_sim.values import number


class Policy(Protocol):
    """One round's selection of k candidates, who arrive one at a time."""

    @property
    def on_hold(self) -> int:
        """How many candidates are pending."""

    def consider(self, candidate: Any, score: float) -> list[Any]:
        """Take one arrival. Returns the candidates that it rejects, perhaps itself."""

    def close(self) -> list[Any]:
        """The cohort: k of those pending, or all if fewer came. The others are rejected."""


class Algorithm(Protocol):
    """A built-in policy's working. It knows people by ticket: 0, 1, 2… in order of arrival."""

    def admit(self, ticket: int, score: float, rejected: list[int]) -> None:
        """Take one arrival, and append to `rejected` the tickets that it rules out."""

    def cohort(self) -> list[int]:
        """Exactly k tickets. It is asked once, and only if more than k arrived."""


@define
class Ticketed:
    """An algorithm as a policy: it checks each score, and trades candidates for tickets."""

    _algorithm: Algorithm
    _k: int
    _pending: dict[int, Any] = Factory(dict)
    _issued: int = 0
    _closed: bool = False

    @property
    def on_hold(self) -> int:
        return len(self._pending)

    def consider(self, candidate: Any, score: float) -> list[Any]:
        self._require_open()
        if type(score) is not float or not 0 <= score <= 1:
            score = number(score, 0, 1, name=f"the score of {quote(candidate)}")
        rejected: list[int] = []
        self._pending[self._issued] = candidate
        self._algorithm.admit(self._issued, score, rejected)
        self._issued += 1
        return [self._pending.pop(ticket) for ticket in rejected]

    def close(self) -> list[Any]:
        self._require_open()
        pending, self._pending, self._closed = self._pending, {}, True
        tickets = self._algorithm.cohort() if self._issued > self._k else pending
        return [pending[ticket] for ticket in sorted(tickets)]

    def _require_open(self) -> None:
        if self._closed:
            raise InputError("This policy has closed. Make a new one for another round.")


@define
class Supervised:
    """A user's policy, held to its contract at every step."""

    _policy: Policy
    _name: str
    _k: int
    _pending: dict[Any, Any] = Factory(dict)  # each to itself: 3.0 must come back as 3
    _entered: int = 0

    @property
    def on_hold(self) -> int:
        return len(self._pending)

    def consider(self, candidate: Any, score: float) -> list[Any]:
        self._pending[candidate] = candidate
        self._entered += 1
        with blaming(f"The policy {self._name}"):
            rejected = self._take(self._policy.consider(candidate, score), "consider", "rejected")
            claimed = self._policy.on_hold
        if claimed != self.on_hold:
            raise self._breach(
                f"says that {quote(claimed)} are on hold, but it has left {self.on_hold} undecided"
            )
        return rejected

    def close(self) -> list[Any]:
        with blaming(f"The policy {self._name}"):
            cohort = self._take(self._policy.close(), "close", "selected")
        if len(cohort) != (due := min(self._k, self._entered)):
            raise self._breach(f"selected {len(cohort)} candidates, but must select exactly {due}")
        self._pending.clear()
        return cohort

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
