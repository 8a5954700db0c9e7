"""A cell of scores as reviewers write it: `8: accept`, `4/5`, a letter grade, or a list."""

import re
from typing import NamedTuple

from fairco_sim.tables.numerals import is_missing, is_number, rough_value
from fairco_sim.tables.options import TableOptions

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"
_LABELLED = re.compile(rf"({_NUMBER}) ?(?:[:=(]| [-–—]) ?[^\W\d_].*", re.DOTALL)
_FRACTION = re.compile(rf"({_NUMBER}) ?(?:/|out of) ?(\d+)")
_QUOTED = re.compile(r"""\s*(?:"[^"]*"|'[^']*'|[^,;]+)""")


class Vote(NamedTuple):
    number: str  # still text, since the decimal mark is settled for the whole column
    out_of: int | None = None
    is_labelled: bool = False


def is_blank(cell: str, options: TableOptions) -> bool:
    """Whether it is empty, or a placeholder: a usual one, or one given as `missing`."""
    return is_missing(cell) or is_declared_missing(cell, options)


def is_declared_missing(cell: str, options: TableOptions) -> bool:
    return any(
        cell.casefold() == value.strip().casefold()
        or (is_number(cell) and is_number(value) and rough_value(cell) == rough_value(value))
        for value in options.missing
    )


def holds_scores(cell: str, options: TableOptions) -> bool:
    return bool(read_votes(cell, options))


def read_votes(cell: str, options: TableOptions) -> list[Vote] | None:
    """No votes for a blank, and None for what cannot be read."""
    if (
        not (options.missing or options.grades)
        and cell.replace(".", "", 1).isdecimal()
        and cell.isascii()
    ):
        return [Vote(cell)]  # most are, and the rest of this is slow
    is_bracketed = cell[:1] + cell[-1:] in ("[]", "()", "{}")
    if is_bracketed:
        items = [item.strip().strip("\"'") for item in _QUOTED.findall(cell[1:-1])]
    else:
        items = re.split(r"\s*[;|\n]\s*|,\s+", cell)
    votes = [_read_vote(item, options) for item in items if not _is_gap(item, options)]
    if (is_bracketed or len(items) > 1) and None not in votes:
        return [vote for vote in votes if vote]
    if _is_gap(cell, options):
        return []
    vote = _read_vote(cell, options)  # a label may itself hold a comma
    return [vote] if vote else None


def _is_gap(text: str, options: TableOptions) -> bool:
    return is_blank(text, options) and _grade(text, options) is None


def _read_vote(text: str, options: TableOptions) -> Vote | None:
    if (worth := _grade(text, options)) is not None:
        return Vote(f"{worth:.17e}".replace(".", "," if options.decimal == "comma" else "."))
    if is_number(text):
        return Vote(text)
    if fraction := _FRACTION.fullmatch(text):
        return Vote(fraction[1], int(fraction[2])) if 0 < len(fraction[2].lstrip("0")) < 9 else None
    labelled = _LABELLED.fullmatch(text)
    return Vote(labelled[1], is_labelled=True) if labelled else None


def _grade(text: str, options: TableOptions) -> float | None:
    if not options.grades:
        return None
    grades, text = dict(options.grades), text.replace("−", "-").replace("–", "-")
    return grades.get(text, {name.casefold(): grades[name] for name in grades}.get(text.casefold()))
