"""The flags that say how to read an organisation's export."""

import inspect
from typing import Annotated, Any

from typer import Option

import fairco_sim as fc
from fairco_sim.cli.table_options import given
from fairco_sim.errors import InputError, quote


def _history(help: str, metavar: str = "COL") -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="Reading a history")


Applied = Annotated[str | None, _history("When each person applied.")]
Decided = Annotated[str | None, _history("When they heard or withdrew.")]
Outcome = Annotated[str | None, _history("What they heard.")]
Id = Annotated[str | None, _history("Whose row it is.")]
Event = Annotated[str | None, _history("With a row for each event, what happened.")]
Time = Annotated[str | None, _history("When the event happened.")]
Group = Annotated[str | None, _history("A column to break the waits down by.")]
Score = Annotated[str | None, _history("The column of scores.")]
Means = Annotated[
    list[str] | None,
    _history(
        "applied, accepted, declined, rejected, withdrew or waiting. Repeatable.", "VALUE=MEANING"
    ),
]
AsOf = Annotated[str | None, _history("When the rest were still waiting.", "TIME")]


def _meanings(pairs: list[str] | None) -> dict[str, str] | None:
    """`--means`, as Python takes it. A value may itself hold an equals sign."""
    found: dict[str, str] = {}
    for pair in pairs or ():
        value, is_pair, meaning = pair.rpartition("=")
        if not is_pair:
            raise InputError(
                f"--means expects VALUE=MEANING, as in Hired=accepted, but got {quote(pair)}."
            )
        if found.setdefault(value, meaning) != meaning:
            raise InputError(f"--means gives {quote(value)} two meanings.")
    return found or None


def reading(flags: dict[str, Any]) -> dict[str, Any]:
    """Of a command's flags, those that `analyze` takes for an export."""
    keywords = inspect.signature(fc.analyze).parameters
    typed = {name: value for name, value in flags.items() if name in keywords and value}
    return given(**typed | {"means": _meanings(flags["means"])})
