"""Reading the applicants of a receipt or a commitment again, perhaps from another file."""

import itertools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import evolve, fields_dict

from fairco_sim.errors import InputError
from fairco_sim.lottery.formats.entries import Entries
from fairco_sim.lottery.private.key import Key, renamed
from fairco_sim.lottery.private.published import entries_of
from fairco_sim.lottery.receipts import INPUT_HASHES, Receipt
from fairco_sim.lottery.result_file import entries_in, is_result_file
from fairco_sim.lottery.terms import Input, Terms
from fairco_sim.tables.options import TableOptions
from fairco_sim.tables.source import Source
from fairco_sim.tables.text import CODE_PAGES

_HINTS = ("encoding", "decimal", "sheet", "header", "rows")  # which another copy may not need
_EVERY_OPTION = frozenset(fields_dict(TableOptions))


def as_stated(entries: Entries, key: Key | None) -> dict[str, Any]:
    """The `input` that a receipt for these people would have."""
    return (key.hide(entries)[0] if key else entries).description()


def read_as_stated(
    terms: Terms, source: Source, stated: Mapping[str, Any], key: Key | None = None
) -> Input:
    """How the first file was read is only a hint for this one. The `stated` hashes decide."""

    def is_right(entries: Entries) -> bool:
        found = as_stated(entries, key)
        return all(found.get(name) == stated.get(name) for name in INPUT_HASHES)

    result = source.path if source.path and is_result_file(source.path) else None
    for entries in entries_in(result, stated) if result else ():
        if is_right(entries):
            return Input(entries, terms.has_scores(entries), [])
    first: Input | None = None
    refusal: InputError | None = None
    for reading in _readings(terms.reading, source.path, is_result=result is not None):
        try:
            # These commands take no flags for reading, so none is advised.
            found = evolve(terms, reading=evolve(reading, fixed=_EVERY_OPTION)).read(source)
        except InputError as error:
            refusal = refusal or error
            continue
        if is_right(found.entries):
            return found
        first = first or found
    if first is None:
        assert refusal is not None
        raise refusal
    return first


def published_input(terms: Terms, stated: Receipt, key: Key | None) -> Input:
    """The entries that a private draw holds, under their ids if there is a key."""
    entries = entries_of(stated)
    if key:
        entries = renamed(entries, key.ids_of(entries.ids), entries.groups)
    return Input(entries, terms.has_scores(entries), [])


def _readings(stated: TableOptions, path: Path | None, is_result: bool) -> Iterator[TableOptions]:
    given = [name for name in _HINTS if getattr(stated, name)]
    for count in range(len(given) + 1):
        for dropped in itertools.combinations(given, count):
            without: dict[str, Any] = dict.fromkeys(dropped)
            yield (reading := evolve(stated, **without))
            yield evolve(reading, as_release_0_2=True)
    # This file may need a hint that the first did not.
    if is_result and not (stated.facts or stated.amount):
        yield from (TableOptions(), TableOptions(score=()))
    yield from (evolve(reading, decimal=mark) for mark in ("comma", "point"))
    if path and _is_legacy_text(path):
        yield from (evolve(reading, encoding=name) for name in CODE_PAGES)


def _is_legacy_text(path: Path) -> bool:
    try:
        path.read_bytes().decode()
    except UnicodeDecodeError:
        return not path.read_bytes().startswith((b"PK", b"PAR1", b"\xd0\xcf"))
    except OSError:
        pass
    return False
