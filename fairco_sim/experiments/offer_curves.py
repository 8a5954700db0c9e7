"""The real chance of an offer, over whole rounds: by true merit, and by when people applied."""

import math

import numpy as np
import polars as pl

from fairco_sim.records.timeline import Timeline
from fairco_sim.selection.measures import fairness_gap
from fairco_sim.selection.width import Scale, length_of
from fairco_sim.values import Floats

_BANDS, _PERIODS = 20, 5
_FEWEST_PEOPLE = 200  # in a band, over all rounds: its chance is then known to ±7 points

COLUMNS = [
    f"{count}_by_{what}_{part}"
    for what, parts in (("merit", _BANDS), ("arrival", _PERIODS))
    for count in ("applied", "offered")
    for part in range(1, parts + 1)
]
OF_MERIT = [name for name in COLUMNS if "merit" in name]


def counts_of(people: Timeline) -> list[int]:
    """One round's `COLUMNS`. Those who apply at one instant stay in one fifth."""
    bands = np.minimum(people.merit * _BANDS + 1e-9, _BANDS - 1).astype(np.int64)
    periods = people.arrived.searchsorted(people.arrived) * _PERIODS // max(1, len(people))
    counts = [
        np.bincount(parts[whom], minlength=size)
        for parts, size in ((bands, _BANDS), (periods, _PERIODS))
        for whom in (slice(None), people.offered)
    ]
    return list(np.concatenate(counts).tolist())


def curve(rows: pl.DataFrame, setting: int, by: str) -> pl.DataFrame:
    """The `chance` at each `place` from 0 to 1, of `merit` or `arrival`, where enough is known."""
    sums = rows.filter(setting=setting).select(pl.col(f"^(applied|offered)_by_{by}_[0-9]+$").sum())
    applied, offered = np.reshape(sums.to_numpy(), (2, -1)) if sums.width else np.empty((2, 0))
    places = (np.arange(len(applied)) + 0.5) / max(1, len(applied))
    known = applied >= min(_FEWEST_PEOPLE, max(1, applied.sum() / _BANDS))
    chances = offered[known] / applied[known]
    return pl.DataFrame({"place": places[known], "chance": chances, "people": applied[known]})


def step_in_merit(scale: Scale) -> float:
    """A round difference on the scale, of two bands or more: a shorter one cannot be measured."""
    least = 2 * length_of(scale) / _BANDS
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * each for each in (1, 2, 5, 10) if power * each >= least * (1 - 1e-9))


def steepest_rise(by_merit: pl.DataFrame, scale: Scale) -> float | None:
    """The most that a `step_in_merit` adds to a chance."""
    (places, chances), run = _well_known(by_merit), step_in_merit(scale) / length_of(scale)
    starts = np.append(places, places - run)
    starts = starts[
        (starts >= places.min(initial=1)) & (starts + run <= places.max(initial=0) + 1e-9)
    ]
    if len(starts) == 0:
        return None
    return float(
        (np.interp(starts + run, places, chances) - np.interp(starts, places, chances)).max()
    )


def gap_in_merit(by_merit: pl.DataFrame) -> float | None:
    """The paper's fairness gap, with true merit in place of scores."""
    places, chances = _well_known(by_merit)
    return fairness_gap(places, chances) if len(places) > 1 else None


def _well_known(by_merit: pl.DataFrame) -> tuple[Floats, Floats]:
    known = by_merit.filter(pl.col("people") >= _FEWEST_PEOPLE)
    return known["place"].to_numpy(), known["chance"].to_numpy()
