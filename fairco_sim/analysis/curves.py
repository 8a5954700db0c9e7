"""Figures that change with time."""

import numpy as np
import polars as pl

from fairco_sim.records.trace import Outcome, Trace
from fairco_sim.values import Floats, Ints


def held_by_policy(trace: Trace) -> tuple[Floats, Ints]:
    """The times, from 0 to the close, at which the policy's count changes, and the new counts."""
    entries, held = np.append(0, trace.entered[trace.entrants]), np.append(0, trace.on_hold)
    drops = np.sort(trace.decided[trace.dropped])
    if len(drops) == 0:
        return entries, held
    # A drop leaves one fewer than the entry or the drop before it did.
    after = entries.searchsorted(drops, "right")
    in_a_row = np.arange(len(drops)) - after.searchsorted(after) + 1
    return np.insert(entries, after, drops), np.insert(held, after, held[after - 1] - in_a_row)


def on_hold(trace: Trace) -> pl.DataFrame:
    entries = trace.entered[trace.entrants]
    exits = np.sort(trace.hold_ended[trace.entrants])
    if not trace.complete:  # those whom the end of the log finds on hold are still there
        undecided = np.isnan(trace.decided) & np.isnan(trace.answered) & ~np.isnan(trace.entered)
        exits = exits[: len(exits) - np.count_nonzero(undecided)]
    close = trace.policy_ended
    times = np.unique(np.concatenate([[0.0, close], entries, exits]))
    entered = entries.searchsorted(times, "right")
    changes, counts = held_by_policy(trace)
    held = counts[changes.searchsorted(times, "right") - 1]
    return pl.DataFrame(
        {
            "t": times,
            "on_hold": entered - exits.searchsorted(times, "right"),
            "held_by_policy": held,
            "floor": np.minimum(held, trace.setup.places),
        }
    ).with_columns(
        pl.when(pl.lit(trace.closed is None) | (pl.col("t") < close))
        .then(pl.col("held_by_policy", "floor"))
        .otherwise(0),
        bound=pl.lit(trace.promise.hold_bound, pl.Int64),
    )


def unanswered(trace: Trace) -> pl.DataFrame:
    """Kaplan–Meier. Someone who withdrew, or is still waiting, would have waited longer."""
    is_answered = ~np.isnan(trace.answered) & (trace.outcome != Outcome.WITHDREW)
    days, place, leaving = np.unique(trace.wait, return_inverse=True, return_counts=True)
    answered = np.bincount(place[is_answered], minlength=len(days))
    at_risk = len(place) - np.cumsum(leaving) + leaving
    return pl.DataFrame(
        {
            "days": days,
            "at_risk": at_risk,
            "answered": answered,
            "censored": leaving - answered,
            "unanswered": np.cumprod(1 - answered / at_risk),
        }
    )


def odds(trace: Trace, days: Floats | None) -> pl.DataFrame:
    """The policy decides even for those who withdraw, so leaving does not bias these odds."""
    if days is None:
        days = _round_steps(float(trace.hold.max(initial=0)))

    def longer_than_days(holds: Floats) -> Ints:
        return len(holds) - np.sort(holds).searchsorted(days, "right")

    table = pl.DataFrame(
        {
            "days": days,
            "on_hold": longer_than_days(trace.hold),
            "drawn": longer_than_days(trace.hold[trace.drawn]),
            "undecided": longer_than_days(trace.hold[np.isnan(trace.decided)]),
        }
    )
    # In a log that was cut short the undecided are the likely winners, so no rate would be right.
    is_known = (pl.col("undecided") == 0) & (pl.col("on_hold") > 0)
    return table.with_columns(odds=pl.when(is_known).then(pl.col("drawn") / pl.col("on_hold")))


def _round_steps(longest: float) -> Floats:
    steps = (0.1, 0.25, 0.5, 1.0, 2.0, 7.0, 14.0, 28.0, 91.0, 364.0)
    step = next((step for step in steps if longest / step <= 10), longest / 10)
    return np.arange(0, longest, step).round(6)
