"""Rounding a table at random, keeping every row sum, column sum and expectation.

The cells are whole numbers from 0 to `full`, row by row, and each row and column sums to a
multiple of `full`. A cell is open while it is neither 0 nor `full`. No row or column can have just
one open cell, so a walk along open cells always comes round in a cycle.
"""

from typing import Any

from fairco_sim.selection.rounding import NOBODY


def round_table(cells: Any, width: int, full: int, rng: Any) -> None:
    """Make every cell 0 or `full`, in place. `rng.random()` may give floats or fractions."""
    # The first two rows that may have an open cell, in each column. They only move down.
    first, second = [0] * width, [0] * width
    for column in range(width):
        while _open_row(cells, width, full, column, NOBODY, first, second) != NOBODY:
            cycle = _find_cycle(cells, width, full, column, first, second)
            _shift_around(cells, cycle, full, rng)


def _find_cycle(
    cells: Any, width: int, full: int, column: int, first: list[int], second: list[int]
) -> list[int]:
    """Walk from this column until a row or a column comes again. Gives the cells in between."""
    rows, columns, walk = [NOBODY], [column], [NOBODY]
    while True:
        row = _open_row(cells, width, full, column, rows[-1], first, second)
        walk.append(row * width + column)
        if row in rows:
            return walk[2 * rows.index(row) :]
        rows.append(row)

        column = _open_column(cells, width, full, row, column)
        walk.append(row * width + column)
        if column in columns:
            return walk[2 * columns.index(column) + 1 :]
        columns.append(column)


def _shift_around(cells: Any, cycle: list[int], full: int, rng: Any) -> None:
    """Add to every other cell and take from the rest, either way, until one of them closes."""
    up, down = full, full
    for place in range(0, len(cycle), 2):
        gains, loses = cells[cycle[place]], cells[cycle[place + 1]]
        up = min(up, full - gains, loses)
        down = min(down, gains, full - loses)
    step = up if rng.random() * (up + down) < down else -down  # so that the mean step is 0
    for place in range(0, len(cycle), 2):
        cells[cycle[place]] += step
        cells[cycle[place + 1]] -= step


def _open_row(
    cells: Any, width: int, full: int, column: int, other: int, first: list[int], second: list[int]
) -> int:
    """The first row but `other` that is open in this column, or NOBODY."""
    row = first[column] = _skip_closed(cells, width, full, column, first[column])
    if row == other:
        row = second[column] = _skip_closed(
            cells, width, full, column, max(second[column], row + 1)
        )
    return row if row * width < len(cells) else NOBODY


def _skip_closed(cells: Any, width: int, full: int, column: int, row: int) -> int:
    while row * width < len(cells) and not 0 < cells[row * width + column] < full:
        row += 1
    return row


def _open_column(cells: Any, width: int, full: int, row: int, other: int) -> int:
    """The first column but `other` that is open in this row."""
    column = 0
    while column == other or not 0 < cells[row * width + column] < full:
        column += 1
    return column
