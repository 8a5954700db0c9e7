"""Whether a table's first line is its header or an applicant. If it could be either, it asks."""

import re
from collections.abc import Sequence

from fairco_sim.tables.column_names import (
    WORDS_FOR_IDS,
    comparable,
    describe,
    is_heading_of_ids,
    names_a_kind,
    names_people,
    places_of,
    position_in,
)
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.grid import cell_at
from fairco_sim.tables.numerals import is_missing, is_number, rough_value
from fairco_sim.tables.options import NO_HEADER, TableOptions
from fairco_sim.tables.votes import holds_scores


def is_an_applicant(
    first: list[str], below: list[Sequence[str]], line: int, options: TableOptions
) -> bool:
    if (verdict := _verdict(first, below, options)) is not None:
        return verdict
    by_position = {
        option: tuple(f"#{at[0] + 1}" if (at := places_of(name, first)) else name for name in names)
        for option in ("score", "id")
        if (names := getattr(options, option))
    }
    raise Doubt(
        f"line {line} could be the header or an applicant: {describe(first)}.",
        Way("if it is the header", header=line),
        Way("if it is an applicant", header=NO_HEADER, **by_position),
        about=f"line {line}",
    )


def _verdict(first: list[str], below: list[Sequence[str]], options: TableOptions) -> bool | None:
    """Naming a column says that there is a header, and giving positions that there may be none."""
    if not options.columns:
        return False if _heads_a_list(first, below) else None
    main = options.main_column
    by_position = all(map(position_in, options.columns.values()))
    cell = cell_at(first, position_in(main) - 1) if position_in(main) else main
    if options.main_role == "id":
        return by_position and not names_people(cell)
    if options.main_role != "score":
        return by_position and (is_missing(cell) or any(map(str.isdigit, cell)))

    could_be_a_score = holds_scores(cell, options) or (is_missing(cell) and (by_position or cell))
    if not could_be_a_score or WORDS_FOR_IDS.fullmatch(comparable(first[0])):
        return False
    if not (by_position or places_of(main, first)):
        return False  # there is no such column, which is said next
    looks_like_a_header = has_words_over_numbers(first, below) or _is_unlike(
        first, below, cell, options
    )
    is_as_expected = looks_like_a_header != by_position
    return by_position if is_as_expected or options.as_release_0_2 else None


def _heads_a_list(first: list[str], below: list[Sequence[str]]) -> bool:
    """For a table with no scores to go by."""
    has_a_usual_name = any(is_heading_of_ids(name) or names_a_kind(name) for name in first)
    if has_a_usual_name and has_words_over_numbers(first, below):
        return True
    return names_people(first[0]) or bool(places_of("id", first))


def has_words_over_numbers(first: Sequence[str], below: list[Sequence[str]]) -> bool:
    def is_numeric(place: int) -> bool:
        cells = [cell for row in below if not is_missing(cell := cell_at(row, place))]
        return bool(cells) and all(cell[0].isdigit() or is_number(cell) for cell in cells)

    return any(
        re.match(r"[^\W\d]", cell.strip()) and not is_missing(cell) and is_numeric(place)
        for place, cell in enumerate(first)
    )


def _is_unlike(
    first: list[str], below: list[Sequence[str]], score: str, options: TableOptions
) -> bool:
    """Whether numbers in the first row look more like the names of columns than like scores."""
    numbers = [int(cell) for cell in first[1:] if cell.isdecimal() and len(cell) < 9]
    is_counting = len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    labels = [any(map(str.isdigit, row[0])) for row in below]
    others_are_coded = len(labels) > 1 and all(labels) and not any(map(str.isdigit, first[0]))
    low, high = options.bounds
    is_off_scale = (
        bool(options.scale) and is_number(score) and not low <= rough_value(score) <= high
    )
    return (is_counting and numbers[0] <= 1) or others_are_coded or is_off_scale
