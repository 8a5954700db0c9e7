"""All that is made with SHA-256: lots, digests of the input, and the hashes of steps."""

import functools
import hashlib
import json
import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

LOT_BITS = 256

# What nobody can see in an id, and so cannot type.
_UNSEEN = {
    **dict.fromkeys([*range(0x20), *range(0x7F, 0xA0), *range(0x200B, 0x2010)], ""),
    **dict.fromkeys([0xAD, *range(0x202A, 0x202F), 0x2060, 0xFEFF], ""),
    **dict.fromkeys([*range(0x09, 0x0E), 0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], " "),
}


def normal(text: str) -> str:
    """The form in which ids are sorted, compared and hashed."""
    return unicodedata.normalize("NFC", text)


def frame(text: str) -> bytes:
    """Text with its length, so that no two lists of texts join into the same bytes."""
    data = normal(text).encode()
    return b"%d:%b," % (len(data), data)


def digest(parts: Iterable[bytes]) -> str:
    running = hashlib.sha256()
    for part in parts:
        running.update(part)
    return running.hexdigest()


def lot(seed: str, purpose: str, name: str) -> int:
    return int.from_bytes(hashlib.sha256(_opening(seed, purpose) + frame(name)).digest())


def share(seed: str, purpose: str, name: str) -> Fraction:
    """A lot, from 0 up to 1."""
    return Fraction(lot(seed, purpose, name), 1 << LOT_BITS)


@functools.lru_cache(16)
def _opening(seed: str, purpose: str) -> bytes:
    return b"fairco-draw-1" + frame(seed) + frame(purpose)


def entry_name(name: str, code: str) -> str:
    """A person's name in a private draw. At 160 bits, nobody can find two people with one."""
    typed = " ".join(filter(None, name.translate(_UNSEEN).split(" ")))
    return digest([b"fairco-entry-1", frame(typed), frame(code)])[:40]


def seed_from(signature: str) -> str:
    """The public number that a beacon's signature stands for."""
    return digest([bytes.fromhex(signature)])


def canonical(value: object) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()


def hash_of(content: Mapping[str, Any]) -> str:
    """It covers every key but `hash` itself."""
    return digest([canonical({key: value for key, value in content.items() if key != "hash"})])


def sealed(content: Mapping[str, Any]) -> dict[str, Any]:
    return {**content, "hash": hash_of(content)}


def fingerprint(content: Mapping[str, Any]) -> str:
    """The short form of a hash, which people publish."""
    return str(content["hash"][:32])
