"""Telling work that can be resumed from other results in the same folder."""

import hashlib
import inspect
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import orjson

from fairco_sim._version import __version__
from fairco_sim.scenario.model import Scenario


def fingerprint(scenarios: Sequence[Scenario], *more: object) -> str:
    """It changes with anything that would change the results, as far as that can be seen."""
    digest = hashlib.sha256(json.dumps([__version__, *more]).encode())
    tables = {}
    for scenario in scenarios:
        digest.update(json.dumps(scenario.to_dict() | {"seed": None}).encode())
        for source in _python_in(scenario.document.data):
            digest.update(source.encode())
        tables.update(scenario.tables)
    for table in tables.values():
        for column in (table.scores, table.times):
            digest.update(b"" if column is None else column.tobytes())
        digest.update(str(table.first_date).encode())
    return digest.hexdigest()


def resumable(manifest: Path, mark: str, seed: int | None) -> dict[str, Any] | None:
    """The manifest's contents, if it describes this same work."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        earlier = orjson.loads(manifest.read_bytes())
        if earlier["fingerprint"] == mark and seed in (None, earlier["seed"]):
            return dict(earlier)
    return None


def _python_in(data: object) -> Iterator[str]:
    if isinstance(data, Mapping):
        data = list(data.values())
    if isinstance(data, list | tuple):
        for item in data:
            yield from _python_in(item)
    elif callable(data):
        with suppress(OSError, TypeError):
            yield inspect.getsource(data)
