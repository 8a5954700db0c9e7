"""Rows that are about one person: ids that repeat, and ids that should have."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.tables import column_names as named
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.guessed_ids import check_the_guess, reviewers_of
from fairco_sim.tables.ids import (
    EACH_A_PERSON,
    EACH_A_VOTE,
    PERHAPS_NO_ID,
    is_mere_guess,
    other_ids,
)
from fairco_sim.tables.numerals import is_number
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import same_form
from fairco_sim.values import Flags, Ints

Repeats = dict[int, list[int]]  # for each id with several rows: its first row, and all of them

_ANSWERS = {
    *("yes", "no", "y", "n", "true", "false", "m", "f", "male", "female", "other"),
    *("accepted", "rejected", "pending", "approved", "declined", "eligible", "ineligible"),
}


def owners_of(body: Body, options: TableOptions) -> tuple[Ints, Flags]:
    """For each row: the first row of the same person, and whether its scores count."""
    owners, counted = np.arange(len(body.lines)), np.ones(len(body.lines), dtype=bool)
    account, repeats = body.account, _repeats_in(body)
    account.combined_into = {}
    if not repeats:
        check_the_guess(body, options)
        if options.combine and len(options.score) == 1 and all(map(is_number, body.cells["score"])):
            account.assumed.append("no id is repeated, so there was nothing to combine.")
        return owners, counted
    _require_explained(body, repeats, options)
    for first, rows in repeats.items() if "group" in body.cells else ():
        if len({body.cells["group"][row] for row in rows}) > 1:
            name = quote(body.cells["id"][first])
            raise InputError(f"{name} is in several groups, at {body.where(rows, 'group')}.")
    sizes = list(map(len, repeats.values()))
    owners[list(chain.from_iterable(repeats.values()))] = np.repeat(list(repeats), sizes)

    if options.combine not in (None, "first", "last"):
        ids = body.cells["id"]
        account.combined_into = {ids[first]: body.lines_at(rows) for first, rows in repeats.items()}
        account.combined_how = f" by the {options.combine} of their scores" * bool(options.score)
        account.assumed += _doubled_votes(body, owners)
        return owners, counted
    for rows in repeats.values():
        counted[rows[:-1] if options.combine == "last" else rows[1:]] = False
    reasons = {"first": "an earlier row counts instead", "last": "a later row counts instead"}
    reason = reasons.get(options.combine or "", "there is an exact copy of an earlier row")
    account.left_out += body.entries(np.flatnonzero(~counted).tolist(), reason)
    return owners, counted


def _repeats_in(body: Body) -> Repeats:
    first_row: dict[str, int] = {}
    repeats: Repeats = {}
    ids = body.cells.get("id", [])
    for row, name in enumerate(ids if all(map(str.isascii, ids)) else map(same_form, ids)):
        if (first := first_row.setdefault(name, row)) != row:
            repeats.setdefault(first, [first]).append(row)
    return repeats


def _require_explained(body: Body, repeats: Repeats, options: TableOptions) -> None:
    """An id may be repeated by exact copies of a row, or by votes that are to be combined."""
    ids, column = body.cells["id"], " and ".join(body.columns(options)["id"])
    are_reviewers = named.names_reviewers(column) and not options.id and options.may_ask_about_ids
    are_answers = all(each.lower() in _ANSWERS for each in ids)
    telling = _tells_them_apart(body, repeats)
    if options.combine:
        is_wrong = (are_answers and is_mere_guess(body)) or are_reviewers or telling
        if not is_wrong or (telling and (options.id or not options.may_ask_about_ids)):
            body.account.assumed += [f"rows were combined though {telling}."] if telling else []
            return
    differing = {
        first: rows for first, rows in repeats.items() if len({body.hashes[r] for r in rows}) > 1
    }
    if not (options.combine or differing or are_answers or is_mere_guess(body)):
        return

    first, rows = next(iter((differing or repeats).items()))
    others = [quote(ids[row]) for row in differing or repeats if row != first]
    too = f", and so {'is' if len(others) == 1 else 'are'} {listing(others, 3)}" * bool(others)
    problem = (
        f"the id {quote(ids[first])} in {quote(column)} is repeated, at {body.where(rows)}{too}."
    )
    if are_answers or are_reviewers or named.names_a_kind(column):
        problem += " That column does not name the applicants."
        ways = list(other_ids(body, options))
    elif telling:
        problem += f" They seem to be different people, as {telling}."
        ways = list(other_ids(body, options))
    else:
        ways = list(_as_votes_or_people(body, repeats, options))
    if ids[first].lower() in PERHAPS_NO_ID:
        ways.insert(0, Way("if it stands for no id", missing=(*options.missing, ids[first])))
    raise Doubt(
        problem, *ways, about="repeated ids", mend="Mend the file", lines=body.lines_at(rows)
    )


def _as_votes_or_people(body: Body, repeats: Repeats, options: TableOptions) -> Iterator[Way]:
    people = len(body.lines) - sum(len(rows) - 1 for rows in repeats.values())
    has_reviewers = reviewers_of(body) is not None
    if not has_reviewers and is_mere_guess(body):
        yield from other_ids(body, options, EACH_A_PERSON)
        yield Way(f"if {quote(body.name('id'))} does name people", id=(body.name("id"),))
        return
    if not has_reviewers and len(repeats) < people / 2:
        yield from other_ids(body, options, EACH_A_PERSON)
    yield Way(EACH_A_VOTE, combine="mean")
    if options.in_proportion:
        yield Way("if a person's rows add up", combine="sum")
    if not has_reviewers:
        yield Way("if a person's last row in the file counts", combine="last")
        yield Way("if their first row in the file counts", combine="first")


def _tells_them_apart(body: Body, repeats: Repeats) -> str | None:
    """Why rows with one id seem to be different people, if they do."""
    if reviewers_of(body) is not None:
        return None
    # Siblings share an address, as strangers may share a name.
    is_a_name = named.is_personal_name(body.name("id")) or "mail" in body.name("id").lower()
    for place, cells in body.others.items():
        column = body.header.names[place]
        if named.is_personal_name(column):
            # Beside a real id, names that come again and again are those of reviewers.
            is_telling = is_a_name or len(set(cells)) > 0.9 * len(cells)
        else:
            is_an_id = named.names_people(column) and len(repeats) < len(cells) / 4
            is_telling = is_a_name and (is_an_id or named.is_birth_date(column))
        for rows in repeats.values() if is_telling else ():
            if len({named.comparable(cells[row]) for row in rows} - {""}) > 1:
                name = body.cells["id"][rows[0]]
                return f"{quote(column)} differs between the rows of {quote(name)}"
    return None


def _doubled_votes(body: Body, owners: Ints) -> list[str]:
    """With nothing but ids and scores, equal rows are only equal votes."""
    reviewers = reviewers_of(body)
    if reviewers is None and len(body.header.names) == len(body.header.places):
        return []
    marks = np.fromiter(map(hash, reviewers), np.int64) if reviewers else np.array(body.hashes)
    order = np.lexsort((marks, owners))
    is_as_before = (np.diff(owners[order]) == 0) & (np.diff(marks[order]) == 0)
    twice = np.union1d(order[1:][is_as_before], order[:-1][is_as_before]).tolist()
    rows = [row for row in twice if reviewers is None or reviewers[row]]
    if not rows or (reviewers is None and len(rows) > len(owners) / 4):
        return []
    names = listing([quote(name) for name in dict.fromkeys(body.cells["id"][row] for row in rows)])
    what = "one reviewer has several rows" if reviewers else "there are exact copies of a row"
    return [f"{what} for {names}, at {body.where(rows)}. Each counts as a vote: remove any slip."]
