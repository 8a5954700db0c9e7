"""A log's bytes → tables of its events, each with its line number.

Polars parses whole blocks. A block that it refuses, because a host program's lines are mixed in
or one is damaged, is sifted line by line first.
"""

import io
import re
from collections.abc import Iterator
from typing import IO

import orjson
import polars as pl

from fairco_sim.errors import InputError, quote
from fairco_sim.records.events import BOOKENDS, CANDIDATE_EVENTS, CLOSED, LOG_SCHEMA, Event
from fairco_sim.records.log_bytes import blocks_of

_FIELDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("event", "candidate", "group", "stage", "actor"), (str,)),
    **dict.fromkeys(("decision", "notice", "outcome"), (str,)),
    **dict.fromkeys(("t", "seq", "score", "on_hold", "probability", "hold", "wait"), (float, int)),
    "selected": (float, int),
    **dict.fromkeys(("passed", "lapsed", "too_late"), (bool,)),
}
_COLUMNS = pl.Schema({name: kinds[0] for name, kinds in _FIELDS.items()})
_OURS = re.compile(rb'"candidate" ?: ?"|"event" ?: ?"run_(started|finished)"')


class LogLines:
    """Iterate for the tables. After that, the attributes describe the whole log."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._broken: tuple[int, bytes] | None = None
        self.started: Event | None = None
        self.started_at = 0
        self.finished: Event | None = None
        self.finished_at = 0
        self.first_stray = 0  # the first line within the run that is not one of its events
        self.notes: list[tuple[int, Event]] = []  # from users' actors, by line
        self.unknown: set[float] = set()  # the numbers of events that this release does not know

    def __iter__(self) -> Iterator[pl.DataFrame]:
        first_line = 1
        for block in blocks_of(self._file):
            count = block.count(b"\n")
            table = _parse(block, count) if block.endswith(b"\n") else None
            if table is None:
                lines = self._sift(block, first_line)
                table = _parse(b"".join(lines), len(lines))
            if table is None:
                raise InputError(f"a line from {first_line} to {first_line + count} is damaged.")
            events = self._events(table.with_row_index("line", first_line), block, first_line)
            self._require_whole_up_to(max(self.finished_at, *events["line"].tail(1), 0))
            yield events
            first_line += count

    def _require_whole_up_to(self, line: int) -> None:
        """A broken line with none of ours after it is where a crash cut the log."""
        if self._broken and (self._broken[0] < line or self.started is None):
            text = self._broken[1].decode(errors="replace").strip()
            raise damaged(self._broken[0], "it is not UTF-8" if "\ufffd" in text else quote(text))

    def _events(self, table: pl.DataFrame, block: bytes, first_line: int) -> pl.DataFrame:
        event, is_numbered = (
            pl.col("event"),
            pl.col("seq").is_not_null() & pl.col("t").is_not_null(),
        )
        is_known = event.is_in(CANDIDATE_EVENTS) & pl.col("candidate").is_not_null()
        is_note = is_numbered & pl.col("actor").is_not_null() & ~is_known & ~event.is_in(BOOKENDS)
        # These are few, and have fields of their own, so they are parsed again in full.
        if len(rare := table.filter(event.is_in(BOOKENDS) | is_note)):
            lines = block.split(b"\n")
            for line, name in rare.select("line", "event").rows():
                whole = _loads(lines[line - first_line]) or {}
                if name in BOOKENDS:
                    self._note_bookend(whole, line)
                else:
                    self.notes.append((line, whole))
        is_close = is_numbered & (event == CLOSED) & pl.col("actor").is_null()
        ours = (is_known | is_note | is_close).fill_null(False)
        self.unknown.update(table.filter(is_numbered & ~ours)["seq"])
        if self.started and not self.first_stray:
            strays = table.filter(~ours & (pl.col("line") > self.started_at))["line"]
            self.first_stray = strays[0] if len(strays) else 0
        return table.filter(ours)

    def _note_bookend(self, event: Event, line: int) -> None:
        if "t" not in event:
            return  # a host program's event of the same name
        if event["event"] == "run_finished":
            self.finished, self.finished_at = event, line
        elif self.started is not None:
            raise InputError(f"line {line} starts a second run. Keep one run in each file.")
        elif not isinstance(schema := event.get("schema"), int | float) or schema < 1:
            raise InputError(f"line {line} has no valid `schema`, so this is not a fairco log.")
        elif schema > LOG_SCHEMA:
            raise InputError(
                f"line {line} says schema {schema}, but this release reads up to schema "
                f"{LOG_SCHEMA}. Upgrade fairco-sim."
            )
        else:
            self.started, self.started_at = event, line

    def _sift(self, block: bytes, first_line: int) -> list[bytes]:
        """One clean line for each line of the block: only the known fields of the right type."""
        clean = []
        for number, line in enumerate(io.BytesIO(block), first_line):
            if (event := _loads(line)) is None:
                if not self._broken and (_OURS.search(line) or line.startswith(b'{"event":"')):
                    self._broken = number, line
                clean.append(b"{}\n")
            else:
                known = {
                    key: item for key, item in event.items() if type(item) in _FIELDS.get(key, ())
                }
                clean.append(orjson.dumps(known) + b"\n")
        return clean


def damaged(line: int, how: str) -> InputError:
    return InputError(f"line {line} is damaged: {how}.")


def _loads(line: bytes) -> Event | None:
    try:
        event = orjson.loads(line)
    except orjson.JSONDecodeError:
        return None
    return event if isinstance(event, dict) else None


def _parse(block: bytes, lines: int) -> pl.DataFrame | None:
    try:
        table = pl.read_ndjson(block, schema=_COLUMNS)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
    return table if len(table) == lines else None  # it skips blank lines, and we count them
