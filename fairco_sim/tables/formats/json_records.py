"""JSON and JSON Lines. Numbers stay as they were written, so that long ids keep their digits."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from fairco_sim import limits
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.tables.grid import Grid, Row
from fairco_sim.tables.text import lines_of

Numbered = Iterable[tuple[int, Any]]

_MOST_KEYS = 2000
_DEEPEST = 4


def looks_like_json(text: str, suffix: str) -> bool:
    opening = r'\s*(\{\s*["}]|\[\s*[{\[\]])'
    return suffix.lower() in (".json", ".jsonl", ".ndjson") or bool(re.match(opening, text))


def json_grid(text: str) -> Grid:
    if re.match(r"\s*\{.*\}[ \t]*\n\s*\S", text):
        return Grid(_rows(lambda: _each_line(text)), "line", is_typed_by_people=False)
    limits.refuse_past(
        limits.WHOLE_DOCUMENT_BYTES, len(text), "a JSON document's size (use JSON Lines)"
    )
    records = _records_in(_parse(text))
    if records and all(isinstance(record, list) for record in records):
        return Grid(enumerate(([_cell(value) for value in row] for row in records), 1))
    return Grid(_rows(lambda: enumerate(records, 1)), "record", is_typed_by_people=False)


def _each_line(text: str) -> Numbered:
    for number, line in enumerate(lines_of(text), 1):
        if len(line) > limits.ROW_CHARACTERS:
            limits.refuse_past(limits.ROW_CHARACTERS, len(line), f"characters in line {number}")
        if not line.isspace():
            yield number, _parse(line.rstrip(), number)


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if record.setdefault(key, value) != value:
            raise InputError(
                f"has the key {quote(key)} twice in one record, with different values."
            )
    return record


_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_no_repeats
)


def _parse(text: str, first_line: int = 1) -> Any:
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        line = first_line + error.lineno - 1
        raise InputError(f"line {line} is not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError("is nested too deeply to be a table.") from None


def _records_in(document: Any) -> list[Any]:
    if isinstance(document, list):
        return document
    if not isinstance(document, dict) or not document:
        raise InputError("holds no table. Give a list of records.")
    parts = list(document.values())
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return [document["columns"], *document["data"]]
    tables = [
        key
        for key, part in document.items()
        if isinstance(part, list) and part and isinstance(part[0], dict)
    ]
    if len(tables) > 1:
        raise InputError(f"holds several tables ({listing(tables)}). Keep one.")
    if tables:
        return list(document[tables[0]])
    if all(isinstance(part, dict) for part in parts):  # column by column, as pandas writes
        labels = dict.fromkeys(label for part in parts for label in part)
        return [{key: part.get(label) for key, part in document.items()} for label in labels]
    if all(isinstance(part, list) for part in parts):
        if len(set(map(len, parts))) > 1:
            raise InputError("has columns of different lengths.")
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    return [document]


def _rows(records: Callable[[], Numbered]) -> Iterator[Row]:
    keys: dict[str, Any] = {}
    inner: dict[str, Any] = {}
    for number, record in records():
        if not isinstance(record, dict):
            raise InputError(f"entry {number} is {quote(record)}, not a record with named fields.")
        keys.update(record)
        limits.refuse_past(_MOST_KEYS, len(keys), "columns")
        if len(inner) < _MOST_KEYS:
            inner.update(_inner_fields(record))
    keys |= inner  # last, so that a column's position is the same with or without them
    yield 0, [_cell(key) for key in keys]
    for number, record in records():
        fields = dict(_inner_fields(record)) | record if inner else record
        yield number, [_cell(fields.get(key)) for key in keys]


def _inner_fields(record: dict[str, Any], depth: int = 0) -> Iterator[tuple[str, Any]]:
    """`a.b` for a field of an object, and for the list of that field in a list of objects."""
    for key, value in record.items() if depth < _DEEPEST else ():
        if type(value) is list and value and all(type(item) is dict for item in value):
            names = islice(dict.fromkeys(name for item in value for name in item), _MOST_KEYS)
            value = {name: [item.get(name) for item in value] for name in names}
        if type(value) is dict:
            for name, item in (*value.items(), *_inner_fields(value, depth + 1)):
                yield f"{key}.{name}", item


def _cell(value: Any) -> str:
    text = value if isinstance(value, str) else "" if value is None else json.dumps(value)
    if not text.isascii() and re.search("[\ud800-\udfff]", text):
        raise InputError(f"holds {quote(text)}, which is not valid Unicode.")
    return text
