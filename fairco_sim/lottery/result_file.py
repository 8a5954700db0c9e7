"""A draw's result as a workbook, and the check that a result file says what the draw did."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from fairco_sim import limits
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.file_formats import text_from_csv
from fairco_sim.tables.formats import open_grid
from fairco_sim.tables.ids import same_form
from fairco_sim.tables.numerals import is_number, rough_value
from fairco_sim.tables.options import TableOptions

RESULT_NAMES = ("selection.csv", "selection.xlsx")

_COLUMNS = ["id", "score", "probability", "selected"]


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
        # The format's own escapes, for control characters and for text that looks like one.
        escaped = re.sub(
            r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)", lambda c: f"_x{ord(c[0]):04X}_", name
        )
        cell = WriteOnlyCell(sheet, escaped)
        cell.data_type, cell.number_format = "s", "@"
        sheet.append([cell, *rest])
    book.save(file)
    return file.getvalue()


def is_result_file(path: Path) -> bool:
    try:
        rows = open_grid(path, TableOptions(), []).rows
        return list(next(rows)[1][: len(_COLUMNS)]) == _COLUMNS
    except (InputError, StopIteration):
        return False


def holds_only(path: Path, drawn: pl.DataFrame) -> bool:
    """Whether a file says what this table says, and nothing more."""
    try:
        rows = open_grid(path, TableOptions(), []).rows
        is_wider = any(any(cells[drawn.width :]) for _, cells in rows)
    except InputError:
        return False
    return not is_wider and not any(result_differences(path, drawn))


def result_differences(path: Path, drawn: pl.DataFrame) -> Iterator[str]:
    """Its rows may be in any order, and a spreadsheet may have saved it again."""
    try:
        header, *rows = (
            cells for _, cells in open_grid(path, TableOptions(), []).rows if any(cells)
        )
    except (InputError, ValueError) as error:
        yield f"{path.name} cannot be checked: {error}"
        return
    if lacking := [name for name in drawn.columns if name not in header]:
        yield f"{path.name} has no column {quote(lacking[0])}."
        return

    def column(name: str) -> list[str]:
        place = header.index(name)
        return [row[place].strip() if place < len(row) else "" for row in rows]

    def unmarked(ids: list[str]) -> list[str]:
        return [
            same_form(each)
            for each in pl.select(
                text_from_csv(pl.lit(pl.Series(ids, dtype=pl.String)))
            ).to_series()
        ]

    ids, places = (
        unmarked(column("id")),
        {name: row for row, name in enumerate(unmarked(drawn["id"].to_list()))},
    )
    if sorted(ids) != sorted(places):
        odd = [quote(name) for name in sorted(set(ids) ^ set(places))]
        yield f"{path.name} does not list each candidate once{': ' * bool(odd)}{listing(odd)}."
        return
    for name in drawn.columns[1:]:
        values = drawn[name].to_list()
        cells = zip(ids, column(name), strict=True)
        if wrong := [quote(who) for who, cell in cells if not _says(cell, values[places[who]])]:
            yield f"In {path.name}, `{name}` is not what was drawn for {listing(wrong)}."


def _says(cell: str, value: float | None) -> bool:
    if value is None or isinstance(value, bool):
        return cell.lower() == ("" if value is None else str(value).lower())
    return is_number(cell) and abs(rough_value(cell) - value) < 1e-6
