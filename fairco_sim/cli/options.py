"""Arguments that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import fairco_sim as fc
from fairco_sim import folders
from fairco_sim.cli.output import warn
from fairco_sim.errors import InputError, quote

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A YAML file, or a bundled scenario's name.")
]
Seed = Annotated[int | None, Option(metavar="N", help="Use this seed, not the scenario's.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key, as policy.epsilon=0.05."),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON, and nothing else.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where to write. By default, a new folder in runs/.")
]
Force = Annotated[bool, Option("--force", help="Replace what is there.")]
NoReport = Annotated[bool, Option("--no-report", help="Do not write report.html.")]
Report = Annotated[Path | None, Option(metavar="FILE", help="Write an HTML report.")]
Charts = Annotated[Path | None, Option(metavar="DIR", help="Save the charts as PNG and SVG.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Processes to use. By default, every core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Send the work to a Dask scheduler.")
]
_GOAL = "Asking a question"
Minimize = Annotated[
    str | None,
    Option(metavar="X", help="A figure or a varied key, as answer_p90.", rich_help_panel=_GOAL),
]
Maximize = Annotated[
    str | None, Option(metavar="X", help="The same, as accepted_merit.", rich_help_panel=_GOAL)
]
Require = Annotated[
    list[str] | None,
    Option(metavar="TEST", help='As "answer_p90<=21d". Repeatable.', rich_help_panel=_GOAL),
]


def split_pairs(pairs: list[str] | None, flag: str, wrap: str = "{}") -> dict[str, Any]:
    """KEY=VALUE arguments, with each value read as YAML."""
    from fairco_sim.scenario.yaml_reader import parse_value

    values: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not (equals and (key := key.strip()) and value.strip()):
            raise InputError(f"{flag} expects KEY=VALUE, as in cohort=50, but got {quote(pair)}.")
        if key in values:
            raise InputError(f"{flag} gives {quote(key)} twice. Keep one.")
        values[key] = parse_value(wrap.format(value), f"{flag} {key}")
    return values


def load(
    name: str, seed: int | None, settings: list[str] | None, quiet: bool = False
) -> "fc.Scenario":
    from fairco_sim.scenario.reading_notes import reading_notes

    changes = split_pairs(settings, "--set") | ({} if seed is None else {"seed": seed})
    scenario = fc.load_scenario(name, changes)
    for note in [] if quiet else reading_notes(scenario):
        warn(note)
    return scenario


@contextmanager
def output_folder(out: Path | None, name: str) -> Iterator[Path]:
    """The folder asked for, or else a fresh one. A new one is removed again if it stays empty."""
    is_new = out is None or not out.exists()
    folder = out or folders.fresh_folder(name)
    try:
        yield folder
    finally:
        with suppress(OSError):
            if is_new:
                folder.rmdir()
            if out is None:
                folder.parent.rmdir()
