"""The `Policy` protocol that callers use, and the `Algorithm` protocol behind built-in policies."""

from typing import Any, Protocol

from attrs import define


class Policy(Protocol):
    """One round's selection of k candidates, who arrive one at a time.

    A candidate is any label. Each call of `consider` is a separate candidate, even if its label
    has come before.

    A policy that can take account of leavers also has `withdraw(candidate)`, which removes
    someone who is on hold. The fair online policies have none: if they were told, chances would
    depend on when people applied.

    A policy that says yes before the close also has `offers()`, as `RunningPolicy` describes it.
    """

    @property
    def on_hold(self) -> int:
        """How many candidates are pending."""

    def consider(self, candidate: Any, score: float) -> list[Any]:
        """Take one `candidate`, which is any label, whose score is from 0 to 1.

        Returns:
            The candidates whom this arrival rules out, who may include the newcomer.
        """

    def close(self) -> list[Any]:
        """The cohort: k of those pending, or all if there are fewer. The others are rejected.

        Any early offers are among the k. A policy that makes them may end with fewer.
        """


class RunningPolicy(Policy, Protocol):
    """A policy as `make_policy` gives it, whether it is built in or yours."""

    @property
    def was_too_late(self) -> bool:
        """Whether the latest candidate was rejected because the round is full."""

    def offers(self) -> list[Any]:
        """Those offered a seat since the last call. They are no longer on hold."""


@define
class Entrant:
    """All that a built-in policy knows of someone. One serves a whole round, so never keep it."""

    ticket: int  # 0, 1, 2… in order of arrival
    score: float
    group: int  # as `Groups` numbers them, and otherwise 0


@define
class Decisions:
    """What one arrival settles, by ticket."""

    rejected: list[int]
    offered: list[int]
    is_too_late: bool = False

    def reject(self, ticket: int) -> None:
        self.rejected.append(ticket)

    def offer(self, ticket: int) -> None:
        self.offered.append(ticket)

    def turn_away(self, ticket: int) -> None:
        """Reject the newcomer, because the round is full."""
        self.reject(ticket)
        self.is_too_late = True


class Algorithm(Protocol):
    """A built-in policy's working.

    Three more methods are optional:

    - `chances(seats)` gives each holder's chance if only so many of the k seats were to be filled.
      The final draw and the nested waitlist are made from these.
    - `choose()` gives k places among the holders, for a policy with a final draw of its own.
    - `withdraw(ticket)` removes a holder.
    """

    def admit(self, entrant: Entrant, decisions: Decisions) -> None:
        """Take one arrival, and note whom it settles."""

    def holders(self) -> list[int]:
        """The tickets on hold."""
