"""Events → `events.jsonl`."""

import gzip
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import orjson
import structlog

from fairco_sim import files
from fairco_sim.records.recorder import Event, Listener

Destination = files.StrPath | IO[bytes] | IO[str]


class _Lines:
    """structlog's own file loggers flush every line, which costs more than the round does."""

    def __init__(self, file: Any) -> None:
        is_text = isinstance(file, io.TextIOBase)
        self.info = (lambda line: file.write(line.decode())) if is_text else file.write


def _render(_logger: object, _method: str, event: Any) -> bytes:
    return orjson.dumps({"event": None, **event}, option=orjson.OPT_APPEND_NEWLINE)  # event first


def _listener_for(file: Any) -> Listener:
    # Every setting is given, so that a host program's structlog.configure changes nothing here.
    logger = structlog.wrap_logger(
        _Lines(file),
        processors=[_render],
        wrapper_class=structlog.make_filtering_bound_logger(0),
        context_class=dict,
        cache_logger_on_first_use=False,
    ).bind()

    def log(event: Event) -> None:
        logger.info(**event)
        if event["event"] == "run_started":
            file.flush()

    return log


@contextmanager
def open_log(destination: Destination) -> Iterator[Listener]:
    """A listener that writes the log. However the block ends, the lines so far are whole."""
    if hasattr(destination, "write"):
        yield _listener_for(destination)
        return
    path = Path(destination)
    with files.writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            if path.suffix != ".gz":
                yield _listener_for(file)
                return
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
                yield _listener_for(packed)
