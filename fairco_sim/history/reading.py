"""Reads an organisation's export into a timeline."""

from datetime import timedelta

import numpy as np
import polars as pl
from attrs import evolve, frozen

from fairco_sim.errors import InputError, count_of, quote
from fairco_sim.history import oddities
from fairco_sim.history.cases import Cases, cases_from_dates, cases_from_events
from fairco_sim.history.events import events_of, steps_between
from fairco_sim.history.history import History, real_timeline
from fairco_sim.history.meanings import is_like_applying
from fairco_sim.history.options import DATED, HistoryOptions
from fairco_sim.history.rows import Rows, day_of, read_rows
from fairco_sim.records.timeline import ROUND_OUTCOMES, Outcome, StageRecord, Timeline
from fairco_sim.tables.account import Account
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import Way
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.source import Source
from fairco_sim.tables.tried_advice import read_or_advise
from fairco_sim.values import Floats

_applied, _decided, _meaning = pl.col("applied"), pl.col("decided"), pl.col("meaning")


@frozen
class _Read:
    timeline: Timeline
    events: pl.DataFrame | None
    account: Account
    undated: dict[str, int] | None  # the count of each outcome, where none has a date


def read_history(source: Source, options: HistoryOptions) -> History:
    read = read_or_advise(_read, source, options)
    notes = [*read.account.notes(), *oddities.notes(read.timeline)]
    notes = [f"{source.name}: {note}" for note in notes]
    reading = read.account.to_dict()
    return History(read.timeline, source.name, notes, read.undated, reading, read.events)


def _read(source: Source, options: HistoryOptions) -> _Read:
    every_row = read_rows(source, options)
    rows, account = _complete(every_row, options), every_row.body.account
    cases, undated = _cases(rows, options), None
    people = cases.people
    if "applied" not in rows.table.columns and cases.events is not None:  # some may have new ids
        rows = rows._replace(table=cases.events.sort("row").select(rows.table.columns))
    if "applied" in rows.body.cells and "decided" not in rows.body.cells:
        account.assumed.append(
            "no column says when people heard, so everyone counts as still waiting."
        )
        undated = dict(people["meaning"].drop_nulls().value_counts().rows())
        people = people.with_columns(meaning=pl.lit(None, pl.String))
    people = _with_sound_dates(people, rows.body)
    ended = _ended(rows, options)
    rows = _consistent(people, rows, options)
    people = (
        people.filter(pl.col("id").is_in(rows.table["id"].implode()))
        if account.left_out
        else people
    )
    if people.is_empty():
        raise InputError("has no usable applications.")
    if options.as_of is not None:
        people, rows = _as_of(people, rows, ended, options)

    account.close(people["id"].to_list(), len(rows.table))
    account.compare_groups(rows.body.lines, rows.body.groups())
    people = people.sort("applied", "row").with_row_index("who")
    events = None if cases.events is None else events_of(people, cases.events, ended)
    timeline = _timeline(people, events, cases.has_outcomes, rows, ended, options)
    return _Read(timeline, events, account, undated)


def _complete(rows: Rows, options: TableOptions) -> Rows:
    """An event with no name or no time goes alone: its case may be whole without it."""
    if "event" in rows.table.columns:
        rows = _with_work(rows, options)
    table, body = rows.table, rows.body
    for role in () if "applied" in table.columns else ("event", "time"):
        lacking = table.filter(pl.col(role).is_null())["row"].to_list()
        body.leave_out(
            body.entries(lacking, f"{quote(body.name(role))} has no {role}", role), options
        )
        table = table.drop_nulls(role)
    if table.is_empty():
        raise InputError("has no usable rows.")
    return rows._replace(table=table)


def _with_work(rows: Rows, options: TableOptions) -> Rows:
    """With `started`, and `is_done`. Work that has only begun is an event at its start."""
    time, started, columns = pl.col("time"), pl.col("started"), rows.table.columns
    stage = pl.col("lifecycle").str.to_lowercase() if "lifecycle" in columns else pl.lit("")
    table = rows.table.with_columns(
        started=started if "started" in columns else pl.lit(None, pl.Float64),
        is_start=stage.is_in(["start", "started"]),
        is_done=stage.is_in(["", "complete", "completed"]) & time.is_not_null(),
    )
    rows = rows._replace(table=table.with_columns(time=pl.max_horizontal(time, started)))
    # A bare date reads as midnight, which is before a start on that same day.
    backwards = table.filter(started - time > pl.col("is_bare") * (1 - 2e-9) + 1e-9)["row"]
    return rows.without_cases(backwards.to_list(), "the work ends before it starts", options)


def _cases(rows: Rows, options: HistoryOptions) -> Cases:
    table = rows.table
    if "applied" not in table.columns:
        return cases_from_events(table, dict(options.means), rows.body.account.assumed)
    if "decided" not in table.columns:
        table = table.with_columns(decided=pl.lit(None, pl.Float64))
    return cases_from_dates(table, rows.body, options)


def _with_sound_dates(people: pl.DataFrame, body: Body) -> pl.DataFrame:
    if len(touched := people.filter(_meaning == "waiting", _decided.is_not_null())):
        body.account.assumed.append(
            f"{count_of(len(touched), 'case')} with a date but no outcome yet count as waiting. "
            f"If {quote(body.name('outcome'))} is out of date, add --outcome none to go by the "
            "dates alone."
        )
    # A bare date reads as midnight, which is before an application on that same day.
    same_day = pl.col("is_bare") & (_applied - _decided).is_between(0, 1 - 1e-9)
    return people.with_columns(
        decided=pl.when(_meaning == "waiting")
        .then(None)
        .when(same_day)
        .then(_applied)
        .otherwise(_decided)
    )


def _consistent(people: pl.DataFrame, rows: Rows, options: HistoryOptions) -> Rows:
    """Without the cases that contradict themselves."""
    unopened = people.filter(_applied.is_null())
    ways = _misspelled_openings(unopened, rows, options)
    rows = rows.without_cases(
        unopened["row"].to_list(), "there is no date of applying", options, None, *ways
    )
    for reason, is_wrong in {
        "the answer comes before the application": _decided < _applied,
        "there is an outcome but no date of it": (_meaning != "waiting") & _decided.is_null(),
    }.items():
        rows = rows.without_cases(people.filter(is_wrong)["row"].to_list(), reason, options)
    return rows


def _misspelled_openings(unopened: pl.DataFrame, rows: Rows, options: HistoryOptions) -> list[Way]:
    if unopened.is_empty() or "applied" in rows.table.columns:
        return []
    events = rows.table.filter(pl.col("id").is_in(unopened["id"].implode()))["event"]
    words = [word for word in events.unique(maintain_order=True) if is_like_applying(word)]
    means = (*options.means, *((word, "applied") for word in words))
    return [Way(means=means)] if words else []


def _ended(rows: Rows, options: HistoryOptions) -> float:
    """When those with no answer were still waiting."""
    dated = [role for role in DATED if role in rows.table.columns]
    times = pl.concat([rows.table[role].alias("t") for role in dated]).drop_nulls().to_numpy()
    if options.as_of is None:
        _note_a_far_date(times, dated, rows)
        return float(times.max(initial=0))
    ended, is_bare = day_of(options.as_of, rows, options)
    # All that happened on a bare day counts.
    return float(times[times < ended + 1 - 1e-9].max(initial=ended)) if is_bare else ended


def _note_a_far_date(times: Floats, dated: list[str], rows: Rows) -> None:
    """A mistyped year would become the end of the history, and stretch every open wait."""
    if len(times) < 4:
        return
    first, before, last = times.min(), *np.partition(times, -2)[-2:]
    if last - before > max(365, 3 * (before - first)):
        role = next(role for role in dated if (rows.table[role] == last).any())
        far = rows.table.filter(pl.col(role) == last)["row"].to_list()
        rows.body.account.assumed.append(
            f"the time at {rows.body.where(far, role)}{rows.body.whose(far)}, is "
            f"{last - before:,.0f} days after any other. If it is a slip, every figure is wrong."
        )


def _as_of(
    people: pl.DataFrame, rows: Rows, ended: float, options: HistoryOptions
) -> tuple[pl.DataFrame, Rows]:
    """The cases as they stood at that time."""
    later = people.filter(_applied > ended + 1e-9)["row"].to_list()
    if len(later) == len(people):
        raise InputError(f"nobody had applied by {options.as_of}.")
    asked = evolve(options, skip_missing=True)
    rows = rows.without_cases(later, f"someone applied after {options.as_of}", asked)
    known = people.filter(_applied <= ended + 1e-9)
    return known.with_columns(decided=pl.when(_decided <= ended + 1e-9).then(_decided)), rows


def _timeline(
    people: pl.DataFrame,
    events: pl.DataFrame | None,
    has_outcomes: bool,
    rows: Rows,
    ended: float,
    options: TableOptions,
) -> Timeline:
    origin, own_rows = (
        people["applied"][0],
        people.select("row").join(rows.table, "row", maintain_order="left"),
    )
    codes = {outcome.label: int(outcome) for outcome in ROUND_OUTCOMES}
    ending = _meaning.replace_strict(codes, default=int(Outcome.DECIDED), return_dtype=pl.Int8)
    outcome = people.select(
        pl.when(_decided.is_null()).then(int(Outcome.WAITING)).otherwise(ending)
    )
    outcomes = outcome.to_series().cast(pl.Int8).to_numpy()
    endings = [*ROUND_OUTCOMES] if has_outcomes else []
    endings += [Outcome.DECIDED] * (not endings or bool((outcomes == Outcome.DECIDED).any()))

    answered = people["decided"].to_numpy() - origin
    replied = people["replied"].to_numpy() - origin if "replied" in people.columns else answered
    groups = (
        own_rows["group"]
        if "group" in own_rows.columns
        else pl.repeat("everyone", len(people), eager=True)
    )
    steps, visits = steps_between(events, people["applied"].to_numpy() - origin, answered)
    opens = rows.first_date and (
        rows.first_date + timedelta(seconds=round(origin * 86_400, 6))
    ).replace(tzinfo=None)
    return real_timeline(
        names=lambda: (people["id"].to_list(), groups.to_list()),
        scores=_scores(people, rows),
        arrived=people["applied"].to_numpy() - origin,
        answered=answered,
        finished=np.where(
            replied <= ended - origin + 1e-9, np.maximum(replied, answered), answered
        ),
        outcome=outcomes,
        endings=endings,
        stages=[StageRecord(name) for name in steps],
        visits=visits,
        ended=max(ended, people["applied"][-1]) - origin,
        opens=opens,
        scale=options.scale,
    )


def _scores(people: pl.DataFrame, rows: Rows) -> Floats:
    """Where each event has its own, a case's is the mean of the last kind of event that has any."""
    table = rows.table
    if "score" not in table.columns:
        return np.broadcast_to(np.nan, len(people))
    table = table.drop_nulls("score")
    if "event" in table.columns:
        kind = pl.col("event")
        table = table.sort("time", maintain_order=True).filter(
            kind.eq_missing(kind.last().over("id"))
        )
    means = table.group_by("id").agg(pl.mean("score"))
    scores = people.select("id").join(means, "id", "left", maintain_order="left")["score"]
    if "event" in table.columns and (lacking := scores.null_count()):
        rows.body.account.assumed.append(f"there is no score for {count_of(lacking, 'case')}.")
    return scores.to_numpy()
