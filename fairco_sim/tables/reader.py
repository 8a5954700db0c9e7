"""One reader for every applicant file. It never guesses where that could change a chance."""

import statistics
from datetime import datetime
from pathlib import Path

import numpy as np
from attrs import frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, count_of, quote
from fairco_sim.tables import ids
from fairco_sim.tables.body import Body, read_body
from fairco_sim.tables.formats.detection import open_grid
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.score_cells import Votes, votes_in
from fairco_sim.tables.scores import read_scores
from fairco_sim.tables.times import read_times, rows_with_no_time
from fairco_sim.values import Floats, Ints, to_unit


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
    try:
        return _read(path, options)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _read(path: Path, options: TableOptions) -> Applicants:
    notes: list[str] = []
    grid = open_grid(path, options, notes)
    body = read_body(grid, options, notes)
    ids.settle_ids(body, options)
    votes = votes_in(body, options, notes) if options.score else None
    body, votes = _complete_rows(body, votes, options, notes)
    ids.require_sure_ids(body, grid, options)

    values = times = first_date = None
    if votes is not None:
        values = read_scores(votes, options, grid.may_group_with_points, notes)
        if (top := options.bounds[1]) >= 10 and 0 < values.max() <= 1:
            notes.append(f"no score is above 1, though the scale reaches {top:g}.")
    if "time" in body.cells:
        times, first_date = read_times(body, options)

    owners, counted = _owners(body, options, notes)
    kept = np.flatnonzero(owners == np.arange(len(owners)))
    if votes is not None and values is not None:
        counts = counted[votes.rows]
        values = to_unit(
            combined(values[counts], owners[votes.rows[counts]], options), options.scale
        )
    if times is not None and len(kept) < len(owners):
        np.minimum.at(times, owners, times)
        times = times[kept]
    body = body if len(kept) == len(owners) else body.keep(kept.tolist())

    if "id" in body.cells and body.header.id_is_assumed:
        notes.append(f"ids were taken from the first column, {quote(body.name('id'))}.")
    notes += ids.case_note(body.cells.get("id", []), "ids")
    notes += ids.case_note(body.cells.get("group", []), "groups")
    return Applicants(
        count=len(kept),
        scores=values,
        ids=body.cells.get("id"),
        times=times,
        first_date=first_date,
        groups=body.cells.get("group"),
        notes=[f"{path.name}: {note}" for note in notes],
    )


def _complete_rows(
    body: Body, votes: Votes | None, options: TableOptions, notes: list[str]
) -> tuple[Body, Votes | None]:
    is_kept = np.ones(len(body.lines), dtype=bool)
    unscored = (
        []
        if votes is None
        else np.flatnonzero(np.bincount(votes.rows, minlength=len(is_kept)) == 0).tolist()
    )
    lacking = {
        "score": unscored,
        "id": ids.rows_with_no_id(body, options, has_votes=options.combine is not None),
        "time": rows_with_no_time(body.cells.get("time", []), options),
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
        is_kept[rows] = False
    if not is_kept.any():
        raise InputError("has no applicants with a score below its header.")
    if not is_kept.all():
        body = body.keep(np.flatnonzero(is_kept).tolist())
        votes = votes and votes.of_rows(is_kept)
    longest = max(map(len, body.cells.get("id", [""]) + body.cells.get("group", [])))
    limits.refuse_past(limits.ID_CHARACTERS, longest, "characters in an id or group")
    return body, votes


def _owners(body: Body, options: TableOptions, notes: list[str]) -> tuple[Ints, np.ndarray]:
    """For each row: the first row of the same person, and whether its scores count."""
    owners, counted = np.arange(len(body.lines)), np.ones(len(body.lines), dtype=bool)
    if not (repeats := ids.repeats_in(body)):
        return owners, counted
    ids.require_explained(body, repeats, options)
    for first, rows in repeats.items():
        if "group" in body.cells and len({body.cells["group"][row] for row in rows}) > 1:
            name = quote(body.cells["id"][first])
            raise InputError(f"{name} is in several groups, at {body.where(rows, 'group')}.")
        owners[rows] = first
        if options.combine not in ("mean", "median"):
            counted[rows[:-1] if options.combine == "last" else rows[1:]] = False

    people = count_of(len(owners) - sum(len(rows) - 1 for rows in repeats.values()), "candidate")
    if options.combine is None:
        copies = body.where(np.flatnonzero(~counted).tolist())
        notes.append(f"{len(owners):,} rows are {people}: an exact copy counts once, at {copies}.")
    else:
        notes.append(
            f"combined {len(owners):,} rows into {people} by their {options.combine} score."
        )
    return owners, counted


def combined(values: Floats, owners: Ints, options: TableOptions) -> Floats:
    """One score for each owner, in their order."""
    order = np.argsort(owners, kind="stable")
    starts = np.flatnonzero(np.diff(owners[order], prepend=-1))
    if len(starts) == len(values):
        return values[order]
    combine = statistics.median if options.combine == "median" else statistics.fmean
    numbers, ends = values[order].tolist(), [*starts[1:].tolist(), len(values)]
    return np.array([combine(numbers[a:b]) for a, b in zip(starts.tolist(), ends, strict=True)])
