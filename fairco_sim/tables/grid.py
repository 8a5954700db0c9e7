"""What every file format is reduced to: numbered rows of text cells."""

from collections.abc import Iterator, Mapping, Sequence

from attrs import Factory, frozen

Row = tuple[int, Sequence[str]]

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
