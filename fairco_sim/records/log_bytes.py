"""Cuts a log into blocks of whole UTF-8 lines, whether it is plain, gzipped or UTF-16."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

from fairco_sim import limits
from fairco_sim.errors import InputError
from fairco_sim.tables.text import marked_encoding

_BLOCK = 16 * limits.MB
_MOST_LINES = 500_000  # in a block: each takes memory, however short it is


def blocks_of(file: IO[bytes]) -> Iterator[bytes]:
    """Whole lines, and then any unfinished last one."""
    rest, line = b"", 1
    for chunk in _utf8(_chunks(file)):
        rest += chunk
        _refuse_long_lines(rest, line)
        if cut := rest.rfind(b"\n") + 1:
            block, rest = rest[:cut], rest[cut:]
            line += (count := block.count(b"\n"))
            yield from _pieces(block) if count > _MOST_LINES else [block]
    if rest:
        yield rest


def _pieces(block: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(block):
        end = block.find(b"\n", start + _MOST_LINES) + 1 or len(block)
        yield block[start:end]
        start = end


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
