"""Reads plain data into attrs classes, and describes them as JSON Schema, from their annotations.

A field's annotation gives its shape: another attrs class, a tuple of something, or a type
`Annotated` with a `Shape` and perhaps a line of help.
"""

import functools
import inspect
import typing
from collections.abc import Callable, Mapping
from typing import Any, Protocol, runtime_checkable

import attrs
from attrs import frozen

from fairco_sim.errors import InputError, nearest, quote, suggest
from fairco_sim.scenario.mistakes import Checklist
from fairco_sim.values import as_list

Schema = dict[str, Any]


@runtime_checkable
class Shape(Protocol):
    def read(self, value: Any) -> Any: ...

    def write(self, value: Any) -> Any:
        """Plain data that `read` turns back into `value`."""

    def schema(self, definitions: Schema) -> Schema: ...


@frozen(eq=False)
class Leaf:
    _read: Callable[[Any], Any]
    _schema: Schema
    _write: Callable[[Any], Any] = lambda value: value

    def read(self, value: Any) -> Any:
        return self._read(value)

    def write(self, value: Any) -> Any:
        return self._write(value)

    def schema(self, definitions: Schema) -> Schema:
        return self._schema


@frozen
class Several:
    item: Shape

    def read(self, value: Any) -> tuple[Any, ...]:
        value = as_list(value) or value
        if not isinstance(value, list | tuple) or not value:
            raise InputError(
                f"expected a list of one or more items, but got {quote(value)}. "
                "Write it as [a, b], or start each item with a dash."
            )
        items = []
        with Checklist() as checks:
            for place, item in enumerate(value):
                with checks.at(place):
                    items.append(self.item.read(item))
        return tuple(items)

    def write(self, value: Any) -> Any:
        return [self.item.write(item) for item in value]

    def schema(self, definitions: Schema) -> Schema:
        return {"type": "array", "minItems": 1, "items": self.item.schema(definitions)}


@frozen
class Record:
    cls: type

    def read(self, value: Any) -> Any:
        keys = keys_of(self.cls)
        if not isinstance(value, Mapping):
            wanted = ", ".join(list(keys)[:6])
            raise InputError(f"expected keys such as {wanted}, but got {quote(value)}.")
        arguments, given = {}, {name for name, item in value.items() if item is not None}
        with Checklist() as checks:
            for name, item in value.items():
                if name not in keys:
                    given.add(nearest(name, keys))  # so that one typo is not two mistakes
                    checks.add(f"unknown key {quote(name)}. {suggest(name, keys)}", str(name))
                elif item is not None:
                    with checks.at(name):
                        arguments[keys[name].field] = keys[name].shape.read(item)
            for name, key in keys.items():
                if key.required and name not in given:
                    checks.add(f"this key is required. {key.help}".strip(), name)
        return self.cls(**arguments)

    def write(self, value: Any) -> dict[str, Any]:
        items = ((name, key, getattr(value, key.field)) for name, key in keys_of(self.cls).items())
        return {name: key.shape.write(item) for name, key, item in items if item is not None}

    def schema(self, definitions: Schema) -> Schema:
        keys = keys_of(self.cls)
        return {
            "type": "object",
            "description": inspect.cleandoc(self.cls.__doc__ or ""),
            "properties": {
                name: key.shape.schema(definitions)
                | ({"description": key.help} if key.help else {})
                for name, key in keys.items()
            },
            "required": [name for name, key in keys.items() if key.required],
            "additionalProperties": False,
        }


@frozen(eq=False)
class OneOf:
    """A record chosen by its `kind`. The kind alone stands for one with no other keys."""

    name: str
    kinds: dict[str, type]
    bare: Shape | None = None  # reads any other value as the `value` of a `constant`
    plug_in: Callable[[Any], Any] = lambda value: None  # wraps a user's object, if it is one
    is_bare: Callable[[str], bool] = lambda word: False  # a word that `bare` reads
    for_an_amount: str = ""  # advice, where there is no `bare` to read one

    def read(self, value: Any) -> Any:
        if "choice" in self.kinds and (values := as_list(value)) is not None:
            value = {"kind": "choice", "values": values}
        if (plugged := self.plug_in(value)) is not None:
            return plugged
        is_word = isinstance(value, str) and value[:1].isalpha() and not self.is_bare(value)
        if is_word or (isinstance(value, str) and self.bare is None):
            value = {"kind": value}
        if not isinstance(value, Mapping):
            if self.bare is None:
                raise InputError(f"expected a kind, but got {quote(value)}. {self._advice(value)}")
            return self.kinds["constant"](value=self.bare.read(value))
        if "kind" not in value:
            raise InputError(f"needs a `kind`. {self._advice('')}")
        kind = value["kind"]
        if not isinstance(kind, str) or kind not in self.kinds:
            raise InputError(f"unknown kind {quote(kind)}. {self._advice(kind)}")
        return Record(self.kinds[kind]).read({key: value[key] for key in value if key != "kind"})

    def write(self, value: Any) -> Any:
        for kind, cls in self.kinds.items():
            if type(value) is cls:
                return {"kind": kind, **Record(cls).write(value)}
        return {"python": value.name}

    def schema(self, definitions: Schema) -> Schema:
        if self.name not in definitions:
            forms = [self.bare.schema(definitions)] if self.bare else []
            definitions[self.name] = {"anyOf": forms}  # first, since a mixture holds its own kind
            for kind, cls in self.kinds.items():
                form = Record(cls).schema(definitions)
                forms += [form] if form["required"] else [form, {"const": kind}]
                form["properties"]["kind"] = {"const": kind}
                form["required"].append("kind")
        return {"$ref": f"#/$defs/{self.name}"}

    def _advice(self, kind: object) -> str:
        is_amount = str(kind)[:1].isdigit()
        return self.for_an_amount if is_amount and self.for_an_amount else suggest(kind, self.kinds)


@frozen(eq=False)
class WordOr:
    """A shape, or else a word: one that stands for such a value, or for itself (given as None)."""

    shape: Shape
    words: dict[str, Any]

    def read(self, value: Any) -> Any:
        if not isinstance(value, str) or any(map(str.isdigit, value)):
            return self.shape.read(value)
        if (word := "-".join(value.lower().split())) not in self.words:
            raise InputError(f"cannot be {quote(value)}. {suggest(value, self.words)}")
        return word if self.words[word] is None else self.shape.read(self.words[word])

    def write(self, value: Any) -> Any:
        return value if isinstance(value, str) else self.shape.write(value)

    def schema(self, definitions: Schema) -> Schema:
        return {"anyOf": [{"enum": list(self.words)}, self.shape.schema(definitions)]}


@frozen
class _Key:
    field: str
    shape: Shape
    required: bool
    help: str


@functools.cache
def keys_of(cls: type) -> dict[str, _Key]:
    hints = typing.get_type_hints(cls, include_extras=True)
    keys = {}
    for field in attrs.fields(cls):
        if field.metadata.get("is_key", True):
            hint = hints[field.name]
            notes = [note for note in getattr(hint, "__metadata__", ()) if isinstance(note, str)]
            key = _Key(field.name, _shape(hint), field.default is attrs.NOTHING, " ".join(notes))
            keys[field.name.removesuffix("_")] = key  # `from_` is the key `from`
    return keys


def _shape(hint: Any) -> Shape:
    for note in getattr(hint, "__metadata__", ()):
        if isinstance(note, Shape):
            return note
    if not (arguments := typing.get_args(hint)):
        return Record(hint)
    inner = _shape(arguments[0])  # of `Annotated[X, help]`, `X | None` or `tuple[X, ...]`
    return Several(inner) if typing.get_origin(hint) is tuple else inner
