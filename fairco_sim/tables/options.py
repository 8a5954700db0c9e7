"""How to read a table: the choices that settle what its data leaves open."""

from collections.abc import Mapping
from typing import Any

from attrs import field, frozen

from fairco_sim.errors import InputError, quote, suggest
from fairco_sim.tables.numerals import read_number

COMBINERS = ("mean", "median", "first", "last")
DECIMALS = {"point": ".", "comma": ","}
ROW_NUMBERS = "#row"  # in place of a column of ids

Grades = tuple[tuple[str, float], ...]


def as_texts(value: Any) -> tuple[str, ...]:
    """One value or a list of them, each once."""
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


@frozen(kw_only=True)
class TableOptions:
    score: tuple[str, ...] = field(default=("score",), converter=as_texts)  # may be empty
    id: str | None = None
    time: str | None = None
    group: str | None = None
    other_columns: tuple[tuple[str, str], ...] = ()  # more roles, each with its column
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
    in_scenario: bool = False  # so that advice is given in keys, not flags

    def __attrs_post_init__(self) -> None:
        for name, choices in (("combine", COMBINERS), ("decimal", DECIMALS)):
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"{name} cannot be {quote(value)}. {suggest(value, choices)}")
        if self.scale is not None and self.scale[0] == self.scale[1]:
            raise InputError(f"The scale's two ends must differ, but both are {self.scale[0]:g}.")

    @property
    def score_roles(self) -> list[str]:
        return [f"score {n}" if n > 1 else "score" for n in range(1, len(self.score) + 1)]

    @property
    def columns(self) -> dict[str, str]:
        """The column that is named for each role."""
        named = {"time": self.time, "id": self.id, "group": self.group}
        scores = dict(zip(self.score_roles, self.score, strict=True))
        chosen = {role: name for role, name in named.items() if name not in (None, ROW_NUMBERS)}
        others = dict(self.other_columns)
        return (
            dict(list(others.items())[:1])
            | scores
            | others
            | {r: str(name) for r, name in chosen.items()}
        )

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

    def spell(self, option: str, value: str = "") -> str:
        """An option as the user would write it."""
        option = option.partition(" ")[0]  # any of several columns of scores
        if not self.in_scenario:
            return f"--{option.replace('_', '-')} {value}".strip()
        if option in ("score", "id", "time", "group"):
            return f"`columns: {{{option}: {value}}}`"
        if option == "scale":
            return f"`scale: [{value.replace(':', ', ')}]`"
        return f"`{option}: {value or 'true'}`"
