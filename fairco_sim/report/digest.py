"""What is worth saying about a result, as plain text, and how figures are worded."""

import math
from collections.abc import Sequence
from typing import Any

from attrs import Factory, frozen

NOTHING = "–"


@frozen
class Table:
    title: str
    columns: list[str]
    rows: list[list[str]]
    note: str = ""
    text_columns: int = 1  # the others hold numbers, and align right


@frozen
class Headline:
    label: str
    value: str
    detail: str = ""


@frozen
class Recipe:
    """How to get the same result again."""

    command: str
    seed: int
    version: str
    scenario: dict[str, Any]
    settings: list[dict[str, Any]] = Factory(list)


@frozen(kw_only=True)
class Digest:
    title: str
    subtitle: str
    findings: list[str]
    warnings: list[str] = Factory(list)
    headlines: list[Headline] = Factory(list)
    tables: list[Table] = Factory(list)
    recipes: list[Recipe] = Factory(list)


def figure(value: float | None) -> str:
    """Three significant digits, or all of the whole ones."""
    if value is None:
        return NOTHING
    if abs(value) < 1e-9:
        return "0"
    if isinstance(value, int) or abs(value) >= 99.95:
        return f"{value:,.0f}"
    return f"{value:.{min(6, 2 - math.floor(math.log10(abs(float(f'{value:.3g}')))))}f}"


def days(value: float | None) -> str:
    return NOTHING if value is None else f"{figure(value)} days"


def percent(share: float | None) -> str:
    """Never 0% or 100% unless it is exactly so: these are people's chances."""
    if share is None:
        return NOTHING
    if share < 1e-12 or share > 1 - 1e-12:
        return f"{share:.0%}"
    return "<0.1%" if share < 0.001 else ">99.9%" if share > 0.999 else f"{share:.1%}"


def joined(parts: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def policy_name(policy: dict[str, Any]) -> str:
    options = dict(policy)
    name = options.pop("kind", None) or options.pop("python")
    chosen = [f"{key} {value}" for key, value in options.items() if (key, value) != ("slope", 1)]
    return f"{name} ({', '.join(chosen)})" if chosen else str(name)
