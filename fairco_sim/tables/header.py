"""Finding the header, and the chosen columns in it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from attrs import frozen

from fairco_sim.errors import InputError, nearest, quote, suggest
from fairco_sim.tables.account import Account
from fairco_sim.tables.column_names import (
    comparable,
    describe,
    is_heading_of_ids,
    names_a_kind,
    names_people,
    places_of,
    position_in,
)
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.first_line import has_words_over_numbers, is_an_applicant
from fairco_sim.tables.grid import HEAD_ROWS, Grid, Row, cell_at
from fairco_sim.tables.numerals import is_missing, is_number
from fairco_sim.tables.options import NO_HEADER, TableOptions, option_of
from fairco_sim.tables.votes import holds_scores

_MOST_OFFERED = 3


class NoScores(Doubt):
    """The table has no column of scores, which a plain lottery can do without."""


@frozen
class Header:
    names: list[str]  # all blank if there is no header
    line: int | None
    start: int  # the line on which the table starts, with or without a header
    places: dict[str, list[int]]  # for each role, every column of its name
    id_is_assumed: bool = False  # it is the first column, for want of one named `id`

    def name(self, place: int) -> str:
        """As an option would give it."""
        name = self.names[place]
        return name if name and len(places_of(name, self.names)) == 1 else f"#{place + 1}"


def head_of(grid: Grid, options: TableOptions) -> list[Row]:
    """Take the rows among which the header must be, with some of those below it."""
    asked = options.header if isinstance(options.header, int) else 0
    start = max(asked, options.rows.first if options.rows else 0)
    head: list[Row] = []
    below = 0
    for row in grid.rows:
        head.append(row)
        if (below := below + (row[0] >= start)) == HEAD_ROWS:
            break
    if not head:
        raise InputError("is empty.")
    return head


def likely_places(head: list[Row], grid: Grid, options: TableOptions) -> list[int]:
    """Where in the head the header may be, in order of preference."""
    if not grid.is_typed_by_people:
        if options.header is not None:
            raise InputError("names its own columns, so `header` cannot be given.")
        return [0]
    lines = [line for line, _ in head]
    if isinstance(options.header, int):
        if options.header not in lines:
            raise InputError(f"has nothing on {grid.unit} {options.header}, to be its header.")
        return [lines.index(options.header)]
    above = sum(line <= options.rows.first for line in lines) if options.rows else 0
    nearest_first = range(above - 1, max(-1, above - HEAD_ROWS), -1)
    return list(
        dict.fromkeys([*nearest_first, *range(len(head))[:HEAD_ROWS], *range(above, len(head))])
    )


def find_header(head: list[Row], grid: Grid, options: TableOptions, account: Account) -> Header:
    place = _header_place(head, likely_places(head, grid, options), options)
    (line, cells), below = head[place], [cells for _, cells in head[place + 1 :]]
    names = [cell.strip() for cell in cells]
    is_data = options.header == NO_HEADER
    if options.header is None and grid.is_typed_by_people:
        is_data = is_an_applicant(names, below, line, options)
        if is_data:
            account.assumed.append(f"has no header: line {line} was read as an applicant.")
    if is_data:
        below.insert(0, cells)
        names = [""] * max(map(len, below if options.header else below[:1]))
    table = _Columns(Header(names, None if is_data else line, line, {}), below, options)

    _require_one_list(names, options)
    places = {role: table.find(role, name) for role, name in options.columns.items()}
    if len({places[role][0] for role in options.score_roles}) < len(options.score):
        raise InputError("has one column named twice as a score. Name each reviewer's once.")
    assumed = False
    if "id" not in places and not (options.numbers_rows and places):
        if named_id := places_of("id", names):
            places["id"] = named_id
        elif not any(0 in found for found in places.values()):
            places["id"], assumed = [0], True
    return Header(names, table.header.line, line, places, assumed)


def first_rows(grid: Grid, options: TableOptions) -> tuple[list[str], list[Row]]:
    """The names of the columns, as an option would give them, and the table's own first rows."""
    head = head_of(grid, options)
    places = likely_places(head, grid, options)
    place = _header_place(head, places, options)
    # With no name to look for, that can be one off: a header may have a gap, or two rows.
    near = (at for at in (place, place + 1, place - 1) if at in places and not options.header)
    headers = (at for at in near if has_words_over_numbers(head[at][1], _below(head, at)))
    cells = head[next(headers, place)][1]
    names = ["" if options.header == NO_HEADER else cell.strip() for cell in cells]
    header = Header(names, None, 0, {})
    return [header.name(place) for place in range(len(names))], head


def _require_one_list(names: list[str], options: TableOptions) -> None:
    """Whichever columns were chosen, some people would be lost, or given another's score."""
    counts = Counter(map(comparable, filter(None, names)))
    is_placed = options.id and all(map(position_in, options.columns.values()))
    if counts and min(counts.values()) > 1 and not (is_placed or options.as_release_0_2):
        raise InputError(
            f"has each of its columns more than once: {describe(names)}. If those are lists side "
            "by side, put one under the other. If not, give every column by its position."
        )


def _header_place(head: list[Row], places: list[int], options: TableOptions) -> int:
    wanted = {comparable(name) for name in options.columns.values() if not position_in(name)} - {""}
    filled = {place: sum(bool(cell.strip()) for cell in head[place][1]) for place in places}
    matches = {place: len(wanted.intersection(map(comparable, head[place][1]))) for place in places}
    if any(matches.values()) and options.header != NO_HEADER:
        # A title may be the score's name on its own.
        return max(places, key=lambda place: (matches[place], filled[place] > 1))
    counts = sorted(filled.values())
    enough = min(counts[-1], max(2, counts[len(counts) // 2] - 1))
    full = [place for place in places if filled[place] >= enough]
    if not options.rows:
        # A list of names has one cell in each row, as its title has.
        headed = [at for at in full[:5] if counts[-1] == 1 and is_heading_of_ids(head[at][1][0])]
        return headed[0] if headed and not (wanted or options.as_release_0_2) else full[0]
    # The rows asked for may start with the header, or just below it.
    near = [
        place for place in full[:2] if has_words_over_numbers(head[place][1], _below(head, place))
    ]
    return near[0] if near else min(full)


def _below(head: list[Row], place: int) -> list[Sequence[str]]:
    return [cells for _, cells in head[place + 1 : place + 3]]


def _stem(name: str) -> str:
    """What `Reviewer 1` and `Reviewer 2` share."""
    return comparable(name).rstrip("0123456789 .#")


@frozen
class _Columns:
    header: Header
    below: list[Sequence[str]]
    options: TableOptions

    def find(self, role: str, name: str) -> list[int]:
        names, options = self.header.names, self.options
        if 0 < position_in(name) <= len(names):
            return [position_in(name) - 1]
        if places := places_of(name, names):
            return places if name.strip() else places[:1]
        guess = suggest(name, filter(None, names))
        ways = list(self._stand_ins(role, name))
        raise (NoScores if role == "score" else Doubt)(
            f"has no column {quote(name)}. {guess + ' ' if guess.endswith('?') else ''}"
            f"Its columns are {describe(names)}.",
            *ways,
            about=f"the {option_of(role)} column",
            mend=f"Choose one with {options.spell(role, 'NAME')} or by its position, as '#2'",
        )

    def _stand_ins(self, role: str, name: str) -> Iterator[Way]:
        """The columns that could be meant: one of nearly that name, or the few with scores."""
        names, options = self.header.names, self.options
        if close := nearest(name, filter(None, map(comparable, names)), cutoff=0.8):
            place = places_of(close, names)[0]
            scored = [at for at in range(len(names)) if _stem(names[at]) == _stem(names[place])]
        elif role == "score" and len(options.score) == 1:
            scored = [place for place in range(len(names))[:HEAD_ROWS] if self._has_scores(place)]
            scored = [place for place in scored if place > 0] or scored  # the first may be ids
        else:
            return
        chosen = [
            f"#{at + 1}" if is_number(names[at]) or is_missing(names[at]) else self.header.name(at)
            for at in scored
        ]
        is_numbered = len({_stem(names[at]) for at in scored}) == 1 and len(scored) > 1
        if role == "score" and len(options.score) == 1 and is_numbered and _stem(names[scored[0]]):
            yield Way("for their mean", score=tuple(chosen))
        elif len(chosen) <= _MOST_OFFERED:  # among more, a choice would be a guess
            yield from (Way("if this is the one", **options.naming(role, each)) for each in chosen)
        if not (scored or options.in_scenario):
            yield Way("if it has no scores", ignores_scores=True)

    def _has_scores(self, place: int) -> bool:
        name, cells = self.header.names[place], [cell_at(row, place) for row in self.below]
        if names_people(name) or names_a_kind(name) or (len(cells) > 9 and len(set(cells)) < 3):
            return False
        return sum(holds_scores(cell, self.options) for cell in cells[:20]) > len(cells[:20]) / 2
