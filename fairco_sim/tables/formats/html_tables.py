"""Tables in a web page, which is what many systems export under the name .xls."""

import re
from functools import partial
from html.parser import HTMLParser

from fairco_sim import limits
from fairco_sim.errors import InputError
from fairco_sim.tables.formats.sheets import Sheet, choose_sheet, reading
from fairco_sim.tables.grid import Grid
from fairco_sim.tables.options import TableOptions

Table = list[list[str]]


def looks_like_html(text: str) -> bool:
    opening = r"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|meta|style|body|div|table)\b"
    return bool(re.match(opening, text[:1000], re.IGNORECASE))


def html_grid(text: str, options: TableOptions, notes: list[str]) -> Grid:
    limits.refuse_past(limits.WHOLE_DOCUMENT_BYTES, len(text), "a web page's size")
    parser = _TableParser()
    with reading("web page"):
        parser.feed(text)
        parser.close()
    if not parser.tables:
        raise InputError("is a web page with no table in it. Save the table as .xlsx or CSV.")
    sheets = [
        Sheet(f"table {number}", partial(enumerate, table, 1))
        for number, table in enumerate(parser.tables, 1)
    ]
    return Grid(choose_sheet(sheets, options, notes).rows())


class _OpenTable:
    """A merged cell has its text in its first column, and in each of its rows."""

    def __init__(self) -> None:
        self.rows: Table = []
        self.cell: list[str] | None = None
        self._span = (1, 1)
        self._from_above: dict[int, tuple[str, int]] = {}  # by column: the text, and its last row

    def start_row(self) -> None:
        self.end_cell()
        self.rows.append([])
        limits.refuse_past(limits.TABLE_ROWS, len(self.rows), "rows")
        self._fill_from_above()

    def start_cell(self, columns: int, rows: int) -> None:
        self.end_cell()
        if not self.rows:
            self.start_row()
        self.cell, self._span = [], (columns, rows)

    def end_cell(self) -> None:
        if self.cell is None:
            return
        row, (columns, rows) = self.rows[-1], self._span
        text = re.sub(r" ?\n ?", "\n", re.sub(" +", " ", "".join(self.cell))).strip()
        for each in [text, *[""] * (columns - 1)]:
            if rows > 1:
                self._from_above[len(row)] = each, len(self.rows) + rows - 1
            row.append(each)
        limits.refuse_past(limits.TABLE_COLUMNS, len(row), "columns")
        self.cell = None
        self._fill_from_above()

    def _fill_from_above(self) -> None:
        row = self.rows[-1]
        while (above := self._from_above.get(len(row))) and above[1] >= len(self.rows):
            row.append(above[0])


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[Table] = []
        self._open: list[_OpenTable] = []
        self._cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._open.append(_OpenTable())
            self.tables.append(self._open[-1].rows)
        elif self._open and tag == "tr":
            self._open[-1].start_row()
        elif self._open and tag in ("td", "th"):
            spans = (dict(attrs).get(name) or "" for name in ("colspan", "rowspan"))
            columns, rows = (max(1, int(span)) if span.isdecimal() else 1 for span in spans)
            self._cells += columns * rows
            limits.refuse_past(10 * limits.TABLE_ROWS, self._cells, "cells")
            self._open[-1].start_cell(columns, rows)
        elif tag == "br":
            self._add("\n")

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag in ("td", "th", "tr", "table"):
            (self._open.pop() if tag == "table" else self._open[-1]).end_cell()

    def handle_data(self, data: str) -> None:
        if self.cdata_elem is None:  # not a script or a style
            self._add(re.sub(r"[\t\n]", " ", data))

    def close(self) -> None:
        super().close()
        for table in self._open:
            table.end_cell()

    def _add(self, text: str) -> None:
        if self._open and (cell := self._open[-1].cell) is not None:
            cell.append(text)
