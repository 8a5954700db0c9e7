"""What every kind of workbook shares: choosing a sheet, and a cell's text as it is shown."""

import datetime
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from fairco_sim.errors import InputError, listing, quote, suggest
from fairco_sim.tables.column_names import comparable
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.grid import HEAD_ROWS, Row, filled_rows
from fairco_sim.tables.options import TableOptions

# The parts of a number format that are only shown: quoted or escaped text, padding and colours.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


class Sheet(NamedTuple):
    name: str
    rows: Callable[[], Iterator[Row]]
    is_hidden: bool = False


class SheetsToChoose(InputError):  # noqa: N818
    """The answer to `lists_sheets`. Its `args` are their names."""


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """A damaged file makes its library raise errors of a dozen kinds, and warn of more."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"is not a readable {kind}: {error}") from None


def choose_sheet(sheets: list[Sheet], options: TableOptions, notes: list[str]) -> Sheet:
    """A hidden sheet is read only when it is named."""
    if options.sheet is not None:
        named = [sheet for sheet in sheets if comparable(sheet.name) == comparable(options.sheet)]
        if not named:
            advice = suggest(options.sheet, [sheet.name for sheet in sheets])
            raise InputError(f"has no sheet {quote(options.sheet)}. {advice}")
        return next((sheet for sheet in named if sheet.name == options.sheet), named[0])

    def head(sheet: Sheet) -> set[str]:
        rows = filled_rows(islice(sheet.rows(), HEAD_ROWS))
        return {comparable(cell) for cell in {cell for _, cells in rows for cell in cells}} - {""}

    heads = [(sheet, words) for sheet in sheets if not sheet.is_hidden and (words := head(sheet))]
    hidden = listing([quote(sheet.name) for sheet in sheets if sheet.is_hidden])
    if options.lists_sheets and (hidden or len(heads) > 1):
        raise SheetsToChoose(
            *(sheet.name for sheet, _ in heads), *(each.name for each in sheets if each.is_hidden)
        )
    if not heads:
        advice = f" Name a hidden sheet with {options.spell('sheet', 'NAME')}: {hidden}."
        raise InputError("is empty." + advice * bool(hidden))
    likely = [sheet for sheet, words in heads if comparable(options.main_column) in words]
    if len(likely := likely or [sheet for sheet, _ in heads]) > 1:
        raise Doubt(
            f"has several sheets: {listing([quote(sheet.name) for sheet in likely])}.",
            *(Way(sheet=sheet.name) for sheet in likely[:8]),
            about="the sheet",
            mend=f"Choose one with {options.spell('sheet', 'NAME')}",
        )
    if len(sheets) > 1:
        others = listing([quote(sheet.name) for sheet, _ in heads if sheet is not likely[0]])
        unread = f" To read {others} instead, give {options.spell('sheet', 'NAME')}." * bool(others)
        unread += f" Hidden, and not read: {hidden}." * bool(hidden)
        notes.append(f"has several sheets. It was read from {quote(likely[0].name)}.{unread}")
    return likely[0]


def cell_text(value: object, number_format: str) -> str:
    """As the cell is shown, where that matters: 00123, and 85%."""
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in number_format and "%" in _LITERALS.sub("", number_format):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if value == int(value):
        is_padded = number_format.startswith("0") and not number_format.strip("0")
        return str(int(value)).zfill(len(number_format) if is_padded else 0)
    return repr(value)


def cell_name(row: int, column: int) -> str:
    """`B5`, for row 5 and column 1."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        column, letters = column - 1, chr(ord("A") + letter) + letters
    return f"{letters}{row}"
