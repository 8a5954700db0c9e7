"""Event logs in XES (IEEE 1849). They are streamed, and can declare no entities."""

import gzip
import re
import zlib
from collections import Counter
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from fairco_sim import limits
from fairco_sim.errors import InputError, count_of, listing, quote
from fairco_sim.history.columns import XES_COLUMNS, Columns
from fairco_sim.tables.account import Account
from fairco_sim.tables.body import Body
from fairco_sim.tables.formats.detection import GZIP
from fairco_sim.tables.header import Header

_OF_AN_EVENT = ("event", "time", "started", "lifecycle")


def open_unpacked(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        is_packed = file.read(2) == GZIP
    opened: Any = gzip.open(path) if is_packed else path.open("rb")  # noqa: SIM115
    return opened  # type: ignore[no-any-return]


def looks_like_xes(head: bytes) -> bool:
    text = head.replace(b"\0", b"")  # UTF-16
    return bool(re.match(rb"[^<,;]{0,9}<", text) and re.search(rb"<(\w+:)?log[\s>]", text))


def read_xes(path: Path, columns: Columns, account: Account) -> Body:
    """A row for each event. `case:KEY` names an attribute of its trace, and so may `KEY` alone."""
    reader = _Reader(columns)
    names: dict[str, str] = {}  # the parser keeps each name that it meets
    parser = expat.ParserCreate(intern=names)
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        with open_unpacked(path) as file:
            size = 0
            while block := file.read(limits.MB):
                parser.Parse(block, False)
                size += len(block)
                limits.refuse_past(limits.XES_BYTES, size, "its unpacked size in bytes")
                limits.refuse_past(
                    limits.XES_TAG_BYTES, size - parser.CurrentByteIndex, "bytes in one tag"
                )
                limits.refuse_past(limits.TABLE_ROWS, reader.events_seen, "events")
                limits.refuse_past(limits.SCENARIO_VALUES, reader.depth, "levels of nesting")
                limits.refuse_past(limits.TABLE_CHARACTERS, reader.kept, "characters in its values")
                limits.refuse_past(limits.XES_NAMES, len(names), "names of tags and attributes")
                longest = max(map(len, names), default=0)
                limits.refuse_past(limits.ID_CHARACTERS, longest, "characters in a tag's name")
            parser.Parse(b"", True)
    except (expat.ExpatError, EOFError, zlib.error, OSError) as error:
        raise InputError(f"is a damaged XES file: {error}.") from None

    for role, name in columns.items():
        if not any(reader.cells[role]) and role != "lifecycle":
            raise InputError(
                f"has no event with the attribute {quote(name)}. Name one with --{role}."
            )
    if reader.namesakes:
        account.assumed.append(
            f"{count_of(len(reader.namesakes), 'trace')} had the name of an earlier one, and "
            f"each is a case of its own: {listing(reader.namesakes, 3, quote)}."
        )
    places = {role: [place] for place, role in enumerate(columns)}
    numbers = list(range(1, len(reader.cells["id"]) + 1))
    account.unit, account.rows = "event", len(numbers)
    return Body(Header(list(columns.values()), None, 1, places), account, numbers, reader.cells)


def _refuse_doctype(*_: object) -> None:
    raise InputError("has a DOCTYPE, which XES never needs and which could declare entities.")


class _Reader:
    def __init__(self, columns: Columns) -> None:
        self.cells: dict[str, list[str]] = {role: [] for role in columns}
        self.depth = self.events_seen = self.kept = 0
        self.namesakes: list[str] = []
        self._names: Counter[str] = Counter()  # of the traces so far
        self._columns = columns
        self._keys = {name.removeprefix("case:") for name in columns.values()}
        self._trace: dict[str, str] | None = None  # the attributes of the one that is open
        self._event: dict[str, str] | None = None
        self._events: list[dict[str, str]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        depth = self.depth = self.depth + 1
        if depth == 4:
            if self._event is not None and (key := attributes.get("key")) in self._keys:
                self._event[key] = self._value(key, attributes)
        elif depth == 3 and self._trace is not None:
            self._event = {} if tag.endswith("event") else None
            if self._event is not None:
                self._events.append(self._event)
                self.events_seen += 1
            elif (key := attributes.get("key")) in self._keys:
                self._trace[key] = self._value(key, attributes)
        elif depth == 2:
            self._trace, self._event = {} if tag.endswith("trace") else None, None

    def end(self, tag: str) -> None:
        self.depth -= 1
        if self.depth == 1 and self._trace is not None:
            for role, name in self._columns.items():
                is_the_cases = name.startswith("case:") or role not in _OF_AN_EVENT
                shared = self._trace.get(name.removeprefix("case:"), "") if is_the_cases else ""
                if role == "id" and name == XES_COLUMNS["id"] and shared:
                    shared = self._distinct(shared)
                self.cells[role] += [event.get(name, shared) for event in self._events]
            self._events = []

    def _distinct(self, name: str) -> str:
        self._names[name] += 1
        if self._names[name] == 1:
            return name
        self.namesakes.append(numbered := self._distinct(f"{name} #{self._names[name]}"))
        return numbered

    def _value(self, key: str, attributes: dict[str, str]) -> str:
        value = attributes.get("value", "")
        self.kept += len(value)
        if len(value) > limits.ID_CHARACTERS:
            limits.refuse_past(limits.ID_CHARACTERS, len(value), f"characters in a {quote(key)}")
        return value
