"""Dates in a scenario. They are on one local clock, which has no summer time."""

import re
from datetime import date, datetime, timedelta
from typing import Annotated, Any

from fairco_sim.errors import InputError, quote
from fairco_sim.scenario.attrs_reader import Leaf
from fairco_sim.scenario.conventions import conventions
from fairco_sim.scenario.units import DAYS, read_days
from fairco_sim.tables.times import read_moment

_LOOKS_LIKE_A_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|\s\d{4}\b")
_DATE_SCHEMA = {"type": "string", "pattern": "[0-9]{4}"}


def read_date(value: Any, end_of_day: bool = False) -> datetime:
    """A date with no time means the start of that day, or else its end."""
    text = value.isoformat() if isinstance(value, date) else value
    try:
        if not isinstance(text, str) or not re.search(r"\d{4}", text):
            raise ValueError("it needs the year in full")
        moment = read_moment(text[:100])
        is_bare = not re.search(r":|\d\s*[ap]m\b|\d[hT]\d", text, re.IGNORECASE)
        moment += timedelta(days=end_of_day and is_bare)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"expected a date such as 2027-01-15 or 2027-01-15 17:00, but got {quote(value)} "
            f"({error})."
        ) from None
    if moment.tzinfo is not None:
        raise InputError(f"{quote(value)} has a time zone. Give the local time alone.")
    return moment


def days_after_opening(moment: datetime) -> float:
    if (opens := conventions().opens) is None:
        raise InputError("a date needs `opens`, the date of day 0, as in `opens: 2027-01-15`.")
    return days_between(opens, moment)


def days_between(start: datetime, end: datetime) -> float:
    return (end - start) / timedelta(days=1)


def _day(value: Any) -> float:
    if not (isinstance(value, date) or _LOOKS_LIKE_A_DATE.search(str(value))):
        return read_days(value)
    if (day := days_after_opening(read_date(value))) < 0:
        raise InputError(f"{value} is before the round opens.")
    return day


def _closing_date(value: Any) -> datetime:
    moment = read_date(value, end_of_day=True)
    if days_after_opening(moment) < 0:
        raise InputError(f"{value} is before the round opens.")
    return moment


def _written(moment: datetime) -> str:
    return moment.isoformat(" ")


DAY = Leaf(_day, {"anyOf": [DAYS.schema({}), _DATE_SCHEMA]})
Day = Annotated[float, DAY]  # a time since the opening, which may be given as a date
Opening = Annotated[datetime, Leaf(read_date, _DATE_SCHEMA, _written)]
Closing = Annotated[datetime, Leaf(_closing_date, _DATE_SCHEMA, _written)]
