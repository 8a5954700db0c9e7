"""Rows of replications → means with 95% intervals, and paired differences."""

import numpy as np
import polars as pl
from scipy.special import stdtrit

from fairco_sim.experiments.replications import FIGURES


def estimate(results: pl.DataFrame, labels: list[str]) -> pl.DataFrame:
    """A row for each setting and figure. Differences are from the first setting, seed by seed."""
    parts = []
    for figure in FIGURES:
        rows = results.select("setting", "replication", value=pl.col(figure).cast(pl.Float64))
        first = rows.filter(setting=0).select("replication", first="value")
        rows = rows.join(first, "replication", "left", maintain_order="left")
        value, difference = pl.col("value"), pl.col("value") - pl.col("first")
        parts.append(
            rows.group_by("setting")
            .agg(
                replications=value.count().cast(pl.Int64),
                mean=value.mean(),
                spread=value.std(),
                pairs=difference.count(),
                difference=difference.mean(),
                difference_spread=difference.std(),
            )
            .with_columns(figure=pl.lit(figure))
        )
    table = pl.concat(parts).sort("setting", maintain_order=True)
    margin = _margin(table["spread"], table["replications"])
    difference_margin = _margin(table["difference_spread"], table["pairs"])
    return table.select(
        "setting",
        pl.Series("label", labels).gather(table["setting"]),
        "figure",
        "replications",
        "mean",
        low=pl.col("mean") - margin,
        high=pl.col("mean") + margin,
        difference="difference",
        difference_low=pl.col("difference") - difference_margin,
        difference_high=pl.col("difference") + difference_margin,
    )


def _margin(spread: pl.Series, count: pl.Series) -> pl.Series:
    """Half the width of Student's interval. Null with fewer than two values."""
    n = np.maximum(count.to_numpy().astype(float), 2)
    return spread * pl.Series(stdtrit(n - 1, 0.975) / np.sqrt(n))
