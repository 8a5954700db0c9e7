"""Which format a file is in, judged by its content, and the reader for Parquet."""

import io
from collections.abc import Iterator
from pathlib import Path

from attrs import evolve

from fairco_sim import limits
from fairco_sim.errors import InputError
from fairco_sim.tables.delimited import delimited_grid
from fairco_sim.tables.grid import Grid, Row
from fairco_sim.tables.json_records import json_grid, looks_like_json
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import decode, read_bytes


def open_grid(path: Path, options: TableOptions, notes: list[str]) -> Grid:
    data = read_bytes(path, limits.TABLE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        from fairco_sim.tables.workbook import workbook_grid  # openpyxl is slow to import

        return workbook_grid(data, options, notes)
    if data.startswith(b"PAR1"):
        return Grid(_parquet_rows(data), is_typed_by_people=False)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook, or has a password. Save it as .xlsx or CSV.")

    text, code_page = decode(data, options.encoding)
    if code_page:
        notes.append(
            f"is not UTF-8 and was read as {code_page}. "
            f"If names look wrong, give {options.spell('encoding', 'NAME')}."
        )
    if not text or text.isspace():
        raise InputError("is empty.")
    grid = json_grid(text) if looks_like_json(text, path) else delimited_grid(text, options)
    return evolve(grid, code_page=code_page)


def _parquet_rows(data: bytes) -> Iterator[Row]:
    import polars as pl

    try:
        table = pl.scan_parquet(io.BytesIO(data))
        limits.refuse_past(
            limits.TABLE_ROWS, rows := table.select(pl.len()).collect().item(), "rows"
        )
        cells = []
        for place, (name, kind) in enumerate(table.collect_schema().items()):
            column = pl.nth(place)
            if kind.is_nested() or kind in (pl.Binary, pl.Duration):
                column = pl.repeat("", pl.len()).alias(name)  # blank, so that '#3' stays the third
            text = column.cast(pl.String).fill_null("")
            cells.append(text.str.strip_suffix(".0") if kind.is_float() else text)
        table = table.select(cells)
        yield 0, table.collect_schema().names()
        for start in range(0, rows, 100_000):
            yield from enumerate(table.slice(start, 100_000).collect().iter_rows(), start + 1)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"is a damaged Parquet file: {str(error).splitlines()[0]}") from None
