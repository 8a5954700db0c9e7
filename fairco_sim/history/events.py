"""What happened to each case while it waited."""

import numpy as np
import polars as pl

from fairco_sim.records.timeline import Visits
from fairco_sim.values import Floats

_KEPT = ("event", "meaning", "is_start", "is_done", "reviewer", "score")
_time = pl.col("time")


def events_of(people: pl.DataFrame, events: pl.DataFrame, ended: float) -> pl.DataFrame:
    """Those from applying to the answer, in order, by `who`, in days since the first applied."""
    origin, cases = people["applied"][0], people.select("id", "who", "applied", "decided")
    known = [name for name in _KEPT if name in events.columns]
    return (
        events.select("id", "time", "started", *known)
        .drop_nulls("event")
        .join(cases, "id", maintain_order="left")
        .filter(_time >= pl.col("applied"), _time <= pl.col("decided").fill_null(ended + 1e-9))
        .select("who", _time - origin, pl.col("started") - origin, *known)
    )


def steps_between(
    events: pl.DataFrame | None, arrived: Floats, answered: Floats
) -> tuple[list[str], Visits]:
    """Each event before the answer begins a step, which lasts until the next."""
    if events is None:
        return [], Visits.of([])
    answer = pl.col("answered").fill_null(np.inf)
    cases = pl.DataFrame({"arrived": arrived, "answered": answered}, nan_to_null=True)
    cases = cases.with_row_index("who")
    during = events.select("who", "event", "time").join(cases, "who", maintain_order="left")
    during = during.filter(_time < answer)
    # Where applying is a date and not an event, the wait for the first event is a step too.
    first_steps = cases.join(during.filter(_time == pl.col("arrived")), "who", "anti")
    opening = first_steps.filter(pl.col("arrived") < answer).with_columns(
        event=pl.lit("applied"), time="arrived"
    )
    stays = pl.concat([opening.select(during.columns), during]).sort("who", maintain_order=True)
    stays = stays.with_columns(until=_time.shift(-1).over("who").fill_null(pl.col("answered")))
    names = stays.sort("time", maintain_order=True)["event"].unique(maintain_order=True).to_list()
    who, joined, until = (stays[name].to_numpy() for name in ("who", "time", "until"))
    stage = stays["event"].cast(pl.Enum(names)).to_physical().to_numpy()
    scores = np.full(len(stays), np.nan)
    return names, Visits(who, stage, joined, joined, until, ~np.isnan(until), scores)


def finished_work(events: pl.DataFrame) -> pl.DataFrame:
    """The events that were completed. In a lifecycle, the nth completion has the nth start."""
    keys = [name for name in ("who", "event", "reviewer") if name in events.columns]
    events = events.with_columns(nth=pl.int_range(pl.len()).over(*keys, "is_start", "is_done"))
    starts = events.filter("is_start").select(*keys, "nth", start="time")
    done = events.filter("is_done").join(
        starts, [*keys, "nth"], "left", nulls_equal=True, maintain_order="left"
    )
    start = pl.when(pl.col("start") <= _time).then("start")
    return done.with_columns(started=pl.coalesce("started", start)).drop("nth", "start")
