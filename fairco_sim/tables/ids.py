"""Who is who: which column names people, and which of its cells name nobody."""

import re
from collections import Counter
from collections.abc import Collection, Iterator

from fairco_sim.errors import listing, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.column_names import (
    describe,
    is_personal_name,
    names_people,
    names_reviewers,
)
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.grid import Grid, cell_at
from fairco_sim.tables.numerals import is_missing, is_number
from fairco_sim.tables.options import ROW_NUMBERS, TableOptions
from fairco_sim.tables.text import WESTERN_CODE_PAGES, same_form

PERHAPS_NO_ID = {"na", "nan", "none", "null", "nil", "unknown", "-", "--", ".", "-1", "999", "9999"}
_NO_ID = {"", "*", "**", "***", "?", "??", "???", "n/a", "#n/a", "<na>", "missing", "0000-00-00"}
_INVISIBLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\uffff]"
)
_MOST_OFFERED = 3


def settle_ids(body: Body, options: TableOptions) -> None:
    """A simulation can number its people. A real draw must know who they are."""
    if options.numbers_rows:
        body.cells["id"] = [str(row) for row in range(1, len(body.lines) + 1)]
    elif len(options.id) > 1:
        parts = [body.cells.pop(role) for role in list(body.cells) if role.split()[0] == "id"]
        body.cells["id"] = [
            " ".join(part for part in name if part.lower() not in _NO_ID)
            for name in zip(*parts, strict=True)
        ]
    elif options.in_scenario:
        if body.header.id_is_assumed and not options.combine:
            ids = body.cells["id"]
            if len(set(ids) - _NO_ID) < len(ids):
                del body.cells["id"]
    elif "id" not in body.cells and sum(map(bool, body.header.names)) > max(1, len(options.score)):
        raise Doubt(
            f"has no column 'id'. Its columns are {describe(body.header.names)}.",
            *other_ids(body),
            about="the ids",
            mend=f"Say which names the candidates with {options.spell('id', 'NAME')}",
        )


def is_mere_guess(body: Body) -> bool:
    """Whether the ids are the first column, and nothing in its name says that it has ids."""
    return body.header.id_is_assumed and not names_people(body.name("id"))


def other_ids(body: Body, when: str = "") -> Iterator[Way]:
    """Ways to make each row one person: by columns that differ in the first rows, or by number."""
    header = body.header
    own = header.places.get("id", [None])[0]
    taken = {places[0] for places in header.places.values()} - {own}
    free = [place for place in range(len(header.names))[:200] if place not in taken]
    parts = [place for place in free if is_personal_name(header.names[place])]
    if len(parts) > 1:
        yield Way(when, id=tuple(map(header.name, parts)))
    alone = [
        place
        for place in free
        if place != own and not (place in parts and len(parts) > 1) and _could_be_ids(body, place)
    ]
    named = [place for place in alone if names_people(header.names[place])]
    for place in (named or alone)[:_MOST_OFFERED]:
        yield Way(when, id=(header.name(place),))
    yield Way(when, id=(ROW_NUMBERS,))


def _could_be_ids(body: Body, place: int) -> bool:
    name, cells = body.header.names[place], [cell_at(row, place) for row in body.first_rows]
    if names_reviewers(name) or len(set(cells)) < len(cells) or any(map(is_missing, cells)):
        return False
    if names_people(name):
        return True
    if all(cell.isdecimal() and len(cell) < 30 for cell in cells):  # ages differ too, in few rows
        return sorted(cells, key=int) == cells
    return not any(is_number(cell) or re.match(r"\d+\W\w+\W+\d", cell) for cell in cells)


def leave_out_nameless(
    body: Body,
    options: TableOptions,
    has_votes: bool,
    but: Collection[int] = (),
    is_by_row: bool = True,
) -> list[int]:
    """Find the rows with no id, and leave them out, `but` for those that go for another reason.

    `has_votes` says that a person may have several rows, and `is_by_row` that they may have one.
    """
    nameless = _rows_with_no_id(body, options, has_votes)
    if not (rows := [row for row in nameless if row not in but]):
        return nameless
    entries = body.entries(rows, f"{quote(body.name('id'))} has no id", "id")
    placeholders = {body.cells["id"][row] for row in nameless}
    named = [name for name in body.cells["id"] if name not in placeholders]
    # Where ids repeat, numbering the rows would split people.
    is_one_row_each = len(set(named)) == len(named) and is_by_row and not options.combine
    ways = (
        list(other_ids(body))
        if is_one_row_each or (is_mere_guess(body) and not options.combine)
        else []
    )
    if is_mere_guess(body) and not (
        options.combine or options.as_release_0_2 or "id" in options.fixed
    ):
        raise body.doubt_over(entries, *ways)
    body.leave_out(entries, options, *ways)
    return nameless


def _rows_with_no_id(body: Body, options: TableOptions, has_votes: bool) -> list[int]:
    ids = [] if options.numbers_rows else body.cells.get("id", [])
    declared = {value.strip().lower() for value in options.missing}
    suspects = _NO_ID | PERHAPS_NO_ID | declared
    counts = Counter(name for name in ids if name.lower() in suspects)

    def is_placeholder(name: str) -> bool:
        # `NA` may be Namibia and 999 an applicant's number, so it depends on the other ids.
        if name.lower() in _NO_ID or (
            counts[name] > 1 and not has_votes and name.lower() in declared
        ):
            return True
        is_doubted = counts[name] > 1 or name.lower() in declared
        return is_doubted and not any(
            _shape(other) == _shape(name) for other in ids if other not in counts
        )

    placeholders = set(filter(is_placeholder, counts))
    return [row for row, name in enumerate(ids) if name in placeholders] if placeholders else []


def _shape(name: str) -> object:
    if name.isalpha():
        return name.islower(), name.istitle(), name.isupper() and len(name)
    return re.sub(r"\d", "0", name)


def require_sure_ids(body: Body, grid: Grid, options: TableOptions) -> None:
    """A real draw hashes the ids, and a few names cannot tell Cyrillic from Chinese or Korean."""
    code_page = grid.code_page
    if options.in_scenario or code_page is None or code_page in WESTERN_CODE_PAGES:
        return
    if rows := [row for row, name in enumerate(body.cells.get("id", ())) if not name.isascii()]:
        raise Doubt(
            f"is not UTF-8. As {code_page}, its ids include {body.where(rows[:3], 'id')}.",
            Way("if those are right", encoding=code_page),
            about="the encoding",
            mend=f"Save it as UTF-8, or give its own {options.spell('encoding', 'NAME')}",
        )


def as_seen(name: str) -> str:
    """An id without the characters that nobody can see or type."""
    return name if name.isascii() and name.isprintable() else _INVISIBLE.sub("", same_form(name))


def case_twins(names: list[str]) -> list[list[str]]:
    """Each set of names that differ only in letter case, or in what cannot be seen."""
    has_invisibles = _INVISIBLE.search("".join(names))
    if not has_invisibles and len(set(map(str.casefold, names))) == len(names):
        return []
    distinct = list(dict.fromkeys(names))
    folded = list(map(str.casefold, map(as_seen, distinct) if has_invisibles else distinct))
    if len(set(folded)) == len(distinct):
        return []
    sets: dict[str, list[str]] = {}
    for key, name in zip(folded, distinct, strict=True):
        sets.setdefault(key, []).append(name)
    return [twins for twins in sets.values() if len(twins) > 1]


def case_note(names: list[str], what: str) -> list[str]:
    if not (sets := case_twins(names)):
        return []
    pairs = [" and ".join(map(quote, twins[:3])) for twins in sets]
    by_case = all(len(set(map(str.casefold, twins))) == 1 for twins in sets)
    how = "by case" if by_case else "by case or by invisible characters"
    return [f"these {what} differ only {how}, and count as different: {listing(pairs, 3)}."]
