"""One reader for every applicant file. It never guesses where that could change a chance."""

import statistics
import unicodedata
from datetime import datetime
from pathlib import Path

import numpy as np
from attrs import frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, count_of, listing, quote
from fairco_sim.tables.body import Body, read_body
from fairco_sim.tables.formats import open_grid
from fairco_sim.tables.header import describe
from fairco_sim.tables.numerals import is_number
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.scores import read_scores
from fairco_sim.tables.text import WESTERN_CODE_PAGES
from fairco_sim.tables.times import read_times
from fairco_sim.values import Floats, to_unit


@frozen(eq=False)
class Applicants:
    """One entry for each person, in the file's order."""

    count: int
    scores: Floats | None  # on 0 to 1
    ids: list[str] | None
    times: Floats | None  # in days since the first
    first_date: datetime | None  # of that first time, if the times are dates
    groups: list[str] | None
    notes: list[str]  # what was skipped or assumed, and why


def read_applicants(path: Path, options: TableOptions) -> Applicants:
    notes: list[str] = []
    values = times = first_date = None
    try:
        grid = open_grid(path, options, notes)
        body = _complete_rows(_settle_ids(read_body(grid, options, notes), options), options, notes)
        _require_sure_ids(body, grid.code_page, options)
        if "score" in body.cells:
            values = read_scores(body, options, grid.may_group_with_points)
        if "time" in body.cells:
            times, first_date = read_times(body, options)
        if repeats := _repeats(body):
            body, values, times = _combine(body, values, times, repeats, options, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    if "id" in body.cells and body.header.id_is_assumed:
        notes.append(f"ids were taken from the first column, {quote(body.name('id'))}.")
    if values is not None and (top := options.bounds[1]) >= 10 and 0 < values.max() <= 1:
        notes.append(f"no score is above 1, though the scale reaches {top:g}.")
    return Applicants(
        count=len(body.lines),
        scores=None if values is None else to_unit(values, options.scale),
        ids=body.cells.get("id"),
        times=times,
        first_date=first_date,
        groups=body.cells.get("group"),
        notes=[f"{path.name}: {note}" for note in notes],
    )


def same_form(name: str) -> str:
    """One spelling for ids that look alike: é may be stored as one character or as two."""
    return unicodedata.normalize("NFC", name)


def _settle_ids(body: Body, options: TableOptions) -> Body:
    """A simulation can number its people. A real draw must know who they are."""
    if options.in_scenario:
        if body.header.id_is_assumed and not options.combine:
            ids = body.cells["id"]
            if "" in ids or len(set(ids)) < len(ids):
                del body.cells["id"]
    elif "id" not in body.cells and sum(map(bool, body.header.names)) > 1:
        raise InputError(
            f"has no column 'id'. Say which names the candidates with {options.spell('id', 'NAME')}"
            f". Its columns are {describe(body.header.names)}."
        )
    return body


def _require_sure_ids(body: Body, code_page: str | None, options: TableOptions) -> None:
    """A real draw hashes the ids, and a few names cannot tell Cyrillic from Chinese or Korean."""
    if options.in_scenario or code_page is None or code_page in WESTERN_CODE_PAGES:
        return
    if rows := [row for row, name in enumerate(body.cells.get("id", ())) if not name.isascii()]:
        raise InputError(
            f"is not UTF-8. As {code_page}, its ids include {body.where(rows[:3], 'id')}. If that "
            f"is right, give {options.spell('encoding', code_page)}. If not, name another, such as "
            "cp1250, cp1251, cp932 or gbk, or save the file as UTF-8."
        )


def _complete_rows(body: Body, options: TableOptions, notes: list[str]) -> Body:
    lacking = {
        "score": [
            row for row, cell in enumerate(body.cells.get("score", ())) if not is_number(cell)
        ],
        "id": [row for row, cell in enumerate(body.cells.get("id", ())) if not cell],
        "time": [row for row, cell in enumerate(body.cells.get("time", ())) if not cell],
    }
    for role, rows in lacking.items():
        if not rows:
            continue
        what = "number" if role == "score" else role
        problem = f"{quote(body.name(role))} has no {what} at {body.where(rows, role)}"
        if not options.skip_missing:
            raise InputError(
                f"{problem}. Mend the file, or leave such rows out with "
                f"{options.spell('skip_missing')}."
            )
        notes.append(f"skipped {count_of(len(rows), 'row')}: {problem}.")
    if dropped := {row for rows in lacking.values() for row in rows}:
        body = body.keep([row for row in range(len(body.lines)) if row not in dropped])
    if not body.lines:
        raise InputError("has no applicants with a score below its header.")
    longest = max(map(len, body.cells.get("id", [""]) + body.cells.get("group", [])))
    limits.refuse_past(limits.ID_CHARACTERS, longest, "characters in an id or group")
    return body


def _repeats(body: Body) -> dict[int, list[int]]:
    """For each id with several rows: its first row, and all of them."""
    first_row: dict[str, int] = {}
    repeats: dict[int, list[int]] = {}
    for row, name in enumerate(body.cells.get("id", ())):
        if (first := first_row.setdefault(same_form(name), row)) != row:
            repeats.setdefault(first, [first]).append(row)
    return repeats


def _combine(
    body: Body,
    values: Floats | None,
    times: Floats | None,
    repeats: dict[int, list[int]],
    options: TableOptions,
    notes: list[str],
) -> tuple[Body, Floats | None, Floats | None]:
    ids = body.cells["id"]
    if options.combine is None:
        first, rows = next(iter(repeats.items()))
        others = listing([quote(ids[row]) for row in repeats if row != first], most=3)
        raise InputError(
            f"the id {quote(ids[first])} in {quote(body.name('id'))} is repeated, at "
            f"{body.where(rows)}{f', and so are {others}' if others else ''}. If each row is one "
            f"vote, give {options.spell('combine', 'mean')}. If another column names the "
            f"candidates, give {options.spell('id', 'NAME')}."
        )
    combine = statistics.fmean if options.combine == "mean" else statistics.median
    for first, rows in repeats.items():
        if "group" in body.cells and len({body.cells["group"][row] for row in rows}) > 1:
            raise InputError(
                f"{quote(ids[first])} is in several groups, at {body.where(rows, 'group')}."
            )
        if values is not None:
            values[first] = combine(values[rows].tolist())
        if times is not None:
            times[first] = times[rows].min()
    kept = np.setdiff1d(np.arange(len(ids)), [row for rows in repeats.values() for row in rows[1:]])
    notes.append(
        f"combined {len(ids):,} rows into {count_of(len(kept), 'candidate')} "
        f"by their {options.combine} score."
    )
    values, times = (None if column is None else column[kept] for column in (values, times))
    return body.keep(kept.tolist()), values, times
