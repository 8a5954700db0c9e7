"""Columns that go along with each person: those kept for the result, and those that rules need."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping

from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.tables.body import Body
from fairco_sim.tables.column_names import describe, places_of, position_in
from fairco_sim.tables.grid import Grid
from fairco_sim.tables.header import Header
from fairco_sim.tables.money import amounts_in
from fairco_sim.tables.numerals import is_missing
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import same_form

ALL = "all"
AMOUNTS = "\0amounts"  # the key of the amounts once they are read, which no column can have


def places_to_carry(header: Header, options: TableOptions) -> dict[str, int]:
    """Those to keep come first, under the file's own names."""
    named = [name for name in options.keep if name != ALL]
    if options.in_batches:  # a week's table that lacks one is still drawn, with a note
        named = [name for name in named if position_in(name) or places_of(name, header.names)]
    kept = [_place_of(name, header) for name in named]
    if ALL in options.keep:  # an id in parts is worth keeping, as the result has it joined
        roles = [*options.score_roles, *["id"] * (len(options.id) < 2)]
        shown = {place for role in roles for place in header.places.get(role, ())}
        kept = [place for place in range(len(header.names)) if place not in shown]
    needed = [*options.facts, *filter(None, [options.amount])]
    return {header.name(place): place for place in kept} | {
        key_of(name): _place_of(name, header) for name in needed
    }


def key_of(fact: str) -> str:
    return f"\0{fact}\0"


def kept_of(carried: Mapping[str, list[str]]) -> dict[str, list[str]]:
    return {name: cells for name, cells in carried.items() if not name.startswith("\0")}


def _place_of(name: str, header: Header) -> int:
    if 0 < position_in(name) <= len(header.names):
        return position_in(name) - 1
    match places_of(name, header.names):
        case [place]:
            return place
        case []:
            guess = suggest(name, filter(None, header.names))
            raise InputError(
                f"has no column {quote(name)}. {guess + ' ' if guess.endswith('?') else ''}"
                f"Its columns are {describe(header.names)}."
            )
    raise InputError(f"has several columns {quote(name)}. Give one by its position, as '#2'.")


def fill_merged(body: Body, grid: Grid, options: TableOptions) -> None:
    """A group that is merged down several rows is that of each. An amount might be shared."""
    places = {key_of(name): _place_of(name, body.header) for name in options.facts}
    for column, first, last in grid.merged() if places else ():
        start, end = bisect_left(body.lines, first), bisect_right(body.lines, last)
        for cells in (body.carried[key] for key, place in places.items() if place == column):
            cells[start:end] = cells[start : start + 1] * (end - start)


def settle_facts(body: Body, options: TableOptions) -> None:
    """Where a person has a row for each vote, a fact may stand in any of them, or in all."""
    if options.combine in (None, "first", "last") or "id" not in body.cells:
        return
    ids = list(map(same_form, body.cells["id"]))
    for name in [*options.facts, *filter(None, [options.amount])]:
        cells, first_row = body.carried[key_of(name)], dict[str, int]()
        for row, (who, cell) in enumerate(zip(ids, cells, strict=True)):
            if cell and cell != cells[first := first_row.setdefault(who, row)]:
                raise InputError(
                    f"{quote(name)} is both {quote(cells[first])} and {quote(cell)} for "
                    f"{quote(who)}, at {body.where([first, row])}. Mend the file."
                )
        cells[:] = [cells[first_row[who]] if who in first_row else "" for who in ids]


def settle_amounts(body: Body, options: TableOptions) -> list[int]:
    """It gives the rows that are left out, for want of one."""
    assert options.amount is not None
    cells = body.carried[key_of(options.amount)]
    amounts = amounts_in(body, cells, options.amount, options)
    lacking = [row for row, amount in enumerate(amounts) if amount is None]
    if len(lacking) == len(cells):
        raise InputError(f"{quote(options.amount)} holds no amounts: it begins {quote(cells[0])}.")
    entries = body.entries(lacking, f"{quote(options.amount)} has no amount above 0")
    entries = [each._replace(cell=cells[row]) for each, row in zip(entries, lacking, strict=True)]
    # What may be an amount, as `about 5000` may, is never dropped with the blanks.
    unread = [each for each in entries if not _is_none(each.cell or "", options)]
    if unread:
        raise body.doubt_over(
            unread, mend="Mend the file, or name what stands for none with --missing"
        )
    body.leave_out(entries, options)
    body.carried[AMOUNTS] = [amount or "" for amount in amounts]
    return lacking


def _is_none(cell: str, options: TableOptions) -> bool:
    has_no_digit_but_0 = not any(each.isdigit() and each != "0" for each in cell)
    return is_missing(cell) or cell in options.missing or has_no_digit_but_0
