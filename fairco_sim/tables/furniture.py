"""Rows that are not applicants: titles, page marks, and a second table."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from fairco_sim.errors import quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.column_names import comparable, describe, is_heading_of_ids, places_of
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.grid import Row, cell_at, first_text
from fairco_sim.tables.header import Header
from fairco_sim.tables.numerals import is_missing, is_number, rough_value
from fairco_sim.tables.options import Span, TableOptions
from fairco_sim.tables.votes import holds_scores

_PAGE_MARK = re.compile(r"#+ .*|[-=_*+| ]{3,}|\W*page \d+( (of|/) \d+)?\W*")


class Heading(NamedTuple):
    """A row that may be the header of another table."""

    line: int
    cells: Sequence[str]
    title: Row | None  # a row of one cell, just above it
    is_repeat: bool  # of the first header


class Page:
    """What is printed above the applicants, and so may be printed again among them."""

    def __init__(self, header: Header, options: TableOptions) -> None:
        self._header, self._options = header, options
        self._main = header.places[options.main_role][0]
        self._above = {_gist(header.names)}
        self._has_earlier_header = False
        # A header that is printed again may differ elsewhere, as by a page's own title.
        self._chosen = {
            places[0]: self._wording(name)
            for role, places in header.places.items()
            if role != "group" and (name := header.names[places[0]])
        }

    def is_title(self, row: Row, unit: str) -> bool:
        """For a row above the header. Sorting a sheet can sweep that in among the applicants."""
        (line, cells), options = row, self._options
        if options.rows and not options.rows.holds(line):
            # An earlier table's rows are no page marks: someone may be in both tables.
            self._has_earlier_header |= self._has_chosen_names_anywhere(cells)
            if self._has_earlier_header:
                return False
        score, (low, high) = cell_at(cells, self._main), options.bounds
        is_full = len(_gist(cells)) >= len(_gist(self._header.names))
        is_scored = is_number(score) and (low <= rough_value(score) <= high)
        if options.main_role == "score" and is_full and is_scored:
            if options.rows:
                return False  # it is an applicant: of this table if it is asked for, or of another
            if not options.header:
                raise Doubt(
                    f"{unit} {line} looks like an applicant, but is above the header.",
                    Way("if it is one", rows=Span(line)),
                    Way("if it is a title", header=self._header.line),
                    about=f"{unit} {line}",
                )
        self._above.add(_gist(cells))
        return True

    def repeats(self, cells: Sequence[str]) -> bool:
        gist = _gist(cells)
        if gist in self._above or self._has_chosen_names(cells):
            return True
        return not is_number(cells[self._main]) and bool(_PAGE_MARK.fullmatch(" ".join(gist)))

    def headings_in(self, row: Row, previous: Row) -> list[Heading]:
        """The row, if it is all different words."""
        line, cells = row
        words = [cell.strip() for cell in cells if cell.strip()]
        if len(set(words)) < max(2, len(words)) or any(word[0].isdigit() for word in words):
            return []
        main = cell_at(cells, self._main)
        if (main and is_missing(main)) or holds_scores(main, self._options):
            return []
        is_title = len(_gist(previous[1])) == 1 and not self.repeats(self._padded(previous[1]))
        is_repeat = self._has_chosen_names(self._padded(cells))
        return [Heading(line, cells, previous if is_title else None, is_repeat)]

    def _has_chosen_names(self, cells: Sequence[str]) -> bool:
        chosen = self._chosen.items()
        return bool(chosen) and all(self._wording(cells[place]) == name for place, name in chosen)

    def _has_chosen_names_anywhere(self, cells: Sequence[str]) -> bool:
        names = list(map(self._wording, cells))
        return bool(self._chosen) and all(name in names for name in self._chosen.values())

    def _wording(self, name: str) -> list[str]:
        words = comparable(name).split()
        return words if self._options.as_release_0_2 else sorted(words)

    def _padded(self, cells: Sequence[str]) -> list[str]:
        return [cell_at(cells, place) for place in range(len(self._header.names))]


def require_one_table(body: Body, headings: list[Heading], options: TableOptions) -> None:
    """Rows under another header are not applicants unless the user says so, with `rows`."""
    main = body.header.places[options.main_role][0]
    for heading in [] if options.as_release_0_2 else headings:
        start = _start_of(heading)
        above, below = bisect_left(body.lines, start), bisect_left(body.lines, heading.line + 1)
        moved = _moved_column(heading, body)
        if not (
            above and below < len(body.lines) and (moved or _starts_a_table(heading, body, above))
        ):
            continue
        rest = body.cells[options.main_role][below:]
        can_enter = any(cell[:1].isdigit() or holds_scores(cell, options) for cell in rest)
        if options.skip_missing and not (can_enter or moved):
            continue

        titled = f", titled {quote(first_text(heading.title[1]))}" if heading.title else ""
        problem = (
            f"a second table starts at {body.account.where([start])}{titled}, with the columns "
            f"{describe([cell.strip() for cell in heading.cells])}."
        )
        stand_in = f"its {quote(cell_at(heading.cells, main))}"
        is_chosen = options.rows or (options.skip_missing and heading.is_repeat)
        if is_chosen and not moved:
            body.account.assumed.append(f"{problem} It was read with the first, by {stand_in}.")
            continue
        first = Span(body.lines[0], body.lines[above - 1])
        ways = [Way(f"for the first table alone{_title_of_the_first(body)}", rows=first)]
        if heading.is_repeat or moved:  # so it has the chosen columns too
            end = next((_start_of(each) for each in headings if each.line > heading.line), None)
            last = body.lines[-1] if end is None else end - 1
            if last >= body.lines[below]:
                ways.append(
                    Way(f"for the second alone{titled}", rows=Span(body.lines[below], last))
                )
        if (
            can_enter
            and not moved
            and (heading.is_repeat or not is_heading_of_ids(heading.cells[0]))
        ):
            when = f"if all are applicants, and {stand_in} is {quote(body.name(options.main_role))}"
            when = "if all are applicants" if heading.is_repeat else when
            ways.append(Way(when, rows=Span(first.first, body.lines[-1]), skip_missing=True))
        raise Doubt(
            problem,
            *ways,
            about="a second table",
            mend="To read both, put their columns in the same order" if moved else "",
            lines=range(body.lines[above - 1], body.lines[below] + 1),
        )


def _start_of(heading: Heading) -> int:
    return heading.title[0] if heading.title else heading.line


def _title_of_the_first(body: Body) -> str:
    titles = [
        row.cell for row in body.account.left_out if row.line < body.header.start and row.cell
    ]
    return f", titled {quote(titles[-1])}" if titles else ""


def _moved_column(heading: Heading, body: Body) -> bool:
    """Whether it has the first header's names, but a chosen one in another place."""
    names = body.header.names
    found = {
        at[0]: places_of(names[at[0]], heading.cells)
        for at in body.header.places.values()
        if names[at[0]]
    }
    is_a_header = len(set(_gist(names)) & set(_gist(heading.cells))) > 1
    return is_a_header and any(places and place not in places for place, places in found.items())


def _starts_a_table(heading: Heading, body: Body, above: int) -> bool:
    """An applicant with a word for a score is all words too, so it takes more than that."""
    if heading.is_repeat:
        return heading.title is not None
    if is_heading_of_ids(heading.cells[0]):
        return True
    # A gap says nothing in a table that has gaps throughout.
    start, last = _start_of(heading), body.lines[above - 1]
    has_gap = start > last + 1 and last - body.lines[0] == above - 1
    had_numbers = all(any(map(str.isdigit, row[0])) for row in body.first_rows[:above]) and not any(
        map(str.isdigit, heading.cells[0])
    )
    is_other_width = len(_gist(heading.cells)) > len(body.header.names)
    return has_gap + (heading.title is not None) + (had_numbers or is_other_width) >= 2


def _gist(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple(filter(None, map(comparable, cells)))
