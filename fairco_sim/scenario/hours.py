"""A stage's `hours`: working days, times of day, and closed dates."""

import functools
import re
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any

import numpy as np
from attrs import frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.scenario.attrs_reader import Leaf
from fairco_sim.scenario.dates import days_after_opening, read_date
from fairco_sim.scenario.mistakes import KeyedError
from fairco_sim.scenario.shifts import Shifts

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SPANS = {"weekdays": "mon-fri", "weekends": "sat-sun", "daily": "mon-sun"}
A_MONDAY = datetime(2001, 1, 1)
_MINUTE = 60_000.0


def _days(value: Any) -> tuple[int, ...]:
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    days: set[int] = set()
    for part in text.lower().split(","):
        ends = re.split(r"\s*[-–]\s*|\s+to\s+", _SPANS.get(part.strip(), part.strip()))
        found = [n for end in ends for n, day in enumerate(_WEEK) if day.startswith(end)]
        if len(found) != len(ends) or len(ends) > 2 or min(map(len, ends)) < 2:
            raise InputError(
                f"expected days such as mon-fri or [mon, wed], but got {quote(value)}."
            )
        days.update((found[0] + n) % 7 for n in range((found[-1] - found[0]) % 7 + 1))
    return tuple(sorted(days))


def _minute_of_day(value: Any) -> int:
    text = value.isoformat("minutes") if isinstance(value, time) else str(value).strip().lower()
    if parts := re.fullmatch(r"([0-9]{1,2})(?:[:h]([0-5][0-9]))?(?::00|h)? ?([ap]m)?", text):
        hour, minute, half = int(parts[1]), int(parts[2] or 0), parts[3]
        if half and 1 <= hour <= 12:
            return 60 * (hour % 12 + 12 * (half == "pm")) + minute
        if not half and 60 * hour + minute <= 1440:
            return 60 * hour + minute
    raise InputError(f"expected a time of day such as 09:00 or 5pm, but got {quote(value)}.")


def _closure(value: Any) -> tuple[date, date]:
    ends = [read_date(end) for end in re.split(r"\s+to\s+|\s*\.\.\s*", str(value), maxsplit=1)]
    if ends[0] > ends[-1]:
        raise InputError(f"{quote(value)} ends before it starts.")
    if any(end.time() != time() for end in ends):
        raise InputError(f"only whole days can be closed, but {quote(value)} has a time.")
    limits.refuse_past(limits.LONGEST_DAYS, days_after_opening(ends[-1]), "days after the opening")
    return ends[0].date(), ends[-1].date()


_Weekdays = Annotated[
    tuple[int, ...],
    Leaf(_days, {"type": ["string", "array"]}, lambda days: [_WEEK[day][:3] for day in days]),
]
_TimeOfDay = Annotated[
    int,
    Leaf(_minute_of_day, {"type": ["string", "integer"]}, lambda m: f"{m // 60:02}:{m % 60:02}"),
]
_Closure = Annotated[
    tuple[date, date],
    Leaf(_closure, {"type": "string"}, lambda ends: " to ".join(map(str, sorted(set(ends))))),
]


@frozen(kw_only=True, cache_hash=True)
class Hours:
    """When a stage works. Work pauses outside these hours, and then resumes."""

    days: Annotated[_Weekdays, "Such as mon-fri. By default, every day."] = tuple(range(7))
    from_: _TimeOfDay = 0
    to: _TimeOfDay = 1440
    closed: Annotated[tuple[_Closure, ...] | None, "Dates, or spans: DATE to DATE."] = None

    def __attrs_post_init__(self) -> None:
        if self.to <= self.from_:
            is_afternoon = self.from_ < self.to + 720 and self.from_ <= 720 and 0 < self.to < 720
            raise KeyedError(
                "must be later in the day than `from`: a shift cannot run past midnight. "
                + (
                    f"If you mean the afternoon, write {self.to // 60 + 12}:{self.to % 60:02}."
                    if is_afternoon
                    else "For work at night, give the same number of hours within one day."
                ),
                "to",
            )


@functools.lru_cache(64)
def shifts_of(hours: Hours, opens: datetime | None) -> Shifts:
    opens = opens or A_MONDAY
    closed = [[(end - opens.date()).days for end in ends] for ends in hours.closed or ()]
    listed = max([-1, *(last for _, last in closed)]) + 8  # so that the last week is a usual one
    is_working = np.isin((opens.weekday() + np.arange(listed)) % 7, hours.days)
    for first, last in closed:
        is_working[max(0, first) : max(0, last + 1)] = False
    since_midnight = opens - datetime.combine(opens, time())
    return Shifts(
        offset=float(since_midnight // timedelta(milliseconds=1)),
        begins=hours.from_ * _MINUTE,
        length=(hours.to - hours.from_) * _MINUTE,
        per_week=len(hours.days),
        worked_before=np.append(0, np.cumsum(is_working)),
        working_days=np.flatnonzero(is_working),
    )
