"""Who is who: ids that are placeholders, repeated, or not ids at all."""

import re
import unicodedata
from collections import Counter

from fairco_sim.errors import InputError, count_of, listing, quote
from fairco_sim.tables.body import Body
from fairco_sim.tables.grid import Grid
from fairco_sim.tables.header import comparable, describe, names_people
from fairco_sim.tables.options import ROW_NUMBERS, TableOptions
from fairco_sim.tables.text import WESTERN_CODE_PAGES

Repeats = dict[int, list[int]]  # for each id with several rows: its first row, and all of them

_INVISIBLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\uffff]"
)
_NEVER_IDS = {
    "",
    "*",
    "**",
    "***",
    "?",
    "??",
    "???",
    "n/a",
    "#n/a",
    "<na>",
    "missing",
    "0000-00-00",
}
_PERHAPS_IDS = {"na", "nan", "none", "null", "nil", "unknown", "-", "--", ".", "-1", "999", "9999"}
_ANSWERS = {
    *("yes", "no", "y", "n", "true", "false", "m", "f", "male", "female", "other"),
    *("accepted", "rejected", "pending", "approved", "declined", "eligible", "ineligible"),
}
_KINDS_OF_PEOPLE = re.compile(
    r"status|gender|sex|group|category|type|outcome|decision|town|city|region"
)


def same_form(name: str) -> str:
    """One spelling for ids that look alike: é may be stored as one character or as two."""
    return unicodedata.normalize("NFC", name)


def as_seen(name: str) -> str:
    """An id without the characters that nobody can see or type."""
    return name if name.isascii() and name.isprintable() else _INVISIBLE.sub("", same_form(name))


def settle_ids(body: Body, options: TableOptions) -> None:
    """A simulation can number its people. A real draw must know who they are."""
    if options.id == ROW_NUMBERS:
        body.cells["id"] = [str(row) for row in range(1, len(body.lines) + 1)]
    elif options.in_scenario:
        if body.header.id_is_assumed and not options.combine:
            ids = body.cells["id"]
            if len(set(ids) - _NEVER_IDS) < len(ids):
                del body.cells["id"]
    elif "id" not in body.cells and sum(map(bool, body.header.names)) > max(1, len(options.score)):
        raise InputError(
            f"has no column 'id'. Say which names the candidates with {options.spell('id', 'NAME')}"
            f", or number the rows with {options.spell('id', repr(ROW_NUMBERS))}. Its columns are "
            f"{describe(body.header.names)}."
        )


def rows_with_no_id(body: Body, options: TableOptions, has_votes: bool) -> list[int]:
    """`has_votes` says that one person may have several rows."""
    ids = [] if options.id == ROW_NUMBERS else body.cells.get("id", [])
    declared = {value.strip().lower() for value in options.missing}
    suspects = _NEVER_IDS | _PERHAPS_IDS | declared
    counts = Counter(name for name in ids if name.lower() in suspects)

    def is_placeholder(name: str) -> bool:
        # `NA` may be Namibia and 999 an applicant's number, so it depends on the other ids.
        if name.lower() in _NEVER_IDS or (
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
        raise InputError(
            f"is not UTF-8. As {code_page}, its ids include {body.where(rows[:3], 'id')}. If that "
            f"is right, give {options.spell('encoding', code_page)}. If not, name another, such as "
            "cp1250, cp1251, cp932 or gbk, or save the file as UTF-8."
        )


def repeats_in(body: Body) -> Repeats:
    first_row: dict[str, int] = {}
    repeats: Repeats = {}
    for row, name in enumerate(body.cells.get("id", ())):
        if (first := first_row.setdefault(same_form(name), row)) != row:
            repeats.setdefault(first, [first]).append(row)
    return repeats


def require_explained(body: Body, repeats: Repeats, options: TableOptions) -> None:
    """An id may be repeated by exact copies of a row, or by votes that are to be combined."""
    ids, name = body.cells["id"], body.name("id")
    are_answers = {each.lower() for each in ids} <= _ANSWERS
    is_doubtful = body.header.id_is_assumed and not names_people(name)
    differing = {
        first: rows
        for first, rows in repeats.items()
        if len({body.hashes[row] for row in rows}) > 1
    }
    if options.combine and not (is_doubtful and are_answers):
        return
    if not options.combine and not differing and not (is_doubtful or are_answers):
        return

    first, rows = next(iter((differing or repeats).items()))
    others = listing([quote(ids[row]) for row in differing or repeats if row != first], most=3)
    people = len(ids) - sum(len(each) - 1 for each in repeats.values())
    problem = (
        f"the id {quote(ids[first])} in {quote(name)} is repeated, at {body.where(rows)}"
        f"{f', and so are {others}' if others else ''}."
    )
    by_row = f"give {options.spell('id', repr(ROW_NUMBERS))}, for {count_of(len(ids), 'candidate')}"
    by_column = f"If another column names the candidates, give {options.spell('id', 'NAME')}."
    if are_answers or _KINDS_OF_PEOPLE.fullmatch(comparable(name)):
        advice = f"That column does not name people. If each row is one applicant, {by_row}."
    elif is_doubtful:
        advice = (
            f"It was only assumed to name people. If each row is one applicant, {by_row}. If it "
            f"does name them, say so with {options.spell('id', quote(name))}."
        )
    else:
        advice = (
            f"If each row is one vote, give {options.spell('combine', 'mean')}, which makes "
            f"{len(ids):,} rows into {count_of(people, 'candidate')}. If a later row replaces an "
            f"earlier one, give {options.spell('combine', 'last')}."
        )
        if ids[first].lower() in _PERHAPS_IDS:
            advice = (
                f"If it stands for no id, give {options.spell('missing', ids[first])}. {advice}"
            )
    raise InputError(f"{problem} {advice} {by_column}")


def case_twins(names: list[str]) -> list[list[str]]:
    """Each set of names that differ only in letter case, or in what cannot be seen."""
    has_invisibles = _INVISIBLE.search("".join(names))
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
