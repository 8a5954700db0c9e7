"""Who was on hold in the draw, and with what odds."""

import numpy as np
import polars as pl

from fairco_sim.records.round_record import RoundRecord
from fairco_sim.values import Floats, Ints


def on_hold(record: RoundRecord) -> pl.DataFrame:
    people, draw = record.timeline, record.draw
    entries, exits = people.entered[draw.entrants], np.sort(people.hold_ended[draw.entrants])
    if not people.complete:  # those whom the end of the log finds on hold are still there
        undecided = np.isnan(people.decided) & np.isnan(people.answered) & ~np.isnan(people.entered)
        exits = exits[: len(exits) - np.count_nonzero(undecided)]
    close = record.policy_ended
    times = np.unique(np.concatenate([[0.0, close], entries, exits]))
    holding = record.holding
    latest = holding.times.searchsorted(times, "right") - 1
    return pl.DataFrame(
        {
            "t": times,
            "on_hold": entries.searchsorted(times, "right") - exits.searchsorted(times, "right"),
            "held_by_policy": holding.held[latest],
            "floor": holding.floor[latest],
        }
    ).with_columns(
        pl.when(pl.lit(draw.closed is None) | (pl.col("t") < close))
        .then(pl.col("held_by_policy", "floor"))
        .otherwise(0),
        bound=pl.lit(draw.stated_chances.hold_bound, pl.Int64),
    )


def odds(record: RoundRecord, days: Floats | None) -> pl.DataFrame:
    """Someone who left counts by what the draw did with their place."""
    people, draw = record.timeline, record.draw
    if days is None:
        days = _round_steps(float(people.hold.max(initial=0)))

    def longer_than_days(holds: Floats) -> Ints:
        return len(holds) - np.sort(holds).searchsorted(days, "right")

    is_undecided = np.isnan(people.decided) & ~np.isnan(people.entered)
    table = pl.DataFrame(
        {
            "days": days,
            "on_hold": longer_than_days(people.hold),
            "drawn": longer_than_days(people.hold[draw.drawn]),
            "undecided": longer_than_days(people.hold[is_undecided]),
        }
    )
    # In a log that was cut short the undecided are the likely winners, and may yet be on hold for
    # any number of days. So no rate would be right.
    is_settled = people.complete or (draw.closed is not None and not is_undecided.any())
    is_known = pl.lit(is_settled) & (pl.col("on_hold") > 0)
    return table.with_columns(odds=pl.when(is_known).then(pl.col("drawn") / pl.col("on_hold")))


def _round_steps(longest: float) -> Floats:
    steps = (0.1, 0.25, 0.5, 1.0, 2.0, 7.0, 14.0, 28.0, 91.0, 364.0)
    step = next((step for step in steps if longest / step <= 10), longest / 10)
    return np.arange(0, longest, step).round(6)
