"""What each person lived through. A timeline knows no scenario, seed or policy."""

import enum
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from fairco_sim.values import Flags, Floats, Ints, numbered


class Outcome(enum.IntEnum):
    ACCEPTED = enum.auto()
    DECLINED = enum.auto()
    REJECTED = enum.auto()
    WITHDREW = enum.auto()
    DECIDED = enum.auto()  # in a history that does not say how
    WAITING = enum.auto()  # when the record ends
    OFFERED = enum.auto()  # in a real round, with no reply yet

    @property
    def label(self) -> str:
        return self.name.lower()


ROUND_OUTCOMES = (Outcome.ACCEPTED, Outcome.DECLINED, Outcome.REJECTED, Outcome.WITHDREW)


class Visits(NamedTuple):
    """A row for each stay at a stage. Each person's rows are in order of time."""

    who: Ints
    stage: Ints
    joined: Floats
    started: Floats  # the first review began
    ended: Floats  # NaN if they left first, or are still there
    passed: Flags
    score: Floats  # NaN unless the stage gave one

    @classmethod
    def of(cls, parts: Sequence["Visits"]) -> "Visits":
        kinds = (int, int, float, float, float, bool, float)
        parts = [cls(*(np.empty(0, kind) for kind in kinds)), *parts]
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, rows: Any) -> "Visits":
        return Visits(*(column[rows] for column in self))

    def by_candidate(self) -> "Visits":
        """One order of rows, however they were recorded."""
        return self.take(np.argsort(self.who, kind="stable"))


class StageRecord(NamedTuple):
    name: str
    busy: float | None = None  # the share of its reviewers' working time that went on reviews


class Note(NamedTuple):
    """An event that one of the user's actors logged."""

    time: float
    who: int | None  # the candidate that it is about
    actor: str
    event: str
    details: dict[str, Any]


@frozen(eq=False, kw_only=True)
class Timeline:
    """Arrays have an entry for each candidate, in order of application.

    Times are in days, and NaN where the thing never happened.
    """

    names: Callable[[], tuple[list[str], list[str]]]  # ids and groups: a sweep never needs them
    # Each person's group as a number, and the groups' names: for when that is quicker than `names`.
    numbered_groups: Callable[[], tuple[Ints, list[str]]] | None = None
    merit: Floats  # on 0 to 1, as scores are; NaN if unknown
    scores: Floats  # the latest that they had
    arrived: Floats
    entered: Floats  # their score reached the draw
    decided: Floats
    answered: Floats  # they received the decision, or withdrew
    finished: Floats
    outcome: Ints
    endings: Sequence[Outcome] = ROUND_OUTCOMES  # those that this kind of record can have
    lapsed: Flags  # their offer expired
    stages: Sequence[StageRecord]
    visits: Visits
    notes: Sequence[Note] = ()
    ended: float
    complete: bool = True
    opens: datetime | None = None  # the date of day 0
    scale: tuple[float, float] | None = None  # the organiser's worst score and best

    def __len__(self) -> int:
        return len(self.arrived)

    def has(self, outcome: Outcome) -> Flags:
        return np.equal(self.outcome, int(outcome))  # NumPy is slow to read an enum

    @cached_property
    def groups(self) -> tuple[Ints, list[str]]:
        """Each person's group as a number, and the names, in order. Some may have nobody."""
        return self.numbered_groups() if self.numbered_groups else numbered(self.names()[1])

    @cached_property
    def offered(self) -> Flags:
        """Who has received an offer and, in a simulated round, answered it or let it lapse."""
        offered = self.has(Outcome.ACCEPTED) | self.has(Outcome.DECLINED)
        return offered | self.has(Outcome.OFFERED)

    @cached_property
    def heard(self) -> Flags:
        """Who has received a decision. Giving up is not an answer."""
        return ~np.isnan(self.answered) & ~self.has(Outcome.WITHDREW)

    @cached_property
    def wait_ended(self) -> Floats:
        return np.fmin(self.answered, self.ended)

    @cached_property
    def hold_ended(self) -> Floats:
        return np.fmin(self.decided, self.wait_ended)

    @cached_property
    def hold(self) -> Floats:
        return np.fmax(self.hold_ended - self.entered, 0)  # fmax turns NaN into 0

    @cached_property
    def wait(self) -> Floats:
        return self.wait_ended - self.arrived
