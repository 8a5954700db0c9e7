"""OpenDocument spreadsheets. They are streamed, as a few bytes can stand for many rows."""

import re
import zipfile
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from fairco_sim import limits
from fairco_sim.tables.formats.sheets import Sheet, cell_name, cell_text, choose_sheet, reading
from fairco_sim.tables.grid import Grid, Row
from fairco_sim.tables.options import TableOptions

_KIND = ".ods spreadsheet"
_ERROR = re.compile(r"#[^\W\d]\S*[!?]|#N/[AD]|#NV|(Err|Fehler): ?\d+")
_ELEMENT_SIZE = 40  # what each tag counts for, in characters: even an empty one takes memory
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("office", "style", "table", "text")
)


def ods_grid(archive: zipfile.ZipFile, options: TableOptions, notes: list[str]) -> Grid:
    sheets: list[Sheet] = []
    hidden_styles = set()
    uncalculated: dict[tuple[int, int], str] = {}
    for element in _elements(archive):
        if element.tag == f"{_STYLE}style":
            if any(part.get(f"{_TABLE}display") == "false" for part in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_TABLE}table":
            is_hidden = element.get(f"{_TABLE}style-name") in hidden_styles
            rows = partial(_rows, archive, len(sheets), uncalculated, options)
            sheets.append(Sheet(element.get(f"{_TABLE}name", ""), rows, is_hidden))
    sheet = choose_sheet(sheets, options, notes)
    uncalculated.clear()  # of other sheets; it fills again as this one is read
    return Grid(sheet.rows(), uncalculated=uncalculated)


def _elements(archive: zipfile.ZipFile) -> Iterator[Element]:
    """Each element as it ends. A row is then emptied, to free its memory."""
    with reading(_KIND), archive.open("content.xml") as file:
        size = 0  # of the row so far
        for _, element in iterparse(file):
            size += _ELEMENT_SIZE + (_spaces(element) if element.tag == f"{_TEXT}s" else 0)
            if size > limits.ROW_CHARACTERS:
                limits.refuse_past(limits.ROW_CHARACTERS, size, "characters in one row")
            yield element
            if element.tag == f"{_TABLE}table-row":
                element.clear()
                size = 0


def _rows(
    archive: zipfile.ZipFile,
    wanted: int,
    uncalculated: dict[tuple[int, int], str],
    options: TableOptions,
) -> Iterator[Row]:
    sheet, number = 0, 1
    for element in _elements(archive):
        if element.tag == f"{_TABLE}table" and (sheet := sheet + 1) > wanted:
            return
        if element.tag == f"{_TABLE}table-row" and sheet == wanted:
            with reading(_KIND):
                cells = _cells(element, number, uncalculated, options)
                times = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if cells:
                limits.refuse_past(limits.TABLE_ROWS, number + times - 1, "rows")
                yield from ((number + again, cells) for again in range(times))
            number += times


def _cells(
    row: Element, number: int, uncalculated: dict[tuple[int, int], str], options: TableOptions
) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in row:
        times = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if (
            f"{_TABLE}formula" in cell.attrib
            and f"{_OFFICE}value-type" not in cell.attrib
            and not len(cell)
        ):
            uncalculated[number, column] = cell_name(number, column)
        if text := _text(cell, options):
            limits.refuse_past(limits.TABLE_COLUMNS, column + times, "columns")
            cells += [""] * (column - len(cells)) + [text] * times
        column += times
    return cells


def _text(cell: Element, options: TableOptions) -> str:
    shown = "\n".join(map(_words, cell.iterfind(f"{_TEXT}p")))
    if _ERROR.fullmatch(shown) and not options.as_release_0_2:  # some programs save it as 0
        return shown
    match cell.get(f"{_OFFICE}value-type"):
        case "percentage":
            return cell_text(float(cell.get(f"{_OFFICE}value", "")), "0%")
        case "float" | "currency":
            padding = "0" * len(shown) if re.fullmatch(r"0\d+", shown) else ""
            return cell_text(float(cell.get(f"{_OFFICE}value", "")), padding)
        case "date":
            return cell.get(f"{_OFFICE}date-value", shown)
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _words(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * _spaces(element)
    marks = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
    inner = "".join(_words(part) + (part.tail or "") for part in element)
    return marks.get(element.tag, element.text or "") + inner


def _spaces(element: Element) -> int:
    return max(0, int(element.get(f"{_TEXT}c", 1)))
