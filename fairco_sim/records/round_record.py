"""A simulated round as arrays. Both engines and the log reader produce one."""

import zlib
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from fairco_sim._version import __version__
from fairco_sim.records.events import LOG_SCHEMA
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.scenario.single_values import read_scale
from fairco_sim.selection.quotas.groups import Groups
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.stated_chances import StatedChances
from fairco_sim.selection.stated_quotas import Quotas, read_quota
from fairco_sim.selection.waitlist import Seats
from fairco_sim.values import Flags, Floats, Ints, whole


def recorded_policy(scenario: Mapping[str, Any]) -> PolicySpec:
    scale = scenario.get("scale")
    return PolicySpec.recorded(scenario["policy"], scale and read_scale(scale))


def recorded_seats(scenario: Mapping[str, Any]) -> Seats:
    """A scenario that names no order is from before there was a choice."""
    order, offers = scenario.get("waitlist_order", "shuffled"), scenario.get("offers", {})
    cohort, waitlist = whole(scenario["cohort"], 1), whole(scenario["waitlist"])
    reserve, cap = (
        {name: read_quota(each) for name, each in scenario.get(key, {}).items()}
        for key in ("reserve", "cap")
    )
    quotas = Quotas(tuple(scenario.get("priority", ())), reserve, cap)
    return Seats(cohort, waitlist, order, whole(offers.get("extra", 0)), quotas)


@frozen
class Setup:
    """What it takes to play the round again."""

    scenario: dict[str, Any]
    seed: int
    version: str = __version__
    schema: int = LOG_SCHEMA  # of its log. An older one keeps the figures that it had.

    @property
    def spec(self) -> PolicySpec:
        return recorded_policy(self.scenario)

    @property
    def policy(self) -> str:
        return str(self.scenario["policy"].get("kind") or self.scenario["policy"]["python"])

    @property
    def seats(self) -> Seats:
        return recorded_seats(self.scenario)


@frozen(eq=False, kw_only=True)
class DrawRecord:
    """What the policy did. People are places in the timeline."""

    seats: Seats
    entrants: Ints  # those who entered, in the order that they did
    on_hold: Ints  # how many the policy held after each of them
    selected: int | None  # how many it gave an offer or a place on the waitlist, once it has closed
    drawn: Flags  # for everyone: a seat came to them, even if they had left
    early: Flags  # for everyone: that seat came before the close
    too_late: Flags  # for everyone: they were turned away because the round was full
    dropped: Flags  # for everyone: they left while on hold, and the policy was told
    stated_chances: StatedChances
    closed: float | None

    @property
    def has_shrunk(self) -> bool:
        """Whether leavers alone took the hold below the places, and so lower its floor too."""
        return bool(self.dropped.any() and not self.early.any())


class Holding(NamedTuple):
    """From each of these times to the next, from 0 to the close."""

    times: Floats
    held: Ints  # by the policy
    floor: Ints  # the fewest that it could hold if it made no offer before the close


@frozen(eq=False)
class RoundRecord:
    setup: Setup
    timeline: Timeline
    draw: DrawRecord

    @property
    def policy_ended(self) -> float:
        """The close, or else the end of a log that stops before it."""
        return self.timeline.ended if self.draw.closed is None else self.draw.closed

    @cached_property
    def groups(self) -> Groups | None:
        """As the quotas see them, if there are any."""
        seats = self.draw.seats
        return Groups.of(seats, *self.timeline.groups) if seats.quotas else None

    @cached_property
    def holding(self) -> Holding:
        draw = self.draw
        times, places = self.timeline.entered[draw.entrants], draw.seats.places
        if draw.dropped.any() or draw.early.any():  # then the count can change between entries too
            decided = self.timeline.decided[draw.entrants]
            is_held = ~(decided <= times)
            exits = decided[is_held & (decided < (np.inf if draw.closed is None else draw.closed))]
            changes = [np.zeros(1), times[:places], times[is_held], exits]
            order = np.argsort(times := np.concatenate(changes), kind="stable")
            kinds = np.repeat(np.arange(4), list(map(len, changes)))[order]
            times, entered = times[order], np.cumsum(kinds == 1)
            held = np.cumsum(kinds == 2) - np.cumsum(kinds == 3)
        else:
            times, held = np.concatenate(([0], times)), np.concatenate(([0], draw.on_hold))
            entered = np.arange(len(times))
        available = held if draw.has_shrunk else entered
        return Holding(times, held, np.minimum(available, places))

    def is_before_close(self, decided: Flags) -> Flags:
        """Of these people, those who were decided sooner than the instant of the close."""
        closed = self.draw.closed
        return decided if closed is None else decided & (self.timeline.decided < closed)

    def checksum(self) -> int:
        """Shows an edit that leaves a log consistent. What it covers is fixed for ever."""
        people, draw, total = self.timeline, self.draw, 0
        fates = (Outcome.ACCEPTED, Outcome.DECLINED, Outcome.REJECTED, Outcome.WITHDREW)
        for values in (
            [draw.seats.cohort, draw.seats.waitlist, self.policy_ended],
            *(people.merit, people.scores, people.arrived, people.entered, people.decided),
            *(people.answered, people.finished, *map(people.has, fates), people.lapsed),
            *people.visits.by_candidate(),
            *(draw.entrants, draw.on_hold, draw.drawn, draw.dropped),
            [] if draw.stated_chances.probability is None else draw.stated_chances.probability,
            # These are empty in any round that schema 2 could hold.
            *map(np.flatnonzero, (draw.early, draw.too_late)),
            [draw.selected] * bool(draw.early.any()) + [draw.seats.extra] * bool(draw.seats.extra),
        ):
            numbers = np.nan_to_num(np.asarray(values, dtype=float), nan=-1) + 0.0
            total = zlib.crc32(numbers.astype("<f8").tobytes(), total)
        return total
