"""A table of chances that is rounded as its rows come, keeping every sum and every expectation.

A row is a person, and sums to WHOLE. One that lies wholly in a column is only a ticket in that
column's list. The other rows and the columns are the nodes of a forest, whose edges are the cells.
A cell that would close a cycle is shifted around it, until some cell is empty. So there are always
fewer such rows than columns.
"""

from attrs import Factory, define
from numpy.random import Generator

from fairco_sim.selection.policy import Decisions
from fairco_sim.selection.rounding import DUST, NOBODY, pick, pop_at

WHOLE = 2**48  # a chance of 1
OFFERED, REJECTED = 0, 1  # two columns whose whole rows are told, and not kept


@define
class Column:
    tickets: list[int] = Factory(list)


@define
class OpenTable:
    width: int
    rng: Generator
    columns: list[Column] = Factory(list)
    # These have an entry for each node: first the columns, and then the rows.
    parent: list[int] = Factory(list)
    cell: list[int] = Factory(list)  # between a node and its parent
    ticket: list[int] = Factory(list)  # NOBODY for a column, and for a row that is not in use
    unused: list[int] = Factory(list)

    def __attrs_post_init__(self) -> None:
        self.columns = [Column() for _ in range(self.width)]
        self.parent, self.ticket = [NOBODY] * self.width, [NOBODY] * self.width
        self.cell = [0] * self.width

    def new_row(self, ticket: int) -> int:
        """An empty one. `add` must fill it before the next is made."""
        if len(self.unused) == 0:
            self.unused.append(len(self.parent))
            self.parent.append(NOBODY)
            self.cell.append(0)
            self.ticket.append(NOBODY)
        row = self.unused.pop()
        self.ticket[row] = ticket
        return row

    def add(self, row: int, column: int, amount: int, decisions: Decisions) -> None:
        if amount == 0:
            return
        parent, cell, width = self.parent, self.cell, self.width  # twice as quick, when compiled
        _make_root(row, parent, cell)
        node, up, down = column, WHOLE, amount  # how far the new cell could go, either way
        while parent[node] != NOBODY:
            room = cell[node]  # in plain Python, `min` would double the time of the walk
            if node < width:
                up = room if room < up else up
            else:
                down = room if room < down else down
            node = parent[node]
        if node == row:
            is_same_cell = parent[column] == row
            step = up if is_same_cell or self.rng.random() * (up + down) < down else -down
            amount, node = amount + step, column  # the mean step is 0
            while node != row:
                above = parent[node]
                cell[node] += -step if node < width else step
                if not 0 < cell[node] < WHOLE:
                    self._unlink(node, decisions)
                node = above
        parent[row], cell[row] = column, amount
        if not 0 < amount < WHOLE:
            self._unlink(row, decisions)

    def move(self, column: int, share: float, to: int, decisions: Decisions) -> None:
        """Move this share of every cell in one column to another."""
        parent, cell, moving = self.parent, self.cell, []
        _make_root(column, parent, cell)
        for row in range(self.width, len(parent)):
            if parent[row] == column:
                moving.append((row, int(cell[row] * share)))
                cell[row] -= moving[-1][1]
                if cell[row] == 0:
                    parent[row] = NOBODY

        # Whole rows are alike, so rounding them comes to choosing some, and splitting one more.
        tickets = self.columns[column].tickets
        count, part = divmod(int(len(tickets) * share * 2**32), 2**32)
        for _ in range(count):
            place = len(tickets) - 1 if share == 1 else pick(len(tickets), self.rng)
            self._place(pop_at(tickets, place), to, decisions)
        if part > 0:
            row = self.new_row(pop_at(tickets, pick(len(tickets), self.rng)))
            moving.append((row, part * (WHOLE // 2**32)))
            parent[row], cell[row] = column, WHOLE - moving[-1][1]
        for row, amount in moving:
            self.add(row, to, amount, decisions)

    def sweep_dust(self, decisions: Decisions) -> None:
        """Make the offer to anyone who lacks only dust, which rounding alone would not do."""
        _make_root(OFFERED, self.parent, self.cell)
        for row in range(self.width, len(self.parent)):
            if self.parent[row] == OFFERED and self.cell[row] > (1 - 100 * DUST) * WHOLE:
                for column in range(self.width):
                    if self.parent[column] == row:
                        self.parent[column] = NOBODY
                self.cell[row] = WHOLE
                self._unlink(row, decisions)

    def holders(self) -> list[int]:
        tickets = [ticket for ticket in self.ticket if ticket != NOBODY]
        for column in self.columns:
            tickets.extend(column.tickets)
        return tickets

    def chances(self, shares: list[float]) -> list[float]:
        """Each holder's, if each column counts for its share."""
        sums = [0.0] * len(self.parent)
        for node, above in enumerate(self.parent):
            if above != NOBODY:
                sums[max(node, above)] += self.cell[node] / WHOLE * shares[min(node, above)]
        chances = [sums[row] for row in range(len(sums)) if self.ticket[row] != NOBODY]
        for column in range(self.width):
            chances.extend([shares[column]] * len(self.columns[column].tickets))
        return chances

    def _unlink(self, node: int, decisions: Decisions) -> None:
        """The cell between this node and its parent has become empty, or whole."""
        above, self.parent[node] = self.parent[node], NOBODY
        if self.cell[node] == WHOLE:
            row = max(node, above)
            self._place(self.ticket[row], min(node, above), decisions)
            self.ticket[row] = NOBODY
            self.unused.append(row)

    def _place(self, ticket: int, column: int, decisions: Decisions) -> None:
        if column == OFFERED:
            decisions.offer(ticket)
        elif column == REJECTED:
            decisions.reject(ticket)
        else:
            self.columns[column].tickets.append(ticket)


def _make_root(node: int, parent: list[int], cell: list[int]) -> None:
    below, carried = NOBODY, 0
    while node != NOBODY:
        above, amount = parent[node], cell[node]
        parent[node], cell[node] = below, carried
        below, carried, node = node, amount, above
