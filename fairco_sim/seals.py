"""A checksum in each report, which shows that it is ours and that nobody has edited it since."""

import hashlib
from pathlib import Path

_OPENING = b"<!doctype html>\n"
_UNSEALED = (  # how every report of releases 0.1 and 0.2 begins, up to its title and after it
    b'<html lang="en">\n<head>\n<meta charset="utf-8">\n',
    b"</title>\n<style>\n  body { margin: 0 auto; max-width: 52rem; padding: 2rem 1rem 4rem;",
)


def sealed_page(html: str) -> bytes:
    rest = html.encode().removeprefix(_OPENING)
    return _OPENING + _seal(rest) + rest


def is_report(path: Path) -> bool:
    """An empty file counts too: it holds nothing to lose."""
    try:
        with path.open("rb") as file:
            if (opening := file.read(len(_OPENING))) != _OPENING:
                return not opening
            page = file.read()
    except OSError:
        return False
    seal, end, rest = page.partition(b"\n")
    return seal + end == _seal(rest) or (page.startswith(_UNSEALED[0]) and _UNSEALED[1] in page)


def _seal(rest: bytes) -> bytes:
    return b"<!-- fairco-sim %s -->\n" % hashlib.sha256(rest).hexdigest().encode()
