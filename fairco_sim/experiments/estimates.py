"""Rows of replications → means with 95% intervals, and paired differences."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl
import scipy

from fairco_sim.experiments.figures import FIGURES
from fairco_sim.values import Floats

_DUST = 1e-9


class Estimate(NamedTuple):
    """Over the rounds in which the figure is known. NaN stands for what cannot be estimated."""

    known: int
    mean: float
    margin: float  # half the interval

    @property
    def low(self) -> float:
        return self.mean - self.margin

    @property
    def high(self) -> float:
        return self.mean + self.margin

    @property
    def excludes_zero(self) -> bool:
        return abs(self.mean) > self.margin + _DUST


def estimate(values: Floats, comparisons: int = 1) -> Estimate:
    """Student's interval. All of so many `comparisons` then hold together, 19 times in 20."""
    values = values[~np.isnan(values)]
    if (n := len(values)) < 2:
        return Estimate(n, float(values[0]) if n else np.nan, np.nan)
    if values.min() == values.max():
        return Estimate(n, float(values[0]), 0.0)
    margin = scipy.special.stdtrit(n - 1, 1 - 0.025 / comparisons) * values.std(ddof=1) / np.sqrt(n)
    return Estimate(n, float(values.mean()), float(margin))


class Results:
    """A sweep's rows, by figure. Replications with one number share a seed, and so are paired."""

    def __init__(self, rows: pl.DataFrame, settings: int, replications: int) -> None:
        self.rows, self.replications = rows, replications
        self.figures = [name for name in FIGURES if name in rows.columns]
        self._places = rows["setting"].to_numpy(), rows["replication"].to_numpy()
        self.rounds = np.bincount(self._places[0], minlength=settings).tolist()  # that did not fail
        self._grid: tuple[str, Floats] | None = None

    @property
    def played(self) -> list[int]:
        """The settings that have any row."""
        return [setting for setting, rounds in enumerate(self.rounds) if rounds]

    def of(self, figure: str, setting: int) -> Estimate:
        return estimate(self._values(figure)[setting])

    def known_values(self, figure: str, setting: int) -> Floats:
        values = self._values(figure)[setting]
        return np.asarray(values[~np.isnan(values)])

    def difference(self, figure: str, setting: int, other: int, comparisons: int = 1) -> Estimate:
        values = self._values(figure)
        return estimate(values[setting] - values[other], comparisons)

    def is_known(self, figure: str, setting: int) -> bool:
        """A mean over only the rounds that have the figure would flatter, unless nearly all do."""
        return self.of(figure, setting).known >= max(1, 0.95 * self.rounds[setting])

    def table(self, labels: list[str]) -> pl.DataFrame:
        """A row for each setting and figure. Differences are from the first setting."""
        rows: list[tuple[Any, ...]] = []
        for figure in self.figures:
            for setting in self.played:
                own, paired = self.of(figure, setting), self.difference(figure, setting, 0)
                numbers = own.mean, own.low, own.high, paired.mean, paired.low, paired.high
                rows.append((setting, labels[setting], figure, own.known, *numbers))
        amounts = ("mean", "low", "high", "difference", "difference_low", "difference_high")
        schema = {"setting": int, "label": str, "figure": str, "replications": int}
        table = pl.DataFrame(rows, schema | dict.fromkeys(amounts, float), orient="row")
        return table.fill_nan(None).sort("setting", maintain_order=True)

    def _values(self, figure: str) -> Floats:
        """A grid of settings by replications. Only the latest is kept, to spare memory."""
        if self._grid is None or self._grid[0] != figure:
            values = np.full((len(self.rounds), self.replications), np.nan)
            if figure in self.rows.columns:
                values[self._places] = self.rows[figure].to_numpy()
            self._grid = figure, values
        return self._grid[1]
