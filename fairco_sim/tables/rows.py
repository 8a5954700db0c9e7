"""From a grid's rows to a `Body`. Each row goes into it, or into the account as left out."""

import sys
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter

from fairco_sim import limits
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.tables import column_names, footers, furniture
from fairco_sim.tables.account import MOST_GROUPS, OUTSIDE, Account, LeftOut
from fairco_sim.tables.body import Body
from fairco_sim.tables.carried import fill_merged, places_to_carry
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.grid import HEAD_ROWS, Grid, Row, cell_at, first_text
from fairco_sim.tables.header import find_header
from fairco_sim.tables.options import TableOptions, option_of

_AT_A_TIME = 250  # with more alive at once, the garbage collector takes a third of the time
_MOST_OTHERS = 60


def read_body(grid: Grid, head: list[Row], options: TableOptions, account: Account) -> Body:
    """`head` has been taken from the grid already."""
    header = find_header(head, grid, options, account)
    account.unit, account.header = grid.unit, header.line
    body = Body(header, account, [], {role: [] for role in header.places})
    reader = _Reader(body, grid, options)
    rows = reader.applicants_among(chain(head, grid.rows))
    while some := list(islice(rows, _AT_A_TIME)):
        reader.store(some)
        limits.refuse_past(limits.TABLE_ROWS, len(body.lines), "rows")
    fill_merged(body, grid, options)

    if grid.is_typed_by_people:
        body = footers.without_footer(body, reader.last_rows, options)
        furniture.require_one_table(body, reader.headings, options)
        body = footers.without_summaries(body, options)
    _require_calculated(grid, body)
    mend = "Put quotes around a value that holds the separator, or name every column"
    body.leave_out(reader.too_long, options, mend=mend)
    return body


class _Reader:
    def __init__(self, body: Body, grid: Grid, options: TableOptions) -> None:
        self.last_rows: deque[Sequence[str]] = deque(maxlen=20)
        self.headings: list[furniture.Heading] = []
        self.too_long: list[LeftOut] = []
        self._body, self._options, self._is_typed = body, options, grid.is_typed_by_people

        names, chosen = body.header.names, {places[0] for places in body.header.places.values()}
        others = [place for place in range(len(names)) if place not in chosen]
        telling = [place for place in others if _tells_who(names[place])][:_MOST_OTHERS]
        # Groups matter only if people may be left out. Each value is stored once.
        groups = [place for place in others if place not in telling] if options.skip_missing else []
        self._groups: dict[int, dict[str, str]] = {place: {} for place in groups[:_MOST_OTHERS]}
        body.others.update({place: [] for place in [*telling, *self._groups]})
        self._carried = places_to_carry(body.header, options)
        body.carried.update({name: [] for name in self._carried})

    def applicants_among(self, rows: Iterable[Row]) -> Iterator[Row]:
        body, options, span = self._body, self._options, self._options.rows
        header, account = body.header, body.account
        width, main = len(header.names), header.places[options.main_role][0]
        page = furniture.Page(header, options)
        above = "above the header" if header.line else "above the table"
        before: Row = (0, ())
        for row in rows:
            account.rows += 1
            line, cells = row
            previous, before = before, row
            if line == header.line:
                continue
            if line < header.start and page.is_title(row, account.unit):
                account.left_out.append(LeftOut(line, above, cell=first_text(cells)))
                continue
            if span and not span.holds(line):
                account.left_out.append(LeftOut(line, OUTSIDE, label=self._id_in(cells)))
                continue
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            if self._is_typed and not cells[main][:1].isdigit():
                if len(self.headings) < HEAD_ROWS:
                    self.headings += page.headings_in(row, previous)
                if page.repeats(cells):
                    account.left_out.append(LeftOut(line, "a repeated header or a page mark"))
                    continue
            if len(cells) > width and any(map(str.strip, cells[width:])):
                reason = f"there are more cells than the header's {width}"
                self.too_long.append(LeftOut(line, reason, self._id_in(cells)))
                continue
            yield line, cells

    def store(self, some: list[Row]) -> None:
        body, width = self._body, len(self._body.header.names)
        lines, rows = zip(*some, strict=True)
        body.lines.extend(lines)
        body.hashes.extend(hash(tuple(cells[:width])) for cells in rows)
        body.first_rows.extend(rows[: HEAD_ROWS - len(body.first_rows)])
        self.last_rows.extend(rows[-20:])
        if self._options.main_role == "id":
            filled = (sum(map(bool, map(str.strip, cells))) for cells in rows)
            body.bare_lines.extend(line for line, n in zip(lines, filled, strict=True) if n == 1)
        for role, places in body.header.places.items():
            body.cells[role].extend(map(str.strip, map(itemgetter(places[0]), rows)))
            if len(places) > 1:
                self._require_agreement(some, role, places)
        for name, place in self._carried.items():
            body.carried[name].extend(map(sys.intern, map(str.strip, map(itemgetter(place), rows))))
        for place, column in list(body.others.items()):
            cells = list(map(itemgetter(place), rows))
            values = self._groups.get(place)
            column.extend(cells if values is None else map(values.setdefault, cells, cells))
            if values and len(values) > MOST_GROUPS:
                del body.others[place]

    def _id_in(self, cells: Sequence[str]) -> str:
        places = self._body.header.places.items()
        return " ".join(cell_at(cells, at[0]) for role, at in places if option_of(role) == "id")

    def _require_agreement(self, some: list[Row], role: str, places: list[int]) -> None:
        for line, cells in some:
            if len({cells[place].strip() for place in places}) > 1:
                raise Doubt(
                    f"has {len(places)} columns named {quote(self._body.name(role))}, and they "
                    f"differ at {self._body.account.where([line])}.",
                    *(Way(**self._options.naming(role, f"#{place + 1}")) for place in places),
                    about="two columns of one name",
                    lines=[line],
                )


def _tells_who(name: str) -> bool:
    return (
        column_names.names_people(name)
        or column_names.names_entries(name, or_perhaps=True)
        or column_names.names_reviewers(name)
        or column_names.is_personal_name(name)
        or column_names.is_birth_date(name)
    )


def _require_calculated(grid: Grid, body: Body) -> None:
    chosen = {places[0] for places in body.header.places.values()}
    skipped = {body.header.line, *(row.line for row in body.account.left_out)}
    names = [
        name
        for (line, column), name in grid.uncalculated.items()
        if column in chosen and line >= body.header.start and line not in skipped
    ]
    if names:
        raise InputError(
            f"has formulas that were never calculated, in {listing(names)}. Open it in a "
            "spreadsheet, let it calculate, and save it."
        )
