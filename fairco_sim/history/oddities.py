"""Files that are not one whole round: several rounds, or only the cases closed in one period."""

import math
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise

import numpy as np
from attrs import evolve

from fairco_sim.dates import spell_day
from fairco_sim.errors import listing
from fairco_sim.records.timeline import Outcome, Timeline, Visits

_PER_PERSON = ("merit", "scores", "outcome", "lapsed")
_TIMES = ("arrived", "entered", "decided", "answered", "finished")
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
    """Whether nobody is open, though the answers stop as if cut off."""
    if people.has(Outcome.WAITING).any() or len(rounds_in(people)) > 1:
        return False
    return _lacks_a_backlog(people) or _stops_in_full_flow(people)


def _lacks_a_backlog(people: Timeline) -> bool:
    """At the last application, far fewer were waiting than the latest waits imply."""
    last = people.arrived[-1]
    answered = np.flatnonzero(people.heard & (people.answered < last))
    latest = answered[np.argsort(people.answered[answered])][2 * len(answered) // 3 :]
    if len(latest) < _FEWEST:
        return False
    waits = np.sort(people.wait[latest])
    expected = float((1 - waits.searchsorted(last - people.arrived, "right") / len(waits)).sum())
    waiting = np.count_nonzero(people.answered > last)
    return bool(waiting < min(expected / 2, expected - 2 * math.sqrt(expected)))


def _stops_in_full_flow(people: Timeline) -> bool:
    """A real round tails off, or ends with a close, or clears a queue in order. This does none."""
    answered, waits = people.answered[people.heard], people.wait[people.heard]
    if len(answered) < 10 * _FEWEST or np.mean(answered <= people.arrived[-1]) < 0.5:
        return False
    if np.ptp(answered) < 1:
        return False
    counts, edges = np.histogram(answered, 10)
    is_last = answered >= edges[-2]
    is_steady = 0.7 * np.sort(counts)[-3] <= counts[-1] <= 1.5 * counts[:-1].max()
    is_at_once = np.unique(answered[is_last].round(), return_counts=True)[1].max() > counts[-1] / 2
    is_in_order = np.ptp(np.quantile(waits[is_last], [0.25, 0.75])) < edges[1] - edges[0]
    return bool(is_steady and not is_at_once and not is_in_order)


def part_of(people: Timeline, places: range, origin: float) -> Timeline:
    """Some of the people, on a clock that starts at `origin`."""
    rows = slice(places.start, places.stop)
    return evolve(
        people,
        **{name: getattr(people, name)[rows] for name in _PER_PERSON},
        **{name: getattr(people, name)[rows] - origin for name in _TIMES},
        visits=Visits.of([]),
        ended=people.ended - origin,
        opens=people.opens and people.opens + timedelta(seconds=round(origin * 86_400, 3)),
    )


def rounds_in(people: Timeline) -> list[range]:
    """The places of each round's applicants."""
    edges = [0, *_breaks(people, 0, len(people)), len(people)]
    return [range(*each) for each in pairwise(edges)]


def _breaks(people: Timeline, first: int, end: int) -> list[int]:
    """A round ends where applications all but stop, and so have their answers."""
    arrived, n = people.arrived[first:end], end - first
    fewest, strays = max(_FEWEST, len(people) // 20), int(_STRAYS * n)
    if n < 2 * fewest + strays:
        return []
    places = np.arange(fewest, n - fewest - strays + 1)
    quiet = arrived[places + strays] - arrived[places - 1]
    before = int(places[quiet.argmax()])
    after = before + strays
    usual = max(np.ptp(arrived[:before]) / before, np.ptp(arrived[after:]) / (n - after))
    answers = people.answered[first : first + before]
    is_over = np.sum(answers > arrived[after]) <= 0.1 * np.sum(~np.isnan(answers))
    if quiet.max() < max(_QUIET_DAYS, 15 * (1 + strays) * usual) or not is_over:
        return []
    cut = first + before + int(np.diff(arrived[before - 1 : after + 1]).argmax())
    return [*_breaks(people, first, cut), cut, *_breaks(people, cut, end)]
