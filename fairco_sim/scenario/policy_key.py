"""The scenario's `policy` key, whose kinds and options come from the catalogue."""

from collections.abc import Mapping
from typing import Annotated, Any

from fairco_sim.errors import InputError, quote
from fairco_sim.scenario.attrs_reader import Leaf, Schema
from fairco_sim.scenario.document import DEFAULT_POLICY
from fairco_sim.scenario.mistakes import Checklist, inside
from fairco_sim.scenario.single_values import unquoted
from fairco_sim.selection.catalogue import KINDS, OPTIONS
from fairco_sim.selection.rule import Rule


def _read(value: Any) -> Rule:
    if not isinstance(value, Mapping):
        return Rule.of(value, {})
    if "kind" not in value:
        raise InputError(f"needs a `kind`, such as {DEFAULT_POLICY}, but got {quote(value)}.")
    options = {name: item for name, item in value.items() if name != "kind" and item is not None}
    if not callable(value["kind"]):
        options = {name: unquoted(item) for name, item in options.items()}
    with inside("kind"):
        Rule.of(value["kind"], {})
    with Checklist() as checks:
        for name, item in options.items():
            with checks.at(str(name)):  # one at a time, to tell which line is wrong
                try:
                    Rule.of(value["kind"], {name: item})
                except InputError as error:
                    raise InputError(str(error).removeprefix(f"{name}: ")) from None
    return Rule.of(value["kind"], options)


def _write(rule: Rule) -> dict[str, Any]:
    if rule.factory is None:
        return {"kind": rule.name} | {k: v for k, v in rule.options.items() if v is not None}
    plain = {k: v for k, v in rule.options.items() if type(v) in (str, int, float, bool)}
    return {"python": rule.name, **plain}


def _form(name: str) -> Schema:
    options = {
        option: {"type": "number", "minimum": 0, "description": OPTIONS[option].about}
        for option in KINDS[name].options
    }
    return {
        "type": "object",
        "description": KINDS[name].about,
        "properties": {"kind": {"const": name}, **options},
        "required": ["kind"],
        "additionalProperties": False,
    }


PolicyKey = Annotated[
    Rule, Leaf(_read, {"anyOf": [{"enum": list(KINDS)}, *map(_form, KINDS)]}, _write)
]
