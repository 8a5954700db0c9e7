"""What every file format is reduced to: numbered rows of text cells."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from attrs import Factory, frozen

from fairco_sim import limits

Row = tuple[int, Sequence[str]]
Merged = tuple[int, int, int]  # a merged cell's first column from 0, and its first row and last

HEAD_ROWS = 200  # how far down the header is looked for


@frozen
class Grid:
    rows: Iterator[Row]
    unit: str = "row"  # what the numbers count, for messages
    # Semicolons go with decimal commas, and there 1.234 may mean a thousand.
    may_group_with_points: bool = False
    is_typed_by_people: bool = True  # so it may have titles, page headers and footers
    # Formulas with no saved value, by row and then by column from 0, with each one's name.
    uncalculated: Mapping[tuple[int, int], str] = Factory(dict)
    code_page: str | None = None  # if one had to be inferred
    merged: Callable[[], Iterable[Merged]] = tuple  # found only if they are asked for


def cell_at(cells: Sequence[str], place: int) -> str:
    """A row may stop short of a column."""
    return cells[place].strip() if place < len(cells) else ""


def first_text(cells: Sequence[str]) -> str:
    return next(filter(None, map(str.strip, cells)))


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """Those that are not blank. Every table passes through here, and is held to the limits."""
    characters = blanks = 0
    for row in rows:
        number, cells = row
        characters += (size := sum(map(len, cells)))
        if (
            len(cells) > limits.TABLE_COLUMNS
            or size > limits.ROW_CHARACTERS
            or characters > limits.TABLE_CHARACTERS
        ):
            limits.refuse_past(limits.TABLE_COLUMNS, len(cells), "columns")
            limits.refuse_past(limits.ROW_CHARACTERS, size, f"characters in row {number}")
            limits.refuse_past(limits.TABLE_CHARACTERS, characters, "characters in its cells")
        if size and (cells[0].strip() or any(map(str.strip, cells))):
            yield row
        elif (blanks := blanks + 1) > limits.TABLE_ROWS:
            limits.refuse_past(limits.TABLE_ROWS, blanks, "blank rows")
