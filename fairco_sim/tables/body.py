"""The rows below the header: applicants, and the page furniture among them."""

import math
import re
from collections import deque
from collections.abc import Sequence
from itertools import chain, islice

from attrs import Factory, frozen

from fairco_sim import limits
from fairco_sim.errors import InputError, count_of, listing, quote
from fairco_sim.tables.grid import HEAD_ROWS, Grid, Row
from fairco_sim.tables.header import Header, comparable, find_header
from fairco_sim.tables.numerals import is_number, rough_value
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.votes import holds_scores

_PAGE_MARK = re.compile(r"#+ .*|[-=_*+| ]{3,}|\W*page \d+( (of|/) \d+)?\W*")
_STATISTIC = re.compile(
    r"(((grand|sub|overall)[ -]?)?(totals?|average)|median|minimum|maximum|st(d|\.)? ?dev):?"
)
_TOTAL = re.compile(r"((grand|sub|overall) ?)?(totals?|average|avg)( \w+)?:?")
_MAYBE_A_NAME = re.compile(r"|(sum|mean|count|min|max|summe|gesamt|moyenne|mittelwert):?")
_CLOSING_LINE = re.compile(
    r"\W*((generated|exported|printed|downloaded|created|prepared|end of|report|confidential)\b"
    r"|(sources?|notes?|total[\w ]*):|\d+ (rows?|records?|applicants?|results?)\b).*|[©*].* .*"
)


@frozen
class Body:
    """The chosen cells of every applicant's row, still as text."""

    header: Header
    unit: str
    lines: list[int]
    cells: dict[str, list[str]]
    hashes: list[int] = Factory(list)  # of each whole row, to tell exact copies

    def where(self, rows: Sequence[int], role: str | None = None) -> str:
        """These rows as a message names them, each with its cell if a role is given."""
        shown = [
            f"{self.lines[row]} ({quote(self.cells[role][row])})" if role else str(self.lines[row])
            for row in rows[:8]
        ]
        return f"{self.unit}{'s' * (len(rows) > 1)} {listing([*shown, *rows[8:]])}"

    def name(self, role: str) -> str:
        place = self.header.places[role][0]
        return self.header.names[place] or f"#{place + 1}"

    def keep(self, rows: Sequence[int]) -> "Body":
        cells = {role: [column[row] for row in rows] for role, column in self.cells.items()}
        lines, hashes = ([column[row] for row in rows] for column in (self.lines, self.hashes))
        return Body(self.header, self.unit, lines, cells, hashes)


def read_body(grid: Grid, options: TableOptions, notes: list[str]) -> Body:
    rows = grid.rows
    head = list(islice(rows, HEAD_ROWS if grid.is_typed_by_people else 1))
    if not head:
        raise InputError("is empty.")
    header = find_header(head, options, notes)
    titles = head[: max(0, header.first_data - 1)]
    if options.main_role == "score":
        _require_only_titles(titles, header, grid.unit, options)
    body = Body(header, grid.unit, [], {role: [] for role in header.places})
    above = {_gist(cells) for _, cells in head[: header.first_data]}
    skipped = {"above the header": [line for line, _ in titles]}

    width, main_at = len(header.names), header.places[options.main_role][0]
    columns = [(body.cells[role], places[0]) for role, places in header.places.items()]
    doubled = {role: places for role, places in header.places.items() if len(places) > 1}
    last_rows: deque[Sequence[str]] = deque(maxlen=20)
    for line, cells in chain(head[header.first_data :], rows):
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        if grid.is_typed_by_people and not cells[main_at][:1].isdigit():
            gist = _gist(cells)
            is_header = gist in above or _has_chosen_names(cells, header)
            if is_header or (not is_number(cells[main_at]) and _is_page_mark(gist)):
                skipped.setdefault("a repeated header or a page mark", []).append(line)
                continue
        if len(cells) > width and "".join(cells[width:]).strip():
            raise InputError(
                f"{grid.unit} {line} has {len(cells)} cells, but the header has {width}. Put "
                "quotes around a value that holds the separator, or name every column."
            )
        for role, places in doubled.items():
            _require_agreement(cells, places, f"{grid.unit} {line}", role, header, options)
        body.lines.append(line)
        body.hashes.append(hash(tuple(cells[:width])))
        for column, place in columns:
            column.append(cells[place].strip())
        last_rows.append(cells)
        if len(body.lines) > limits.TABLE_ROWS:
            limits.refuse_past(limits.TABLE_ROWS, len(body.lines), "rows")

    if grid.is_typed_by_people:
        skipped["a footer"] = _drop_footer(body, last_rows, options)
        _require_no_subtotals(body)
    _require_calculated(
        grid, body, head[header.first_data - 1][0] if header.first_data else 0, skipped
    )
    notes += [
        f"skipped {count_of(len(lines), 'row')} ({grid.unit} {listing(lines)}): {why}."
        for why, lines in skipped.items()
        if lines
    ]
    return body


def _require_only_titles(rows: list[Row], header: Header, unit: str, options: TableOptions) -> None:
    """Sorting a sheet can sweep its header in among the applicants."""
    low, high = options.bounds
    for line, cells in rows:
        score = "".join(cells[header.places["score"][0] :][:1])
        is_full = len(_gist(cells)) >= len(_gist(header.names))
        if is_full and is_number(score) and low <= rough_value(score) <= high:
            raise InputError(
                f"{unit} {line} looks like an applicant, but is above the header. "
                "Move the header to the top, or remove that row."
            )


def _require_calculated(
    grid: Grid, body: Body, header_line: int, skipped: dict[str, list[int]]
) -> None:
    chosen = {places[0] for places in body.header.places.values()}
    ignored = {line for lines in skipped.values() for line in lines}
    names = [
        name
        for (line, column), name in grid.uncalculated.items()
        if column in chosen and line > header_line and line not in ignored
    ]
    if names:
        raise InputError(
            f"has formulas that were never calculated, in {listing(names)}. Open it in a "
            "spreadsheet, let it calculate, and save it."
        )


def _has_chosen_names(cells: Sequence[str], header: Header) -> bool:
    """A header that is printed again may differ elsewhere, as by a page's own title."""
    names = {
        places[0]: name
        for role, places in header.places.items()
        if role != "group" and (name := comparable(header.names[places[0]]))
    }
    return bool(names) and all(comparable(cells[place]) == name for place, name in names.items())


def _require_no_subtotals(body: Body) -> None:
    ids = enumerate(body.cells.get("id", ()))
    if rows := [row for row, name in ids if _STATISTIC.fullmatch(name.lower())]:
        raise InputError(
            f"there is a summary among the applicants, at {body.where(rows, 'id')}. "
            "Remove it or, if it is an applicant, give it another id."
        )


def _gist(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple(filter(None, map(comparable, cells)))


def _is_page_mark(gist: tuple[str, ...]) -> bool:
    return bool(_PAGE_MARK.fullmatch(" ".join(gist)))


def _require_agreement(
    cells: Sequence[str],
    places: list[int],
    where: str,
    role: str,
    header: Header,
    how: TableOptions,
) -> None:
    if len({cells[place].strip() for place in places}) > 1:
        choices = " or ".join(how.spell(role, f"'#{place + 1}'") for place in places)
        raise InputError(
            f"has {len(places)} columns named {quote(header.names[places[0]])}, and they differ "
            f"at {where}. Choose one by its position: {choices}."
        )


def _drop_footer(body: Body, last_rows: deque[Sequence[str]], options: TableOptions) -> list[int]:
    """Remove closing rows that cannot be applicants. A doubtful one stays, to be asked about."""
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
        if all(_is_footer(label, score, above, all_named, options) for label, score in rows):
            dropped = body.lines[-size:]
            del body.lines[-size:], body.hashes[-size:]
            for column in body.cells.values():
                del column[-size:]
            return dropped
    return []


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
