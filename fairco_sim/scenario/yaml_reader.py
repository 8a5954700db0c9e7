"""YAML text → a document. Nothing in it is ever imported or evaluated."""

import re
import warnings
from pathlib import Path
from typing import Any

from attrs import evolve
from ruamel.yaml import YAML
from ruamel.yaml.composer import MaxDepthExceededError
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from fairco_sim import limits
from fairco_sim.errors import InputError, quote
from fairco_sim.scenario.document import Document
from fairco_sim.scenario.mistakes import KeyedError, KeyPath
from fairco_sim.tables.text import decode, read_bytes

_CORE = "tag:yaml.org,2002:"
_CURLY_QUOTES = "curly quotes (“ ” ‘ ’) are not quotes in YAML. Use straight ones, or none."


def read_document(path: Path) -> Document:
    try:
        text, code_page = decode(read_bytes(path, limits.SCENARIO_BYTES))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    document = parse_document(text, str(path), path.resolve().parent)
    return evolve(document, code_page=code_page, path=path.resolve())


def parse_value(text: str, origin: str) -> Any:
    """A value typed on the command line, read as it would be in a file."""
    return parse_document(text, origin, Path()).data


def parse_document(text: str, name: str, folder: Path) -> Document:
    yaml = YAML(typ="safe", pure=True)
    yaml.max_depth = limits.SCENARIO_DEPTH
    reader = _Reader(yaml)
    try:
        with warnings.catch_warnings(action="ignore"):  # about an anchor used twice
            root = yaml.compose(re.sub(r"(?m)[ \t]+$", "", text))
        data = None if root is None else reader.read(root, ())
    except KeyedError as error:
        raise Document(None, name, lines=reader.lines).locate(error) from None
    except MarkedYAMLError as error:
        line, problem = _explain(error, text.split("\n"))
        raise InputError(f"{name}:{line}: {problem}") from None
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        problem = str(error).partition("\n")[0]
        raise InputError(f"{name}:{line}: not valid YAML: {problem}.") from None
    return Document(data, name, folder, reader.lines)


def _explain(error: MarkedYAMLError, lines: list[str]) -> tuple[int, str]:
    mark = error.problem_mark or error.context_mark
    place = min(mark.line if mark else 0, len(lines) - 1)
    if isinstance(error, MaxDepthExceededError):
        return place + 1, f"nested deeper than the limit of {limits.SCENARIO_DEPTH} levels."
    for near in (place, max(0, place - 1)):
        code = lines[near].partition("#")[0]
        if "\t" in code:
            return near + 1, "YAML does not allow a tab here. Use spaces."
        if re.search("[“”‘’]", code):
            return near + 1, _CURLY_QUOTES
        if "\xa0" in code:
            return near + 1, "this line holds a non-breaking space. Use plain spaces."
    start = error.context_mark
    context = f" ({error.context} from line {start.line + 1})" if start and error.context else ""
    return place + 1, f"not valid YAML: {error.problem}{context}."


class _Reader:
    def __init__(self, yaml: YAML) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._yaml = yaml
        self._values = 0

    def read(self, node: Node, path: KeyPath, depth: int = 0) -> Any:
        self.lines.setdefault(path, node.start_mark.line + 1)
        self._values += 1
        if self._values > limits.SCENARIO_VALUES or depth > limits.SCENARIO_DEPTH:
            raise KeyedError(
                f"with its aliases expanded, this is over the limit of {limits.SCENARIO_VALUES:,} "
                f"values or {limits.SCENARIO_DEPTH} levels.",
                *path[:1],
            )
        kind = str(node.tag).removeprefix(_CORE)
        if isinstance(node, MappingNode) and kind == "map":
            return self._mapping(node, path, depth)
        if isinstance(node, SequenceNode) and kind == "seq":
            return [self.read(item, (*path, n), depth + 1) for n, item in enumerate(node.value)]
        if isinstance(node, ScalarNode) and kind in ("str", "timestamp", "value"):
            return self._text(node, path)
        if isinstance(node, ScalarNode) and kind in ("int", "float", "bool", "null"):
            try:
                return self._yaml.constructor.construct_object(node)
            except (ValueError, LookupError):
                raise KeyedError(f"{quote(node.value)} is not a valid {kind}.", *path) from None
        raise KeyedError(f"the tag {quote(kind)} is not allowed: a scenario is plain data.", *path)

    def _text(self, node: ScalarNode, path: KeyPath) -> str:
        if not node.style and re.match("[“”‘’„]", node.value):
            raise KeyedError(f"{quote(node.value)}: {_CURLY_QUOTES}", *path)
        if re.search("[\ud800-\udfff]", node.value):
            raise KeyedError(f"{quote(node.value)} is not valid Unicode.", *path[:-1])
        return str(node.value)

    def _mapping(self, node: MappingNode, path: KeyPath, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        first_lines: dict[str, int] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, ScalarNode):
                raise KeyedError("a key must be a plain name.", *path)
            key, line = key_node.value, key_node.start_mark.line + 1
            self.lines[*path, key] = line
            self._text(key_node, (*path, key))
            if key in first_lines:
                problem = f"this key is repeated from line {first_lines[key]}. Keep one."
                raise KeyedError(problem, *path, key)
            first_lines[key] = line
            value = self.read(value_node, (*path, key), depth + 1)
            if key != "<<":
                own[key] = value
                continue
            for defaults in value if isinstance(value, list) else [value]:
                if not isinstance(defaults, dict):
                    raise KeyedError("only mappings can be merged.", *path, key)
                merged = defaults | merged
        return merged | own
