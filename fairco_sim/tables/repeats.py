"""Rows that are about one person: ids that repeat, and ids that should have."""

from collections.abc import Iterator

import numpy as np

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.tables import column_names as named
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.ids import PERHAPS_NO_ID, is_mere_guess, other_ids
from fairco_sim.tables.numerals import is_number
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.text import same_form
from fairco_sim.values import Flags, Ints

Repeats = dict[int, list[int]]  # for each id with several rows: its first row, and all of them

_ANSWERS = {
    *("yes", "no", "y", "n", "true", "false", "m", "f", "male", "female", "other"),
    *("accepted", "rejected", "pending", "approved", "declined", "eligible", "ineligible"),
}
_EACH_A_VOTE, _EACH_A_PERSON = "if each row is one vote", "if each row is one applicant"


def owners_of(body: Body, options: TableOptions) -> tuple[Ints, Flags]:
    """For each row: the first row of the same person, and whether its scores count."""
    owners, counted = np.arange(len(body.lines)), np.ones(len(body.lines), dtype=bool)
    account, repeats = body.account, _repeats_in(body)
    account.combined_into = {}
    if not repeats:
        _require_no_reviews(body, options)
        return owners, counted
    _require_explained(body, repeats, options)
    for first, rows in repeats.items():
        if "group" in body.cells and len({body.cells["group"][row] for row in rows}) > 1:
            name = quote(body.cells["id"][first])
            raise InputError(f"{name} is in several groups, at {body.where(rows, 'group')}.")
        owners[rows] = first
        if options.combine in (None, "first", "last"):
            counted[rows[:-1] if options.combine == "last" else rows[1:]] = False
        else:
            account.combined_into[body.cells["id"][first]] = body.lines_at(rows)

    if account.combined_into:
        account.combined_how = f" by the {options.combine} of their scores"
        account.assumed += _doubled_votes(body, owners)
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
    ids, column = body.cells["id"], body.name("id")
    are_answers = all(each.lower() in _ANSWERS for each in ids)
    telling = _tells_them_apart(body, repeats)
    if options.combine:
        is_wrong = (are_answers and is_mere_guess(body)) or telling
        if not is_wrong or (telling and (options.id or not _may_ask(options))):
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
    if are_answers or named.names_a_kind(column):
        problem += " That column does not name people."
        ways = list(other_ids(body))
    elif telling:
        problem += f" They seem to be different people, as {telling}."
        ways = list(other_ids(body))
    else:
        ways = list(_as_votes_or_people(body, repeats, options))
    if ids[first].lower() in PERHAPS_NO_ID:
        ways.insert(0, Way("if it stands for no id", missing=(*options.missing, ids[first])))
    raise Doubt(
        problem, *ways, about="repeated ids", mend="Mend the file", lines=body.lines_at(rows)
    )


def _as_votes_or_people(body: Body, repeats: Repeats, options: TableOptions) -> Iterator[Way]:
    people = len(body.lines) - sum(len(rows) - 1 for rows in repeats.values())
    has_reviewers = _reviewers(body) is not None
    if not has_reviewers and is_mere_guess(body):
        yield from other_ids(body, _EACH_A_PERSON)
        yield Way(f"if {quote(body.name('id'))} does name people", id=(body.name("id"),))
        return
    if not has_reviewers and len(repeats) < people / 2:
        yield from other_ids(body, _EACH_A_PERSON)
    yield Way(_EACH_A_VOTE, combine="mean")
    if options.in_proportion:
        yield Way("if a person's rows add up", combine="sum")
    if not has_reviewers:
        yield Way("if a later row replaces an earlier one", combine="last")


def _tells_them_apart(body: Body, repeats: Repeats) -> str | None:
    """Why rows with one id seem to be different people, if they do."""
    if _reviewers(body) is not None:
        return None
    is_a_name = named.is_personal_name(body.name("id"))
    for place, cells in body.others.items():
        column = body.header.names[place]
        if named.is_personal_name(column):
            # Beside a real id, names that come again and again are those of reviewers.
            is_telling = is_a_name or len(set(cells)) > 0.9 * len(cells)
        else:
            is_telling = is_a_name and named.names_people(column) and len(repeats) < len(cells) / 4
        for rows in repeats.values() if is_telling else ():
            if len({named.comparable(cells[row]) for row in rows} - {""}) > 1:
                name = body.cells["id"][rows[0]]
                return f"{quote(column)} differs between the rows of {quote(name)}"
    return None


def _require_no_reviews(body: Body, options: TableOptions) -> None:
    """Ids that never repeat may number the reviews, while another column names what is reviewed."""
    is_guessed = not options.id and "id" in body.cells
    numbers_reviews = is_guessed and named.names_reviewers(body.name("id"))
    are_votes = numbers_reviews or options.combine is not None or _reviewers(body) is not None
    for place, cells in body.others.items() if is_guessed else ():
        column, different = body.header.names[place], set(cells) - {""}
        if not named.names_entries(column, or_perhaps=True) or not different:
            continue
        if len(different) > 0.8 * (len(cells) - cells.count("")):
            continue
        problem = (
            f"{quote(body.name('id'))} differs on each of the {len(cells):,} rows, but "
            f"{quote(column)} has only {len(different):,} values. The rows may be reviews."
        )
        if not ((are_votes or named.names_entries(column)) and _may_ask(options)):
            body.account.assumed.append(f"{problem} Each was read as one candidate.")
            return
        raise Doubt(
            problem,
            Way(_EACH_A_VOTE, id=(body.header.name(place),), combine=options.combine or "mean"),
            Way(_EACH_A_PERSON, id=(body.name("id"),)),
            about="the ids",
        )
    if options.combine and len(options.score) == 1 and all(map(is_number, body.cells["score"])):
        body.account.assumed.append("no id is repeated, so there was nothing to combine.")


def _may_ask(options: TableOptions) -> bool:
    """A stored scenario, round or receipt must still open, so there a doubt is only a note."""
    return not (options.in_scenario or options.as_release_0_2 or "id" in options.fixed)


def _reviewers(body: Body) -> list[str] | None:
    names = body.header.names
    return next(
        (cells for at, cells in body.others.items() if named.names_reviewers(names[at])), None
    )


def _doubled_votes(body: Body, owners: Ints) -> list[str]:
    """With nothing but ids and scores, equal rows are only equal votes."""
    reviewers = _reviewers(body)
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
