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

    loaded = options.load(scenario, seed, settings)
    if speed is not None and not watch:
        raise InputError("--speed goes with --watch.")
    if watch and engine == "batch":
        raise InputError("--watch needs the actors. Leave out --engine batch.")
    if watch and speed is None:
        speed = max(loaded.window, 1) / _WATCH_SECONDS

    with options.output_folder(out, loaded.name) as folder, folders.locked(folder):
        results = folders.ResultFolder.claim(folder, force, loaded.inputs)
        # Earlier results stay as they are until the new ones are whole.
        log = folder / (f"{_LOG}.partial" if folders.results_in(folder) else _LOG)
        with output.if_stopped(lambda: f"The log so far is in {log}." if log.exists() else ""):
            if engine == "batch":
                with output.progress("Candidates", compiles=True):
                    result = fc.simulate(loaded, None, engine, runtime)
            else:
                with _live_view(loaded, speed) if speed else _progress_bar() as listener:
                    result = fc.simulate(
                        loaded, None, engine, runtime, log, listener=listener, speed=speed
                    )
            contents = saving.result_files(result, report=not no_report)
            results.publish(contents, keep=[_LOG] if engine == "actors" else [])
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
def _live_view(scenario: "fc.Scenario", speed: float) -> Iterator["Listener"]:
    from rich.console import Console
    from rich.live import Live

    from fairco_sim.report.watch import Watch

    view = Watch(scenario, speed)
    live = Live(view, console=Console(stderr=True), refresh_per_second=20)

    def show(event: dict[str, Any]) -> None:
        view(event)
        if not live.is_started:  # a round that is refused shows nothing
            live.start()

    try:
        yield show
    finally:
        live.stop()


@contextmanager
def _progress_bar() -> Iterator["Listener"]:
    finished = candidates = 0
    with output.progress("Candidates", compiles=False) as report:

        def count(event: dict[str, Any]) -> None:
            nonlocal finished, candidates
            if event["event"] == "run_started":
                candidates = event["candidates"]
            elif event["event"] == "finished":
                finished += 1
                if finished % 100 == 1:
                    report(finished, candidates)

        yield count
