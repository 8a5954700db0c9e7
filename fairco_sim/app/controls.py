"""Controls as data. A table's are named as the library's keywords and the commands' flags are."""

import enum
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import frozen

Values = dict[str, Any]  # by control: a number, text, a list of texts, a bool, or None for a blank


class Kind(enum.Enum):
    NUMBER = enum.auto()
    TEXT = enum.auto()
    LINES = enum.auto()  # a list, with one on each line
    TICK = enum.auto()
    MENU = enum.auto()
    RADIO = enum.auto()
    COLUMN = enum.auto()
    COLUMNS = enum.auto()


@frozen
class Control:
    name: str
    label: str
    kind: Kind = Kind.TEXT
    hint: str = ""
    value: Any = None
    choices: Mapping[str, str] = {}  # each value's label
    slider: tuple[float, float, float] | None = None  # its least, its most and its step
    only_if: Mapping[str, Any] = {}  # it is shown, and counts, only while others have these values
    section: str = ""  # of those that are folded away


def given(values: Values) -> Values:
    """Those that are not blank."""
    return {name: value for name, value in values.items() if value or type(value) in (int, float)}


def command(*words: object, flags: Values | Iterable[tuple[str, Any]] = ()) -> str:
    """As it would be typed."""
    typed = ["fairco", *map(str, words)]
    for name, value in given(dict(flags)).items():
        flag = f"--{name.replace('_', '-')}"
        for each in value if isinstance(value, list) else [value]:
            is_like_a_flag = str(each).startswith("-")
            typed += (
                [flag]
                if each is True
                else [f"{flag}={each}"]
                if is_like_a_flag
                else [flag, str(each)]
            )
    return shlex.join(typed)
