"""`fairco run`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import fairco_sim as fc
from fairco_sim import folders
from fairco_sim.cli import options, output
from fairco_sim.errors import InputError

if TYPE_CHECKING:
    from fairco_sim.actors.pacer import Pace
    from fairco_sim.records.events import Listener

_LOG = "events.jsonl"
_WATCH_SECONDS = 20  # for the window, unless a speed is given


def run(
    scenario: options.ScenarioName,
    out: options.Out = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    runtime: Annotated[
        str, Option(metavar="trio|asyncio|direct", help="What runs the actors.")
    ] = "trio",
    engine: Annotated[
        str, Option(metavar="actors|batch", help="Batch is faster, but has no log.")
    ] = "actors",
    watch: Annotated[bool, Option("--watch", help="Play it live, against the wall clock.")] = False,
    speed: Annotated[
        float | None, Option(metavar="DAYS", help="Days a second, with --watch.")
    ] = None,
    no_report: options.NoReport = False,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Play one round, and write its log, candidates, summary and report."""
    from fairco_sim.report import round_text, saving, terminal
    from fairco_sim.scenario.pool import draw_pool
    from fairco_sim.simulation import playing
    from fairco_sim.values import settle_seed

    loaded = options.load(scenario, seed, settings)
    playing.require_playable(loaded, engine, runtime)
    if speed is not None and not watch:
        raise InputError("--speed goes with --watch.")
    if watch and engine == "batch":
        raise InputError("--watch needs the actors. Leave out --engine batch.")
    default_speed = max(loaded.window, 1) / _WATCH_SECONDS
    pace = playing.pace_of(default_speed if speed is None else speed) if watch else None

    with options.output_folder(out, loaded.name) as folder, folders.locked(folder):
        folders.require_room(folder, force, inputs=loaded.files)
        pool = draw_pool(loaded, settle_seed(loaded.seed))
        # Earlier results stay as they are until the new ones are whole.
        log = folder / (f"{_LOG}.partial" if folders.results_in(folder) else _LOG)
        with output.if_stopped(lambda: f"The log so far is in {log}." if log.exists() else ""):
            with _display(loaded, len(pool), engine, pace) as (listener, pace):
                result = fc.Run(playing.play(pool, engine, runtime, log, listener, pace))
            contents = saving.result_files(result, report=not no_report)
            folders.publish(folder, contents, keep=[_LOG] if engine == "actors" else [])
            if engine == "actors":
                log.replace(folder / _LOG)

    if as_json:
        output.show_json(result.summary)
        return
    digest = round_text.round_digest(result)
    digest.findings.append(round_text.cohort_line(result))
    output.show(terminal.render(digest), "")
    output.say(f"Results: {folder}")
    if not no_report:
        output.say(f"Report:  {folder / 'report.html'}")


@contextmanager
def _display(
    scenario: "fc.Scenario", candidates: int, engine: str, pace: "Pace | None"
) -> Iterator[tuple["Listener", "Pace | None"]]:
    """The live view, or else a progress bar."""
    from attrs import evolve
    from rich.console import Console
    from rich.live import Live

    from fairco_sim.report.watch import Watch

    if pace is not None:
        view = Watch(scenario)
        with Live(view, console=Console(stderr=True), auto_refresh=False) as live:

            def frame(day: float) -> None:
                view.advance(day)
                live.refresh()

            yield view, evolve(pace, show=frame)
        return

    finished = 0
    with output.progress("Candidates", compiles=engine == "batch") as report:

        def count(event: dict[str, Any]) -> None:
            nonlocal finished
            if event["event"] == "finished":
                finished += 1
                if finished % 100 == 1:
                    report(finished, candidates)

        yield count, None
