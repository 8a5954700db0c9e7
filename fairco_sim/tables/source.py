"""Where a table comes from: a file, a data frame, or a sample of either."""

import os
from collections.abc import Collection
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import Any, TypeAlias

from attrs import evolve

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.tables.formats.detection import grid_of
from fairco_sim.tables.grid import HEAD_ROWS, Grid, Row, filled_rows
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import read_bytes

Table: TypeAlias = str | os.PathLike[str] | Any  # a path, or a pandas or Polars frame

_TRIED_WHOLE = 60_000  # rows
_SAMPLED = 20_000


def is_frame(value: object) -> bool:
    if not any(hasattr(type(value), name) for name in ("columns", "schema")):
        return False
    import narwhals as nw  # slow to import

    try:
        return isinstance(nw.from_native(value, pass_through=True), nw.DataFrame | nw.LazyFrame)
    except nw.exceptions.NarwhalsError as error:
        raise InputError(f"the data frame cannot be read: {error}") from None


class Source:
    """It can be read again and again, even if it is a pipe."""

    def __init__(self, table: Table) -> None:
        self.path = Path(table) if isinstance(table, str | os.PathLike) else None
        if self.path is None and not is_frame(table):
            raise InputError(f"expected a table's path or a data frame, but got {quote(table)}.")
        self.name = self.path.name if self.path else "the data frame"
        self._table = table
        self._piped: bytes | None = None

    def __str__(self) -> str:
        return str(self.path or self.name)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Source):
            return NotImplemented
        return self.path == other.path if self.path else self._table is other._table

    def __hash__(self) -> int:
        return hash(self.path)

    @property
    def files(self) -> list[Path]:
        return [self.path.resolve()] if self.path else []

    def grid(self, options: TableOptions, notes: list[str]) -> Grid:
        """The table, without its blank rows."""
        if self.path is None:
            from fairco_sim.tables.formats.frames import frame_grid

            grid = frame_grid(self._table)
        else:
            grid = grid_of(self._bytes(self.path), self.path.suffix, options, notes)
        return evolve(grid, rows=filled_rows(grid.rows))

    def _bytes(self, path: Path) -> bytes:
        data = self._piped or read_bytes(path, limits.TABLE_BYTES)
        self._piped = None if path.is_file() else data
        return data


class Sample(Source):
    """A table to try things on: all of it, or if it is large its first rows and some `lines`."""

    def __init__(self, whole: Source, lines: Collection[int]) -> None:
        self.path, self.name = whole.path, whole.name
        self.is_cut = False
        self._whole, self._lines = whole, set(sorted(lines)[:HEAD_ROWS])
        self._grids: dict[object, tuple[Grid, list[Row]]] = {}

    def grid(self, options: TableOptions, notes: list[str]) -> Grid:
        key = options.sheet, options.encoding, options.main_column  # all that a grid depends on
        if key not in self._grids:
            grid = self._whole.grid(options, notes)
            rows = list(islice(grid.rows, _TRIED_WHOLE + 1))
            if len(rows) > _TRIED_WHOLE:
                last = max(self._lines, default=0)
                later = chain(rows[_SAMPLED:], takewhile(lambda row: row[0] <= last, grid.rows))
                rows = rows[:_SAMPLED] + [row for row in later if row[0] in self._lines]
                self.is_cut = True
            self._grids[key] = grid, rows
        grid, rows = self._grids[key]
        return evolve(grid, rows=iter(rows))
