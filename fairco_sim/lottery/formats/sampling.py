"""Turning exact chances into people: one list of them, or a nested one.

The simulator rounds its tables by the same walk, in `selection/table_rounding.py`. That copy is
compiled and free to change, and this one is not.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

from fairco_sim.lottery.formats.chances import Chances
from fairco_sim.lottery.formats.hashing import LOT_BITS, lot, share

Row = dict[int, int]  # its cells by column, in order, without those that began empty


def line_of(ids: list[str], seed: str) -> list[int]:
    """The places of these ids, in the order of their lots."""
    return sorted(range(len(ids)), key=lambda place: lot(seed, "line", ids[place]))


def systematic(line: list[int], chances: Chances, start: int) -> list[int]:
    """Lay the chances end to end, and select whoever's stretch passes a whole number."""
    chosen = []
    position = start * chances.seat >> LOT_BITS
    for place in line:
        position += chances.tickets[place]
        if position >= chances.seat:
            position -= chances.seat
            chosen.append(place)
    return chosen


def nested(
    line: list[int], chances: list[Chances], seed: str, groups: list[str] | None = None
) -> list[list[int]]:
    """Those within the first depth, those between it and the second, and so on.

    Each of those tiers has a column for each of the `groups`, and a spare one.
    """
    full = math.lcm(*(each.seat for each in chances))
    line = [place for place in line if chances[-1].tickets[place]]
    names = {
        name: at for at, name in enumerate(sorted({groups[at] for at in line} if groups else [""]))
    }
    width = len(names) + 1
    out, rows = len(chances) * width, []
    for place in line:
        within = [each.tickets[place] * (full // each.seat) for each in chances]
        columns = [*range(names[groups[place] if groups else ""], out, width), out]
        cells = (deeper - above for above, deeper in itertools.pairwise([0, *within, full]))
        rows.append({column: cell for column, cell in zip(columns, cells, strict=True) if cell})
    lots = (share(seed, "step", str(number)) for number in itertools.count(1))
    _Table([*rows, *_fillers(rows, width, out, full)], out + 1, full).round(lots)
    tiers = [max(row, key=row.__getitem__) // width for row in rows]
    return [
        [place for place, own in zip(line, tiers, strict=True) if own == tier]
        for tier in range(len(chances))
    ]


def _fillers(rows: list[Row], width: int, out: int, full: int) -> Iterator[Row]:
    """Rows that make every column's sum whole. With no groups, none is needed."""
    sums = [0] * (out + 1)
    for row in rows:
        for column, cell in row.items():
            sums[column] += cell
    for column in range(out):
        if rest := sums[column] % full:
            spare = out if (column + 1) % width == 0 else column - column % width + width - 1
            sums[spare] += rest
            yield {column: full - rest, spare: rest}


class _Table:
    """Every row and column sums to a multiple of `full`, so none has just one open cell."""

    def __init__(self, rows: list[Row], width: int, full: int) -> None:
        self.rows, self.full = rows, full
        # For each column, the rows that may still be open in it, with the first on top.
        self.open_rows: list[list[int]] = [[] for _ in range(width)]
        for row in reversed(range(len(rows))):
            for column, cell in rows[row].items():
                self.open_rows[column] += [row] * (cell < full)

    def round(self, lots: Iterator[Fraction]) -> None:
        """Make every cell 0 or `full`, keeping each sum and each cell's expectation."""
        for column in range(len(self.open_rows)):
            while self._first_open_row(column) is not None:
                self._shift(self._cycle_from(column), next(lots))

    def _cycle_from(self, column: int) -> list[tuple[int, int]]:
        rows: list[int] = []
        columns, crossed = [column], []
        while True:
            row = self._first_open_row(column, but=rows[-1] if rows else None)
            assert row is not None
            crossed.append((row, column))
            if row in rows:
                return crossed[2 * rows.index(row) + 1 :]
            rows.append(row)

            cells = self.rows[row].items()
            column = next(at for at, cell in cells if at != columns[-1] and 0 < cell < self.full)
            crossed.append((row, column))
            if column in columns:
                return crossed[2 * columns.index(column) :]
            columns.append(column)

    def _first_open_row(self, column: int, but: int | None = None) -> int | None:
        stack = self.open_rows[column]
        while stack and not 0 < self.rows[stack[-1]][column] < self.full:
            stack.pop()
        if not stack or stack[-1] != but:
            return stack[-1] if stack else None
        first = stack.pop()
        second = self._first_open_row(column)
        stack.append(first)
        return second

    def _shift(self, cycle: list[tuple[int, int]], luck: Fraction) -> None:
        """Add to every other cell and take from the rest, either way, until one of them closes."""
        values = [self.rows[row][column] for row, column in cycle]
        gaining, losing = values[::2], values[1::2]
        up = min(self.full - max(gaining), min(losing))
        down = min(min(gaining), self.full - max(losing))
        amount = up if luck * (up + down) < down else -down  # so that its mean is 0
        for (row, column), sign in zip(cycle, itertools.cycle((1, -1)), strict=False):
            self.rows[row][column] += sign * amount
