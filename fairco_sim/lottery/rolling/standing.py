"""`status.csv` and `tell-N.csv`: where people stand now, and whose standing a step changed."""

from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

import polars as pl

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.file_formats import as_csv
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.hashing import normal
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.result_file import as_saved_again, columns_of
from fairco_sim.lottery.result_table import AS_GIVEN, as_given, with_kept
from fairco_sim.lottery.rolling.kept import Kept
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.tables.ids import unpadded

STATUS = "status.csv"
_OURS = ("id", "status", "place", AS_GIVEN)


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
    cells = {name: [own.get(who, "") for who in ids] for name, own in kept.columns.items()}
    return with_kept(table, cells)


def wrongly_listed(columns: dict[str, list[str]], state: State) -> list[str]:
    """Those whom a table does not show as they now stand. A spreadsheet may have saved it."""
    status = state.office.status
    places = {name: str(place) for place, name in enumerate(state.office.waitlist, 1)}
    if lacking := [name for name in _OURS[:3] if name not in columns]:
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
    odd = {key[0]: (theirs | ours)[key] for key in theirs.keys() ^ ours.keys()}
    return sorted(odd.values())


def status_differences(folder: Path, state: State) -> Iterator[str]:
    if not (folder / STATUS).is_file():
        return
    try:
        if wrong := wrongly_listed(columns_of(folder / STATUS), state):
            yield (
                f"{STATUS} does not show how things stand for {listing(wrong, spell=quote)}. "
                "`fairco round status` writes it again."
            )
    except InputError as error:
        yield f"{STATUS} cannot be checked: {error}"


def edited_copy(folder: Path, state: State, kept: Kept) -> Path | None:
    """Where to keep `status.csv` before it is written again, if it holds anything of the office's.

    One that a kill left a step behind holds nothing.
    """
    if not (path := folder / STATUS).is_file():
        return None
    try:
        columns = columns_of(path)
        is_ours = set(wrongly_listed(columns, state)) <= {*state.office.before, *state.waitlist}
        ids = [state.known.get(normal(name), as_saved_again(name)) for name in columns["id"]]
        for name in columns.keys() - _OURS:
            own = kept.columns.get(name.removesuffix(" (kept)").removeprefix("'"))
            is_ours &= own is not None and all(
                not cell or as_saved_again(cell) == as_saved_again(own.get(who, ""))
                for who, cell in zip(ids, columns[name], strict=True)
            )
    except InputError:
        is_ours = False
    names = (folder / f"status-edited-{number}.csv" for number in count(1))
    return None if is_ours else next(name for name in names if not name.exists())
