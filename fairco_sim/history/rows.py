"""A history's file as typed rows, with every time in days on one clock."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timezone
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from attrs import evolve

from fairco_sim.errors import InputError, quote
from fairco_sim.history.columns import XES_COLUMNS, Columns, find_columns
from fairco_sim.history.xes import looks_like_xes, open_unpacked, read_xes
from fairco_sim.tables import ids
from fairco_sim.tables.body import Body, read_body
from fairco_sim.tables.formats.detection import open_grid
from fairco_sim.tables.grid import HEAD_ROWS
from fairco_sim.tables.options import ROW_NUMBERS, TableOptions
from fairco_sim.tables.reader import combined
from fairco_sim.tables.score_cells import votes_in
from fairco_sim.tables.scores import read_scores
from fairco_sim.tables.times import read_moment, read_times, rows_with_no_time
from fairco_sim.tables.votes import is_blank
from fairco_sim.values import to_unit

_DATED = ("applied", "decided", "time")
_HAS_TIME_OF_DAY = r":|\d\s*[aApP][mM]|\d[hT]\d|\s\d\d?\.\d\d$|^\d+[.,]\d+$|^\d{9,}$"


class Rows(NamedTuple):
    table: pl.DataFrame  # a column for each role, null where it is missing, and the `row` of `body`
    body: Body
    first_date: datetime | None  # of time 0


def head_of(path: Path) -> bytes:
    """Its first bytes, unpacked: none if it cannot be read, which a reader will then explain."""
    try:
        with open_unpacked(path) as file:
            return file.read(2**20)
    except Exception:
        return b""


def read_rows(path: Path, given: Columns, options: TableOptions, notes: list[str]) -> Rows:
    if looks_like_xes(head_of(path)):
        columns = XES_COLUMNS | given
        options, body, has_points = _with_columns(options, columns), read_xes(path, columns), False
    else:
        grid = open_grid(path, _with_columns(options, given), notes)
        head = list(islice(grid.rows, HEAD_ROWS))
        if not head:
            raise InputError("is empty.")
        options = _with_columns(options, find_columns(head, given, notes))
        body = read_body(evolve(grid, rows=chain(head, grid.rows)), options, notes)
        has_points = grid.may_group_with_points
    if not body.lines:
        raise InputError("has no applications below its header.")

    ids.settle_ids(body, options)
    table = pl.DataFrame(
        {
            role: body.cells[role]
            for role in ("id", "event", "outcome", "group")
            if role in body.cells
        }
    )
    table = table.with_columns(_blanks_as_null(table, body, options)).with_row_index("row")
    if "score" in body.cells:
        table = table.with_columns(score=_scores(body, options, has_points, notes))
    times, first_date = _times(body, options)
    ends = "decided" if "decided" in body.cells else "time" if "time" in body.cells else "applied"
    is_bare = ~pl.Series(body.cells[ends]).str.contains(_HAS_TIME_OF_DAY)
    return Rows(table.with_columns(**times, is_bare=is_bare), body, first_date)


def day_of(moment: str | float | date, rows: Rows, options: TableOptions) -> tuple[float, bool]:
    """An `as_of` in days since the first time, and whether it is a bare date."""
    text = moment.isoformat() if isinstance(moment, date) else str(moment)
    if (first_date := rows.first_date) is None:
        return _among_undated_times(text, rows.body, options), False
    try:
        found = read_moment(text)
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"--as-of {quote(text)} is not a date such as 2027-03-31: {error}."
        ) from None
    offset = first_date.utcoffset()
    if found.tzinfo and offset is not None:
        found = found.astimezone(timezone(offset))
    days = (found.replace(tzinfo=None) - first_date.replace(tzinfo=None)).total_seconds() / 86_400
    return days, not re.search(_HAS_TIME_OF_DAY, text)


def _among_undated_times(text: str, body: Body, options: TableOptions) -> float:
    """It is read as one more row, so that it has the file's unit."""
    cells = {role: [*body.cells[role], text] for role in _DATED if role in body.cells}
    with suppress(InputError):
        times, _ = _times(evolve(body, lines=[*body.lines, 0], cells=cells), options)
        days = pl.DataFrame(times).to_numpy()
        if not np.isnan(days[-1, 0]):
            return float(days[-1, 0] - np.nanmin(days[:-1]))
    raise InputError(f"its times are not dates, so give --as-of as they are, not {quote(text)}.")


def _with_columns(options: TableOptions, columns: Columns) -> TableOptions:
    others = [(role, columns[role]) for role in (*_DATED, "event", "outcome") if role in columns]
    return evolve(
        options,
        score=columns.get("score"),
        id=columns.get("id", ROW_NUMBERS),
        group=columns.get("group"),
        other_columns=tuple(others),
    )


def _blanks_as_null(table: pl.DataFrame, body: Body, options: TableOptions) -> Iterator[pl.Series]:
    yield table["id"].clone().scatter(ids.rows_with_no_id(body, options, has_votes=True), None)
    for role in {"event", "outcome"} & set(table.columns):
        blanks = [value for value in table[role].unique() if is_blank(value, options)]
        yield table[role].replace(dict.fromkeys(blanks)) if blanks else table[role]


def _scores(body: Body, options: TableOptions, has_points: bool, notes: list[str]) -> pl.Series:
    """Someone with no score still waited, so they stay."""
    options = evolve(options, combine="mean")
    votes, scores = votes_in(body, options, notes), np.full(len(body.lines), np.nan)
    if len(votes.rows):
        values = combined(read_scores(votes, options, has_points, notes), votes.rows, options)
        scores[np.unique(votes.rows)] = to_unit(values, options.scale)
    if len(unscored := np.flatnonzero(np.isnan(scores))):
        notes.append(f"there is no score at {body.where(unscored.tolist(), 'score')}.")
    return pl.Series(scores)


def _times(body: Body, options: TableOptions) -> tuple[dict[str, pl.Series], datetime | None]:
    """The columns are read as one, so that they share a clock and an order of day and month."""
    roles, n = [role for role in _DATED if role in body.cells], len(body.lines)
    cells = [cell for role in roles for cell in body.cells[role]]
    present = np.delete(np.arange(len(cells)), rows_with_no_time(cells, options))
    if len(present) == 0:
        raise InputError(f"{quote(body.name(roles[0]))} has no times.")
    lines = np.array(body.lines)[present % n].tolist()
    header = evolve(body.header, names=[" or ".join(map(body.name, roles))], places={"time": [0]})
    joined = Body(header, body.unit, lines, {"time": [cells[place] for place in present.tolist()]})
    days = np.full(len(cells), np.nan)
    days[present], first_date = read_times(joined, options)
    times = {
        role: pl.Series(part, nan_to_null=True)
        for role, part in zip(roles, days.reshape(-1, n), strict=True)
    }
    return times, first_date
