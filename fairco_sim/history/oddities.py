"""Files that are not one whole round: several rounds, or only the cases closed in one period."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fairco_sim.dates import spell_day
from fairco_sim.errors import listing
from fairco_sim.records.timeline import Outcome, Timeline

_FEWEST = 5  # in a round
_QUIET_DAYS = 28
_STRAYS = 0.01  # the share of applications that may come between rounds


def notes(people: Timeline) -> Iterator[str]:
    if holds_only_closed_cases(people):
        yield (
            "no case is still open, though at these waits many would be. An export of closed cases "
            "makes early applicants look slow and late ones quick. Export everyone who applied "
            "in a period instead."
        )
    elif len(rounds := rounds_in(people)) > 1:
        spans = [f"{len(each):,} applied {when(people, each)}" for each in rounds]
        yield f"it seems to hold {len(rounds)} rounds: {listing(spans, 4)}."


def when(people: Timeline, round: range) -> str:
    first, last = (spell_day(people.opens, people.arrived[round[end]]) for end in (0, -1))
    return f"on {first}" if first == last else f"from {first} to {last}"


def holds_only_closed_cases(people: Timeline) -> bool:
    """Whether, at the last application, far fewer were waiting than the latest waits imply.

    A round that truly ended passes, since its backlog goes only after applications stop.
    """
    if people.has(Outcome.WAITING).any() or len(rounds_in(people)) > 1:
        return False
    last = people.arrived[-1]
    answered = np.flatnonzero(people.heard & (people.answered < last))
    latest = answered[np.argsort(people.answered[answered])][2 * len(answered) // 3 :]
    if len(latest) < _FEWEST:
        return False
    waits = np.sort(people.wait[latest])
    expected = float((1 - waits.searchsorted(last - people.arrived, "right") / len(waits)).sum())
    waiting = np.count_nonzero(people.answered > last)
    return bool(waiting < min(expected / 2, expected - 2 * math.sqrt(expected)))


def rounds_in(people: Timeline) -> list[range]:
    """The places of each round's applicants."""
    edges = [0, *_breaks(people, 0, len(people)), len(people)]
    return [range(*each) for each in pairwise(edges)]


def _breaks(people: Timeline, first: int, end: int) -> list[int]:
    """A round ends where applications all but stop, and nearly everyone so far is answered."""
    arrived, n = people.arrived[first:end], end - first
    fewest, strays = max(_FEWEST, len(people) // 20), int(_STRAYS * n)
    if n < 2 * fewest + strays:
        return []
    places = np.arange(fewest, n - fewest - strays + 1)
    quiet = arrived[places + strays] - arrived[places - 1]
    before = int(places[quiet.argmax()])
    after = before + strays
    usual = max(np.ptp(arrived[:before]) / before, np.ptp(arrived[after:]) / (n - after))
    is_over = np.mean(people.answered[first : first + before] <= arrived[after]) >= 0.9
    is_undated = np.isnan(people.answered).all()
    if quiet.max() < max(_QUIET_DAYS, 15 * (1 + strays) * usual) or not (is_over or is_undated):
        return []
    cut = first + before + int(np.diff(arrived[before - 1 : after + 1]).argmax())
    return [*_breaks(people, first, cut), cut, *_breaks(people, cut, end)]
