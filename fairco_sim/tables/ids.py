"""Who is who: which column names people, and which of its cells name nobody."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from fairco_sim.errors import listing, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.column_names import (
    describe,
    is_birth_date,
    is_personal_name,
    names_a_kind,
    names_people,
    names_reviewers,
)
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.grid import Grid, cell_at
from fairco_sim.tables.numerals import is_missing, is_number
from fairco_sim.tables.options import ROW_NUMBERS, TableOptions, option_of
from fairco_sim.tables.text import WESTERN_CODE_PAGES, same_form

PERHAPS_NO_ID = {"na", "nan", "none", "null", "nil", "unknown", "-", "--", ".", "-1", "999", "9999"}
_NO_ID = {"", "*", "**", "***", "?", "??", "???", "n/a", "#n/a", "<na>", "missing", "0000-00-00"}
_INVISIBLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\uffff]"
)
_MOST_OFFERED = 3

EACH_A_VOTE, EACH_A_PERSON = "if each row is one vote", "if each row is one applicant"


def settle_ids(body: Body, options: TableOptions) -> None:
    """A simulation can number its people. A real draw must know who they are."""
    if options.numbers_rows:
        body.cells["id"] = [str(row) for row in range(1, len(body.lines) + 1)]
    elif len(options.id) > 1:
        parts = [body.cells.pop(role) for role in list(body.cells) if option_of(role) == "id"]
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
            *other_ids(body, options),
            about="the ids",
            mend=f"Say which names the candidates with {options.spell('id', 'NAME')}",
        )


def is_mere_guess(body: Body) -> bool:
    """Whether the ids are the first column, and nothing in its name says that it has ids."""
    return body.header.id_is_assumed and not names_people(body.name("id"))


def other_ids(body: Body, options: TableOptions, when: str = "") -> Iterator[Way]:
    """Other columns that could name people, going by the first rows, and then row numbers."""
    if votes := reviewed_columns(body, options):
        yield from votes
        return
    header, own, free = body.header, _own_place(body), _free_places(body)
    parts = [place for place in free if is_personal_name(header.names[place])]
    born = [place for place in free if is_birth_date(header.names[place])][:1]
    alone = [place for place in free if place not in parts or len(parts) == 1]
    alone = [place for place in alone if place != own and _could_be_ids(body, place)]
    named = [place for place in alone if names_people(header.names[place])]
    choices = [[place] for place in (named or alone)[:_MOST_OFFERED]]
    if len(name := parts if _differ(body, parts) else parts + born) > 1:
        choices.insert(0, name)
    for places in dict.fromkeys(map(tuple, choices)):
        if places != (own,) and _differ(body, places):
            yield Way(when, id=tuple(map(header.name, places)))
    if not options.in_batches:  # row numbers change between files
        yield Way(when, id=(ROW_NUMBERS,))


def reviewed_columns(body: Body, options: TableOptions) -> list[Way]:
    """Ways to read the rows as votes, by each other column that could say what is reviewed."""
    others = [place for place in _free_places(body) if place != _own_place(body)]
    reviewed = [place for place in others if _is_reviewed(body, place)]
    return [as_votes_on(place, body, options) for place in reviewed[:_MOST_OFFERED]]


def as_votes_on(place: int, body: Body, options: TableOptions) -> Way:
    return Way(EACH_A_VOTE, id=(body.header.name(place),), combine=options.combine or "mean")


def _own_place(body: Body) -> int | None:
    return body.header.places["id"][0] if "id" in body.header.places else None


def _free_places(body: Body) -> list[int]:
    """The first columns, but for those that hold something other than ids."""
    taken = {at[0] for role, at in body.header.places.items() if option_of(role) != "id"}
    return [place for place in range(len(body.header.names))[:200] if place not in taken]


def _differ(body: Body, places: Sequence[int]) -> bool:
    """Whether these columns together tell the first rows apart, but for exact copies."""
    rows = {tuple(cell_at(row, place) for place in places) for row in body.first_rows}
    return len(rows) == len(set(map(tuple, body.first_rows)))


def _is_reviewed(body: Body, place: int) -> bool:
    """Whether a column repeats, but never with one reviewer, as what is reviewed does."""
    names, cells = body.header.names, [cell_at(row, place) for row in body.first_rows]
    reviewers = [at for at, name in enumerate(names) if names_reviewers(name)]
    if not reviewers or place in reviewers or not all(cells) or _differ(body, [place]):
        return False
    is_like_ids = names_people(names[place]) or not any(map(is_like_a_figure, cells))
    return is_like_ids and not names_a_kind(names[place]) and _differ(body, [place, *reviewers])


def is_like_a_figure(cell: str) -> bool:
    """A number or a date."""
    return is_number(cell) or bool(re.match(r"\d+\W\w+\W+\d", cell))


def _could_be_ids(body: Body, place: int) -> bool:
    name, cells = body.header.names[place], [cell_at(row, place) for row in body.first_rows]
    if names_reviewers(name) or not _differ(body, [place]) or any(map(is_missing, cells)):
        return False
    if names_people(name):
        return True
    if all(cell.isdecimal() and len(cell) < 30 for cell in cells):  # ages differ too, in few rows
        return sorted(cells, key=int) == cells
    return not any(map(is_like_a_figure, cells))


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
    if _needs_filling_down(body, rows, options):
        mend = "They seem to belong to the rows above them, as under merged cells: fill them in"
        raise body.doubt_over(entries, mend=mend)
    placeholders = {body.cells["id"][row] for row in nameless}
    named = [name for name in body.cells["id"] if name not in placeholders]
    # Where ids repeat, numbering the rows would split people.
    is_one_row_each = len(set(named)) == len(named) and is_by_row and not options.combine
    ways = (
        list(other_ids(body, options))
        if is_one_row_each or (is_mere_guess(body) and not options.combine)
        else []
    )
    if is_mere_guess(body) and options.may_ask_about_ids and not options.combine:
        raise body.doubt_over(entries, *ways)
    body.leave_out(entries, options, *ways)
    return nameless


def _needs_filling_down(body: Body, nameless: list[int], options: TableOptions) -> bool:
    ids = body.cells["id"]
    has_votes = options.combine is not None or any(map(names_reviewers, body.header.names))
    written = [name for name in ids if name]
    is_once_each = len(set(written)) == len(written) and ids[0] != ""
    blanks = sum(ids[row] == "" for row in nameless)
    return (
        has_votes and is_once_each and blanks >= max(2, len(ids) / 3) and not options.as_release_0_2
    )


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
    """An id without the characters that nobody can see or type, and with plain single spaces."""
    name = " ".join(name.split())
    return name if name.isascii() and name.isprintable() else _INVISIBLE.sub("", same_form(name))


def unpadded(name: str) -> str:
    """A number without the leading zeros that a spreadsheet drops."""
    return (name.lstrip("0") or "0") if name.isdecimal() else name


def case_twins(names: list[str]) -> list[list[str]]:
    """Each set of names that differ only in letter case, or in what cannot be seen."""
    text = "".join(names)
    has_invisibles = "  " in text or not text.isprintable()
    if not has_invisibles and len(set(map(str.casefold, names))) == len(names):
        return []  # as for most tables, with no list built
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


def odd_ones_out(body: Body, options: TableOptions) -> list[str]:
    """Notes on a few rows that are unlike the rest, and so may be headings or remarks."""
    ids = [] if options.numbers_rows else body.cells.get("id", [])
    if len(ids) < 4:
        return []
    ends = [*range(min(5, len(ids))), *range(max(5, len(ids) - 5), len(ids))]  # where those stand
    sample = ids[:: max(1, len(ids) // 1000)]
    has_digit = re.compile(r"\d").search
    coded = sum(bool(has_digit(name)) for name in sample) / len(sample)
    rows = [row for row in ends if bool(has_digit(ids[row])) != (coded > 0.5)]
    minority = min(coded, 1 - coded) * len(sample)
    rows = rows if minority <= len(rows) <= min(3, (len(ids) - 1) / 2) else []
    if not options.score:  # with scores, such a row would have been asked about
        lines, bare = set(body.lines), set(body.bare_lines)
        if len(bare & lines) <= len(lines) / 2:
            rows = sorted({*rows, *(row for row, line in enumerate(body.lines) if line in bare)})
    if not rows:
        return []
    return [
        f"these rows are unlike the rest, but were read as applicants: {body.where(rows, 'id')}. "
        "That is right unless one is a heading or a remark."
    ]
