"""The settings of a sweep: a grid, a list, or a grid over a list."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from fairco_sim import limits
from fairco_sim.errors import InputError, name_of, quote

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
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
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


def plain(setting: Setting) -> Setting:
    """The setting as JSON could hold it: Python objects go by their names."""

    def stand_in(value: Any) -> Any:
        return value.item() if isinstance(value, np.generic) else name_of(value)

    return dict(json.loads(json.dumps(setting, default=stand_in)))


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
