"""Finding the header, and the chosen columns in it."""

import re
import unicodedata
from collections.abc import Sequence

from attrs import frozen

from fairco_sim.errors import InputError, listing, quote, suggest
from fairco_sim.tables.grid import Row
from fairco_sim.tables.numerals import is_missing, is_number
from fairco_sim.tables.options import TableOptions

ROLES = ("score", "id", "time", "group")


def plain(name: str) -> str:
    """A name without what people vary: case, spacing, underscores, and invisible marks."""
    name = unicodedata.normalize("NFKC", name).replace("\u200b", "").replace("_", " ")
    return " ".join(name.casefold().split())


@frozen
class Header:
    names: list[str]
    first_data: int  # the place in the head of the first row below the header
    places: dict[str, list[int]]  # for each role, every column of its name
    id_is_assumed: bool


def find_header(head: list[Row], options: TableOptions) -> Header:
    """`head` is the first rows of the table, without the blank ones."""
    wanted = {role: name for role in ROLES if (name := getattr(options, role)) is not None}
    place = _header_place([cells for _, cells in head], wanted)
    names = [cell.strip() for cell in head[place][1]]
    first_data = place + 1
    if all(map(_position, wanted.values())):
        below = "".join(names[_position(options.main_column) - 1 :][:1])
        is_date = options.main_role == "time" and re.search(r"\d+\D+\d", below)
        if is_number(below) or is_missing(below) or is_date:  # there is no header at all
            names, first_data = [""] * len(names), place

    places = {role: _find(names, name, role, options) for role, name in wanted.items()}
    assumed = False
    if "id" not in places:
        if named_id := _matching(names, "id"):
            places["id"] = named_id
        elif not any(0 in found for found in places.values()):
            places["id"], assumed = [0], True
    return Header(names, first_data, places, assumed)


def describe(names: list[str]) -> str:
    return listing([quote(name) if name else f"#{n}" for n, name in enumerate(names, 1)], most=40)


def _header_place(rows: list[Sequence[str]], wanted: dict[str, str]) -> int:
    names = {plain(name) for name in wanted.values() if not _position(name)} - {""}
    filled = [sum(bool(cell.strip()) for cell in cells) for cells in rows]
    matches = [len(names.intersection(map(plain, cells))) for cells in rows]
    if max(matches) > 0:
        best = [place for place, count in enumerate(matches) if count == max(matches)]
        # A title may be the score's name on its own.
        return next((place for place in best if filled[place] > 1), best[0])
    enough = min(max(filled), max(2, sorted(filled)[len(filled) // 2] - 1))
    return next(place for place, count in enumerate(filled) if count >= enough)


def _position(name: str) -> int:
    """3 for '#3', and 0 for a name."""
    return int(name[1:]) if re.fullmatch(r"#[1-9][0-9]{0,4}", name) else 0


def _matching(names: list[str], name: str) -> list[int]:
    return [place for place, other in enumerate(names) if plain(other) == plain(name)]


def _find(names: list[str], name: str, role: str, options: TableOptions) -> list[int]:
    if 0 < _position(name) <= len(names):
        return [_position(name) - 1]
    if places := _matching(names, name):
        return places if name.strip() else places[:1]
    guess = suggest(name, [other for other in names if other])
    raise InputError(
        f"has no column {quote(name)}. {guess + ' ' if guess.endswith('?') else ''}"
        f"Its columns are {describe(names)}. Choose one with {options.spell(role, 'NAME')}, "
        "or by its position, as '#2'."
    )
