"""A history's file as typed rows, with every time in days on one clock."""

import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timezone
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from attrs import evolve

from fairco_sim.errors import InputError, quote
from fairco_sim.history.columns import XES_COLUMNS, find_columns, unused_starts
from fairco_sim.history.options import DATED, HistoryOptions
from fairco_sim.history.xes import looks_like_xes, open_unpacked, read_xes
from fairco_sim.tables import ids
from fairco_sim.tables.account import Account
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import Way
from fairco_sim.tables.header import head_of, likely_places
from fairco_sim.tables.options import ROW_NUMBERS, TableOptions
from fairco_sim.tables.rows import read_body
from fairco_sim.tables.score_cells import votes_in
from fairco_sim.tables.scores import read_scores
from fairco_sim.tables.source import Source
from fairco_sim.tables.times import read_moment, read_times, rows_with_no_time
from fairco_sim.tables.votes import is_blank

_TEXTS = ("id", "event", "outcome", "group", "reviewer", "lifecycle")
_HAS_TIME_OF_DAY = r":|\d\s*[aApP][mM]|\d[hT]\d|\s\d\d?\.\d\d$|^\d+[.,]\d+$|^\d{9,}$"


class Rows(NamedTuple):
    table: pl.DataFrame  # a column for each role, null where it is missing, and the `row` of `body`
    body: Body
    first_date: datetime | None  # of time 0

    def without_cases(
        self,
        faulty: list[int],
        reason: str,
        options: TableOptions,
        role: str | None = None,
        *ways: Way,
    ) -> "Rows":
        """Leave out these rows of the body, with every other row of the same cases."""
        if not faulty:
            return self
        body, is_faulty = self.body, pl.col("row").is_in(faulty)
        is_gone = pl.col("id").is_in(self.table.filter(is_faulty)["id"].implode())
        own, rest = (
            self.table.filter(is_gone, which)["row"].to_list() for which in (is_faulty, ~is_faulty)
        )
        body.leave_out(body.entries(own, reason, role), options, *ways)
        body.account.left_out += body.entries(rest, "another row of its case was left out")
        return self._replace(table=self.table.filter(~is_gone))


def first_bytes(path: Path) -> bytes:
    """Its first bytes, unpacked: none if it cannot be read, which a reader will then explain."""
    try:
        with open_unpacked(path) as file:
            return file.read(2**20)
    except Exception:
        return b""


def read_rows(source: Source, options: HistoryOptions) -> Rows:
    """Rows with no id, or with a time that cannot be read, are left out here."""
    account = Account(noun="application")
    body, options, has_points = _read_body(source, options, account)
    if not body.lines:
        raise InputError("has no applications below its header.")
    ids.settle_ids(body, options)
    account.columns = body.columns(options)
    if {"applied", "started"}.isdisjoint(body.cells):
        account.assumed += (
            f"{quote(name)} was not used. If it says when each row's work began, add "
            f"--started {shlex.quote(name)}."
            for name in unused_starts(body.header.names, options.columns)[:1]
        )

    texts = [role for role in _TEXTS if role in body.cells]
    table = pl.DataFrame({role: body.cells[role] for role in texts}).with_row_index("row")
    table = table.with_columns(_blanks_as_null(table, options))
    if "score" in body.cells:
        table = table.with_columns(score=_scores(body, options, has_points))
    times, first_date, unread = _times(body, options)
    ends = "decided" if "decided" in body.cells else "time" if "time" in body.cells else "applied"
    is_bare = ~pl.Series(body.cells[ends]).str.contains(_HAS_TIME_OF_DAY)
    table = table.with_columns(**times, is_bare=is_bare)

    nameless = ids.leave_out_nameless(body, options, has_votes=True, is_by_row="event" not in texts)
    rows = Rows(table.filter(~pl.col("row").is_in(nameless)), body, first_date)
    for role, faulty in unread.items():
        words = dict.fromkeys(body.cells[role][row] for row in faulty)
        missing = (*options.missing, *(word for word in words if not re.search(r"\d", word)))
        is_of_use = len(options.missing) < len(missing) <= len(options.missing) + 8
        ways = [Way("if that stands for no date yet", missing=missing)] * is_of_use
        reason = f"{quote(body.name(role))} has no readable time"
        rows = rows.without_cases(faulty, reason, options, role, *ways)
    return rows


def _read_body(
    source: Source, options: HistoryOptions, account: Account
) -> tuple[Body, HistoryOptions, bool]:
    """The body, the options with every column named, and whether points may group digits."""
    if source.path and source.path.is_file() and looks_like_xes(first_bytes(source.path)):
        if options.header or options.rows:
            raise InputError("is XES, which has no lines for --header or --rows to name.")
        usual = {role: name for role, name in XES_COLUMNS.items() if role not in options.columns}
        options = _with_columns(options, usual)
        return read_xes(source.path, options.columns, account), options, False
    grid = source.grid(options, account.assumed)
    head = head_of(grid, options)
    found = find_columns(head, likely_places(head, grid, options), options)
    account.guessed = [role for role in found if role != "lifecycle"]
    if assumed := ", ".join(f"--{role} {quote(found[role])}" for role in account.guessed):
        account.assumed.append(f"columns were found by name: {assumed}.")
    options = _with_columns(options, found)
    return read_body(grid, head, options, account), options, grid.may_group_with_points


def _with_columns(options: HistoryOptions, columns: dict[str, Any]) -> HistoryOptions:
    return evolve(options, **{"id": options.id or ROW_NUMBERS, **columns})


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
    cells = {role: [*body.cells[role], text] for role in DATED if role in body.cells}
    with suppress(InputError):
        times, *_ = _times(evolve(body, lines=[*body.lines, 0], cells=cells), options)
        days = pl.DataFrame(times).to_numpy()
        if not np.isnan(days[-1, 0]):
            return float(days[-1, 0] - np.nanmin(days[:-1]))
    raise InputError(f"its times are not dates, so give --as-of as they are, not {quote(text)}.")


def _blanks_as_null(table: pl.DataFrame, options: TableOptions) -> Iterator[pl.Series]:
    for role in {"event", "outcome", "reviewer"} & set(table.columns):
        blanks = [value for value in table[role].unique() if is_blank(value, options)]
        yield table[role].replace(dict.fromkeys(blanks)) if blanks else table[role]


def _scores(body: Body, options: TableOptions, has_points: bool) -> pl.Series:
    """Someone with no score still waited, so they stay."""
    options = evolve(options, combine="mean")
    votes, scores = votes_in(body, options), np.full(len(body.lines), np.nan)
    if len(votes.rows):
        scores[np.unique(votes.rows)] = read_scores(votes, votes.rows, options, has_points)[0]
    if "event" not in body.cells and (unscored := np.flatnonzero(np.isnan(scores)).tolist()):
        where = f"{body.where(unscored, 'score')}{body.whose(unscored)}"
        body.account.assumed.append(f"there is no score at {where}.")
    return pl.Series(scores, nan_to_null=True)


def _times(
    body: Body, options: TableOptions
) -> tuple[dict[str, pl.Series], datetime | None, dict[str, list[int]]]:
    """The times, the date of time 0, and the rows that cannot be read, by role.

    The columns are read as one, so that they share a clock and an order of day and month.
    """
    roles, n = [role for role in DATED if role in body.cells], len(body.lines)
    cells = [cell for role in roles for cell in body.cells[role]]
    present = np.delete(np.arange(len(cells)), rows_with_no_time(cells, options))
    if len(present) == 0:
        raise InputError(f"{quote(body.name(roles[0]))} has no times.")
    lines = np.array(body.lines)[present % n].tolist()
    joined = evolve(body, lines=lines, cells={"time": [cells[at] for at in present.tolist()]})
    days = np.full(len(cells), np.nan)
    days[present], first_date = read_times(joined, options)
    unread = present[np.isnan(days[present])]
    times = {
        role: pl.Series(part, nan_to_null=True)
        for role, part in zip(roles, days.reshape(-1, n), strict=True)
    }
    return (
        times,
        first_date,
        {role: (unread[unread // n == at] % n).tolist() for at, role in enumerate(roles)},
    )
