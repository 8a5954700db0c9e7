"""The chosen cells of every applicant's row, still as text."""

from collections.abc import Iterable, Sequence

from attrs import Factory, evolve, frozen

from fairco_sim.errors import listing, quote
from fairco_sim.tables.account import Account, LeftOut
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.header import Header
from fairco_sim.tables.options import ROW_NUMBERS, TableOptions, option_of

_MEND = "Mend the file"


@frozen
class Body:
    """Its rows count from 0. `lines` has the file's own number for each."""

    header: Header
    account: Account
    lines: list[int]
    cells: dict[str, list[str]]  # by role
    hashes: list[int] = Factory(list)  # of each whole row, to tell exact copies
    # Columns that were not chosen, but that could show a guess to be wrong, by place.
    others: dict[int, list[str]] = Factory(dict)
    carried: dict[str, list[str]] = Factory(dict)  # by the name that each was asked for under
    first_rows: list[Sequence[str]] = Factory(list)  # whole, as they were read
    bare_lines: list[int] = Factory(list)  # with one cell filled, if the table has no scores

    def name(self, role: str) -> str:
        place = self.header.places[role][0]
        return self.header.names[place] or f"#{place + 1}"

    def columns(self, options: TableOptions) -> dict[str, list[str]]:
        """The names of those that are used, by option."""
        columns: dict[str, list[str]] = {}
        for role in self.header.places:
            columns.setdefault(option_of(role), []).append(self.name(role))
        columns["id"] = (
            columns["id"] if "id" in self.cells and not options.numbers_rows else [ROW_NUMBERS]
        )
        return columns

    def groups(self) -> dict[str, list[str]]:
        """The columns that may sort people into groups, by name."""
        chosen = {self.name("group"): self.cells["group"]} if "group" in self.cells else {}
        return chosen | {self.header.name(place): cells for place, cells in self.others.items()}

    def where(self, rows: Sequence[int], role: str | None = None) -> str:
        """These rows as a message names them, each with its cell if a role is given."""
        cells = [self.cells[role][row] for row in rows[:8]] if role else []
        return self.account.where(self.lines_at(rows), cells)

    def whose(self, rows: Sequence[int]) -> str:
        """What follows `where`, to name the people."""
        return _for(self.cells["id"][row] for row in rows) if "id" in self.cells else ""

    def lines_at(self, rows: Sequence[int]) -> list[int]:
        return list(map(self.lines.__getitem__, rows))

    def keep(self, rows: Sequence[int]) -> "Body":
        return evolve(
            self,
            lines=self.lines_at(rows),
            cells={role: [column[row] for row in rows] for role, column in self.cells.items()},
            hashes=[self.hashes[row] for row in rows],
            others={place: [column[row] for row in rows] for place, column in self.others.items()},
            carried={name: [column[row] for row in rows] for name, column in self.carried.items()},
        )

    def entries(self, rows: Sequence[int], reason: str, role: str | None = None) -> list[LeftOut]:
        """These rows as the account would have them, if they were left out."""
        ids = None if role == "id" else self.cells.get("id")
        cells = self.cells[role] if role else None
        return [
            LeftOut(self.lines[row], reason, ids[row] if ids else "", cells[row] if cells else None)
            for row in rows
        ]

    def leave_out(
        self, entries: list[LeftOut], options: TableOptions, *ways: Way, mend: str = _MEND
    ) -> None:
        """Enter faulty rows in the account, if the user allows it. `ways` might keep them."""
        if entries and not options.skip_missing:
            raise self.doubt_over(entries, *ways, Way(skip_missing=True), mend=mend)
        self.account.left_out += entries

    def doubt_over(self, entries: list[LeftOut], *ways: Way, mend: str = _MEND) -> Doubt:
        lines = [each.line for each in entries]
        where = self.account.where(lines, [each.cell for each in entries])
        return Doubt(
            f"{entries[0].reason} at {where}{_for(each.id for each in entries)}.",
            *ways,
            about=self.account.where(lines[:3]),
            mend=mend,
            lines=lines,
        )


def _for(ids: Iterable[str | None]) -> str:
    names = list(dict.fromkeys(filter(None, ids)))
    return f", for {listing(names, spell=quote)}" if names else ""
