"""What became of every row. Notes, `--json` and `left-out.csv` are all made from this."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import Factory, define

from fairco_sim.errors import count_of, listing, quote
from fairco_sim.tables.text import same_form
from fairco_sim.wording import joined

if TYPE_CHECKING:
    import polars as pl

OUTSIDE = "outside the rows asked for"

MOST_GROUPS = 50  # a column with more values does not sort people into groups
_FEWEST_TO_COMPARE = 3


class LeftOut(NamedTuple):
    line: int
    reason: str
    id: str | None = None  # None for a row that is nobody's, and blank if the row does not say
    cell: str | None = None  # the text at fault
    label: str = ""  # what stands in the column of ids, in a row that was not read

    @property
    def in_full(self) -> str:
        return self.reason if self.cell is None else f"{self.reason} ({quote(self.cell)})"


@define
class Account:
    """Each row that is not blank is the header, used, combined into another, or left out."""

    noun: str = "candidate"
    unit: str = "row"  # what the file's own numbers count
    rows: int = 0
    header: int | None = None
    columns: dict[str, list[str]] = Factory(dict)  # by option
    guessed: list[str] = Factory(list)  # the options whose columns were not named
    assumed: list[str] = Factory(list)  # whatever else was taken for granted, as sentences
    left_out: list[LeftOut] = Factory(list)

    # Once it is closed:
    people: int = 0
    combined: int = 0
    combined_how: str = ""
    lost: list[LeftOut] = Factory(list)  # a row for each person of whom no row is left
    combined_into: dict[str, list[int]] | None = None  # the lines of each person who has several
    unevenness: list[str] = Factory(list)

    def close(self, ids: Collection[str], rows_kept: int) -> None:
        """`ids` has one entry for each person who is kept."""
        self.people, self.combined = len(ids), rows_kept - len(ids)
        self.left_out.sort(key=lambda row: row.line)
        assert self.rows == (self.header is not None) + rows_kept + len(self.left_out)
        theirs = [row for row in self.left_out if row.id is not None]
        seen = set(map(same_form, ids)) if theirs else set()
        for row in theirs:
            if not row.id or same_form(row.id) not in seen:
                self.lost.append(row)
                seen.add(same_form(row.id or ""))

    def compare_groups(self, lines: Sequence[int], columns: Mapping[str, Sequence[str]]) -> None:
        """Notice if those lost come mostly from some values of a column. `lines` is of its rows."""
        if len(self.lost) < _FEWEST_TO_COMPARE:
            return
        lost, gone = {row.line for row in self.lost}, {row.line for row in self.left_out}
        is_lost, is_kept = [line in lost for line in lines], [line not in gone for line in lines]
        found = []
        for name, cells in columns.items():
            if len(set(cells)) > MOST_GROUPS:
                continue
            out, kept = (
                Counter(map(str.strip, compress(cells, each))) for each in (is_lost, is_kept)
            )
            if any(out) and (distance := _distance(out, kept)) >= 0.25:
                found.append((distance, _uneven(name, out, kept)))
        self.unevenness = [sentence for _, sentence in sorted(found, reverse=True)[:2]]

    def where(self, lines: Sequence[int], cells: Sequence[str | None] = ()) -> str:
        """Lines as a message names them, each with its cell if it has one."""

        def spell(at: int) -> str:
            has_cell = cells and cells[at] is not None
            return f"{lines[at]} ({quote(cells[at])})" if has_cell else str(lines[at])

        return f"{self.unit}{'s' * (len(lines) > 1)} {listing(range(len(lines)), spell=spell)}"

    def outcome(self) -> str:
        """In a few words, for advice."""
        said = f"{self.people:,} applied" if self.noun == "application" else self._people
        gone = {row.id for row in self.lost}
        if more := self.combined + sum(row.id not in gone for row in self.left_out if row.id):
            said += f" from {self.people + more:,} rows"
        if outside := sum(row.reason == OUTSIDE for row in self.left_out):
            said += f", with {count_of(outside, 'row')} not read"
        if not self.lost:
            return said if outside else f"{said}, nobody left out"
        said += f", {len(self.lost):,} left out ({self._names(self.lost, 3)})"
        return "; ".join([said, *(each.removesuffix(".") for each in self.unevenness[:1])])

    def notes(self) -> Iterator[str]:
        yield from self.assumed
        if self.combined:
            rows = self.people + self.combined
            yield f"combined {rows:,} rows into {self._people}{self.combined_how}."
        by_reason: dict[str, list[LeftOut]] = {}
        for row in self.left_out:
            by_reason.setdefault(row.reason, []).append(row)
        lost = {row.line for row in self.lost}
        for reason, skipped in by_reason.items():
            yield self._skipped(reason, skipped, lost)
        yield from self.unevenness

    def to_dict(self) -> dict[str, Any]:
        """`rows` is the sum of `header`, `used`, `combined` and the length of `left_out`."""
        return {
            "columns": self.columns,
            "guessed": self.guessed,
            "rows": self.rows,
            "header": int(self.header is not None),
            "used": self.people,
            "combined": self.combined,
            **({} if self.combined_into is None else {"combined_into": self.combined_into}),
            "left_out": [
                {"line": row.line, "id": row.id or row.label or None, "reason": row.in_full}
                for row in self.left_out
            ],
            "people_left_out": len(self.lost),
        }

    @property
    def _people(self) -> str:
        return count_of(self.people, self.noun)

    def _skipped(self, reason: str, rows: list[LeftOut], lost: set[int]) -> str:
        skipped, lines = f"skipped {count_of(len(rows), 'row')}", [row.line for row in rows]
        if rows[0].id is None:
            labels = listing([quote(row.cell) for row in rows if row.cell], 3)
            return f"{skipped} ({self.where(lines)}): {reason}{f' ({labels})' * bool(labels)}."
        said = f"{skipped}: {reason} at {self.where(lines, [row.cell for row in rows])}."
        if gone := [row for row in rows if row.line in lost and row.id]:
            said += f" That leaves out {self._names(gone)}."
        nobody_left = {row.id for row in self.lost}
        if staying := [*{row.id: row for row in rows if row.id not in nobody_left}.values()]:
            said += f" Other rows keep {self._names(staying)} in."
        return said

    def _names(self, rows: Sequence[LeftOut], most: int = 8) -> str:
        return listing(rows, most, lambda row: quote(row.id) if row.id else self.where([row.line]))


def left_out_table(rows: list[dict[str, Any]]) -> "pl.DataFrame":
    """From the `left_out` of `to_dict`."""
    import polars as pl

    return pl.DataFrame(rows, {"line": pl.Int64, "id": pl.String, "reason": pl.String})


def _distance(out: Counter[str], kept: Counter[str]) -> float:
    """The share of those left out who would have to change group to be like those kept.

    It is 0 unless the difference is more than two standard deviations of a chi-squared statistic.
    """
    lost, everyone = out.total(), out + kept
    if not lost or not kept or len(everyone) > everyone.total() / 3:
        return 0
    share, freedom = lost / everyone.total(), len(everyone) - 1
    statistic = sum(
        (out[value] - size * share) ** 2 / (size * share * (1 - share))
        for value, size in everyone.items()
    )
    if statistic <= freedom + 2 * (2 * freedom) ** 0.5:
        return 0
    return sum(max(0, out[value] / lost - kept[value] / kept.total()) for value in everyone)


def _uneven(column: str, out: Counter[str], kept: Counter[str]) -> str:
    everyone = out + kept
    shares = [
        f"{count:,} of {everyone[value]:,} in {quote(value)}" for value, count in out.most_common()
    ]
    spared = [value for value, _ in kept.most_common() if value not in out]
    none = joined([f"the {kept[value]:,} in {quote(value)}" for value in spared[:3]], "or")
    return (
        f"those left out fall unevenly by {quote(column)}: {listing(shares, 5)}"
        f"{f', but none of {none}' * bool(spared)}."
    )
