"""Arguments in, calls out. Commands import what they need as they run, so that help is quick."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from fairco_sim import __version__
from fairco_sim.cli import analysis, browser, experiments, lottery, rolling, rounds, scenarios
from fairco_sim.cli.output import guarded
from fairco_sim.cli.repeats import WatchfulCommand

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

for panel, commands in {
    "In a browser": (browser.app,),
    "Play a round": (rounds.run, analysis.analyze),
    "Play thousands": (experiments.compare, experiments.sweep, experiments.audit),
    "Hold a real draw": (lottery.select, rolling.reveal, lottery.verify),
    "Write a scenario": (
        scenarios.init,
        analysis.fit,
        scenarios.check,
        scenarios.schema,
        scenarios.policies,
    ),
}.items():
    for command in commands:
        app.command(cls=WatchfulCommand, rich_help_panel=panel)(guarded(command))

_round = typer.Typer(
    no_args_is_help=True, help="Run a real round, a batch of applicants at a time."
)
for step in (
    *(rolling.open, rolling.add, rolling.status, rolling.close),
    *(rolling.accept, rolling.withdraw, rolling.seats, rolling.correct),
):
    _round.command(cls=WatchfulCommand)(guarded(step))
app.add_typer(_round, name="round", rich_help_panel="Hold a real draw")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fairco-sim {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Design, simulate and run fair selection rounds. Try: fairco run seed-grants"""


def main() -> None:
    # Going over the libraries' objects, as they load and at exit, took a fifth of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for terminals that lack Unicode
    # On Windows, expanding arguments would change even a quoted seed, such as "Lotto $$5".
    app(prog_name="fairco", windows_expand_args=False)
