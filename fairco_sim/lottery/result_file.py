"""The tables that a draw writes: as a workbook, read back, and checked against the draw."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import polars as pl

from fairco_sim import limits
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.file_formats import as_csv, text_from_csv
from fairco_sim.lottery.formats.single_draw import Entries
from fairco_sim.tables.formats.delimited import exact_grid
from fairco_sim.tables.formats.detection import grid_of
from fairco_sim.tables.grid import filled_rows
from fairco_sim.tables.numerals import is_number, rough_value
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import read_bytes, same_form

RESULT_NAMES = ("selection.csv", "selection.xlsx")

_COLUMNS = ["id", "score", "probability", "selected"]
_AS_WRITTEN = (b"id\n", ",".join(_COLUMNS).encode())
# The workbook format's own escapes: for what XML cannot hold, and for text that looks like one.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_MOST_UNMARKED = 100


def as_list(ids: list[str]) -> Iterator[bytes]:
    return as_csv(pl.DataFrame({"id": ids}, {"id": pl.String}))


def as_workbook(table: pl.DataFrame) -> bytes:
    """Ids stay text: none becomes a number, a date or a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    limits.refuse_past(limits.WORKBOOK_ROWS, len(table), "rows for a workbook (use the CSV)")
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet: Any = book.create_sheet("selection")
    sheet.column_dimensions["A"].width, sheet.freeze_panes = 30, "A2"
    sheet.append(table.columns)
    for name, *rest in table.iter_rows():
        cell = WriteOnlyCell(sheet, _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", name))
        cell.data_type, cell.number_format = "s", "@"
        sheet.append([cell, *rest])
    book.save(file)
    return file.getvalue()


def is_result_file(path: Path) -> bool:
    with suppress(InputError):
        return list(next(_rows(path), []))[: len(_COLUMNS)] == _COLUMNS
    return False


def columns_of(path: Path) -> dict[str, list[str]]:
    """A result or a list, by column. A spreadsheet may have saved it again."""
    columns: dict[str, list[str]] = {}
    for place, (name, *cells) in enumerate(zip_longest(*_rows(path), fillvalue="")):
        if name or any(cells):
            columns[f"#{place + 1}" if name in columns else name] = cells
    return columns


def _rows(path: Path) -> Iterator[Sequence[str]]:
    data = read_bytes(path, limits.TABLE_BYTES)
    grid = None
    if data.startswith(_AS_WRITTEN):
        with suppress(UnicodeDecodeError):
            grid = exact_grid(data.decode())
    grid = grid or grid_of(data, path.suffix, TableOptions(), [])
    return (cells for _, cells in filled_rows(grid.rows))


def entries_in(path: Path) -> Iterator[Entries]:
    """The input that a result file may stand for, most likely first. A hash tells which it is."""
    columns = columns_of(path)
    if not all(is_number(cell) or not cell for cell in columns["score"]):
        return
    cells, scores = columns["id"], [abs(rough_value(cell)) for cell in columns["score"]]
    if max(scores, default=2) > 1:
        return
    ids = pl.select(text_from_csv(pl.lit(pl.Series(cells, dtype=pl.String)))).to_series().to_list()
    yield Entries.of(ids, scores)
    # Release 0.2 wrote `'=1` as it is, and `=1` in the same way. Ids of the first kind sort first.
    for row in [row for row, name in enumerate(ids) if name != cells[row]][:_MOST_UNMARKED]:
        ids[row] = cells[row]
        yield Entries.of(ids, scores)
    yield Entries.of(cells, scores)  # a workbook has no marks


def as_saved_again(name: str) -> str:
    """What is left of an id after any mark of ours, and whatever an editor may do to it."""
    if name.isascii() and "\r" not in name:
        return name.lstrip("'").strip()
    return re.sub(r"\r+\n?", "\n", same_form(name.replace("\ufeff", ""))).lstrip("'").strip()


def holds_only(path: Path, drawn: pl.DataFrame) -> bool:
    """Whether a file says what this table says, and nothing more."""
    with suppress(InputError, OSError, BadZipFile):
        # Another sheet, a comment or a picture is another part.
        if path.suffix == ".xlsx" and _parts(path.read_bytes()) != _parts(
            as_workbook(drawn.head(1))
        ):
            return False
        return list(columns_of(path)) == drawn.columns and not any(result_differences(path, drawn))
    return False


def _parts(workbook: bytes) -> set[str]:
    return set(ZipFile(io.BytesIO(workbook)).namelist())


def result_differences(path: Path, drawn: pl.DataFrame) -> Iterator[str]:
    """Its rows may be in any order."""
    try:
        columns = columns_of(path)
    except InputError as error:
        yield f"{path.name} cannot be checked: {error}"
        return
    if lacking := [name for name in drawn.columns if name not in columns]:
        yield f"{path.name} has no column {quote(lacking[0])}."
        return

    theirs, ours = (
        sorted((as_saved_again(name), name, row) for row, name in enumerate(ids))
        for ids in (columns["id"], drawn["id"].to_list())
    )
    listed, expected = ([name for name, _, _ in rows] for rows in (theirs, ours))
    if listed != expected:
        odd = [quote(name) for name in sorted(set(listed) ^ set(expected))]
        yield f"{path.name} does not list each candidate once{': ' * bool(odd)}{listing(odd)}."
        return
    for column in drawn.columns[1:]:
        cells, values = columns[column], drawn[column].to_list()
        if wrong := [
            quote(name)
            for (_, _, their_row), (_, name, row) in zip(theirs, ours, strict=True)
            if not _says(cells[their_row].strip(), values[row])
        ]:
            yield f"In {path.name}, `{column}` is not what was drawn for {listing(wrong)}."


def _says(cell: str, value: float | None) -> bool:
    if value is None or isinstance(value, bool):
        return cell.lower() == ("" if value is None else str(value).lower())
    return is_number(cell) and abs(rough_value(cell) - value) < 1e-6
