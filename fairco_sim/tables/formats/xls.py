"""Excel workbooks in the format of 1997 to 2003."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import xlrd

from fairco_sim import limits
from fairco_sim.errors import InputError
from fairco_sim.tables.formats.sheets import Sheet, cell_text, choose_sheet, reading
from fairco_sim.tables.grid import Grid, Row
from fairco_sim.tables.options import TableOptions

_KIND = "old .xls workbook"


def xls_grid(data: bytes, options: TableOptions, notes: list[str]) -> Grid:
    limits.refuse_past(limits.WHOLE_DOCUMENT_BYTES, len(data), "an .xls workbook's size in bytes")
    for stream, kind in (
        ("EncryptedPackage", "has a password"),
        ("WordDocument", "is a Word document"),
    ):
        if stream.encode("utf-16-le") in data:
            raise InputError(f"{kind}. Save its table as .xlsx or CSV, with no password.")
    with reading(_KIND):
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    sheets = [
        Sheet(each.name, partial(_rows, book, each), each.visibility != 0) for each in book.sheets()
    ]
    sheet = choose_sheet(sheets, options, notes)
    merged = book.sheet_by_name(sheet.name).merged_cells
    return Grid(sheet.rows(), merged=lambda: [(left, top + 1, end) for top, end, left, _ in merged])


def _rows(book: Any, sheet: Any) -> Iterator[Row]:
    for number in range(sheet.nrows):
        with reading(_KIND):
            cells = [_text(book, cell) for cell in sheet.row(number)]
        yield number + 1, cells


def _text(book: Any, cell: Any) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        case xlrd.XL_CELL_NUMBER:
            shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return cell_text(cell.value, (shown_as and shown_as.format_str) or "")
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
    return str(cell.value)
