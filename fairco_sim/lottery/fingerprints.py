"""Hashes of JSON, and the short form of one that people publish."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any


def canonical(value: object) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()


def hash_of(content: Mapping[str, Any]) -> str:
    """It covers every key but `hash` itself."""
    rest = {key: value for key, value in content.items() if key != "hash"}
    return hashlib.sha256(canonical(rest)).hexdigest()


def sealed(content: Mapping[str, Any]) -> dict[str, Any]:
    return {**content, "hash": hash_of(content)}


def fingerprint(content: Mapping[str, Any]) -> str:
    return str(content["hash"][:32])
