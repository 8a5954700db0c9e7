"""Who waited, and for how long: one row for each candidate, or for each kind of candidate."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from fairco_sim.analysis.curves import thirds
from fairco_sim.analysis.stages import last_stage
from fairco_sim.analysis.summary import QUANTILES
from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.values import Floats, Ints, from_unit

KEYS = ("outcome", "group", "score", "merit", "stage", "arrival", "timing")
_ALIASES = {
    "score-band": "score",
    "band": "score",
    "arrival-period": "arrival",
    "period": "arrival",
}


def candidates(record: RoundRecord) -> pl.DataFrame:
    people, draw = record.timeline, record.draw
    ids, groups = people.names()
    probability = np.full(len(ids), np.nan)
    if draw.stated_chances.probability is not None:
        probability[draw.entrants] = draw.stated_chances.probability
    return pl.DataFrame(
        {
            "id": pl.Series(ids, dtype=pl.String),
            "group": pl.Series(groups, dtype=pl.String),
            "score": people.scores,
            "arrived": people.arrived,
            "outcome": outcome_labels(people).cast(pl.String),
            "hold": people.hold,
            "wait": people.wait,
            "probability": pl.Series(probability, nan_to_null=True),
            "merit": people.merit,
            "stage": _last_stages(people).cast(pl.String),
        }
    )


def durations(people: Timeline, groups: pl.Series, by: Sequence[str]) -> pl.DataFrame:
    columns = key_columns(people, groups, by)
    keys = [column.name for column in columns]
    table = pl.DataFrame({"hold": people.hold, "wait": people.wait}).with_columns(
        *columns,
        is_offered=pl.Series(people.offered),
        is_rejected=pl.Series(people.has(Outcome.REJECTED)),
        has_left=pl.Series(people.has(Outcome.WITHDREW)),
    )
    total_hold = float(people.hold.sum())
    figures = [
        pl.len().cast(pl.Int64).alias("count"),
        *spread("hold"),
        *spread("wait"),
        pl.col("is_offered").mean().alias("selection_rate"),
        pl.col("has_left").mean().alias("withdrawal_rate"),
        (pl.col("hold").sum() / total_hold).fill_nan(None).alias("share_of_hold"),
        pl.col("hold").filter("is_rejected").sum().alias("wasted_days"),
    ]
    return table.group_by(keys).agg(figures).sort(keys) if keys else table.select(figures)


def key_columns(people: Timeline, groups: pl.Series, by: Sequence[str]) -> list[pl.Series]:
    keys = dict.fromkeys(map(_canonical, by))
    return [(groups if key == "group" else _key(people, key)).alias(key) for key in keys]


def spread(name: str) -> list[pl.Expr]:
    days = pl.col(name)
    figures = {label: days.quantile(share, "linear") for label, share in QUANTILES.items()}
    figures = {"mean": days.mean(), **figures, "max": days.max()}
    return [figure.alias(f"{name}_{label}") for label, figure in figures.items()]


def _canonical(key: str) -> str:
    name = _ALIASES.get(str(key).replace("_", "-"), key)
    if name not in KEYS:
        raise InputError(f"cannot break down by {quote(key)}. {suggest(key, KEYS)}")
    return name


def _key(people: Timeline, key: str) -> pl.Series:
    match key:
        case "outcome":
            return outcome_labels(people)
        case "stage":
            return _last_stages(people)
        case "score" | "merit":
            return _bands(people.scores if key == "score" else people.merit, people.scale)
        case "arrival":
            return _periods(people.arrived)
    third = np.searchsorted(thirds(people.arrived), np.arange(len(people)), "right")
    return _labelled(third, ("early", "middle", "late"))


def outcome_labels(people: Timeline) -> pl.Series:
    outcomes, places = [*people.endings, Outcome.WAITING], np.zeros(max(Outcome) + 1, dtype=np.int8)
    places[outcomes] = range(len(outcomes))
    return _labelled(places[people.outcome], [outcome.label for outcome in outcomes])


def _last_stages(people: Timeline) -> pl.Series:
    return _labelled(last_stage(people), [*(stage.name for stage in people.stages), "draw"])


def _bands(scores: Floats, scale: tuple[float, float] | None) -> pl.Series:
    edges = [f"{from_unit(tenth / 10, scale):{'.10g' if scale else '.1f'}}" for tenth in range(11)]
    labels = [f"{edges[tenth]} to {edges[tenth + 1]}" for tenth in range(10)]
    tenths = np.nan_to_num(np.minimum(scores * 10 + 1e-9, 9), nan=10).astype(int)
    return _labelled(tenths, labels + ["none"] * bool((tenths == 10).any()))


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
