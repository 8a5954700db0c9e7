"""The ladder in a rolling round: who is offered, held and rejected. This is record format 2.

Each entry on hold has a row, which spreads its chance over columns: up to `low`, each stretch
between rungs, and above its group's `high`. Every change keeps each cell's expectation, and each
column's sum within a group.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from fairco_sim.lottery.formats.chances import Chances
from fairco_sim.lottery.formats.hashing import lot, share
from fairco_sim.lottery.formats.ladder_bounds import FINE, Standings
from fairco_sim.lottery.formats.quotas import Number
from fairco_sim.lottery.formats.sampling import line_of, nested, systematic

_OFFERED, _REJECTED = -1, 2**63  # the other columns are the rungs that stretches begin at
_NAMES = {_OFFERED: "offered", _REJECTED: "rejected"}
_NO_CHANCE = Fraction(0)

Row = dict[int, int]
_Node = str | int  # a row or a column


@dataclass
class Table:
    standings: Standings
    rows: dict[str, Row]

    @classmethod
    def of(cls, standings: Standings, stated: Mapping[str, Mapping[str, str]]) -> "Table":
        ends = {name: column for column, name in _NAMES.items()}
        rows = {
            name: {ends.get(column) or int(column): int(cell) for column, cell in row.items()}
            for name, row in stated.items()
        }
        return cls(standings, rows)

    def stated(self) -> dict[str, dict[str, str]]:
        return {
            name: {_NAMES.get(column, str(column)): str(cell) for column, cell in row.items()}
            for name, row in self.rows.items()
        }

    def admit(
        self, corrected: list[str], added: list[str], seed: str
    ) -> tuple[list[str], list[str]]:
        """It gives those who are offered a seat, and those who came too late."""
        old, newcomers = (
            self.standings,
            [*_by_lot(corrected, seed, "arrival"), *_by_lot(added, seed, "arrival")],
        )
        in_time, full = old.with_room(newcomers)
        marks = replace(old.marks, entered=old.marks.entered + len(in_time), full=full)
        grown = replace(old, names=[*old.names, *in_time], marks=marks)
        new = self.standings = replace(grown, marks=grown.narrowed())

        rows, lots = self.rows, (share(seed, "cycle", str(n)) for n in itertools.count(1))
        held = set(rows)
        rows |= {
            name: row
            for name in in_time
            if _REJECTED not in (row := self._row_of(name)) or len(row) > 1
        }
        for group, members in self._by_group(seed):
            earlier = [rows[name] for name in members if name in held]
            low, high = old.marks.low, new.high_of(group)
            _cut(earlier, (low, old.high_of(group)), high, _REJECTED, lot(seed, "high", group))
            _cut(earlier, (low, high), new.marks.low, _OFFERED, lot(seed, "low", group))
            _Forest({name: rows[name] for name in members}, lots).round()
        offered = [name for name, row in rows.items() if row.keys() == {_OFFERED}]
        self.rows = {name: row for name, row in rows.items() if len(row) > 1 or row.keys() - _NAMES}
        return offered, list(set(newcomers) - set(in_time))

    def line_up(self, seed: str) -> tuple[list[str], list[str]]:
        """The first offers that are left to make, and the waitlist."""
        standings, roll, names = self.standings, self.standings.roll, list(self.rows)
        chances = []
        for depth in standings.rules.depths:
            marks = standings.final_marks(depth)
            chances.append(
                Chances.of([self._within(n, marks[roll.groups.get(n, "")]) for n in names])
            )
        places = {name: place for place, name in enumerate(names)}
        line = [places[name] for _, members in self._by_group(seed) for name in members]
        tiers = nested(line, chances, seed, [roll.groups.get(name, "") for name in names])

        def turn(name: str) -> int:
            return standings.first_rung(roll.priorities.get(name, 0))

        first, *later = (_by_lot([names[at] for at in tier], seed, "offer") for tier in tiers)
        return sorted(first, key=turn), sorted(itertools.chain(*later), key=turn)

    def _by_group(self, seed: str) -> list[tuple[str, list[str]]]:
        groups, names = defaultdict(list), list(self.rows)
        for place in line_of(names, seed):
            groups[self.standings.roll.groups.get(names[place], "")].append(names[place])
        return sorted(groups.items())

    def _row_of(self, name: str) -> Row:
        standings, (_, group, priority) = self.standings, self.standings.roll.facts_of(name)
        low, high = standings.marks.low, standings.high_of(group)
        below, within = standings.amount(name, low), standings.amount(name, high)
        row = {_OFFERED: below}
        for rung in itertools.count(max(low // FINE, standings.first_rung(priority))):
            if below == within:
                break
            row[rung] = standings.amount(name, min(high, (rung + 1) * FINE)) - below
            below += row[rung]
        row[_REJECTED] = standings.whole - within
        return {column: cell for column, cell in row.items() if cell}

    def _within(self, name: str, mark: Number) -> Fraction:
        """The part of a row that lies below this mark."""
        standings, row = self.standings, self.rows[name]
        ends = standings.marks.low, standings.high_of(standings.roll.groups.get(name, ""))
        stretches = (cell * _below(mark, at, ends) for at, cell in row.items() if at not in _NAMES)
        return Fraction(row.get(_OFFERED, 0) + sum(stretches), standings.whole)


def first_chances(standings: Standings) -> dict[str, Fraction]:
    """Of each entry in the draw, before any luck."""
    marks, groups = standings.final_marks(standings.rules.first_offers), standings.roll.groups
    amounts = (
        standings.amount(name, marks.get(groups.get(name, ""), 0)) for name in standings.names
    )
    return {
        name: Fraction(amount, standings.whole) if amount else _NO_CHANCE
        for name, amount in zip(standings.names, amounts, strict=True)
    }


def _by_lot(names: list[str], seed: str, purpose: str) -> list[str]:
    return sorted(names, key=lambda name: lot(seed, purpose, name))


def _below(mark: Number, rung: int, ends: tuple[int, int]) -> Fraction:
    """How much of a stretch, as the bounds have left it."""
    bottom, top = max(ends[0], rung * FINE), min(ends[1], (rung + 1) * FINE)
    return Fraction(max(bottom, min(top, mark)) - bottom, top - bottom)


def _cut(rows: list[Row], ends: tuple[int, int], mark: int, to: int, start: int) -> None:
    """Move what lies beyond a new bound. Cells stay whole numbers, by lot."""
    for rung in {column for row in rows for column in row} - _NAMES.keys():
        below = _below(mark, rung, ends)
        part, of = (below if to == _OFFERED else 1 - below).as_integer_ratio()
        cut = [row for row in rows if part and rung in row]
        odd = Chances([row[rung] * part % of for row in cut], of)
        raised = set(systematic(list(range(len(cut))), odd, start))
        for place, row in enumerate(cut):
            if moved := row[rung] * part // of + (place in raised):
                _add(row, to, moved)
                _add(row, rung, -moved)


def _add(row: Row, column: int, amount: int) -> None:
    row[column] = row.get(column, 0) + amount
    if not row[column]:
        del row[column]


class _Forest:
    """Cells link rows to columns. One that would close a cycle is shifted around it."""

    def __init__(self, rows: Mapping[str, Row], lots: Iterator[Fraction]) -> None:
        self.rows, self.lots = rows, lots
        self.links: dict[_Node, set[Any]] = defaultdict(set)

    def round(self) -> None:
        for name, row in self.rows.items():
            for column in sorted(row) if len(row) > 1 else ():
                path = self._path(column, name)
                self.links[name].add(column)
                self.links[column].add(name)
                if path:
                    self._shift(path)

    def _path(self, start: _Node, end: str) -> list[Any]:
        """There is at most one."""
        trails: list[list[_Node]] = [[start]]
        while trails:
            if (trail := trails.pop())[-1] == end:
                return trail
            trails += [[*trail, to] for to in self.links[trail[-1]] if to not in trail[-2:]]
        return []

    def _shift(self, path: list[Any]) -> None:
        """The new cell gains or loses, and so does every other one from there."""
        columns, names = path[::2], path[1::2]
        gaining = list(zip(names, [*columns[1:], columns[0]], strict=True))
        losing = list(zip(names, columns, strict=True))
        down, up = (min(self.rows[name][at] for name, at in cells) for cells in (gaining, losing))
        step = up if next(self.lots) * (up + down) < down else -down
        for cells, amount in ((gaining, step), (losing, -step)):
            for name, column in cells:
                _add(self.rows[name], column, amount)
        for name, column in (*gaining, *losing):
            if column not in self.rows[name] or len(self.rows[name]) == 1:
                self.links[name].discard(column)
                self.links[column].discard(name)
