"""Where people stand: as data, in `status.csv`, and in `tell-N.csv` if a step moved them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

import polars as pl

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.file_formats import as_csv
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.hashing import fingerprint, normal
from fairco_sim.lottery.formats.ladder_bounds import Marks
from fairco_sim.lottery.formats.office import ACCEPTED, OFFERED, REJECTED, WITHDREW
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.result_file import as_saved_again, column_differences, columns_of, holds
from fairco_sim.lottery.result_table import AS_GIVEN, as_given, with_kept
from fairco_sim.lottery.rolling.kept import Kept
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.tables.ids import unpadded

STATUS = "status.csv"
_CHECKED = ("id", "status", "place")


def overview(state: State) -> dict[str, Any]:
    """As `Round.status` gives it."""
    spec, rules, office = terms_of(state.steps[0]).spec, state.rules, state.office
    marks = state.marks if state.is_a_ladder else None
    return {
        "policy": spec.name,
        "private": "private" in state.steps[0],
        "seats": office.seats,
        "extra": rules.extra,
        "waitlist_places": rules.waitlist,
        "places": rules.places,
        "batches": state.batches,
        "candidates": len(state.people.scores),
        "rejections": len(office.who_is(REJECTED)),
        "hold_bound": _hold_bound(state, marks),
        "held": state.held,
        "withdrawn": sorted(office.who_is(WITHDREW)),
        "corrected": yet_to_enter_again(state),
        "due": state.promise and state.promise["beacon"]["due"],
        "full": bool(marks and marks.full is not None and state.order is None),
        "closed": state.order is not None,
        "cohort": state.cohort,
        "offered": [name for name in state.cohort if office.status[name] == OFFERED],
        "accepted": [name for name in state.cohort if office.status[name] == ACCEPTED],
        "waitlist": state.waitlist,
        "tell": tell_name(state),
        "fingerprint": fingerprint(state.steps[-1]),
    }


def yet_to_enter_again(state: State) -> list[str]:
    """Those who were corrected, and wait for the next draw."""
    return sorted(state.id_of[entry] for entry in state.pending)


def entered_again(earlier: Sequence[Step]) -> list[str]:
    """Whom the draw that follows these steps entered after a correction."""
    since = takewhile(lambda each: "seed" not in each, reversed(earlier))
    return sorted({each["id"] for each in since if each["step"] == "correct"})


def _hold_bound(state: State, marks: Marks | None) -> int:
    places = state.rules.places
    spare = (terms_of(state.steps[0]).spec.hold_bound(places, len(state.roll.scores)) or 0) - places
    if marks:  # there is a table for each group, with stretches for each priority
        spare = (spare + 1) * (state.rules.priorities + 1) * max(1, len(marks.highs))
    return places + spare + len(state.pending)


def tell_name(state: State) -> str | None:
    """That of the last step's list, if it changed anything for anyone."""
    return f"tell-{len(state.steps)}.csv" if state.office.newly() else None


def status_file(state: State, kept: Kept) -> Iterator[bytes]:
    return as_csv(_table(state, kept, state.office.status))


def tell_file(state: State, kept: Kept) -> Iterator[bytes]:
    return as_csv(_table(state, kept, state.office.newly()))


def _table(state: State, kept: Kept, names: Iterable[str]) -> pl.DataFrame:
    ids, terms, office = sorted(names, key=normal), terms_of(state.steps[0]), state.office
    places = {name: place for place, name in enumerate(office.waitlist, 1)}
    scores = pl.Series(list(map(state.people.scores.get, ids)), dtype=pl.Int64) / ONE
    is_scored = not terms.spec.traits.ignores_scores or any(state.people.scores.values())
    table = pl.DataFrame(
        [ids, list(map(office.status.get, ids)), list(map(places.get, ids))],
        {"id": pl.String, "status": pl.String, "place": pl.Int64},
        orient="col",
    ).with_columns(pl.when(is_scored).then(as_given(scores, terms.reading.scale)).alias(AS_GIVEN))
    return with_kept(table, kept.cells_of(ids))


def wrongly_listed(columns: dict[str, list[str]], state: State) -> list[str]:
    """Those whom a table does not show as they now stand. A spreadsheet may have saved it."""
    status = state.office.status
    places = {name: str(place) for place, name in enumerate(state.office.waitlist, 1)}
    if lacking := [name for name in _CHECKED if name not in columns]:
        raise InputError(f"its first row names no column `{lacking[0]}`.")
    listed = set(zip(columns["id"], columns["status"], columns["place"], strict=True))
    due = {(name, own, places.get(name, "")) for name, own in status.items()}
    theirs, ours = (
        {
            (unpadded(as_saved_again(name)), own.strip(), place.strip()): name
            for name, own, place in rows
        }
        for rows in (listed - due, due - listed)
    )
    names = theirs | ours
    odd = {key[0]: names[key] for key in theirs.keys() ^ ours.keys()}
    return sorted(odd.values())


def status_differences(folder: Path, state: State) -> Iterator[str]:
    if not (folder / STATUS).is_file():
        return
    try:
        if wrong := wrongly_listed(columns_of(folder / STATUS), state):
            yield (
                f"{STATUS} does not show how things stand for {listing(wrong, spell=quote)}. "
                "If an older record has replaced a later one, restore that. If not, `fairco round "
                "status` writes it again."
            )
    except InputError as error:
        yield f"{STATUS} cannot be checked: {error}"


def is_edited(folder: Path, state: State, kept: Kept) -> bool:
    """Whether `status.csv` is not as a step left it."""
    if not (path := folder / STATUS).is_file() or holds(path, b"".join(status_file(state, kept))):
        return False
    with suppress(InputError):
        columns = columns_of(path)
        # A kill can leave it one step behind.
        states = (state, State.after(state.steps[:-1] or state.steps))
        return not any(_shows(columns, each, kept) for each in states)
    return True


def _shows(columns: dict[str, list[str]], state: State, kept: Kept) -> bool:
    """Whether it holds nothing that the table of that state lacks."""
    table = _table(state, kept, state.office.status)
    has_more = set(map(as_saved_again, columns)) - set(map(as_saved_again, table.columns))
    return not (has_more or any(column_differences(columns, table)))
