"""Rows that are not applicants: titles, page marks, footers, and a second table."""

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from fairco_sim.errors import quote
from fairco_sim.tables.account import LeftOut
from fairco_sim.tables.body import Body
from fairco_sim.tables.column_names import comparable, describe, is_heading_of_ids
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.grid import Row, cell_at
from fairco_sim.tables.header import Header
from fairco_sim.tables.numerals import is_missing, is_number, rough_value
from fairco_sim.tables.options import Span, TableOptions
from fairco_sim.tables.votes import holds_scores

_PAGE_MARK = re.compile(r"#+ .*|[-=_*+| ]{3,}|\W*page \d+( (of|/) \d+)?\W*")
_STATISTIC = re.compile(
    r"(((grand|sub|overall)[ -]?)?(totals?|average)|median|minimum|maximum|st(d|\.)? ?dev):?"
)
_TOTAL = re.compile(r"((grand|sub|overall) ?)?(totals?|average|avg)( \w+)?:?")
_SINCE_0_2 = r"all|durchschnitt|somme|totale|totaal|m[eé]dia|promedio|gemiddelde|suma|razem"
_MAYBE_A_NAME = re.compile(
    rf"|(sum|mean|count|min|max|summe|gesamt|moyenne|mittelwert|{_SINCE_0_2}):?"
)
_CLOSING_LINE = re.compile(
    r"\W*((generated|exported|printed|downloaded|created|prepared|end of|report|confidential)\b"
    r"|(sources?|notes?|total[\w ]*):|\d+ (rows?|records?|applicants?|results?)\b).*|[©*].* .*"
)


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
        # A header that is printed again may differ elsewhere, as by a page's own title.
        self._chosen = {
            places[0]: self._wording(name)
            for role, places in header.places.items()
            if role != "group" and (name := header.names[places[0]])
        }

    def is_title(self, row: Row, unit: str) -> bool:
        """For a row above the header. Sorting a sheet can sweep that in among the applicants."""
        (line, cells), options = row, self._options
        score, (low, high) = cell_at(cells, self._main), options.bounds
        is_full = len(_gist(cells)) >= len(_gist(self._header.names))
        is_scored = is_number(score) and (low <= rough_value(score) <= high)
        if options.main_role == "score" and is_full and is_scored:
            if options.rows and options.rows.holds(line):
                return False
            if not (options.rows or options.header):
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

    def _wording(self, name: str) -> list[str]:
        words = comparable(name).split()
        return words if self._options.as_release_0_2 else sorted(words)

    def _padded(self, cells: Sequence[str]) -> list[str]:
        return [cell_at(cells, place) for place in range(len(self._header.names))]


def require_one_table(body: Body, headings: list[Heading], options: TableOptions) -> None:
    """Rows under another header are not applicants unless the user says so, with `rows`."""
    if options.rows or options.as_release_0_2:
        return
    for heading in headings:
        start = heading.title[0] if heading.title else heading.line
        above, below = bisect_left(body.lines, start), bisect_left(body.lines, heading.line + 1)
        if not (above and below < len(body.lines) and _starts_a_table(heading, body, above)):
            continue
        titled = f", titled {quote(first_text(heading.title[1]))}" if heading.title else ""
        problem = (
            f"a second table starts at {body.account.where([start])}{titled}, with the columns "
            f"{describe([cell.strip() for cell in heading.cells])}."
        )
        if options.skip_missing:
            if not any(
                cell[:1].isdigit() or holds_scores(cell, options)
                for cell in body.cells[options.main_role][below:]
            ):
                continue  # none of its rows can enter
            if heading.is_repeat:  # as when each panel has a section
                body.account.assumed.append(f"{problem} Its rows were read with the first's.")
                continue
        first = Span(body.lines[0], body.lines[above - 1])
        ways = [Way("for the first table alone", rows=first)]
        if heading.is_repeat or not is_heading_of_ids(heading.cells[0]):
            both = Span(first.first, body.lines[-1])
            ways.append(Way("if all are applicants", rows=both, skip_missing=True))
        lines = range(body.lines[above - 1], body.lines[below] + 1)
        raise Doubt(problem, *ways, about="a second table", lines=lines)


def _starts_a_table(heading: Heading, body: Body, above: int) -> bool:
    """An applicant with a word for a score is all words too, so it takes more than that."""
    if heading.is_repeat:
        return heading.title is not None
    if is_heading_of_ids(heading.cells[0]):
        return True
    # A gap says nothing in a table that has gaps throughout.
    start, last = heading.title[0] if heading.title else heading.line, body.lines[above - 1]
    has_gap = start > last + 1 and last - body.lines[0] == above - 1
    had_numbers = all(any(map(str.isdigit, row[0])) for row in body.first_rows[:above]) and not any(
        map(str.isdigit, heading.cells[0])
    )
    is_other_width = len(_gist(heading.cells)) > len(body.header.names)
    return has_gap + (heading.title is not None) + (had_numbers or is_other_width) >= 2


def without_footer(body: Body, last_rows: Sequence[Sequence[str]], options: TableOptions) -> Body:
    """Closing rows that cannot be applicants go. A doubtful one stays, to be asked about."""
    # With a column for each reviewer, the first may be blank for a real applicant.
    columns = [cells for role, cells in body.cells.items() if role.startswith("score ")]
    scores = body.cells[options.main_role]
    if columns:
        scores = [next(filter(None, cells), "") for cells in zip(scores, *columns, strict=True)]
    labels = [_label(cells, body.header) for cells in last_rows]
    doubtful = 0
    while doubtful < len(labels) and _may_be_footer(labels[-1 - doubtful]):
        doubtful += 1
    # The footer starts where every row from there on is explained by the rows above it.
    for size in range(doubtful, 0, -1):
        above, all_named = scores[:-size], all(body.cells.get("id", [""])[:-size] or [""])
        rows = zip(labels[-size:], scores[-size:], strict=True)
        # Below a plain `Average`, even `Max` is no applicant.
        if (size > 1 and _STATISTIC.fullmatch(labels[-size])) or all(
            _is_footer(label, score, above, all_named, options) for label, score in rows
        ):
            body.account.left_out += [
                LeftOut(body.lines[row], "a footer", cell=first_text(last_rows[row]))
                for row in range(-size, 0)
            ]
            return body.keep(range(len(body.lines) - size))
    return body


def without_summaries(body: Body, options: TableOptions) -> Body:
    """A subtotal among the applicants could also be someone's id, so it goes only on request."""
    ids = body.cells.get("id", ())
    if not (labels := set(filter(_STATISTIC.fullmatch, map(str.lower, ids)))):
        return body
    rows = [row for row, name in enumerate(ids) if name.lower() in labels]
    body.leave_out(body.entries(rows, "there is a summary among the applicants"), options)
    return body.keep(sorted(set(range(len(ids))).difference(rows)))


def _gist(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple(filter(None, map(comparable, cells)))


def first_text(cells: Sequence[str]) -> str:
    return next(filter(None, map(str.strip, cells)))


def _label(cells: Sequence[str], header: Header) -> str:
    """What a row calls itself: its id, or else its first text, or else nothing."""
    if "id" in header.places and (own := comparable(cells[header.places["id"][0]])):
        return own
    return next((comparable(cell) for cell in cells if cell.strip() and not is_number(cell)), "")


def _may_be_footer(label: str) -> bool:
    return any(kind.fullmatch(label) for kind in (_STATISTIC, _TOTAL, _MAYBE_A_NAME, _CLOSING_LINE))


def _is_footer(
    label: str, score: str, above: list[str], all_named: bool, options: TableOptions
) -> bool:
    if options.as_release_0_2 and re.fullmatch(_SINCE_0_2, label):
        return False
    if not is_number(score):
        if holds_scores(score, options):  # in another form, such as 4/5
            return bool(_STATISTIC.fullmatch(label))
        return label == "" or not _MAYBE_A_NAME.fullmatch(label)
    if _STATISTIC.fullmatch(label):
        return True
    # Sum and Mean are surnames too, so such a row must hold the figure that it names.
    values = [rough_value(cell) for cell in above if is_number(cell)]
    if len(values) < 2 or label in ("min", "max") or _CLOSING_LINE.fullmatch(label):
        return False
    if label == "" and (not all_named or rough_value(score) in values):
        return False  # it could as well be an applicant with a middling score
    decimals = re.search(r"[.,](\d+)", score)
    tolerance = 0.51 * 10 ** -len(decimals[1]) if decimals and label else 1e-6
    figures = (sum(values), sum(values) / len(values))
    return any(math.isclose(rough_value(score), figure, abs_tol=tolerance) for figure in figures)
