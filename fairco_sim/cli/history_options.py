"""The flags that say how to read an organisation's export."""

import inspect
from typing import Annotated, Any

from typer import Option

import fairco_sim as fc


def _history(help: str, metavar: str = "COL") -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="Reading a history")


Applied = Annotated[str | None, _history("When each person applied.")]
Decided = Annotated[str | None, _history("When they heard or withdrew.")]
Outcome = Annotated[str | None, _history("What they heard, or `none` to go by the dates alone.")]
Id = Annotated[list[str] | None, _history("Whose row it is. Repeat it for a name in two columns.")]
Event = Annotated[str | None, _history("With a row for each event, what happened.")]
Time = Annotated[str | None, _history("When the event happened.")]
Started = Annotated[str | None, _history("When its work began. --time is then the end.")]
Reviewer = Annotated[str | None, _history("Who did that work.")]
Group = Annotated[str | None, _history("A column to break the waits down by.")]
Score = Annotated[str | None, _history("The column of scores.")]
Means = Annotated[
    list[str] | None,
    _history(
        "applied, offered, accepted, declined, rejected, withdrew or waiting. Repeatable.",
        "VALUE=MEANING",
    ),
]
AsOf = Annotated[str | None, _history("When the rest were still waiting.", "TIME")]


def reading(flags: dict[str, Any]) -> dict[str, Any]:
    """Of a command's flags, those that `analyze` takes for an export."""
    keywords = inspect.signature(fc.analyze).parameters
    return {name: value for name, value in flags.items() if name in keywords and value}
