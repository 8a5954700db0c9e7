"""Telling work that can be resumed from other results in the same folder."""

import csv
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from fairco_sim._version import __version__
from fairco_sim.errors import InputError, quote
from fairco_sim.experiments.python_digest import digest_of
from fairco_sim.folders import ResultFolder
from fairco_sim.scenario.model import Scenario
from fairco_sim.seals import is_report
from fairco_sim.tables.source import is_frame
from fairco_sim.values import as_list

_NOT_RESUMED = (
    "They cannot be resumed: the scenario, a table, the seed, the release or your Python "
    "differs, or your Python holds something that cannot be compared. "
)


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


def folder_for(
    manifest: Path, table: str, is_resumed: bool, force: bool, inputs: Sequence[Path]
) -> ResultFolder:
    """Resumed work owns its manifest and its table, and the summary and report made from them."""
    folder = manifest.parent
    if not is_resumed:
        return ResultFolder.claim(folder, force, inputs, _NOT_RESUMED * manifest.exists())
    made = {"summary.json": _is_summary, "report.html": is_report}
    own = [name for name, is_own in made.items() if is_own(folder / name)]
    resumed = ResultFolder(folder, inputs, [manifest.name, table, *own])
    resumed.require_room("summary.json")
    return resumed


def require_columns(table: Path, known: Iterable[str]) -> None:
    """Writing a table again would lose any column that someone has added to it."""
    with suppress(OSError), table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        if added := sorted(set(next(csv.reader(file), ())).difference(known)):
            raise InputError(
                f"{table} has the column {quote(added[0])}, which resuming would lose. Keep a copy "
                "of the file, and remove that column."
            )


def _is_summary(path: Path) -> bool:
    with suppress(OSError, ValueError, TypeError):
        return {"schema", "kind", "scenario"} <= set(orjson.loads(path.read_bytes()))
    return False


def _python_in(data: object) -> Iterator[object]:
    if isinstance(data, Mapping):
        data = list(data.values())
    if isinstance(data, list | tuple):
        for item in data:
            yield from _python_in(item)
    elif (values := as_list(data)) is not None or is_frame(data):
        yield values  # a frame's applicants are in its table
    elif callable(data) or hasattr(data, "rvs") or hasattr(data, "sample"):
        yield data
