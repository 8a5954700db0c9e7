"""Reads an organisation's export into a timeline."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from fairco_sim.errors import InputError, count_of, listing, quote
from fairco_sim.history.cases import Cases, cases_from_dates, cases_from_events
from fairco_sim.history.columns import Columns
from fairco_sim.history.history import History, real_timeline
from fairco_sim.history.rows import Rows, day_of, read_rows
from fairco_sim.records.timeline import ROUND_OUTCOMES, Outcome, StageRecord, Timeline, Visits
from fairco_sim.tables.options import TableOptions

_applied, _decided, _meaning = pl.col("applied"), pl.col("decided"), pl.col("meaning")


def read_history(
    path: Path,
    columns: Columns,
    means: dict[str, str],
    as_of: str | float | date | None,
    options: TableOptions,
) -> History:
    notes: list[str] = []
    try:
        rows = read_rows(path, columns, options, notes)
        cases = _cases(rows, means, options, notes)
        undated = None
        if "applied" in rows.body.cells and "decided" not in rows.body.cells:
            notes.append("no column says when people heard, so everyone counts as still waiting.")
            undated = dict(cases.people["meaning"].drop_nulls().value_counts().rows())
            cases = cases._replace(
                people=cases.people.with_columns(meaning=pl.lit(None, pl.String))
            )
        people = _sound(cases.people, rows, options, notes)
        people, ended = _as_of(people, rows, as_of, options, notes)
        timeline = _timeline(people, cases, rows, ended, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return History(timeline, path.name, [f"{path.name}: {note}" for note in notes], undated)


def _cases(rows: Rows, means: dict[str, str], options: TableOptions, notes: list[str]) -> Cases:
    table, body = rows.table, rows.body
    is_event_log = "applied" not in table.columns
    for role in ("id", *(("event", "time") if is_event_log else ())):
        if len(lacking := table.filter(pl.col(role).is_null())["row"]):
            problem = (
                f"{quote(body.name(role))} has no {role} at {body.where(lacking.to_list(), role)}"
            )
            _skip(problem, count_of(len(lacking), "row"), options, notes)
            table = table.drop_nulls(role)
    if table.is_empty():
        raise InputError("has no usable rows.")
    if is_event_log:
        return cases_from_events(table, means, notes)
    if "decided" not in table.columns:
        table = table.with_columns(decided=pl.lit(None, pl.Float64))
    return cases_from_dates(table, body, means, notes)


def _skip(problem: str, what: str, options: TableOptions, notes: list[str]) -> None:
    if not options.skip_missing:
        raise InputError(f"{problem}. Mend the file, or leave them out with --skip-missing.")
    notes.append(f"skipped {what}: {problem}.")


def _sound(
    people: pl.DataFrame, rows: Rows, options: TableOptions, notes: list[str]
) -> pl.DataFrame:
    """Without the cases that contradict themselves."""
    if len(touched := people.filter(_meaning == "waiting", _decided.is_not_null())):
        notes.append(
            f"{count_of(len(touched), 'case')} with a date but no outcome yet count as waiting."
        )
    # A bare date reads as midnight, which is before an application on that same day.
    same_day = pl.col("is_bare") & (_applied - _decided).is_between(0, 1 - 1e-9)
    people = people.with_columns(
        decided=pl.when(_meaning == "waiting")
        .then(None)
        .when(same_day)
        .then(_applied)
        .otherwise(_decided)
    )
    for problem, is_wrong in {
        "there is no date of applying": _applied.is_null(),
        "the answer comes before the application": _decided < _applied,
        "there is an outcome but no date of it": (_meaning != "waiting") & _decided.is_null(),
    }.items():
        if len(wrong := people.filter(is_wrong)):
            names = listing([quote(name) for name in wrong["id"].head(9)] + [""] * (len(wrong) - 9))
            where = rows.body.where(wrong["row"].to_list())
            _skip(
                f"{problem} for {names} ({where})",
                count_of(len(wrong), "application"),
                options,
                notes,
            )
            people = people.filter(~is_wrong.fill_null(False))
    if people.is_empty():
        raise InputError("has no usable applications.")
    return people


def _as_of(
    people: pl.DataFrame,
    rows: Rows,
    as_of: str | float | date | None,
    options: TableOptions,
    notes: list[str],
) -> tuple[pl.DataFrame, float]:
    """The cases as they stood at that time, and the time itself."""
    dated = [role for role in ("applied", "decided", "time") if role in rows.table.columns]
    times = pl.concat([rows.table[role].alias("t") for role in dated]).drop_nulls().to_numpy()
    if as_of is None:
        return people, float(times.max())
    ended, is_bare = day_of(as_of, rows, options)
    if is_bare:  # all that happened on that day counts
        ended = float(times[times < ended + 1 - 1e-9].max(initial=ended))
    if (later := people.filter(_applied > ended + 1e-9).height) == len(people):
        raise InputError(f"nobody had applied by {as_of}.")
    if later:
        notes.append(f"{later:,} applied after {as_of}, and are left out.")
    known = people.filter(_applied <= ended + 1e-9)
    return known.with_columns(decided=pl.when(_decided <= ended + 1e-9).then(_decided)), ended


def _timeline(
    people: pl.DataFrame, cases: Cases, rows: Rows, ended: float, options: TableOptions
) -> Timeline:
    people = people.sort("applied", "row").with_row_index("who")
    origin, own_rows = people["applied"][0], rows.table[people["row"]]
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
