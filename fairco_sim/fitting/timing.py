"""When answers really went out: at a close, or in regular mailings."""

from typing import NamedTuple

import numpy as np

from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.values import Floats

_MONTH = 365.25 / 12
_INTERVALS = {_MONTH, 14.0, 7.0, 1.0}
_DAY = 1 + 1e-6


class Close(NamedTuple):
    began: float  # an answer before this came early
    at: float
    ended: float  # and one after this came late


def busiest(times: Floats, width: float = _DAY) -> Floats:
    """Those in the stretch of this width that holds the most. They are in order."""
    ends = times.searchsorted(times + width, "right")
    first = int((ends - np.arange(len(times))).argmax())
    return times[first : ends[first]]


def close_of(people: Timeline) -> Close | None:
    """When the offers went out together, if they did. With no offers, any last rush of answers."""
    is_known = people.offered.any()
    whose = people.offered if is_known else people.heard
    times, deadline = np.sort(people.answered[whose]), np.quantile(people.arrived, 0.98)
    if len(late := times[times >= deadline - 1e-9]) == 0:
        return None
    rush = busiest(late)
    if is_known:
        is_rush = len(rush) >= len(times) / 3 and np.mean(times < rush[0]) < 0.2
    else:
        is_rush = len(rush) >= max(3, 0.03 * len(times), 2 / 3 * len(late))
    if is_rush:
        return Close(rush[0] - 1e-6, float(np.median(rush)), rush[0] + _DAY)
    # Offers that take days to send still follow the calendar, and not each person's own date.
    if is_known and len(late) >= 0.9 * len(times) and _spread(late) < _spread(people.wait[whose]):
        return Close(late[0] - 1e-6, float(np.median(late)), float(np.quantile(late, 0.9)))
    return None


def _spread(values: Floats) -> float:
    return float(np.ptp(np.quantile(values, [0.25, 0.75])))


def regular_mailing(people: Timeline, is_in_days: bool) -> tuple[float, float]:
    """The days between mailings, and from the one before the first application. Or two zeros."""
    # An acceptance may bear the date of the reply.
    whose = people.heard & ~people.offered if people.has(Outcome.REJECTED).any() else people.heard
    times = np.sort(people.answered[whose])
    if len(times) == 0:
        return 0.0, 0.0
    bursts = times[np.diff(times, prepend=-np.inf) > 1 / 12]
    days = np.diff(times)[np.diff(times) > 0.5]
    usual = {float(np.rint(np.median(days)))} if len(days) else set()
    for every in sorted(_INTERVALS | usual, reverse=True):
        width = 3.0 if every == _MONTH else 1 / 12 if every == 1 else 0.5
        if is_in_days and every == 1:
            break
        phases = busiest(np.sort(np.append(times % every, times % every + every)), width)
        on_time = (bursts - phases[0] + 1e-6) % every <= width + 2e-6
        mailings = len(np.unique((bursts[on_time] - phases[0] + 1e-6) // every))
        # One mailing sets the day, and another sets any interval that was not tried beforehand.
        by_luck = (max(width, is_in_days) / every) ** (mailings - 1 - (every not in _INTERVALS))
        if len(phases) >= 0.9 * len(times) and on_time.mean() >= 0.75 and by_luck < 0.01:
            # A bare date's mailing is at its end, so that it answers those who applied that day.
            lead = round(-(float(np.median(phases)) + is_in_days), 7) % every
            return every, lead
    return 0.0, 0.0
