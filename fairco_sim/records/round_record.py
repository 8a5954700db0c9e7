"""A simulated round as arrays. Both engines and the log reader produce one."""

import zlib
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from fairco_sim._version import __version__
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.selection.stated_chances import StatedChances
from fairco_sim.values import Flags, Floats, Ints


@frozen
class Setup:
    """What it takes to play the round again."""

    scenario: dict[str, Any]
    seed: int
    version: str = __version__

    @property
    def is_built_in(self) -> bool:
        return "python" not in self.scenario["policy"]

    @property
    def policy(self) -> str:
        return str(self.scenario["policy"].get("kind") or self.scenario["policy"]["python"])


@frozen(eq=False, kw_only=True)
class DrawRecord:
    """What the policy did. People are places in the timeline."""

    cohort: int
    waitlist: int
    entrants: Ints  # those who entered, in the order that they did
    on_hold: Ints  # how many the policy held after each of them
    drawn: Flags  # for everyone: a seat came to them, even if they had left
    dropped: Flags  # for everyone: they left while on hold, and the policy was told
    stated_chances: StatedChances
    closed: float | None

    @property
    def places(self) -> int:
        return self.cohort + self.waitlist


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
    def held_by_policy(self) -> tuple[Floats, Ints]:
        """The times, from 0 to the close, at which the policy's count changes, and the counts."""
        entries = np.append(0, self.timeline.entered[self.draw.entrants])
        held = np.append(0, self.draw.on_hold)
        drops = np.sort(self.timeline.decided[self.draw.dropped])
        if len(drops) == 0:
            return entries, held
        # A drop leaves one fewer than the entry or the drop before it did.
        after = entries.searchsorted(drops, "right")
        in_a_row = np.arange(len(drops)) - after.searchsorted(after) + 1
        return np.insert(entries, after, drops), np.insert(held, after, held[after - 1] - in_a_row)

    def checksum(self) -> int:
        """Shows an edit that leaves a log consistent. Schema 2 fixes what it covers, for ever."""
        people, draw, total = self.timeline, self.draw, 0
        fates = (Outcome.ACCEPTED, Outcome.DECLINED, Outcome.REJECTED, Outcome.WITHDREW)
        for values in (
            [draw.cohort, draw.waitlist, self.policy_ended],
            *(people.merit, people.scores, people.arrived, people.entered, people.decided),
            *(people.answered, people.finished, *map(people.has, fates), people.lapsed),
            *people.visits.by_candidate(),
            *(draw.entrants, draw.on_hold, draw.drawn, draw.dropped),
            [] if draw.stated_chances.probability is None else draw.stated_chances.probability,
        ):
            numbers = np.nan_to_num(np.asarray(values, dtype=float), nan=-1) + 0.0
            total = zlib.crc32(numbers.astype("<f8").tobytes(), total)
        return total
