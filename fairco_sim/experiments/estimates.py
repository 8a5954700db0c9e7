"""Rows of replications → means with 95% intervals, and paired differences."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import scipy

from fairco_sim.experiments.figures import FIGURES, RARE_EVENTS, Figure
from fairco_sim.values import Floats

_DUST = 1e-9


class Estimate(NamedTuple):
    """Over the rounds in which the figure is known. NaN stands for what cannot be estimated."""

    known: int
    mean: float
    low: float
    high: float
    is_constant: bool = False  # every round gave the same

    @property
    def margin(self) -> float:
        """The longer side of the interval."""
        return max(self.mean - self.low, self.high - self.mean)

    @property
    def excludes_zero(self) -> bool:
        return self.low > _DUST or self.high < -_DUST


def estimate(values: Floats, comparisons: int = 1, is_count: bool = False) -> Estimate:
    """Student's interval. All of so many `comparisons` then hold together, 19 times in 20."""
    values = values[~np.isnan(values)]
    if (n := len(values)) < 2:
        return Estimate(n, float(values[0]) if n else np.nan, np.nan, np.nan)
    is_constant = bool(values.min() == values.max())
    mean = float(values[0] if is_constant else values.mean())
    error = 0.0 if is_constant else float(values.std(ddof=1)) / math.sqrt(n)
    reach = float(scipy.special.stdtrit(n - 1, 1 - 0.025 / comparisons))
    below, above = _unseen_events(values) if is_count else (0.0, 0.0)
    low = mean - below - reach * math.hypot(error, below)
    return Estimate(n, mean, low, mean + above + reach * math.hypot(error, above), is_constant)


def _unseen_events(counts: Floats) -> tuple[float, float]:
    """What one more rare event, downwards or upwards, would do to the mean.

    Where most rounds give one count, the spread says too little about the others: with none seen,
    it says that none can happen. So the interval allows for one more, one larger than any seen.
    With none, that gives about the rule of three.
    """
    departures = counts - np.median(counts)
    departures = departures[departures != 0]
    if len(departures) > len(counts) / 2:
        return 0.0, 0.0
    if len(departures) == 0:
        return 1 / len(counts), 1 / len(counts)
    down, up = (float(np.max(side * departures)) for side in (-1, 1))
    return (down + 1) / len(counts) * (down > 0), (up + 1) / len(counts) * (up > 0)


class Results:
    """A sweep's rows, by figure. Replications with one number share a seed, and so are paired."""

    def __init__(
        self, rows: pl.DataFrame, settings: int, replications: int, figures: Mapping[str, Figure]
    ) -> None:
        self.rows, self.replications = rows, replications
        self.figures = {name: figure for name, figure in figures.items() if name in rows.columns}
        self._places = rows["setting"].to_numpy(), rows["replication"].to_numpy()
        self.rounds = np.bincount(self._places[0], minlength=settings).tolist()  # that did not fail
        self._grid: tuple[str, Floats] | None = None

    @property
    def played(self) -> list[int]:
        """The settings that have any row."""
        return [setting for setting, rounds in enumerate(self.rounds) if rounds]

    def of(self, figure: str, setting: int) -> Estimate:
        """A figure that is never negative gets no negative end."""
        found, is_signed = self._as_stored(figure, setting), self.known_values(figure, setting) < 0
        return found._replace(low=0.0) if found.low < 0 and not is_signed.any() else found

    def _as_stored(self, figure: str, setting: int) -> Estimate:
        values = self.known_values(figure, setting)
        return estimate(values, is_count=self._is_count(figure, values))

    def known_values(self, figure: str, setting: int) -> Floats:
        values = self._values(figure)[setting]
        return np.asarray(values[~np.isnan(values)])

    def difference(self, figure: str, setting: int, other: int, comparisons: int = 1) -> Estimate:
        values = self._values(figure)
        apart = values[setting] - values[other]
        return estimate(apart, comparisons, setting != other and self._is_count(figure, apart))

    def excess(self, figure: str, other: str, setting: int, comparisons: int = 1) -> Estimate:
        """Of one figure over another, in the same rounds."""
        return estimate(self._values(figure)[setting] - self._values(other)[setting], comparisons)

    def is_known(self, figure: str, setting: int) -> bool:
        """A mean over only the rounds that have the figure would flatter, unless nearly all do."""
        return self.of(figure, setting).known >= max(1, 0.95 * self.rounds[setting])

    def table(self, labels: list[str]) -> pl.DataFrame:
        """A row for each setting and figure. Differences are from the first setting."""
        rows: list[tuple[Any, ...]] = []
        for figure in self.figures:
            for setting in self.played:
                own, paired = self._as_stored(figure, setting), self.difference(figure, setting, 0)
                numbers = own.mean, own.low, own.high, paired.mean, paired.low, paired.high
                rows.append((setting, labels[setting], figure, own.known, *numbers))
        amounts = ("mean", "low", "high", "difference", "difference_low", "difference_high")
        schema = {"setting": int, "label": str, "figure": str, "replications": int}
        table = pl.DataFrame(rows, schema | dict.fromkeys(amounts, float), orient="row")
        return table.fill_nan(None).sort("setting", maintain_order=True)

    def _is_count(self, figure: str, values: Floats) -> bool:
        """Of things that may be rare. A figure of the user's own can be one too."""
        is_own = figure not in FIGURES and "." not in figure
        return not np.nansum(values % 1) if is_own else figure.rpartition(".")[2] in RARE_EVENTS

    def _values(self, figure: str) -> Floats:
        """A grid of settings by replications. Only the latest is kept, to spare memory."""
        if self._grid is None or self._grid[0] != figure:
            values = np.full((len(self.rounds), self.replications), np.nan)
            if figure in self.rows.columns:
                values[self._places] = self.rows[figure].to_numpy()
            self._grid = figure, values
        return self._grid[1]
