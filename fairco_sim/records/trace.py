"""A round as arrays. Both engines and the log reader produce one; every figure comes from it."""

import enum
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from fairco_sim._version import __version__
from fairco_sim.scenario.pool import Pool
from fairco_sim.selection.measures import linear_utility
from fairco_sim.selection.rule import Rule
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Flags, Floats, Ints

SCHEMA = 1


class Outcome(enum.IntEnum):
    ACCEPTED = 0
    DECLINED = 1
    REJECTED = 2
    WITHDREW = 3
    WAITING = 4  # only in a log that was cut short


OUTCOMES = tuple(outcome.name.lower() for outcome in Outcome)


@frozen
class Setup:
    """What it takes to play the round again."""

    scenario: dict[str, Any]
    seed: int
    version: str = __version__

    @property
    def cohort(self) -> int:
        return int(self.scenario["cohort"])

    @property
    def waitlist(self) -> int:
        return int(self.scenario["waitlist"])

    @property
    def places(self) -> int:
        return self.cohort + self.waitlist

    @property
    def is_built_in(self) -> bool:
        return "python" not in self.scenario["policy"]

    @property
    def policy(self) -> str:
        return str(self.scenario["policy"].get("kind") or self.scenario["policy"]["python"])


@frozen(eq=False)
class Promise:
    """What the policy states about a round. None where it does not say."""

    probability: Floats | None = None  # of a first offer, for each entrant; NaN if dropped
    hold_bound: int | None = None
    waitlist_cost: float | None = None  # in linear utility

    @classmethod
    def of(cls, rule: Rule, scores: Floats, seats: Seats) -> "Promise":
        chances = rule.first_offer_chances(scores, seats)
        cost = None if chances is None else 0.0
        if chances is not None and rule.shuffles(seats):
            plain = rule.chances(scores, seats.cohort)
            cost = None if plain is None else linear_utility(scores, plain - chances)
        return cls(chances, rule.hold_bound(seats.places, len(scores)), cost)


@frozen(eq=False, kw_only=True)
class Trace:
    """Arrays have an entry for each candidate, in order of application.

    Times are in days, and NaN where the thing never happened.
    """

    setup: Setup
    names: Callable[[], tuple[list[str], list[str]]]  # ids and groups: a sweep never needs them
    scores: Floats
    arrived: Floats
    review_started: Floats
    entered: Floats  # the score reached the selector
    decided: Floats
    answered: Floats  # they received the decision, or withdrew
    finished: Floats
    drawn: Flags  # a seat came to them, even if they had left
    dropped: Flags  # they left while on hold, and the policy was told
    outcome: Ints

    entrants: Ints  # those who entered, in the order that they did
    on_hold: Ints  # how many the policy held after each of them
    promise: Promise
    closed: float | None
    ended: float
    complete: bool = True

    @property
    def policy_ended(self) -> float:
        """The close, or else the end of a log that stops before it."""
        return self.ended if self.closed is None else self.closed

    @cached_property
    def hold_ended(self) -> Floats:
        return np.fmin(np.fmin(self.decided, self.answered), self.ended)

    @cached_property
    def hold(self) -> Floats:
        return np.fmax(self.hold_ended - self.entered, 0)  # fmax turns NaN into 0

    @cached_property
    def wait(self) -> Floats:
        return np.fmin(self.answered, self.ended) - self.arrived


def promise_for(pool: Pool, entrants: Ints, dropped: Flags, selected: Ints) -> Promise:
    """`dropped` has an entry for everyone in the pool."""
    rule, seats, left = pool.scenario.policy, pool.scenario.seats, dropped[entrants]
    if not left.any():
        return Promise.of(rule, pool.scores[entrants], seats)
    # Under the rolling top-k, a score that was rejected can be better than one that got a
    # leaver's place. So its chances are those among the people who are held at the close.
    is_rolling = rule.ranks_by_score and not rule.holds_everyone
    contends = np.isin(entrants, selected) if is_rolling else ~left
    among = Promise.of(rule, pool.scores[entrants[contends]], seats)
    probability = None
    if among.probability is not None:
        probability = np.where(left, np.nan, 0.0)
        probability[contends] = among.probability
    return Promise(probability, rule.hold_bound(seats.places, len(entrants)), among.waitlist_cost)
