"""Days of a round, as dates on its calendar."""

from datetime import datetime, timedelta


def date_of(opens: datetime | None, day: float | None) -> datetime | None:
    """To the second. None without a calendar or a day, or beyond the year 9999."""
    if opens is None or day is None:
        return None
    try:
        return opens + timedelta(seconds=round(day * 86_400))
    except (OverflowError, ValueError):
        return None


def spell_day(opens: datetime | None, day: float, *, is_end: bool = False) -> str:
    """`14 May 2027`, or else `day 12.5`. Where something ends, midnight is the day before."""
    if (moment := date_of(opens, day)) is None:
        return f"day {day:,.0f}" if day >= 99.95 else f"day {day:.3g}"
    moment -= timedelta(seconds=is_end and day > 0)
    return f"{moment.day} {moment:%B %Y}"
