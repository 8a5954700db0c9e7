"""CSV, TSV and their kin."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from fairco_sim.errors import InputError
from fairco_sim.tables.grid import HEAD_ROWS, Grid, Row
from fairco_sim.tables.header import plain
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import lines_of

_SEPARATORS = "\t;|,"  # the comma last: in a tie it is a decimal comma
_NONE = "\x1f"  # for a single column

_LONGEST_CELL = 2**24


def delimited_grid(text: str, options: TableOptions) -> Grid:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    if declared := re.match(r'"?sep=([^\w\n"])"?[,;]*(?=\n)', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text, plain(options.main_column))
    return Grid(_rows(text, separator), "line", may_group_with_points=separator == ";")


def _find_separator(text: str, score: str) -> str:
    head = list(islice(lines_of(text), HEAD_ROWS))

    def merit(separator: str) -> tuple[bool, int]:
        try:
            rows = list(csv.reader(head, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return False, 0
        split = [row for row in rows if len(row) > 1]
        widths = Counter(map(len, split))
        names_score = any(score in map(plain, row) for row in split)
        return names_score, max(widths.values(), default=0)

    best = max(_SEPARATORS, key=merit)
    is_one_column = not merit(best)[0] and any(plain(line.strip('"\n')) == score for line in head)
    return _NONE if is_one_column else best


def _rows(text: str, separator: str) -> Iterator[Row]:
    # Spaces after a closing quote would trip the strict reader, which catches unclosed quotes.
    if '" ' in text:
        stop = re.escape(separator)
        text = re.sub(rf'(?m)((?:^|{stop}) *"[^"\n]*") +(?={stop}|$)', r"\1", text)
    reader = csv.reader(lines_of(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {line} has a quotation mark that is out of place or never closed ({error})."
        ) from None
