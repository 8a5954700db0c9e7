"""The flags that say how to read a table and which policy to draw by."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def _reading(help: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel="Reading the file")


def policy_option(help: str, metavar: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="The policy")


def _rule(help: str, metavar: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="Rules")


File = Annotated[
    Path, Argument(metavar="FILE", help="CSV, TSV, a workbook, Parquet, JSON or an HTML table.")
]
Cohort = Annotated[int, Option(metavar="K", help="The number of seats.")]
Waitlist = Annotated[int, Option(metavar="R", help="Also draw a waitlist, in order.")]
Private = Annotated[
    bool,
    Option("--private", help="Write public/, with no names, and a code for each person to check."),
]
DrawAt = Annotated[
    str | None,
    Option(metavar="TIME", help="Commit to a public random number, as 2030-03-01T12:00+01:00."),
]

Score = Annotated[
    list[str] | None,
    _reading("The column of scores, or its position as '#2'. Repeat it for each reviewer.", "COL"),
]
Id = Annotated[
    list[str] | None,
    _reading("The column of ids, or '#row'. Repeat it for a name in two columns.", "COL"),
]
Header = Annotated[str | None, _reading("The line that names the columns.", "LINE|none")]
Rows = Annotated[str | None, _reading("Read only these lines.", "FIRST:LAST")]
Scale = Annotated[str | None, _reading("The worst score possible and the best.", "WORST:BEST")]
Grades = Annotated[str | None, _reading("What letter grades are worth.", "A=6,B=4")]
Missing = Annotated[
    list[str] | None, _reading("A value that stands for none. Repeatable.", "VALUE")
]
SkipMissing = Annotated[
    bool, _reading("Leave out rows that lack what is needed.", None, "--skip-missing")
]
Combine = Annotated[
    str | None, _reading("For rows that share an id: mean, median, sum, first or last.", "HOW")
]
Sheet = Annotated[str | None, _reading("The workbook's sheet.", "NAME")]
Encoding = Annotated[str | None, _reading("For text that is not Unicode, as cp1250.", "NAME")]
Decimal = Annotated[str | None, _reading("The decimal mark.", "point|comma")]
Keep = Annotated[
    list[str] | None, _reading("Copy this column to the result, or all. Repeatable.", "COL|all")
]
TimeFormat = Annotated[
    str | None, _reading("day-first, month-first, seconds or a strptime pattern.", "FORMAT")
]
TimeZone = Annotated[str | None, _reading("For times that carry none, as Europe/Paris.", "ZONE")]

Policy = Annotated[str, policy_option("`fairco policies` lists them.", "NAME")]
Width = Annotated[
    str | None, policy_option("The difference in score from no chance to certain.", "W|auto")
]
Slope = Annotated[
    float | None, policy_option("How much faster than scores chances may differ.", "L")
]
Epsilon = Annotated[float | None, policy_option("The width of a group of scores.", "E")]
Alpha = Annotated[float | None, policy_option("For online-ratio. It changes no chance.", "A")]
Band = Annotated[int | None, policy_option("For tiered: the seats that go by lottery.", "N")]

Group = Annotated[list[str] | None, _rule("The column of groups.", "COL")]
Reserve = Annotated[
    list[str] | None, _rule("The least for a group, as low=15 or low=25%. Repeatable.", "VALUE=N")
]
Cap = Annotated[list[str] | None, _rule("The most. '*' is every group. Repeatable.", "VALUE=N")]
Priority = Annotated[
    list[str] | None, _rule("Who goes first, as Sibling=yes. Repeat it in order.", "COL=VALUE")
]
Budget = Annotated[str | None, _rule("A sum to give out, in place of --cohort.", "B")]
Amount = Annotated[str | None, _rule("The column of what each asks for.", "COL")]
LastAward = Annotated[
    str | None, _rule("Offer what remains in part, or all or nothing.", "part|whole")
]


def given(**flags: Any) -> dict[str, Any]:
    """The flags that were typed, as Python's keywords."""
    return {name: value for name, value in flags.items() if value is not None}
