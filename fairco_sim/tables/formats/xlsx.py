"""Excel workbooks, with what openpyxl leaves undone: Strict files, escapes and stale formulas."""

import io
import re
import secrets
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import openpyxl
from defusedxml.ElementTree import iterparse
from openpyxl.utils.cell import coordinate_to_tuple

from fairco_sim import limits
from fairco_sim.tables.formats.sheets import Sheet, cell_name, cell_text, choose_sheet, reading
from fairco_sim.tables.grid import HEAD_ROWS, Grid, Merged, Row
from fairco_sim.tables.options import TableOptions

_KIND = ".xlsx workbook"
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_ESCAPES = re.compile(rb"(?:_x[0-9A-Fa-f]{4}_)+")
_FORMULA = re.compile(rb"[<:]f[ >/]")
_MERGED = re.compile(rb'[<:]mergeCell ref="([A-Z]{1,3}[0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_MOST_UNCALCULATED = 100_000
# XML cannot hold these even as numbers, so meanwhile they stand behind a mark that no cell has.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MARK = secrets.token_hex(8)


def xlsx_grid(
    archive: zipfile.ZipFile, data: bytes, options: TableOptions, notes: list[str]
) -> Grid:
    with reading(_KIND):
        parts = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
        if any(_holds(archive, part, _STRICT, _ESCAPES) for part in parts):
            data = _rewritten(archive, parts)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = [
            Sheet(each.title, partial(_rows, each), each.sheet_state != "visible")
            for each in book.worksheets
        ]
    sheet = choose_sheet(sheets, options, notes)
    with reading(_KIND):
        chosen: Any = book[sheet.name]
        uncalculated = _uncalculated(archive, path := chosen._worksheet_path)
    return Grid(sheet.rows(), uncalculated=uncalculated, merged=partial(_merged, data, path))


def _merged(data: bytes, part: str) -> Iterator[Merged]:
    for piece in _pieces(zipfile.ZipFile(io.BytesIO(data)), part):
        for first, last in _MERGED.findall(piece):
            row, column = coordinate_to_tuple(first.decode())
            yield column - 1, row, int(last)


def _pieces(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A part's XML, cut only after a tag, so that it need never be in memory whole."""
    with archive.open(part) as file:
        rest = b""
        while block := file.read(4 * limits.MB):
            piece, mark, rest = (rest + block).rpartition(b">")
            yield piece + mark
        yield rest


def _holds(archive: zipfile.ZipFile, part: str, *patterns: re.Pattern[bytes]) -> bool:
    return any(pattern.search(piece) for piece in _pieces(archive, part) for pattern in patterns)


def _rewritten(archive: zipfile.ZipFile, parts: list[str]) -> bytes:
    """The same workbook, with the usual namespaces and with `_x000D_` as the character it is."""

    def characters(escapes: re.Match[bytes]) -> bytes:
        codes = bytes.fromhex(re.sub("[_x]", "", escapes[0].decode()))
        text = codes.decode("utf-16-be", "replace")
        text = _NOT_IN_XML.sub(lambda found: f"{_MARK}{ord(found[0]):04x}", text)
        return b"".join(b"&#%d;" % ord(each) for each in text)

    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in parts:
            with copy.open(part, "w") as target:
                for piece in _pieces(archive, part):
                    piece = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", piece)
                    target.write(_ESCAPES.sub(characters, piece))
    return file.getvalue()


def _uncalculated(archive: zipfile.ZipFile, part: str) -> dict[tuple[int, int], str]:
    """Formulas with no saved value, or with the zeros that some programs save in place of one."""
    if not _holds(archive, part, _FORMULA):
        return {}
    empty: list[tuple[int, int]] = []
    zeros: list[tuple[int, int]] = []
    has_values, row = False, 0
    for _, element in iterparse(archive.open(part)):
        if not element.tag.endswith("}row"):
            continue
        row, column = int(element.get("r", row + 1)), -1
        for cell in element:
            column = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else column + 1
            if cell.find("{*}f") is not None:
                value = cell.findtext("{*}v")
                has_values |= value not in (None, "", "0")
                # A formula may give empty text, and then says that its result is text.
                is_empty = not value and (value is None or cell.get("t") != "str")
                found = empty if is_empty else zeros if value == "0" else []
                found += [(row, column)] * (len(found) < _MOST_UNCALCULATED)
        element.clear()
    must_calculate = re.compile(rb'fullCalcOnLoad="(1|true)"')
    books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    are_stale = not has_values and any(_holds(archive, name, must_calculate) for name in books)
    return {place: cell_name(*place) for place in sorted(empty + zeros * are_stale)}


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    rows = enumerate(sheet.iter_rows(), 1)
    while True:
        with reading(_KIND):
            block = [
                (number, [_text(cell) for cell in cells])
                for number, cells in islice(rows, HEAD_ROWS)
            ]
        if not block:
            return
        limits.refuse_past(limits.TABLE_ROWS, block[-1][0], "rows")
        yield from block


def _text(cell: Any) -> str:
    text = cell_text(cell.value, cell.number_format or "")
    return re.sub(f"{_MARK}(.{{4}})", _original, text) if _MARK in text else text


def _original(marked: re.Match[str]) -> str:
    return chr(int(marked[1], 16))
