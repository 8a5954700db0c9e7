"""Ids that were guessed and never repeat, checked against the rest of the table."""

from collections import Counter

from fairco_sim.errors import listing, quote
from fairco_sim.tables import column_names as named
from fairco_sim.tables.body import Body
from fairco_sim.tables.doubt import Doubt, Way
from fairco_sim.tables.ids import (
    as_votes_on,
    is_like_a_figure,
    reviewed_columns,
)
from fairco_sim.tables.options import TableOptions
from fairco_sim.wording import joined


def check_the_guess(body: Body, options: TableOptions) -> None:
    """Guessed ids that never repeat may number reviews or forms, and not people."""
    if options.id or "id" not in body.cells:
        return
    found = _as_reviews(body, options) or _as_forms(body, options) or _as_half_names(body, options)
    if found is None:
        return
    problem, ways = found
    if not (ways and options.may_ask_about_ids):
        body.account.assumed.append(f"{problem} Each row was read as one candidate.")
        return
    confirmed = Way(f"if {quote(body.name('id'))} does name each applicant", id=(body.name("id"),))
    raise Doubt(problem, *ways, confirmed, about="the ids")


def _as_reviews(body: Body, options: TableOptions) -> tuple[str, list[Way]] | None:
    """Without a sign of votes, a column such as `project` is only noted: many may share one."""
    name = body.name("id")
    if named.names_entries(name, or_perhaps=True) or named.is_personal_name(name):
        return None
    are_votes = options.combine or named.names_reviewers(name) or reviewers_of(body) is not None
    if not are_votes and any(
        named.is_personal_name(body.header.names[place]) and len(set(cells)) == len(cells)
        for place, cells in body.others.items()
    ):
        return None  # each row has a name of its own
    for place, cells in body.others.items():
        column, different = body.header.names[place], set(cells) - {""}
        if named.names_entries(column, or_perhaps=True) and (
            0 < len(different) <= 0.8 * (len(cells) - cells.count(""))
        ):
            way = as_votes_on(place, body, options)
            return (
                f"{quote(name)} differs on each of the {len(cells):,} rows, but {quote(column)} "
                f"has only {len(different):,} values. The rows may be reviews.",
                [way] if are_votes or named.names_entries(column) else [],
            )
    if _are_times(body) and (ways := reviewed_columns(body, options)):
        return f"{quote(name)} holds times, not names. The rows may be reviews.", ways
    return None


def _as_forms(body: Body, options: TableOptions) -> tuple[str, list[Way]] | None:
    """A form that is sent twice has two times, but one name and one address."""
    names = body.header.names
    who = [at for at in body.others if named.is_personal_name(names[at])]
    if not who or reviewers_of(body) is not None:
        return None
    who += [at for at in body.others if "mail" in names[at].lower()]
    if not (_are_times(body) or len(who) > 1):
        return None
    # One person may enter two children or two projects.
    alike = [*who, *(at for at in body.others if named.names_entries(names[at], or_perhaps=True))]
    columns = (map(str.casefold, map(str.strip, body.others[at])) for at in alike)
    people = list(zip(*columns, strict=True))
    counts = Counter(people)
    rows = [row for row, person in enumerate(people) if counts[person] > 1 and all(person)]
    if not rows:
        return None
    ids = tuple(map(body.header.name, who))
    twice = listing(list(dict.fromkeys(quote(body.others[who[0]][row]) for row in rows[:100])), 3)
    way = Way("if a person's last row in the file counts", id=ids, combine="last")
    return (
        f"some rows have the same {joined(list(map(quote, ids)))}, at {body.where(rows)}, "
        f"for {twice}.",
        [way] if _are_times(body) else [],
    )


def _as_half_names(body: Body, options: TableOptions) -> tuple[str, list[Way]] | None:
    """In one table it shows when two people share a surname. Across two it would not."""
    parts = [at for at, name in enumerate(body.header.names) if named.is_personal_name(name)]
    if not (options.in_batches and len(parts) > 1 and body.header.places["id"][0] in parts):
        return None
    return (
        f"the ids would be {quote(body.name('id'))} alone, so a later applicant with the same "
        "one would be taken for someone known.",
        [Way(id=tuple(map(body.header.name, parts)))],
    )


def _are_times(body: Body) -> bool:
    return all(is_like_a_figure(name) and ":" in name for name in body.cells["id"][:20])


def reviewers_of(body: Body) -> list[str] | None:
    names = body.header.names
    return next(
        (cells for at, cells in body.others.items() if named.names_reviewers(names[at])), None
    )
