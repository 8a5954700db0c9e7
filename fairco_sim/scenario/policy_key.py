"""The scenario's `policy` key, whose kinds and options come from the catalogue."""

from collections.abc import Mapping
from typing import Annotated, Any

from fairco_sim.errors import InputError, quote
from fairco_sim.scenario.attrs_reader import Leaf, Schema
from fairco_sim.scenario.conventions import conventions
from fairco_sim.scenario.document import DEFAULT_POLICY
from fairco_sim.scenario.mistakes import Checklist, inside
from fairco_sim.scenario.single_values import SCORE, unquoted
from fairco_sim.selection.catalogue import CATALOGUE
from fairco_sim.selection.options import OPTIONS
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.width import ABOUT, AUTO, length_of


def _read(value: Any) -> PolicySpec:
    scale = conventions().scale
    if not isinstance(value, Mapping):
        return PolicySpec.of(value, {}, scale)
    if "kind" not in value:
        raise InputError(f"needs a `kind`, such as {DEFAULT_POLICY}, but got {quote(value)}.")
    options = {name: item for name, item in value.items() if name != "kind" and item is not None}
    if not callable(value["kind"]):
        options = {name: unquoted(item) for name, item in options.items()}
    with inside("kind"):
        takes = PolicySpec.of(value["kind"], {}).traits.keys
    if "width" in takes and options.get("width") == AUTO:
        options["width"] = length_of(scale)  # until the stages and the files have been read
    with Checklist() as checks:
        for name, item in options.items():
            with checks.at(str(name)):  # one at a time, to tell which line is wrong
                if name in takes and name in OPTIONS and OPTIONS[name].is_score:
                    item = options[name] = SCORE.read(item)
                try:
                    PolicySpec.of(value["kind"], {name: item}, scale)
                except InputError as error:
                    raise InputError(str(error).removeprefix(f"{name}: ")) from None
    return PolicySpec.of(value["kind"], options, scale)


def _write(spec: PolicySpec) -> dict[str, Any]:
    if spec.is_built_in:
        given = {name: value for name, value in spec.options.items() if value is not None}
        return {"kind": spec.name} | {
            k: list(v) if type(v) is tuple else v for k, v in given.items()
        }
    plain = {k: v for k, v in spec.options.items() if type(v) in (str, int, float, bool)}
    return {"python": spec.name, **plain}


def _form(name: str) -> Schema:
    options = {
        option: OPTIONS[option].schema | {"description": OPTIONS[option].about}
        for option in CATALOGUE[name].options
    }
    if "slope" in options:
        options["width"] = {"anyOf": [{"type": "number"}, {"const": AUTO}], "description": ABOUT}
    return {
        "type": "object",
        "description": CATALOGUE[name].about,
        "properties": {"kind": {"const": name}, **options},
        "required": ["kind"],
        "additionalProperties": False,
    }


PolicyKey = Annotated[
    PolicySpec, Leaf(_read, {"anyOf": [{"enum": list(CATALOGUE)}, *map(_form, CATALOGUE)]}, _write)
]
