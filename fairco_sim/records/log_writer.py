"""Events → `events.jsonl`."""

import gzip
import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import orjson
import structlog

from fairco_sim import files
from fairco_sim.records.recorder import Event, Listener

Destination = files.StrPath | IO[bytes] | IO[str]


_HANDFUL = 64


class _EventLogger(structlog.BoundLoggerBase):
    """The stock loggers copy each event several times, which would double a round's cost."""

    def write(self, events: list[Event]) -> None:
        lines = [self._process_event("info", None, event)[0][0] for event in events]
        events.clear()
        self._logger.writelines(lines)
        self._logger.flush()


def _as_bytes(_logger: object, _method: str, event: Any) -> bytes:
    return orjson.dumps(event, None, orjson.OPT_APPEND_NEWLINE)


def _as_text(_logger: object, _method: str, line: Any) -> str:
    return str(line, "utf-8")


@contextmanager
def _logging_to(file: Any) -> Iterator[Listener]:
    # Every setting is given, so that a host program's structlog.configure changes nothing here.
    logger: _EventLogger = structlog.wrap_logger(
        file,
        processors=[_as_bytes, _as_text] if isinstance(file, io.TextIOBase) else [_as_bytes],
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
    with ExitStack() as stack:
        file: Any = destination
        if not hasattr(destination, "write"):
            path = Path(destination)
            stack.enter_context(files.writing(path))
            path.parent.mkdir(parents=True, exist_ok=True)
            file = stack.enter_context(path.open("wb"))
            if path.suffix == ".gz":
                file = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0))
        yield stack.enter_context(_logging_to(file))
