"""Finding the header, and the chosen columns in it."""

import re
import unicodedata
from collections.abc import Sequence

from attrs import frozen

from fairco_sim.errors import InputError, listing, quote, suggest
from fairco_sim.tables.grid import Row
from fairco_sim.tables.numerals import is_missing
from fairco_sim.tables.options import ROW_NUMBERS, TableOptions
from fairco_sim.tables.votes import holds_scores

_WORDS_FOR_IDS = re.compile(
    r"id|ids|identifier|uid|code|key|ref|reference|no\.?|nr\.?|number|serial|name|e-?mail|paper|"
    r"forum|proposal|project|submission|application|applicant|candidate|student|person|case"
)


class NoSuchColumnError(InputError):
    pass


def comparable(name: str) -> str:
    """A name without what people vary: case, spacing, underscores, and invisible marks."""
    name = unicodedata.normalize("NFKC", name).replace("\u200b", "").replace("_", " ")
    return " ".join(name.casefold().split())


@frozen
class Header:
    names: list[str]
    first_data: int  # the place in the head of the first row below the header
    places: dict[str, list[int]]  # for each role, every column of its name
    id_is_assumed: bool


def names_people(name: str) -> bool:
    """Whether a column with this name is likely to hold ids."""
    words = comparable(re.sub(r"(?<=[a-z])(?=[A-Z])|[:#]", " ", name)).split()
    return bool(words) and _WORDS_FOR_IDS.fullmatch(words[-1]) is not None


def find_header(head: list[Row], options: TableOptions, notes: list[str]) -> Header:
    """`head` is the first rows of the table, without the blank ones."""
    wanted = options.columns
    place = _header_place([cells for _, cells in head], wanted)
    names = [cell.strip() for cell in head[place][1]]
    first_data = place + 1
    if wanted and all(map(_position, wanted.values())) and _is_data(head[place:], options, notes):
        names, first_data = [""] * len(names), place

    places = {role: _find(names, name, role, options) for role, name in wanted.items()}
    if len({places[role][0] for role in options.score_roles}) < len(options.score):
        raise InputError("has one column named twice as a score. Name each reviewer's once.")
    assumed = False
    if "id" not in places and options.id != ROW_NUMBERS:
        if named_id := _matching(names, "id"):
            places["id"] = named_id
        elif not any(0 in found for found in places.values()):
            places["id"], assumed = [0], True
    if not wanted and not (places and (not assumed or names_people(names[0]))):
        raise InputError(
            f"has no scores to find its header by. If {quote(names[0])} is the name of the column "
            f"of ids, give {options.spell('id', quote(names[0]))}. If it is an applicant, give "
            f"{options.spell('id', repr('#1'))}."
        )
    return Header(names, first_data, places, assumed)


def _is_data(rows: list[Row], options: TableOptions, notes: list[str]) -> bool:
    """Whether the first row is an applicant, where columns are only named by their positions."""
    line, cells = rows[0]
    main = "".join(cells[_position(options.main_column) - 1 :][:1]).strip()
    if options.main_role == "id":
        return not names_people(main)
    if options.main_role != "score":
        return is_missing(main) or any(map(str.isdigit, main))
    if not (is_missing(main) or holds_scores(main, options)):
        return False
    # Reviewers' columns may be headed 1, 2, 3. Then the first cell gives the header away.
    label, *others = (each[0].strip() for _, each in rows)
    if _WORDS_FOR_IDS.fullmatch(comparable(label)):
        notes.append(f"line {line} was read as the header, since it starts with {quote(label)}.")
        return False
    numbers = [int(cell) for cell in cells if cell.strip().isdecimal() and len(cell) < 9]
    is_counting = len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    are_coded = len(others) > 1 and all(any(map(str.isdigit, other)) for other in others)
    if is_counting and are_coded and not any(map(str.isdigit, label)):
        raise InputError(
            f"line {line} could be the header or an applicant. If it is the header, name the "
            f"column, as in {options.spell('score', quote(main))}. If not, put a header above it."
        )
    notes.append(f"has no header: line {line} was read as an applicant.")
    return True


def describe(names: list[str]) -> str:
    return listing([quote(name) if name else f"#{n}" for n, name in enumerate(names, 1)], most=40)


def _header_place(rows: list[Sequence[str]], wanted: dict[str, str]) -> int:
    names = {comparable(name) for name in wanted.values() if not _position(name)} - {""}
    filled = [sum(bool(cell.strip()) for cell in cells) for cells in rows]
    matches = [len(names.intersection(map(comparable, cells))) for cells in rows]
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
    return [place for place, other in enumerate(names) if comparable(other) == comparable(name)]


def _find(names: list[str], name: str, role: str, options: TableOptions) -> list[int]:
    if 0 < _position(name) <= len(names):
        return [_position(name) - 1]
    if places := _matching(names, name):
        return places if name.strip() else places[:1]
    guess = suggest(name, [other for other in names if other])
    may_be_names_alone = role == "score" and len(names) == 1 and not options.in_scenario
    raise NoSuchColumnError(
        f"has no column {quote(name)}. {guess + ' ' if guess.endswith('?') else ''}"
        f"Its columns are {describe(names)}. Choose one with {options.spell(role, 'NAME')}, "
        "or by its position, as '#2'."
        + " If it has only names, --policy uniform gives each the same chance."
        * may_be_names_alone
    )
