"""The settings of a sweep: a grid, a list, or a grid over a list."""

import functools
import itertools
import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import PurePath
from typing import Any

import numpy as np
import polars as pl

from fairco_sim import limits
from fairco_sim.errors import InputError, name_of, quote
from fairco_sim.scenario.distributions import PlugIn
from fairco_sim.scenario.yaml_reader import parse_value

Setting = dict[str, Any]


def expand(
    vary: Mapping[str, Iterable[Any]] | None, settings: Sequence[Mapping[str, Any]] | None
) -> list[Setting]:
    bases = [{}] if settings is None else settings
    if (
        not isinstance(bases, Sequence)
        or not bases
        or not all(isinstance(b, Mapping) for b in bases)
    ):
        raise InputError(f"settings must be a list of mappings, but got {quote(settings)}.")
    grid = {}
    for key, values in (vary or {}).items():
        if isinstance(values, str):  # as the command has them
            values = with_ranges(parse_value(f"[{values}]", key))
        is_list = isinstance(values, Iterable) and not isinstance(values, Mapping)
        grid[key] = list(itertools.islice(values, limits.SWEEP_SETTINGS + 1)) if is_list else []
        if not grid[key]:
            raise InputError(f"{key} needs a list of values to try, but got {quote(values)}.")
    count = len(bases) * math.prod(map(len, grid.values()))
    limits.refuse_past(limits.SWEEP_SETTINGS, count, "settings in the sweep")
    expanded = [
        {**base, **dict(zip(grid, values, strict=True))}
        for base in bases
        for values in itertools.product(*grid.values())
    ]
    if any("seed" in setting for setting in expanded):
        raise InputError("`seed` cannot be varied: every replication has its own already.")
    return expanded


def with_ranges(values: Iterable[Any]) -> list[Any]:
    return [each for value in values for each in _range(value)]


def _range(value: Any) -> Sequence[Any]:
    """`1..4` stands for 1, 2, 3 and 4. Any other value stands for itself."""
    ends = isinstance(value, str) and re.fullmatch(r"([0-9]{1,12}) ?\.\. ?([0-9]{1,12})", value)
    if not ends:
        return [value]
    first, last = map(int, ends.groups())
    limits.refuse_past(limits.SWEEP_SETTINGS, abs(last - first) + 1, f"settings in {value}")
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


def as_data(settings: list[Setting]) -> list[Setting]:
    """The settings as JSON could hold them. Each Python object gets a name of its own."""
    objects: dict[str, list[object]] = {}

    def stand_in(value: Any) -> Any:
        if isinstance(value, np.generic | date | PurePath):
            return value.item() if isinstance(value, np.generic) else str(value)
        namesakes = objects.setdefault(name := _name_with_arguments(value), [])
        if not any(each is value for each in namesakes):
            namesakes.append(value)
        return _numbered(name, [each is value for each in namesakes].index(True) + 1)

    return list(json.loads(json.dumps(settings, default=stand_in)))


def _name_with_arguments(value: Any) -> str:
    if isinstance(value, functools.partial):
        shown = [*map(_argument, value.args)]
        shown += [f"{name}={_argument(item)}" for name, item in value.keywords.items()]
        return f"{name_of(value)}({', '.join(shown)})"
    return PlugIn(value, None).name


def _argument(value: object) -> str:
    return quote(value) if isinstance(value, str | int | float | None) else name_of(value)


def _numbered(name: str, number: int) -> str:
    return name if number == 1 else f"{name} #{number}"


def labels_of(settings: list[Setting]) -> list[str]:
    """A distinct label for each plain setting."""
    seen: Counter[str] = Counter()
    labels = []
    for name in map(label, settings):
        seen[name] += 1
        labels.append(_numbered(name, seen[name]))
    return labels


def spell(value: Any) -> str:
    """A plain value as `--set` would take it."""
    return value if isinstance(value, str) and value.isprintable() else json.dumps(value)


def label(setting: Setting) -> str:
    """`online-linear, epsilon=0.05` or `waitlist=10`: short, for a table or an axis."""
    parts = [
        spell(value) if key == "policy" else f"{key.removeprefix('policy.')}={spell(value)}"
        for key, value in setting.items()
    ]
    return ", ".join(parts) or "as written"


def key_columns(settings: list[Setting]) -> pl.DataFrame:
    """A row for each plain setting, and a column for each key: of numbers where they all are."""
    columns = [pl.Series("setting", range(len(settings)))]
    for key in dict.fromkeys(key for setting in settings for key in setting):
        values = [setting.get(key) for setting in settings]
        if not all(value is None or type(value) in (int, float) for value in values):
            values = [spell(setting[key]) if key in setting else None for setting in settings]
        # The figure `candidates` is a count.
        columns.append(pl.Series(f"{key}[]" if key == "candidates" else key, values, strict=False))
    return pl.DataFrame(columns)
