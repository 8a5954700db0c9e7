"""The table of a draw: a row for each candidate, and a column for each thing known of them."""

import math
from collections.abc import Mapping
from decimal import Decimal

import polars as pl

from fairco_sim.lottery.terms import Input
from fairco_sim.selection.width import Scale
from fairco_sim.values import Floats, from_unit

AS_GIVEN = "score_as_given"
RESULTS = ("id", "score", "probability", "selected", "waitlist", "award")


def table_of(source: Input, scores: Floats, chances: Floats | None) -> pl.DataFrame:
    entries = source.entries
    table = pl.DataFrame({"id": entries.ids}).with_columns(
        score=pl.lit(scores if source.has_scores else None, pl.Float64),
        probability=pl.lit(chances, pl.Float64),
        selected=pl.lit(None, pl.Boolean),
    )
    if groups := entries.groups or source.groups:
        table = table.with_columns(group=pl.Series(groups, dtype=pl.String))
    if entries.priorities:
        table = table.with_columns(priority=pl.Series(entries.priorities).replace(0, None))
    if entries.amounts:
        table = table.with_columns(amount=amounts_column(entries.amounts))
    return with_kept(table, source.kept)


def with_kept(table: pl.DataFrame, kept: Mapping[str, list[str]]) -> pl.DataFrame:
    """One that has the name of a column of ours is renamed, unless it says the same."""
    for name, cells in kept.items():
        column = pl.Series(name, cells, dtype=pl.String)
        if name in table.columns and table[name].cast(pl.String).equals(column):
            continue
        while column.name in (*table.columns, *RESULTS, AS_GIVEN):
            column = column.rename(f"{column.name} (kept)")
        table = table.with_columns(column)
    return table


def amounts_column(amounts: list[str]) -> pl.Series:
    """Exact, from decimal text."""
    decimals = max(len(each.partition(".")[2]) for each in set(amounts))
    return pl.Series(amounts).cast(pl.Decimal(38, decimals) if decimals else pl.Int64)


def in_order(table: pl.DataFrame) -> pl.DataFrame:
    ours = [name for name in (*RESULTS, AS_GIVEN) if name in table.columns]
    return table.select(table[name] for name in dict.fromkeys([*ours, *table.columns]))


def as_written(table: pl.DataFrame, scale: Scale) -> pl.DataFrame:
    return in_order(table.with_columns(as_given(table["score"], scale).rename(AS_GIVEN)))


def as_given(scores: pl.Series, scale: Scale) -> pl.Series:
    """On the organiser's scale, without the dust of scaling there and back."""
    worst, best = scale or (0, 1)
    decimals = max(0, 10 - math.ceil(math.log10(abs(best - worst))))
    return pl.Series(from_unit(scores, scale).round(decimals) + 0.0)


def as_plain_data(table: pl.DataFrame) -> list[dict[str, object]]:
    """For JSON, where an amount with decimals is text, so that it stays exact."""
    return [
        {name: f"{cell:f}" if isinstance(cell, Decimal) else cell for name, cell in row.items()}
        for row in table.iter_rows(named=True)
    ]
