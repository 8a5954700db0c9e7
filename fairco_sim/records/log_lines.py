"""A log's bytes → tables of its events, each with its line number.

Polars parses whole blocks. A block that it refuses, because a host program's lines are mixed in
or one is damaged, is sifted line by line first.
"""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

import orjson
import polars as pl

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.records.recorder import Event
from fairco_sim.records.trace import OUTCOMES, SCHEMA
from fairco_sim.tables.text import marked_encoding

_TEXT, _NUMBER = pl.String(), pl.Float64()
COLUMNS: dict[str, pl.DataType] = {
    **dict.fromkeys(("event", "candidate", "group", "decision", "notice", "outcome"), _TEXT),
    **dict.fromkeys(("t", "score", "on_hold", "probability"), _NUMBER),
}
# For each event about a candidate: what its fields must hold.
VALID = {
    "applied": pl.col("score").is_between(0, 1) & pl.col("group").is_not_null(),
    "review_started": pl.lit(True),
    "held": pl.col("on_hold").is_between(0, 1e15),
    "waitlisted": pl.lit(True),
    "decided": pl.col("decision").is_in(["rejected", "offered", "skipped", "dropped"])
    & pl.col("on_hold").fill_null(0).is_between(0, 1e15),
    "notified": pl.col("notice").is_in(["held", "waitlisted", "offered", "rejected"]),
    "finished": pl.col("outcome").is_in(OUTCOMES[:-1]),
    "chance": pl.col("probability").is_between(0, 1),
}
_BLOCK = 16 * limits.MB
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

    def __iter__(self) -> Iterator[pl.DataFrame]:
        first_line = 1
        for block in _blocks(self._file):
            count = block.count(b"\n")
            table = _parse(block, count) if block.endswith(b"\n") else None
            if table is None:
                lines = self._sift(block, first_line)
                block = b"".join(lines)
                table = _parse(block, len(lines))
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
        event = pl.col("event")
        bookends = table.filter(event.is_in(["run_started", "run_finished"]))["line"]
        if len(bookends):
            lines = block.split(b"\n")
            for line in bookends:
                self._note_bookend(_loads(lines[line - first_line]) or {}, line)
        ours = (event.is_in(list(VALID)) & pl.col("candidate").is_not_null()).fill_null(False)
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
        elif schema > SCHEMA:
            raise InputError(
                f"line {line} says schema {schema}, but this release reads up to schema "
                f"{SCHEMA}. Upgrade fairco-sim."
            )
        else:
            self.started, self.started_at = event, line

    def _sift(self, block: bytes, first_line: int) -> list[bytes]:
        """One clean line for each line of the block: `{}` where it is not ours."""
        clean = []
        for number, line in enumerate(io.BytesIO(block), first_line):
            event = _loads(line)
            if event is None:
                if not self._broken and (_OURS.search(line) or line.startswith(b'{"event":"')):
                    self._broken = number, line
                clean.append(b"{}\n")
            elif event.get("event") in ("run_started", "run_finished"):
                self._note_bookend(event, number)
                clean.append(b"{}\n")
            elif str(event.get("event")) in VALID and "candidate" in event:
                known = {
                    name: value
                    for name, value in event.items()
                    if name in COLUMNS and isinstance(value, str) == (COLUMNS[name] == _TEXT)
                    if type(value) in (str, int, float)
                }
                clean.append(orjson.dumps(known) + b"\n")
            else:
                clean.append(b"{}\n")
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
        table = pl.read_ndjson(block, schema=COLUMNS)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
    return table if len(table) == lines else None  # it skips blank lines, and we count them


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Whole lines, and then any unfinished last one."""
    rest, line = b"", 1
    for chunk in _utf8(_chunks(file)):
        rest += chunk
        _refuse_long_lines(rest, line)
        if cut := rest.rfind(b"\n") + 1:
            block, rest = rest[:cut], rest[cut:]
            line += block.count(b"\n")
            yield block
    if rest:
        yield rest


def _refuse_long_lines(text: bytes, first_line: int) -> None:
    start = 0
    while len(text) - start > limits.LOG_LINE_BYTES:
        end = text.rfind(b"\n", start, start + limits.LOG_LINE_BYTES + 1)
        if end < 0:
            line = first_line + text.count(b"\n", 0, start)
            raise InputError(f"line {line} is over the limit of {limits.LOG_LINE_BYTES:,} bytes.")
        start = end + 1


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    source: Any = io.BufferedReader(file)
    buffered = source
    if source.peek(2)[:2] == b"\x1f\x8b":
        source = gzip.GzipFile(fileobj=source)
    chunk = bytearray()
    try:
        while piece := source.read1(_BLOCK):
            chunk += piece
            if len(chunk) >= _BLOCK:
                yield bytes(chunk)
                chunk.clear()
    except EOFError:
        pass  # a gzipped log that was cut short
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"is a damaged gzip file: {error}.") from None
    finally:
        buffered.detach()  # or it would close the caller's file
    yield bytes(chunk)


def _utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """PowerShell's `>` saves as UTF-16, and Notepad adds a byte-order mark."""
    first = next(chunks)
    encoding = marked_encoding(first)
    if encoding is None:
        return chain([first], chunks)
    return (
        text.encode() for text in codecs.iterdecode(chain([first], chunks), encoding, "replace")
    )
