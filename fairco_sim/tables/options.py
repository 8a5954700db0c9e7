"""How to read a table: the choices that settle what its data leaves open."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from attrs import field, frozen

from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.tables.numerals import read_number
from fairco_sim.values import as_list

COMBINERS = ("mean", "median", "sum", "first", "last")
DECIMALS = {"point": ".", "comma": ","}
ROW_NUMBERS = "#row"  # in place of a column of ids
NO_HEADER = "none"

Grades = tuple[tuple[str, float], ...]


def as_texts(value: Any) -> tuple[str, ...]:
    """One value or a list of them, each once."""
    value = listed if (listed := as_list(value)) is not None else value
    values = value if isinstance(value, list | tuple) else [] if value is None else [value]
    if any(isinstance(each, bool) or not isinstance(each, str | int | float) for each in values):
        raise InputError(f"expected some text or a list of it, but got {quote(value)}.")
    return tuple(dict.fromkeys(str(each) for each in values))


def as_grades(value: Any) -> Grades:
    """From `A=6,AB=5`, or a mapping."""
    pairs: Any = value.items() if isinstance(value, Mapping) else value or ()
    if isinstance(value, str):
        pairs = [part.rpartition("=")[::2] for part in value.split(",")]
    grades: dict[str, float] = {}
    try:
        for letter, worth in pairs:
            name, amount = str(letter).strip(), read_number(str(worth).strip(), ".")
            if not name or amount is None or grades.setdefault(name, amount) != amount:
                raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            f'expected one number for each grade, as in "A=6,AB=5,B=4", but got {quote(value)}.'
        ) from None
    return tuple(grades.items())


def as_ids(value: Any) -> tuple[str, ...]:
    """The columns that together name a person. Row numbers need no other."""
    names = as_texts(value)
    return (ROW_NUMBERS,) if ROW_NUMBERS in names else names


def as_header(value: Any) -> int | str | None:
    text = str(value).strip().lower()
    if value is None or text == NO_HEADER:
        return value and NO_HEADER
    if not re.fullmatch(r"[1-9][0-9]{0,8}", text):
        raise InputError(f"header expects a line's number, or none, but got {quote(value)}.")
    return int(text)


class Span(NamedTuple):
    """Some of a file's lines, with both ends included."""

    first: int = 1
    last: int | None = None

    def __str__(self) -> str:
        return f"{self.first}:{self.last or ''}"

    def holds(self, line: int) -> bool:
        return self.first <= line <= (self.last or line)


def as_span(value: Any) -> Span | None:
    """From `5:20`, `5:` or a pair."""
    if value is None:
        return None
    is_pair = isinstance(value, list | tuple)
    text = ":".join("" if end is None else str(end) for end in value) if is_pair else str(value)
    ends = re.fullmatch(r"([1-9][0-9]{0,8})? ?: ?([1-9][0-9]{0,8})?", text.strip())
    span = ends and Span(int(ends[1] or 1), int(ends[2]) if ends[2] else None)
    if not span or not span.holds(span.first):
        raise InputError(f"rows expects FIRST:LAST, as in 5:20 or 5:, but got {quote(value)}.")
    return span


@frozen(kw_only=True)
class TableOptions:
    """The first fields are named as the flags are. The last say who is reading."""

    score: tuple[str, ...] = field(default=("score",), converter=as_texts)  # may be empty
    id: tuple[str, ...] = field(default=(), converter=as_ids)
    time: str | None = None
    group: str | None = None
    header: int | str | None = field(default=None, converter=as_header)
    rows: Span | None = field(default=None, converter=as_span)
    scale: tuple[float, float] | None = None
    grades: Grades = field(default=(), converter=as_grades)
    missing: tuple[str, ...] = field(default=(), converter=as_texts)
    skip_missing: bool = False
    combine: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    time_format: str | None = None
    time_zone: str | None = None
    amount: str | None = None
    # These two are only carried along: they change nothing in how the rest is read.
    keep: tuple[str, ...] = field(default=(), converter=as_texts)
    facts: tuple[str, ...] = ()  # columns that must say the same in all of a person's rows

    in_scenario: bool = False  # so that advice is given in keys, not flags
    in_proportion: bool = False  # the policy gives chances in proportion to score
    ignores_scores: bool = False  # the policy does, so the table need have none
    in_batches: bool = False  # later tables must name the same people in the same way
    lists_sheets: bool = False  # where there is a choice, give it and read none
    fixed: frozenset[str] = frozenset()  # options that the user can no longer change
    # For its receipts: ask nothing that it did not, and read each cell as it did.
    as_release_0_2: bool = False

    def __attrs_post_init__(self) -> None:
        for name, choices in (("combine", COMBINERS), ("decimal", DECIMALS)):
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"{name} cannot be {quote(value)}. {suggest(value, choices)}")
        if self.scale is not None and self.scale[0] == self.scale[1]:
            raise InputError(f"The scale's two ends must differ, but both are {self.scale[0]:g}.")

    @property
    def numbers_rows(self) -> bool:
        return self.id == (ROW_NUMBERS,)

    @property
    def may_ask_about_ids(self) -> bool:
        """A stored scenario, round or receipt must still open, so there a guess is only noted."""
        return not (self.in_scenario or self.as_release_0_2 or "id" in self.fixed)

    @property
    def score_roles(self) -> list[str]:
        return list(_roles("score", self.score))

    @property
    def columns(self) -> dict[str, str]:
        """The column that is named for each role."""
        ids = {} if self.numbers_rows else _roles("id", self.id)
        named = {**_roles("score", self.score), "time": self.time, **ids, "group": self.group}
        return {role: name for role, name in named.items() if name is not None}

    @property
    def main_role(self) -> str:
        """What every applicant's row holds, and so tells it from titles and footers."""
        return next(iter(self.columns), "id")

    @property
    def main_column(self) -> str:
        return self.columns.get(self.main_role, "id")

    @property
    def bounds(self) -> list[float]:
        """The least and the greatest score allowed, whichever of them is best."""
        return sorted(self.scale or (0, 1))

    def naming(self, role: str, column: str) -> dict[str, Any]:
        """The change that gives a role another column."""
        option = option_of(role)
        if not isinstance(names := getattr(self, option), tuple):
            return {option: column}
        return {option: tuple((_roles(option, names) | {role: column}).values())}

    def spell(self, option: str, value: str = "") -> str:
        """An option as the user would write it."""
        option = option_of(option)
        if not self.in_scenario:
            return f"--{option.replace('_', '-')} {value}".strip()
        if option in ("score", "id", "time", "group"):
            return f"`columns: {{{option}: {value}}}`"
        if option == "scale":
            return f"`scale: [{value.replace(':', ', ')}]`"
        return f"`{option}: {value or 'true'}`"


def option_of(role: str) -> str:
    """`score 2` is one of the columns of `score`."""
    return role.partition(" ")[0]


def _roles(option: str, names: tuple[str, ...]) -> dict[str, str]:
    """`score`, `score 2` and so on."""
    return {f"{option} {n}" if n > 1 else option: name for n, name in enumerate(names, 1)}
