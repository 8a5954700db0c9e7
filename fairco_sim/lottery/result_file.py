"""The tables that a draw writes: as a workbook, read back, and checked against the draw."""

import io
import math
import re
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import polars as pl

from fairco_sim import limits
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.file_formats import as_csv, text_from_csv
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.result_table import RESULTS
from fairco_sim.tables.formats.delimited import exact_grid
from fairco_sim.tables.formats.detection import grid_of
from fairco_sim.tables.grid import filled_rows
from fairco_sim.tables.numerals import is_number, rough_value
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import read_bytes, same_form

RESULT_NAMES = ("selection.csv", "selection.xlsx")

_COLUMNS = ["id", "score", "probability", "selected"]
_AS_WRITTEN = (b"id\n", b"id,status,place,", ",".join(_COLUMNS).encode())
# The workbook format's own escapes: for what XML cannot hold, and for text that looks like one.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_MOST_UNMARKED = 100


def as_list(ids: list[str]) -> Iterator[bytes]:
    return as_csv(pl.DataFrame({"id": ids}, {"id": pl.String}))


def as_workbook(table: pl.DataFrame) -> bytes:
    """Text stays text: no id becomes a number, a date or a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    limits.refuse_past(limits.WORKBOOK_ROWS, len(table), "rows for a workbook (use the CSV)")
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet: Any = book.create_sheet("selection")
    sheet.column_dimensions["A"].width, sheet.freeze_panes = 30, "A2"

    def as_text(text: str) -> Any:
        cell = WriteOnlyCell(sheet, _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
        cell.data_type, cell.number_format = "s", "@"
        return cell

    for row in chain([table.columns], table.iter_rows()):
        sheet.append([as_text(each) if isinstance(each, str) else each for each in row])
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


def entries_in(path: Path, hashes: Container[str]) -> Iterator[Entries]:
    """The input that a result file may stand for, most likely first. The `hashes` tell which."""
    columns = columns_of(path)
    if not all(is_number(cell) or not cell for cell in columns["score"]):
        return
    cells, scores = columns["id"], [abs(rough_value(cell)) for cell in columns["score"]]
    if max(scores, default=2) > 1:
        return
    groups, ranks, amounts = (
        columns.get(column) if f"{name}_sha256" in hashes else None
        for name, column in (("groups", "group"), ("priorities", "priority"), ("amounts", "amount"))
    )
    if not all(is_number(cell) or not cell for cell in (ranks or []) + (amounts or [])):
        return
    priorities = [int(rough_value(cell)) for cell in ranks] if ranks else None
    amounts = amounts and [f"{_exactly(cell).normalize():f}" for cell in amounts]

    ids = unmarked(cells)
    yield Entries.of(ids, scores, groups and unmarked(groups), priorities, amounts)
    # Release 0.2 wrote `'=1` as it is, and `=1` in the same way. Ids of the first kind sort first.
    for row in [row for row, name in enumerate(ids) if name != cells[row]][:_MOST_UNMARKED]:
        ids[row] = cells[row]
        yield Entries.of(ids, scores)
    yield Entries.of(cells, scores, groups, priorities, amounts)  # a workbook has no marks


def kept_in(path: Path, drawn: pl.DataFrame) -> dict[str, list[str]]:
    """The columns that a result file has beyond those of this table, in the table's order."""
    columns = columns_of(path)
    if (rows := _rows_for(columns.get("id", []), drawn)) is None:
        return {}
    extra = [name for name in columns if name not in (*RESULTS, *drawn.columns)]
    return {
        name: unmarked([columns[own][row] for row in rows])
        for own, name in zip(extra, unmarked(extra), strict=True)
    }


def unmarked(cells: list[str]) -> list[str]:
    return pl.select(text_from_csv(pl.lit(pl.Series(cells, dtype=pl.String)))).to_series().to_list()


def _exactly(cell: str) -> Decimal:
    """A spreadsheet may have saved it with a decimal comma."""
    try:
        return Decimal(cell.replace(",", "."))
    except ArithmeticError:
        return Decimal(0)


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
        is_within = set(unmarked(list(columns_of(path)))) <= set(drawn.columns)
        return is_within and not any(result_differences(path, drawn))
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
    yield from column_differences(columns, drawn, path.name)


def column_differences(
    columns: dict[str, list[str]], drawn: pl.DataFrame, file: str = "the file"
) -> Iterator[str]:
    columns = dict(zip(unmarked(list(columns)), columns.values(), strict=True))
    if lacking := [name for name in drawn.columns if name in RESULTS and name not in columns]:
        yield f"{file} has no column {quote(lacking[0])}."
        return
    ids = drawn["id"].to_list()
    if (rows := _rows_for(columns["id"], drawn)) is None:
        listed, expected = (set(map(as_saved_again, each)) for each in (columns["id"], ids))
        odd = [quote(name) for name in sorted(listed ^ expected)]
        yield f"{file} does not list each candidate once{': ' * bool(odd)}{listing(odd)}."
        return
    for column in (name for name in drawn.columns[1:] if name in columns):
        cells = columns[column]
        if wrong := [
            quote(name)
            for name, row, value in zip(ids, rows, drawn[column].to_list(), strict=True)
            if not _says(cells[row].strip(), value)
        ]:
            yield f"In {file}, `{column}` is not what was drawn for {listing(wrong)}."


def holds(path: Path, content: bytes) -> bool:
    with suppress(OSError):
        return path.stat().st_size == len(content) and path.read_bytes() == content
    return False


def _rows_for(ids: list[str], drawn: pl.DataFrame) -> list[int] | None:
    """Where each of the table's people is among these ids. None if the people differ."""
    theirs, ours = (
        sorted((as_saved_again(name), name, row) for row, name in enumerate(names))
        for names in (ids, drawn["id"].to_list())
    )
    if [name for name, _, _ in theirs] != [name for name, _, _ in ours]:
        return None
    rows = [0] * len(ours)
    for (_, _, their_row), (_, _, row) in zip(theirs, ours, strict=True):
        rows[row] = their_row
    return rows


def _says(cell: str, value: float | Decimal | str | None) -> bool:
    if isinstance(value, str):
        return as_saved_again(cell) == as_saved_again(value)
    if value is None or isinstance(value, bool):
        return cell.lower() == ("" if value is None else str(value).lower())
    return is_number(cell) and math.isclose(rough_value(cell), value, rel_tol=1e-14, abs_tol=1e-6)
