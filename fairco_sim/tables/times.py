"""A column of times → days since the first, and the date of that first."""

import re
from collections.abc import Callable, Collection
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import islice
from typing import Any

import numpy as np
from dateutil import parser, tz

from fairco_sim.errors import InputError, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.month_names import in_english
from fairco_sim.tables.numerals import is_number, read_number
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.votes import is_blank
from fairco_sim.values import Floats

_PER_DAY = {
    "days": 1,
    "hours": 24,
    "minutes": 1440,
    "seconds": 86_400,
    "milliseconds": 86_400e3,
    "microseconds": 86_400e6,
    "nanoseconds": 86_400e9,
}
_ORDERS = ("day-first", "month-first")
# Abbreviations with one meaning. CST, IST and BST each have several.
_ZONES = {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_ZONES |= {"CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11}
_SHORT_DATE = re.compile(r"(?<![\d:./-])(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?!\d)")
_DOTTED_TIME = re.compile(
    r"(\d{4}|[-/.]\d\d)(?:,? +(?:at |à |um )?|T)(\d{1,2})(?:[.h](\d\d)(?:\.(\d\d))?|h)(?![\d.:])"
)
_NO_DATE = re.compile(r"(0000.00.00|00.00.0000|0001-01-01|9999-12-31)([ T][\d:.]+Z?)?")
_ISO_DATE, _ISO_TIME = (
    r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}",
    r"[T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?",
)
_SERIAL_DATES = (20_000, 80_000)  # a spreadsheet's numbers for the years 1954 to 2119


def read_times(body: Body, options: TableOptions) -> tuple[Floats, datetime | None]:
    """The date is None for plain numbers, and has no zone if the file gives none.

    A cell that cannot be read gives NaN.
    """
    cells, form = body.cells["time"], options.time_format
    if form is not None and form not in (*_PER_DAY, *_ORDERS) and "%" not in form:
        raise InputError(
            f"time_format cannot be {quote(form)}. Give day-first, month-first, a unit such as "
            "seconds, or a pattern such as '%d/%m/%Y %H:%M'."
        )
    if form is None and options.time_zone is None and (found := _plain_iso(cells)):
        return found
    is_compact_date = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?").fullmatch
    if form in _PER_DAY or (
        form is None and _are_numbers(cells) and not _mostly(is_compact_date, cells)
    ):
        return _from_numbers(body, options)
    if form is not None and "%" in form:
        moments = _each(cells, lambda cell: datetime.strptime(cell, form))
    else:
        day_first = form == "day-first" if form else _is_day_first(body)
        moments = _each(cells, lambda cell: _parse(cell, day_first))
        moments = _with_other_languages(moments, cells, day_first)
    read = _require_some(moments, body, options)
    zoned = _in_one_zone([moments[row] for row in read], body, read, options)
    seconds = np.full(len(cells), np.nan)
    seconds[read] = [moment.timestamp() for moment in zoned]
    earliest = int(seconds[read].argmin())
    first = moments[read[earliest]]
    if options.time_zone:
        first = zoned[earliest].astimezone(_named_zone(options.time_zone))
    has_date = first.year != 1900  # what `strptime` gives a pattern with no year
    return np.asarray((seconds - np.nanmin(seconds)) / 86_400), first if has_date else None


def _are_numbers(cells: Collection[str]) -> bool:
    return _mostly(is_number, cells)


def _mostly(test: Callable[[str], object], cells: Collection[str]) -> bool:
    """One slip must not change how the rest are read."""
    some = list(islice(cells, 1000))
    return sum(bool(test(cell)) for cell in some) > len(some) / 2


def _plain_iso(cells: list[str]) -> tuple[Floats, datetime] | None:
    """The commonest form, many times faster. None unless all have it, and a zone or none."""
    import polars as pl

    text, zone = pl.Series(cells, dtype=pl.String), r"(Z|[-+]([01]\d|2[0-3]):[0-5]\d)$"
    if not text.str.contains(rf"^{_ISO_DATE}({_ISO_TIME}{zone[:-1]}?)?$").all():
        return None
    zones = text.str.slice(16).str.extract(zone)
    if 0 < zones.null_count() < len(zones):
        return None
    ahead = pl.repeat(0, len(text), eager=True)
    if not zones.null_count():
        offsets = {z: datetime.strptime(z, "%z").utcoffset() or timedelta() for z in zones.unique()}
        ahead = zones.replace_strict(
            {z: by // timedelta(microseconds=1) for z, by in offsets.items()}
        )
        text = text.str.replace(zone, "")
    try:
        local = np.array(text.to_list(), dtype="datetime64[us]").astype(np.int64)
        seconds = (local - ahead.to_numpy()) / 1e6
        return (seconds - seconds.min()) / 86_400, datetime.fromisoformat(cells[seconds.argmin()])
    except ValueError:  # such as 30 February, which the slow way names
        return None


def rows_with_no_time(cells: list[str], options: TableOptions) -> list[int]:
    distinct = set(cells)
    suspects = (
        distinct if options.missing else (c for c in distinct if not c.startswith(("19", "20")))
    )
    gaps = {cell for cell in suspects if is_blank(cell, options) or _NO_DATE.fullmatch(cell)}
    # Among dates, 999 is a placeholder. Among numbers it is a day.
    if (codes := distinct & {"-1", "0", "99", "999", "9999"}) and not _are_numbers(
        [cell for cell in cells if cell not in gaps and cell not in codes] or ["0"]
    ):
        gaps |= codes
    return [row for row, cell in enumerate(cells) if cell in gaps] if gaps else []


def _with_colons(cell: str) -> str:
    """14.05 and 14h05, after a date, are 14:05."""
    return _DOTTED_TIME.sub(lambda at: f"{at[1]} {at[2]:0>2}:{at[3] or '00'}:{at[4] or '00'}", cell)


def read_moment(text: str) -> datetime:
    """One date, with no column to show its order. Raises `ValueError` if that is in doubt."""
    short = _SHORT_DATE.search(_with_colons(text))
    first, second = (int(short[1]), int(short[3])) if short else (0, 0)
    if first != second and max(first, second) <= 12:
        raise ValueError("the day or the month could come first")
    try:
        moment = _parse(text, day_first=first > 12)
    except parser.ParserError:
        moment = _parse(in_english({text})[text], day_first=first > 12)
    if moment is None:
        raise ValueError("it needs a day, a month and a year")
    return moment


def _each(cells: list[str], parse: Callable[[str], Any]) -> list[Any]:
    """None for each cell that cannot be parsed."""
    parsed: dict[str, Any] = {}
    for cell in dict.fromkeys(cells):
        try:
            parsed[cell] = parse(cell)
        except (ValueError, ArithmeticError, re.error):
            parsed[cell] = None
    return [parsed[cell] for cell in cells]


def _with_other_languages(moments: list[Any], cells: list[str], day_first: bool) -> list[Any]:
    if not (unread := [row for row, moment in enumerate(moments) if moment is None]):
        return moments
    english = in_english({cells[row] for row in unread})
    again = _each([cells[row] for row in unread], lambda cell: _parse(english[cell], day_first))
    for row, moment in zip(unread, again, strict=True):
        moments[row] = moment
    return moments


def _require_some(values: list[Any], body: Body, options: TableOptions) -> list[int]:
    """The rows that were read. If most were not, the fault is in the form and not in the rows."""
    read = [row for row, value in enumerate(values) if value is not None]
    if len(read) < len(values) / 2:
        unread = [row for row, value in enumerate(values) if value is None]
        raise InputError(
            f"there is no readable time at {body.where(unread, 'time')}. Mend them, or say "
            f"how they are written, as a strptime {options.spell('time_format', 'PATTERN')}."
        )
    return read


def _from_numbers(body: Body, options: TableOptions) -> tuple[Floats, datetime | None]:
    cells = body.cells["time"]
    has_commas = any(read_number(cell, ".") is None and is_number(cell) for cell in cells)
    numbers = _each(cells, lambda cell: read_number(cell, "," if has_commas else "."))
    values = np.array([numbers[row] for row in _require_some(numbers, body, options)])
    unit = options.time_format
    if unit is None:
        # Small numbers are days, as spreadsheet serials are. Dates since 1973 in each finer
        # epoch unit fall in ranges that do not overlap.
        units = ["days", "seconds", "milliseconds", "microseconds", "nanoseconds"]
        found = np.searchsorted([1e8, 1e11, 1e14, 1e17], np.abs(values), side="right")
        unit = units[found[0]] if (found == found[0]).all() else None
    if unit is None or not np.isfinite(values).all():
        raise InputError(
            f"its times run from {values.min():g} to {values.max():g}, which fits no one unit. "
            f"Mend the file, or name the unit with {options.spell('time_format', 'UNIT')}."
        )
    first_day, first = float(values.min()) / _PER_DAY[unit], None
    if unit == "days" and _SERIAL_DATES[0] <= first_day <= _SERIAL_DATES[1]:
        first = datetime(1899, 12, 30) + timedelta(seconds=round(first_day * 86_400))
    elif unit.endswith("seconds") and 1e8 <= first_day * 86_400 < 1e11:
        zone = _named_zone(options.time_zone) if options.time_zone else UTC
        first = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(first_day)).astimezone(zone)
    return (np.array(numbers, dtype=float) - values.min()) / _PER_DAY[unit], first


def _is_day_first(body: Body) -> bool:
    found = {
        row: _SHORT_DATE.search(_with_colons(cell)) for row, cell in enumerate(body.cells["time"])
    }
    pairs = {row: (int(date[1]), int(date[3])) for row, date in found.items() if date}
    day_first = [row for row, (first, second) in pairs.items() if 12 < first <= 31 and second <= 12]
    month_first = [row for row, (first, second) in pairs.items() if first <= 12 < second <= 31]
    open_rows = [row for row, pair in pairs.items() if pair[0] != pair[1] and max(pair) <= 12]
    if bool(day_first) != bool(month_first) or not (day_first or open_rows):
        return bool(day_first)
    if day_first:
        problem = (
            f"there is no readable time at {body.where(month_first, 'time')} if the day comes "
            f"first, and none at {body.where(day_first, 'time')} if the month does."
        )
    else:
        problem = f"in {body.where(open_rows, 'time')} the day or the month could come first."
    raise Doubt(
        problem,
        *(
            Way(f"if the {order.partition('-')[0]} comes first", time_format=order)
            for order in _ORDERS
        ),
        about="the order of day and month",
        mend="Mend the file" if day_first else "",
        lines=body.lines_at(day_first + month_first or open_rows),
    )


def _parse(cell: str, day_first: bool) -> datetime | None:
    def to_iso(date: re.Match[str]) -> str:
        day, month = (date[1], date[3]) if day_first else (date[3], date[1])
        year = datetime.strptime(date[4], "%Y" if len(date[4]) == 4 else "%y").year
        return datetime(year, int(month), int(day)).date().isoformat()

    # dateutil would swap day and month row by row, and it reads UTC+2 as two hours behind.
    cell = _SHORT_DATE.sub(to_iso, _with_colons(" ".join(cell.split())))
    cell = re.sub(r"\b(?:UTC|GMT) ?(?=[-+]\d)| \([A-Za-z ]+\)$", "", cell)
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        # It also fills what is missing from a default. Two different defaults expose that.
        first, second = (
            parser.parse(cell, default=default, tzinfos=_zone)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
    first.utcoffset()  # raises for an offset of a day or more
    return first if first == second else None


def _zone(name: str | None, offset: int | None) -> tzinfo | None:
    if offset is not None:
        return tz.tzoffset(None, offset)
    if name is not None and name not in _ZONES:
        raise ValueError(name)
    return None if name is None else tz.tzoffset(None, _ZONES[name] * 3600)


def _named_zone(name: str) -> tzinfo:
    zone = tz.gettz(name) if re.fullmatch(r"[A-Za-z_]+(/[\w+-]+)*", name) else None
    if zone is None:
        raise InputError(f"{quote(name)} is no time zone, as Europe/Paris is.")
    return zone


def _in_one_zone(
    moments: list[datetime], body: Body, rows: list[int], options: TableOptions
) -> list[datetime]:
    zoneless = [row for row, moment in zip(rows, moments, strict=True) if moment.tzinfo is None]
    zone = UTC if options.time_zone is None else _named_zone(options.time_zone)
    if options.time_zone is None and 0 < len(zoneless) < len(moments):
        raise Doubt(
            f"some times carry a zone, but not at {body.where(zoneless, 'time')}.",
            Way("if they are in UTC", time_zone="UTC"),
            about="the time zone",
            mend=f"Say which they are in, as {options.spell('time_zone', 'AREA/CITY')}",
            lines=body.lines_at(zoneless),
        )
    return [moment if moment.tzinfo else moment.replace(tzinfo=zone) for moment in moments]
