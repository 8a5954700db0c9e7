"""Where the wait goes, and how many get through each stage."""

import numpy as np
import polars as pl

from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.values import Ints


def wait_by_stage(people: Timeline) -> pl.DataFrame:
    """The parts of the wait. They add up to all of it."""
    visits = people.visits.by_candidate()
    left = np.fmin(visits.ended, people.wait_ended[visits.who])
    started = np.fmin(visits.started, left)
    parts = {}
    # A round with no stages keeps the two rows of a review, at zero.
    for number, name in enumerate([stage.name for stage in people.stages] or ["review"]):
        here = visits.stage == number
        parts[f"{name} queue"] = (started - visits.joined)[here]
        parts[name] = (left - started)[here]
    parts |= {"hold": people.hold, "mailing delay": people.wait_ended - people.hold_ended}
    totals = {"stage": list(parts), "days": [float(days.sum()) for days in parts.values()]}
    days = pl.col("days")
    table = pl.DataFrame(totals).with_columns(mean=days / len(people), share=days / days.sum())
    return table.fill_nan(None)


def last_stage(people: Timeline) -> Ints:
    """Where each application ended. The number after the last stage's stands for the draw."""
    last = np.full(len(people), len(people.stages))
    last[people.visits.who] = people.visits.stage  # the latest of each person's rows is kept
    last[~np.isnan(people.entered)] = len(people.stages)
    return last


def funnel(people: Timeline) -> pl.DataFrame:
    """A row for each stage, counting stays. The last is the draw, where to pass is an offer."""
    visits, withdrew = people.visits, people.has(Outcome.WITHDREW)
    is_open, rows = np.isnan(visits.ended), []
    for number, stage in enumerate(people.stages):
        fates = visits.passed, ~is_open & ~visits.passed, is_open & withdrew[visits.who]
        here = visits.stage == number
        rows.append((stage.name, here.sum(), *((here & fate).sum() for fate in fates), stage.busy))
    here, fates = (
        ~np.isnan(people.entered),
        (people.offered, people.has(Outcome.REJECTED), withdrew),
    )
    rows.append(("draw", here.sum(), *((here & fate).sum() for fate in fates), None))
    counts = dict.fromkeys(("reached", "passed", "rejected", "withdrew"), pl.Int64())
    table = pl.DataFrame(rows, {"stage": pl.String(), **counts, "busy": pl.Float64()}, orient="row")
    waiting = pl.col("reached") - pl.sum_horizontal("passed", "rejected", "withdrew")
    return table.select(pl.exclude("busy"), waiting.alias("waiting"), "busy")
