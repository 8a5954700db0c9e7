"""Bytes from disk → text, whatever editor saved them."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import charset_normalizer

from fairco_sim import limits
from fairco_sim.errors import InputError, quote

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
LINE = re.compile(r".*\n|.+")
WESTERN_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_WESTERN = "àáâãäåæçèéêëíîïñóôõöøùúûüßœÁÄÅÇÉÖØÜ‘’“”–—…€£°©\xa0"
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949"]


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        size = path.stat().st_size
        data = b""
        if size <= limit:
            with path.open("rb") as file:  # a pipe has no size, so it is read up to the limit
                while len(data) <= limit and (block := file.read(max(size + 1, limits.MB))):
                    data += block
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}.") from None
    limits.refuse_past(limit, max(size, len(data)), "its size in bytes")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with every line ending as \\n, and the code page if one had to be inferred."""
    text, inferred = decode_exactly(data, encoding)
    # Joined files keep their marks, and DOS programs end with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("is not a text file: it holds zero bytes.")
    return re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text, inferred


def decode_exactly(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """As `decode`, with nothing tidied: in a receipt or a record, every character is hashed."""
    inferred = None
    encoding = marked_encoding(data) or encoding or _unicode(data)
    if encoding is None:
        encoding = inferred = _code_page(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(_not_in(encoding, data, error.start)) from None
    except (LookupError, ValueError):
        raise InputError(f"{quote(encoding)} is not an encoding. Try utf-8 or cp1252.") from None
    return text, inferred


def same_form(name: str) -> str:
    """One spelling for ids that look alike: é may be stored as one character or as two."""
    return unicodedata.normalize("NFC", name)


def lines_of(text: str) -> Iterator[str]:
    """One at a time, and split at \\n alone: `splitlines` also splits inside a cell."""
    return (line[0] for line in LINE.finditer(text))


def marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unicode(data: bytes) -> str | None:
    head = data[:4096].rstrip(b"\0")
    if head.count(0) > len(head) / 5:
        return "utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        text = data.decode("utf-8", "replace")
        damaged = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) - damaged >= damaged:
            raise InputError(_not_in("UTF-8, as the rest is", data, error.start)) from None
        return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:2000])

    def familiar(code_page: str) -> float:
        marked = re.findall(r"[^\x00-\x7f]", sample.decode(code_page, "replace"))
        return sum(character in _WESTERN for character in marked) / len(marked)

    # Western text has a few accented letters among plain ones. Detectors misjudge so few.
    western = max(WESTERN_CODE_PAGES, key=familiar)
    if familiar(western) > 0.8 and not re.search(rb"[\x80-\xff]{4}", sample):
        return western
    best = charset_normalizer.from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _not_in(encoding: str, data: bytes, position: int) -> str:
    line = data.count(b"\n", 0, position) + 1
    return f"line {line} is not in {encoding}. Save the file again as UTF-8."
