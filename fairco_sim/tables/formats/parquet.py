"""Parquet files."""

import io
from collections.abc import Iterator
from typing import Any

import polars as pl

from fairco_sim import limits
from fairco_sim.errors import InputError
from fairco_sim.tables.grid import Grid, Row


def parquet_grid(data: bytes) -> Grid:
    return Grid(_rows(data), is_typed_by_people=False)


def _rows(data: bytes) -> Iterator[Row]:
    try:
        table = pl.scan_parquet(io.BytesIO(data))
        rows = table.select(pl.len()).collect().item()
        limits.refuse_past(limits.TABLE_ROWS, rows, "rows")
        columns: list[tuple[str, pl.Expr, Any]] = [
            (name, pl.nth(place), kind)
            for place, (name, kind) in enumerate(table.collect_schema().items())
        ]
        for name, column, kind in columns:  # it grows, so nested fields come after all the others
            for field in kind.fields if isinstance(kind, pl.Struct) else ():
                columns.append(
                    (f"{name}.{field.name}", column.struct.field(field.name), field.dtype)
                )
        limits.refuse_past(limits.TABLE_COLUMNS, len(columns), "columns")
        table = table.select(column.alias(str(n)) for n, (_, column, _) in enumerate(columns))
        yield 0, [name for name, _, _ in columns]
        characters = 0
        for start in range(0, rows, 100_000):
            part = table.slice(start, 100_000).collect()
            characters += sum(map(_characters, part))
            limits.refuse_past(limits.TABLE_CHARACTERS, characters, "characters in its cells")
            text = part.select(
                _as_text(pl.col(name), kind).alias(name) for name, kind in part.schema.items()
            )
            yield from enumerate(text.iter_rows(), start + 1)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"is a damaged Parquet file: {str(error).splitlines()[0]}") from None


def _characters(column: pl.Series) -> int:
    """Text that is repeated is stored once, so it is measured before each row gets a copy."""
    if isinstance(column.dtype, pl.Categorical | pl.Enum):
        return sum(len(text or "") * times for text, times in column.value_counts().iter_rows())
    if column.dtype == pl.String:
        return int(column.str.len_bytes().cast(pl.Int64).sum())
    return int(column.list.len().cast(pl.Int64).sum()) if isinstance(column.dtype, pl.List) else 0


def _as_text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if isinstance(kind, pl.List) and kind.inner.is_numeric():
        return ("[" + column.cast(pl.List(pl.String)).list.join(", ") + "]").fill_null("")
    if kind.is_nested() or kind in (pl.Binary, pl.Duration):
        return pl.repeat("", pl.len())  # blank, so that '#3' stays the third
    text = column.cast(pl.String).fill_null("")
    return text.str.strip_suffix(".0") if kind.is_float() else text
