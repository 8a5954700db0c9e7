"""CSV, TSV and their kin."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from fairco_sim import limits
from fairco_sim.errors import InputError, listing
from fairco_sim.tables.column_names import comparable
from fairco_sim.tables.grid import HEAD_ROWS, Grid, Row
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import LINE, lines_of

_SEPARATORS = "\t;|,"  # the comma last: in a tie it is a decimal comma
_NONE = "\x1f"  # for a single column

_SAMPLED = 2**17  # characters of each line, in which to find the separator


def delimited_grid(text: str, options: TableOptions, notes: list[str]) -> Grid:
    if declared := re.match(r'"?sep=([^\w\n"])"?[,;]*(?=\n)', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text, comparable(options.main_column))
    return Grid(
        _rows(text, separator, options, notes), "line", may_group_with_points=separator == ";"
    )


def exact_grid(text: str) -> Grid:
    """For CSV as this package writes it, in which no character is a slip to be tidied."""

    def rows() -> Iterator[Row]:
        lines = _Lines(text)
        try:
            for row in enumerate(csv.reader(lines, strict=True), 1):
                lines.unread = 0
                yield row
        except csv.Error as error:
            raise InputError(f"is not valid CSV: {error}.") from None

    return Grid(rows(), is_typed_by_people=False)


class _Lines:
    """Lines for a CSV reader. A row is measured before it is split, however many lines it has."""

    def __init__(self, text: str) -> None:
        _allow_long_cells()
        self._text = text
        self.latest = ""
        self.unread = 0  # characters given since the last whole row, which its taker resets

    def __iter__(self) -> Iterator[str]:
        for found in LINE.finditer(self._text):
            self.latest = line = found[0]
            self.unread += len(line)
            if self.unread > limits.ROW_CHARACTERS:
                is_open = self.unread > len(line)
                what = "characters in one row" + " (is a quotation mark never closed?)" * is_open
                limits.refuse_past(limits.ROW_CHARACTERS, self.unread, what)
            yield line


def _allow_long_cells() -> None:
    csv.field_size_limit(max(csv.field_size_limit(), limits.ROW_CHARACTERS))


def _find_separator(text: str, score: str) -> str:
    _allow_long_cells()
    head = [line[:_SAMPLED] for line in islice(lines_of(text), HEAD_ROWS)]

    def merit(separator: str) -> tuple[bool, int]:
        try:
            rows = list(csv.reader(head, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return False, 0
        split = [row for row in rows if len(row) > 1]
        widths = Counter(map(len, split))
        names_score = any(score in map(comparable, row) for row in split)
        return names_score, max(widths.values(), default=0)

    best = max(_SEPARATORS, key=merit)
    is_one_column = not merit(best)[0] and any(
        comparable(line.strip('"\n')) == score for line in head
    )
    return _NONE if is_one_column else best


def _rows(text: str, separator: str, options: TableOptions, notes: list[str]) -> Iterator[Row]:
    # Spaces after a closing quote would trip the strict reader, which catches unclosed quotes.
    if '" ' in text:
        stop = re.escape(separator)
        text = re.sub(rf'(?m)((?:^|{stop}) *"[^"\n]*") +(?={stop}|$)', r"\1", text)
    lines = _Lines(text)
    reader = _strict_reader(lines, separator)
    line, width, mended = 1, 0, []
    while True:
        try:
            for cells in reader:
                lines.unread = 0
                if reader.line_num > line and not options.as_release_0_2:
                    _require_no_dittos(cells, separator, line, reader.line_num)
                yield line, cells
                line, width = reader.line_num + 1, len(cells) or width
            break
        except csv.Error as error:
            cells = _with_stray_quotes(lines.latest, separator) if reader.line_num == line else []
            if not 0 < len(cells) == width:
                raise InputError(
                    f"line {line} has a quotation mark that is out of place or never closed "
                    f"({error})."
                ) from None
        mended.append(line)
        lines.unread = 0
        yield line, cells
        line += 1
    if mended:
        notes.append(
            f"quotation marks within a value were kept as text, at line {listing(mended)}."
        )


def _require_no_dittos(cells: list[str], separator: str, first: int, last: int) -> None:
    """Two lone quotation marks make one cell of all the rows between them."""
    lines = separator.join(cells).split("\n")
    is_rows = len(cells) > 1 and all(line.count(separator) == len(cells) - 1 for line in lines)
    if is_rows and any(cell.startswith((separator, "\n")) for cell in cells):
        raise InputError(
            f"lines {first} and {last} each have a lone quotation mark, which makes them and all "
            "between into one row. If it means the same as above, write that out."
        )


def _strict_reader(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _with_stray_quotes(line: str, separator: str) -> list[str]:
    """The cells, if each quoted one ends at the first quote before a separator. Or else none."""
    stop = re.escape(separator)

    def doubled(cell: re.Match[str]) -> str:
        return cell[1] + '"' + re.sub('""?', '""', cell[2]) + '"'

    try:
        mended = re.sub(rf'((?:^|{stop}) *)"(.*?)"(?={stop}|$)', doubled, line)
        return list(next(_strict_reader([mended], separator)))
    except csv.Error:
        return []
