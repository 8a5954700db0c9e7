"""One reader for every applicant table. It never guesses where that could change a chance."""

from datetime import datetime

import numpy as np
from attrs import evolve, frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.tables import carried, ids
from fairco_sim.tables.account import Account
from fairco_sim.tables.body import Body
from fairco_sim.tables.header import NoScores, head_of
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.repeats import owners_of
from fairco_sim.tables.rows import read_body
from fairco_sim.tables.score_cells import Votes, leave_out_unscored, votes_in
from fairco_sim.tables.scores import ScoreError, read_scores
from fairco_sim.tables.source import Source, Table
from fairco_sim.tables.times import read_times, rows_with_no_time
from fairco_sim.tables.tried_advice import read_or_advise
from fairco_sim.values import Floats


@frozen(eq=False)
class Applicants:
    """One entry for each person, in the file's order."""

    count: int
    scores: Floats | None  # on 0 to 1
    ids: list[str] | None
    times: Floats | None  # in days since the first
    first_date: datetime | None  # of that first time, if the times are dates
    groups: list[str] | None
    account: Account
    notes: list[str]  # the account, in words
    score_error: ScoreError
    carried: dict[str, list[str]]
    amounts: list[str] | None  # as plain decimals


def read_applicants(table: Source | Table, options: TableOptions) -> Applicants:
    return read_or_advise(_read, table if isinstance(table, Source) else Source(table), options)


def _read(source: Source, options: TableOptions) -> Applicants:
    account = Account()
    grid = source.grid(options, account.assumed)
    try:
        everyone = read_body(grid, head_of(grid, options), options, account)
    except NoScores:
        if options.ignores_scores and options.score == ("score",):
            return _read(source, evolve(options, score=()))
        raise
    ids.settle_ids(everyone, options)
    body, votes = _complete_rows(everyone, options)
    ids.require_sure_ids(body, grid, options)
    times = first_date = None
    if "time" in body.cells:
        times, first_date = read_times(body, options)
        unread = np.flatnonzero(np.isnan(times)).tolist()
        reason = f"{quote(body.name('time'))} has no readable time"
        body.leave_out(body.entries(unread, reason, "time"), options)
        body, votes = _without(unread, body, votes)
        times = np.delete(times, unread)

    carried.settle_facts(body, options)
    if options.amount is not None:
        body, votes = _without(carried.settle_amounts(body, options), body, votes)
    owners, counted = owners_of(body, options)
    scores, error = None, ScoreError()
    if votes is not None:
        votes = votes.of_rows(counted)
        scores, error = read_scores(
            votes, owners[counted][votes.rows], options, grid.may_group_with_points
        )
    kept = np.flatnonzero(owners == np.arange(len(owners)))
    if times is not None and len(kept) < len(owners):
        np.minimum.at(times, owners, times)
        times = times[kept]
    body = body if len(kept) == len(owners) else body.keep(kept.tolist())

    _close(account, everyone, body, int(counted.sum()), options)
    notes = [f"{source.name}: {note}" for note in account.notes()]
    names, groups = body.cells.get("id"), body.cells.get("group")
    amounts = body.carried.pop(carried.AMOUNTS, None)
    return Applicants(
        len(kept),
        scores,
        names,
        times,
        first_date,
        groups,
        account,
        notes,
        error,
        body.carried,
        amounts,
    )


def _complete_rows(body: Body, options: TableOptions) -> tuple[Body, Votes | None]:
    """A row is left out for the first thing that it lacks. Ids come first: they may be a guess."""
    votes = votes_in(body, options) if options.score else None
    unscored = votes.rows_with_none(len(body.lines)) if votes else []
    gone = set(unscored)
    gone.update(ids.leave_out_nameless(body, options, options.combine is not None, but=gone))
    leave_out_unscored(body, unscored, options)
    if "time" in body.cells:
        rows = [row for row in rows_with_no_time(body.cells["time"], options) if row not in gone]
        body.leave_out(
            body.entries(rows, f"{quote(body.name('time'))} has no time", "time"), options
        )
        gone.update(rows)
    body, votes = _without(list(gone), body, votes)
    longest = max(map(len, body.cells.get("id", [""]) + body.cells.get("group", [])))
    limits.refuse_past(limits.ID_CHARACTERS, longest, "characters in an id or group")
    return body, votes


def _without(rows: list[int], body: Body, votes: Votes | None) -> tuple[Body, Votes | None]:
    if len(rows) == len(body.lines):
        raise InputError("has no applicants with a score below its header.")
    if not rows:
        return body, votes
    is_kept = np.ones(len(body.lines), dtype=bool)
    is_kept[rows] = False
    return body.keep(np.flatnonzero(is_kept).tolist()), votes and votes.of_rows(is_kept)


def _close(account: Account, everyone: Body, kept: Body, rows: int, options: TableOptions) -> None:
    names = kept.cells.get("id")
    if names and kept.header.id_is_assumed and not options.numbers_rows:
        account.assumed.append(f"ids were taken from the first column, {quote(kept.name('id'))}.")
    account.assumed += ids.odd_ones_out(kept, options)
    account.assumed += ids.case_note(names or [], "ids")
    account.assumed += ids.case_note(kept.cells.get("group", []), "groups")
    account.guessed = ["id"] if names and not options.id else []
    account.columns = kept.columns(options)
    account.close(names or [""] * len(kept.lines), rows)
    account.compare_groups(everyone.lines, everyone.groups())
