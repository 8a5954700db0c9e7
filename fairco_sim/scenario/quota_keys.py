"""The scenario's keys `priority`, `reserve` and `cap`."""

from collections.abc import Mapping
from typing import Annotated, Any

from fairco_sim.errors import InputError, quote
from fairco_sim.scenario.attrs_reader import Leaf
from fairco_sim.scenario.mistakes import Checklist
from fairco_sim.selection.stated_quotas import read_quota, require_named
from fairco_sim.tables.options import as_texts

_AMOUNTS = {"type": "object", "additionalProperties": {"type": ["integer", "string"]}}


def _by_group(value: Any) -> dict[str, str] | None:
    if not isinstance(value, Mapping):
        raise InputError(
            f"expected groups and their seats, as {{low: 25%}}, but got {quote(value)}."
        )
    quotas: dict[str, str] = {}
    with Checklist() as checks:
        for name, amount in value.items():
            with checks.at(str(name)):
                quotas |= {} if amount is None else {str(name): read_quota(amount)}
    return quotas or None


def _reserves(value: Any) -> dict[str, str] | None:
    require_named((reserves := _by_group(value)) or ())
    return reserves


def _written(quotas: dict[str, str]) -> dict[str, int | str]:
    return {name: int(each) if each.isdigit() else each for name, each in quotas.items()}


Priority = Annotated[
    tuple[str, ...] | None,
    Leaf(lambda value: as_texts(value) or None, {"type": ["array", "string"]}, list),
    "Groups that are seated first, in this order.",
]
Reserve = Annotated[
    dict[str, str] | None,
    Leaf(_reserves, _AMOUNTS, _written),
    "The fewest seats for each group, or a share.",
]
Cap = Annotated[
    dict[str, str] | None,
    Leaf(_by_group, _AMOUNTS, _written),
    'The most seats for each group, or a share. "*" is every group.',
]
