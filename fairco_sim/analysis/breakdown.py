"""Who waited, for how long, and for what."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from fairco_sim.analysis.summary import QUANTILES
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.records.trace import OUTCOMES, Outcome, Trace
from fairco_sim.values import Floats, Ints

KEYS = ("outcome", "group", "score", "arrival", "timing")
_ALIASES = {
    "score-band": "score",
    "band": "score",
    "arrival-period": "arrival",
    "period": "arrival",
}


def candidates(trace: Trace) -> pl.DataFrame:
    ids, groups = trace.names()
    probability = np.full(len(ids), np.nan)
    if trace.promise.probability is not None:
        probability[trace.entrants] = trace.promise.probability
    return pl.DataFrame(
        {
            "id": pl.Series(ids, dtype=pl.String),
            "group": pl.Series(groups, dtype=pl.String),
            "score": trace.scores,
            "arrived": trace.arrived,
            "outcome": _labelled(trace.outcome, OUTCOMES).cast(pl.String),
            "hold": trace.hold,
            "wait": trace.wait,
            "probability": pl.Series(probability, nan_to_null=True),
        }
    )


def durations(trace: Trace, people: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    keys = list(dict.fromkeys(map(_canonical, by)))
    table = people.select("hold", "wait").with_columns(
        *(_key(trace, people, key).alias(key) for key in keys),
        is_offered=pl.Series(trace.outcome <= Outcome.DECLINED),
        is_rejected=pl.Series(trace.outcome == Outcome.REJECTED),
        has_left=pl.Series(trace.outcome == Outcome.WITHDREW),
    )
    total_hold = float(trace.hold.sum())
    figures = [
        pl.len().cast(pl.Int64).alias("count"),
        *_spread("hold"),
        *_spread("wait"),
        pl.col("is_offered").mean().alias("selection_rate"),
        pl.col("has_left").mean().alias("withdrawal_rate"),
        (pl.col("hold").sum() / total_hold).fill_nan(None).alias("share_of_hold"),
        pl.col("hold").filter("is_rejected").sum().alias("wasted_days"),
    ]
    return table.group_by(keys).agg(figures).sort(keys) if keys else table.select(figures)


def stages(trace: Trace) -> pl.DataFrame:
    """The parts of the wait. They add up to all of it."""
    end = np.fmin(trace.answered, trace.ended)
    entered = np.fmin(trace.entered, end)
    is_reviewed = "review" in trace.setup.scenario
    started = np.fmin(trace.review_started, entered) if is_reviewed else trace.arrived
    parts = {
        "review queue": started - trace.arrived,
        "review": entered - started,
        "hold": trace.hold,
        "mailing delay": end - np.fmax(trace.hold_ended, entered),
    }
    totals = {"stage": list(parts), "days": [float(days.sum()) for days in parts.values()]}
    days = pl.col("days")
    table = pl.DataFrame(totals).with_columns(mean=days / len(end), share=days / days.sum())
    return table.fill_nan(None)


def _spread(name: str) -> list[pl.Expr]:
    days = pl.col(name)
    figures = {label: days.quantile(share, "linear") for label, share in QUANTILES.items()}
    figures = {"mean": days.mean(), **figures, "max": days.max()}
    return [figure.alias(f"{name}_{label}") for label, figure in figures.items()]


def _canonical(key: str) -> str:
    name = _ALIASES.get(str(key).replace("_", "-"), key)
    if name not in KEYS:
        raise InputError(f"cannot break down by {quote(key)}. {suggest(key, KEYS)}")
    return name


def _key(trace: Trace, people: pl.DataFrame, key: str) -> pl.Series:
    match key:
        case "outcome":
            return _labelled(trace.outcome, OUTCOMES)
        case "score":
            bands = [f"{tenth / 10:.1f} to {(tenth + 1) / 10:.1f}" for tenth in range(10)]
            return _labelled(np.minimum(trace.scores * 10 + 1e-9, 9).astype(int), bands)
        case "arrival":
            return _periods(trace.arrived)
        case "timing":  # the first, second and last third to apply; those who tie stay together
            ahead = np.searchsorted(trace.arrived, trace.arrived)
            return _labelled(3 * ahead // max(1, len(ahead)), ("early", "middle", "late"))
    return people["group"]


def _periods(arrived: Floats) -> pl.Series:
    last = float(arrived.max(initial=0))
    unit, days = ("hour", 1 / 24) if last < 1 else ("day", 1.0) if last < 28 else ("week", 7.0)
    width = max(1, math.ceil(last / days / 30))  # in units, so that there are about 30 at most
    periods = (arrived / (days * width)).astype(int)
    firsts = [period * width + 1 for period in range(int(periods.max(initial=0)) + 1)]
    labels = [f"{unit} {n}" if width == 1 else f"{unit}s {n}–{n + width - 1}" for n in firsts]
    return _labelled(periods, labels)


def _labelled(codes: Ints, labels: Sequence[str]) -> pl.Series:
    """An enum, so that it sorts in the labels' order."""
    return pl.Series(labels, dtype=pl.Enum(labels)).gather(codes)
