"""Reads an organisation's export into a timeline."""

from datetime import timedelta

import numpy as np
import polars as pl
from attrs import evolve, frozen

from fairco_sim.errors import InputError, count_of, quote
from fairco_sim.history.cases import Cases, cases_from_dates, cases_from_events
from fairco_sim.history.history import History, real_timeline
from fairco_sim.history.meanings import is_like_applying
from fairco_sim.history.options import DATED, HistoryOptions
from fairco_sim.history.rows import Rows, day_of, read_rows
from fairco_sim.records.timeline import ROUND_OUTCOMES, Outcome, StageRecord, Timeline, Visits
from fairco_sim.tables.account import Account
from fairco_sim.tables.doubt import Way
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.source import Source
from fairco_sim.tables.tried_advice import read_or_advise
from fairco_sim.values import Floats

_applied, _decided, _meaning = pl.col("applied"), pl.col("decided"), pl.col("meaning")


@frozen
class _Read:
    timeline: Timeline
    account: Account
    undated: dict[str, int] | None  # the count of each outcome, where none has a date


def read_history(source: Source, options: HistoryOptions) -> History:
    read = read_or_advise(_read, source, options)
    notes = [f"{source.name}: {note}" for note in read.account.notes()]
    return History(read.timeline, source.name, notes, read.undated, read.account.to_dict())


def _read(source: Source, options: HistoryOptions) -> _Read:
    every_row = read_rows(source, options)
    rows, account = _complete(every_row, options), every_row.body.account
    cases, undated = _cases(rows, options), None
    people = cases.people
    if "applied" in rows.body.cells and "decided" not in rows.body.cells:
        account.assumed.append(
            "no column says when people heard, so everyone counts as still waiting."
        )
        undated = dict(people["meaning"].drop_nulls().value_counts().rows())
        people = people.with_columns(meaning=pl.lit(None, pl.String))
    people = _with_sound_dates(people, account)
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
    return _Read(_timeline(people, cases, rows, ended, options), account, undated)


def _complete(rows: Rows, options: TableOptions) -> Rows:
    """An event with no name or no time goes alone: its case may be whole without it."""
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


def _cases(rows: Rows, options: HistoryOptions) -> Cases:
    table = rows.table
    if "applied" not in table.columns:
        return cases_from_events(table, dict(options.means), rows.body.account.assumed)
    if "decided" not in table.columns:
        table = table.with_columns(decided=pl.lit(None, pl.Float64))
    return cases_from_dates(table, rows.body, options)


def _with_sound_dates(people: pl.DataFrame, account: Account) -> pl.DataFrame:
    if len(touched := people.filter(_meaning == "waiting", _decided.is_not_null())):
        account.assumed.append(
            f"{count_of(len(touched), 'case')} with a date but no outcome yet count as waiting."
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
    people: pl.DataFrame, cases: Cases, rows: Rows, ended: float, options: TableOptions
) -> Timeline:
    people = people.sort("applied", "row").with_row_index("who")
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
    endings = [*ROUND_OUTCOMES] if cases.has_outcomes else []
    endings += [Outcome.DECIDED] * (not endings or bool((outcomes == Outcome.DECIDED).any()))

    answered = people["decided"].to_numpy() - origin
    never = np.broadcast_to(np.nan, len(people))
    groups = (
        own_rows["group"]
        if "group" in own_rows.columns
        else pl.repeat("everyone", len(people), eager=True)
    )
    steps, visits = _steps(people, cases.events, origin, ended)
    opens = rows.first_date and (
        rows.first_date + timedelta(seconds=round(origin * 86_400, 6))
    ).replace(tzinfo=None)
    return real_timeline(
        names=lambda: (people["id"].to_list(), groups.to_list()),
        scores=own_rows["score"].to_numpy() if "score" in own_rows.columns else never,
        arrived=people["applied"].to_numpy() - origin,
        answered=answered,
        outcome=outcomes,
        endings=endings,
        stages=[StageRecord(name) for name in steps],
        visits=visits,
        ended=max(ended, people["applied"][-1]) - origin,
        opens=opens,
        scale=options.scale,
    )


def _steps(
    people: pl.DataFrame, events: pl.DataFrame | None, origin: float, ended: float
) -> tuple[list[str], Visits]:
    """Each event from applying up to the answer begins a step, which lasts until the next."""
    if events is None:
        return [], Visits.of([])
    time, cases = pl.col("time"), people.select("id", "who", "applied", "decided")
    during = (
        events.select("id", "event", "time").drop_nulls().join(cases, "id", maintain_order="left")
    )
    during = during.filter(time >= _applied, time < _decided.fill_null(ended + 1e-9))
    # Where applying is a date and not an event, the wait for the first event is a step too.
    first_steps = cases.join(during.filter(time == _applied), "id", "anti").filter(
        _applied < _decided.fill_null(np.inf)
    )
    opening = first_steps.with_columns(event=pl.lit("applied"), time=_applied).select(
        during.columns
    )
    stays = pl.concat([opening, during]).sort("who", maintain_order=True)
    stays = stays.with_columns(until=time.shift(-1).over("who").fill_null(_decided))
    names = stays.sort("time", maintain_order=True)["event"].unique(maintain_order=True).to_list()
    joined, until = (stays[name].to_numpy() - origin for name in ("time", "until"))
    stage = stays["event"].cast(pl.Enum(names)).to_physical().to_numpy()
    scores = np.full(len(stays), np.nan)
    return names, Visits(
        stays["who"].to_numpy(), stage, joined, joined, until, ~np.isnan(until), scores
    )
