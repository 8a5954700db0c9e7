"""Wraps a built-in algorithm as a `Policy`, by trading candidates for numbered tickets."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import Factory, define
from numpy.random import Generator

from fairco_sim.errors import InputError, quote
from fairco_sim.selection.policy import Decisions, Entrant
from fairco_sim.selection.rounding import NOBODY, draw_places
from fairco_sim.values import Floats, number


@define
class Ticketed:
    """A built-in policy, for one round."""

    _algorithm: Any  # an `Algorithm`, with some of its optional methods
    _k: int
    _rng: Generator
    _may_fall_short: bool  # its chances need not sum to k, even with more than k in the draw
    _groups: list[int] | None = None  # under quotas, where each candidate is a place in this
    was_too_late: bool = False
    _early: dict[int, Any] = Factory(dict)  # everyone offered a seat so far, by ticket
    _unannounced: list[Any] = Factory(list)
    _pending: dict[int, Any] = Factory(dict)
    # For each pending label that can be hashed: how many bear it, and the latest one's ticket. A
    # set of tickets for each would keep the garbage collector busy.
    _bearers: dict[Any, tuple[int, int]] = Factory(dict)
    _entrant: Entrant = Factory(lambda: Entrant(NOBODY, 0.0, 0))
    _issued: int = 0
    _closed: bool = False

    @property
    def on_hold(self) -> int:
        return len(self._pending)

    def consider(self, candidate: Any, score: float) -> list[Any]:
        self._require_open()
        if type(score) is not float or not 0 <= score <= 1:
            score = number(score, 0, 1, name=f"the score of {quote(candidate)}")
        if (bearers := self._bearers_of(candidate)) is not None:
            if bearers[0]:
                warn_of_repeat(candidate)
            self._bearers[candidate] = bearers[0] + 1, self._issued
        self._pending[self._issued] = candidate
        decisions = Decisions([], [])
        self._entrant.ticket, self._entrant.score = self._issued, score
        if self._groups is not None:
            self._entrant.group = self._groups[candidate]
        self._algorithm.admit(self._entrant, decisions)
        self._issued += 1
        self.was_too_late = decisions.is_too_late
        for ticket in decisions.offered and sorted(decisions.offered):
            self._early[ticket] = self._release(ticket)
            self._unannounced.append(self._early[ticket])
        return [self._release(ticket) for ticket in decisions.rejected]

    def offers(self) -> list[Any]:
        offered, self._unannounced = self._unannounced, []
        return offered

    def close(self) -> list[Any]:
        people, algorithm = self._end() | self._early, self._algorithm
        tickets, seats_left = algorithm.holders(), self._k - len(self._early)
        if len(tickets) > seats_left or (tickets and self._may_fall_short):
            if hasattr(algorithm, "choose"):
                places = algorithm.choose()
            else:
                places = draw_places(algorithm.chances(self._k), seats_left, self._rng)
            tickets = [tickets[place] for place in places]
        return [people[ticket] for ticket in sorted([*self._early, *tickets])]

    def close_undrawn(self, depths: Sequence[int]) -> tuple[list[Any], Floats]:
        """In place of `close`: those on hold, and a row of their chances for each depth."""
        pending = self._end()
        holders = [pending[ticket] for ticket in self._algorithm.holders()]
        return holders, np.array([self._algorithm.chances(d) if holders else [] for d in depths])

    def _bearers_of(self, candidate: Any) -> tuple[int, int] | None:
        try:
            return self._bearers.get(candidate, (0, NOBODY))
        except TypeError:
            return None

    def _release(self, ticket: int) -> Any:
        candidate = self._pending.pop(ticket)
        match self._bearers_of(candidate):
            case (1, _):
                del self._bearers[candidate]
            case (count, latest):
                self._bearers[candidate] = count - 1, latest
        return candidate

    def _end(self) -> dict[int, Any]:
        self._require_open()
        pending, self._pending, self._bearers, self._closed = self._pending, {}, {}, True
        return pending

    def _require_open(self) -> None:
        if self._closed:
            raise InputError("This policy has closed. Make a new one for another round.")


class TicketedWithLeavers(Ticketed):
    """A built-in policy that can be told when someone leaves."""

    def withdraw(self, candidate: Any) -> None:
        """Remove everyone on hold with this label. Raises `InputError` if there is nobody."""
        self._require_open()
        pending = self._pending.items()
        match self._bearers_of(candidate):
            case (1, ticket) if ticket in self._pending:
                tickets = [ticket]
            case None:
                tickets = [
                    ticket
                    for ticket, label in pending
                    if label is candidate or np.array_equal(label, candidate)
                ]
            case same:
                tickets = [ticket for ticket, label in pending if self._bearers_of(label) == same]
        if not tickets:
            raise not_on_hold(candidate)
        for ticket in tickets:
            self._algorithm.withdraw(ticket)
            self._release(ticket)


def warn_of_repeat(candidate: Any) -> None:
    warnings.warn(
        f"{quote(candidate)} is on hold already. Each call of consider() is a separate "
        "candidate, so they can now be selected twice.",
        stacklevel=3,
    )


def not_on_hold(candidate: Any) -> InputError:
    return InputError(
        f"{quote(candidate)} is not on hold, so cannot withdraw: "
        "they were rejected, have left already, or never arrived."
    )
