"""Telling work that can be resumed from other results in the same folder."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from fairco_sim._version import __version__
from fairco_sim.experiments.python_digest import digest_of
from fairco_sim.scenario.model import Scenario


def fingerprint(scenarios: Sequence[Scenario], *more: object) -> str:
    """It changes with anything that would change the results, but for what users' code reads."""
    digest = hashlib.sha256(json.dumps([__version__, np.__version__, *more]).encode())
    tables, python = {}, []
    for scenario in scenarios:
        digest.update(json.dumps(scenario.to_dict() | {"seed": None}).encode())
        python += [*_python_in(scenario.document.data), scenario.policy.options]
        tables.update(scenario.tables)
    for table in tables.values():
        for column in (table.scores, table.times):
            digest.update(b"" if column is None else column.tobytes())
        digest.update(orjson.dumps([str(table.first_date), table.ids, table.groups]))
    digest.update(digest_of(python).encode())
    return digest.hexdigest()


def resumable(manifest: Path, mark: str, seed: int | None) -> dict[str, Any] | None:
    """The manifest's contents, if it describes this same work."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        earlier = orjson.loads(manifest.read_bytes())
        if earlier["fingerprint"] == mark and seed in (None, earlier["seed"]):
            return dict(earlier)
    return None


def why_not_resumed(manifest: Path) -> str:
    if not manifest.exists():
        return ""
    return (
        "They cannot be resumed: the scenario, a table, the seed, the release or your Python "
        "differs, or your Python holds something that cannot be compared. "
    )


def _python_in(data: object) -> Iterator[object]:
    if isinstance(data, Mapping):
        data = list(data.values())
    if isinstance(data, list | tuple):
        for item in data:
            yield from _python_in(item)
    elif callable(data) or hasattr(data, "rvs") or hasattr(data, "sample"):
        yield data
