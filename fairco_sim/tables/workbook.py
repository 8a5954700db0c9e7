"""Excel workbooks. A cell is read as it is shown where that matters: 00123, and 85%."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from typing import Any

import openpyxl

from fairco_sim import limits
from fairco_sim.errors import InputError, listing, quote, suggest
from fairco_sim.tables.grid import HEAD_ROWS, Grid, Row
from fairco_sim.tables.header import plain
from fairco_sim.tables.options import TableOptions


def workbook_grid(data: bytes, options: TableOptions, notes: list[str]) -> Grid:
    with _reading():
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        limits.refuse_past(limits.WORKBOOK_BYTES, unpacked, "its unpacked size in bytes")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
    name = _choose(sheets, options)
    if len(sheets) > 1 and options.sheet is None:
        notes.append(f"has several sheets. The scores were read from {quote(name)}.")
    return Grid(_rows(sheets[name]))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises errors of a dozen kinds
        raise InputError(f"is not a readable .xlsx workbook: {error}") from None


def _choose(sheets: dict[str, Any], options: TableOptions) -> str:
    if options.sheet is not None:
        names = [name for name in sheets if plain(name) == plain(options.sheet)]
        if not names:
            raise InputError(
                f"has no sheet {quote(options.sheet)}. {suggest(options.sheet, sheets)}"
            )
        return options.sheet if options.sheet in names else names[0]
    heads = {
        name: {plain(cell) for _, cells in islice(_rows(sheet), HEAD_ROWS) for cell in cells} - {""}
        for name, sheet in sheets.items()
    }
    filled = [name for name in sheets if heads[name]]
    if not filled:
        raise InputError("is empty.")
    names = [name for name in filled if plain(options.main_column) in heads[name]] or filled
    if len(names) > 1:
        raise InputError(
            f"has several sheets: {listing([quote(name) for name in names])}. "
            f"Choose one with {options.spell('sheet', 'NAME')}."
        )
    return names[0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    rows = enumerate(sheet.iter_rows(), 1)
    while True:
        with _reading():
            block = [(number, list(map(_text, cells))) for number, cells in islice(rows, HEAD_ROWS)]
        if not block:
            return
        limits.refuse_past(limits.TABLE_ROWS, block[-1][0], "rows")
        yield from block


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shown_as = cell.number_format or ""
    if re.search(r"[0#] ?%", shown_as):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if value == int(value):
        return str(int(value)).zfill(len(shown_as) if re.fullmatch("0+", shown_as) else 0)
    return repr(value)
