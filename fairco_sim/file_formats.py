"""Values and tables as the bytes of JSON and CSV files."""

import json
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import orjson

if TYPE_CHECKING:
    import polars as pl


def as_json(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


# Text that looks as if it had the mark gets one too, so that no two texts are written alike.
_FORMULA = r"('*(?:[\t\r]|\s*[-=+@＝＋－＠]))"  # noqa: RUF001


def as_csv(table: "pl.DataFrame", header: bool = True) -> Iterator[bytes]:
    """The table as CSV in which no text can run as a spreadsheet formula."""
    import polars as pl

    text = pl.col(pl.String)
    is_formula = text.str.contains(f"^{_FORMULA}")
    is_number = text.str.contains(r"^[-+][0-9]+(\.[0-9]+)?$")
    safe = pl.when(is_formula & ~is_number).then(text.str.replace("^", "'")).otherwise(text)
    for start in range(0, max(1, len(table)), 100_000):
        part = table.slice(start, 100_000)
        part = part.with_columns(map(_as_text, part))
        part = part.with_columns(safe).rename(csv_heading)
        yield part.write_csv(include_header=header and start == 0).encode()


def csv_heading(name: str) -> str:
    """A column can be named after a group in someone's file."""
    return f"'{name}" if re.match(_FORMULA, name) else name


def _as_text(column: "pl.Series") -> "pl.Series":
    """For the kinds that CSV lacks, or that could hide a formula."""
    import polars as pl

    if column.dtype.is_nested():
        values = [
            None if each is None else json.dumps(each, default=str) for each in column.to_list()
        ]
        return pl.Series(column.name, values, pl.String)
    if column.dtype == pl.Duration:
        return column.dt.to_string("iso")
    return column.cast(pl.String) if column.dtype in (pl.Enum, pl.Categorical) else column


def text_from_csv(text: "pl.Expr") -> "pl.Expr":
    """Without the mark that `as_csv` puts before a formula."""
    return text.str.replace(f"^'{_FORMULA}", "$1")
