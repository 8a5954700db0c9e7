"""Working time: when work can begin, and when it ends, given hours and closed days.

Both engines call these functions, so they keep to the Python that Numba compiles. They count in
whole milliseconds, so that four 2-hour reviews end at 17:00 and not a hair after it. Each takes
constant time, however many days are closed.
"""

from typing import NamedTuple

import numpy as np

from fairco_sim.values import Ints

DAY = 86_400_000.0  # milliseconds


class Shifts(NamedTuple):
    """Days count from the midnight before time 0. The last week listed repeats for ever."""

    offset: float  # from that midnight to time 0
    begins: float  # after each working day's midnight
    length: float  # of a working day; 0 stands for work round the clock
    per_week: int
    worked_before: Ints  # for each day, and one more: how many earlier days were working days
    working_days: Ints


ROUND_THE_CLOCK = Shifts(0.0, 0.0, 0.0, 7, np.zeros(0, np.int64), np.zeros(0, np.int64))


def next_working_time(shifts: Shifts, time: float) -> float:
    """This time if it is within hours, or else the start of the next shift."""
    if shifts.length == 0:
        return time
    shift, into = divmod(_worked(shifts, time), shifts.length)
    moment = _shift_start(shifts, shift) + into
    return time if moment == _whole(time) else max(time, moment / DAY)


def end_of_work(shifts: Shifts, start: float, days: float) -> float:
    """When so much work is done, if it begins at a working time."""
    if shifts.length == 0 or days == 0:
        return start + days
    shift, into = divmod(_worked(shifts, start) + _whole(days) - 1, shifts.length)
    return max(start, (_shift_start(shifts, shift) + into + 1) / DAY)


def working_days_between(shifts: Shifts, start: float, end: float) -> float:
    """The working time between two times, in days of 24 hours."""
    if shifts.length == 0:
        return end - start
    return (_worked(shifts, end) - _worked(shifts, start)) / DAY


def _whole(days: float) -> float:
    return (days * DAY + 0.5) // 1


def _worked(shifts: Shifts, time: float) -> float:
    """The milliseconds of working time that have passed by then."""
    day, into = divmod(_whole(time) + shifts.offset, DAY)
    weeks, listed = _fold(day, len(shifts.worked_before) - 1, 7)
    before = float(shifts.worked_before[listed])
    today = into - shifts.begins
    if today < 0 or int(shifts.worked_before[listed + 1]) == before:  # too early, or a day off
        today = 0.0
    elif today > shifts.length:
        today = shifts.length
    return (before + weeks * shifts.per_week) * shifts.length + today


def _shift_start(shifts: Shifts, shift: float) -> float:
    weeks, listed = _fold(shift, len(shifts.working_days), shifts.per_week)
    return (float(shifts.working_days[listed]) + 7 * weeks) * DAY + shifts.begins - shifts.offset


def _fold(place: float, listed: int, per_week: int) -> tuple[float, int]:
    """A place beyond the list, as some whole weeks after a place in its last week."""
    if place < listed:
        return 0.0, int(place)
    weeks, within = divmod(place - listed, per_week)
    return weeks + 1, listed - per_week + int(within)
