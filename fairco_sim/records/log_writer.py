"""Writes events to `events.jsonl`, to an open file, or to a host program's logger."""

import codecs
import gzip
import io
import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import orjson
import structlog

from fairco_sim import files
from fairco_sim.errors import InputError, quote
from fairco_sim.records.events import Event, Listener

Destination = files.StrPath | IO[bytes] | IO[str] | structlog.typing.BindableLogger

_HANDFUL = 64


class _EventLogger(structlog.BoundLoggerBase):
    """The stock loggers copy each event several times, which would double a round's cost."""

    def write(self, events: list[Event]) -> None:
        lines = [self._process_event("info", None, event)[0][0] for event in events]
        events.clear()
        if lines:
            self._logger.write(lines[0][:0].join(lines))
        if hasattr(self._logger, "flush"):
            self._logger.flush()


def _as_bytes(_logger: object, _method: str, event: Any) -> bytes:
    return orjson.dumps(event, None, orjson.OPT_APPEND_NEWLINE)


def _as_text(_logger: object, _method: str, line: Any) -> str:
    return str(line, "utf-8")


def _as_ascii(_logger: object, _method: str, line: Any) -> str:
    """A log is UTF-8. In a file with another encoding, only ASCII would still be that."""
    if line.isascii():
        return str(line, "ascii")
    return json.dumps(orjson.loads(line), separators=(",", ":")) + "\n"


def _processors_for(file: Any) -> list[structlog.typing.Processor]:
    if not isinstance(file, io.TextIOBase):
        try:
            file.write(b"")  # wrappers, such as temporary files, belong to no class that tells
        except TypeError:
            pass
        else:
            return [_as_bytes]
    encoding = codecs.lookup(getattr(file, "encoding", None) or "utf-8").name
    return [_as_bytes, _as_text if encoding.startswith("utf") else _as_ascii]


def _forwarding_to(host: Any) -> Listener:
    def host_logger(event: Event) -> None:
        details = event.copy()
        host.info(details.pop("event"), **details)

    return host_logger


@contextmanager
def _logging_to(file: Any) -> Iterator[Listener]:
    # Every setting is given, so that a host program's structlog.configure changes nothing here.
    logger: _EventLogger = structlog.wrap_logger(
        file,
        processors=_processors_for(file),
        wrapper_class=_EventLogger,
        context_class=dict,
        cache_logger_on_first_use=False,
    ).bind()
    unwritten: list[Event] = []  # a handful at a time stays in the processor's cache

    def log(event: Event) -> None:
        unwritten.append(event.copy())  # the next listener may change it
        if len(unwritten) == _HANDFUL or event["event"] == "run_started":
            logger.write(unwritten)

    try:
        yield log
    finally:
        logger.write(unwritten)


@contextmanager
def open_log(destination: Destination) -> Iterator[Listener]:
    """A listener that writes the log. However the block ends, the lines so far are whole."""
    if hasattr(type(destination), "bind"):  # a structlog logger
        yield _forwarding_to(destination)
        return
    with ExitStack() as stack:
        file: Any = destination
        if not hasattr(file, "write"):
            if not isinstance(file, str | os.PathLike):
                raise InputError(
                    f"log must be a path, an open file or a structlog logger, not {quote(file)}."
                )
            path = Path(file)
            stack.enter_context(files.writing(path))
            path.parent.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context(path.open("wb"))
            if path.suffix == ".gz":
                file = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0))
        yield stack.enter_context(_logging_to(file))
