"""Tables whose columns have names and types: Parquet files, and data frames of any library."""

import datetime
import io
import json
from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from fairco_sim import limits
from fairco_sim.errors import InputError
from fairco_sim.tables.grid import Grid, Row

_AT_A_TIME = 100_000


def as_polars(frame: Any) -> pl.LazyFrame:
    """A column of mixed or unusual values becomes text. A pandas index with labels is a column."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame.lazy()
    import narwhals as nw

    table = nw.from_native(frame).lazy().collect()
    index = nw.maybe_get_index(table)
    if index is not None and (any(index.names) or index.dtype.kind not in "iu"):
        is_copied = set(index.names) & set(table.columns)
        table = nw.from_native(table.to_native().reset_index(drop=bool(is_copied)))
    return pl.LazyFrame([_series(column) for column in table.iter_columns()])


def _series(column: Any) -> pl.Series:
    """Value by value, since pandas needs Arrow to hand over its text in any other way."""
    import narwhals as nw

    pairs = zip(column.to_list(), column.is_null().to_list(), strict=True)
    name, values = str(column.name), [None if is_null else value for value, is_null in pairs]
    if column.dtype.is_integer() or column.dtype.is_float() or column.dtype == nw.Boolean:
        return pl.Series(name, values, pl.Float32 if column.dtype == nw.Float32 else None)
    return pl.Series(
        name, [None if value is None else _spelled(value) for value in values], pl.String
    )


def _spelled(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, default=str)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def frame_grid(frame: Any) -> Grid:
    return Grid(_rows(lambda: as_polars(frame), "cannot be read"), is_typed_by_people=False)


def parquet_grid(data: bytes) -> Grid:
    rows = _rows(lambda: pl.scan_parquet(io.BytesIO(data)), "is a damaged Parquet file")
    return Grid(rows, is_typed_by_people=False)


def _rows(scan: Callable[[], pl.LazyFrame], complaint: str) -> Iterator[Row]:
    try:
        table = scan()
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
        for start in range(0, rows, _AT_A_TIME):
            part = table.slice(start, _AT_A_TIME).collect()
            characters += sum(map(_characters, part))
            limits.refuse_past(limits.TABLE_CHARACTERS, characters, "characters in its cells")
            text = part.select(
                _as_text(pl.col(name), kind).alias(name) for name, kind in part.schema.items()
            )
            yield from enumerate(text.iter_rows(), start + 1)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{complaint}: {str(error).splitlines()[0]}") from None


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
    if kind.is_nested() or kind in (pl.Binary, pl.Duration, pl.Object):
        return pl.repeat("", pl.len())  # blank, so that '#3' stays the third
    text = (column.fill_nan(None) if kind.is_float() else column).cast(pl.String).fill_null("")
    return text.str.strip_suffix(".0") if kind.is_float() else text
