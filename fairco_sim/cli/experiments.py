"""`fairco compare`, `fairco sweep` and `fairco audit`."""

from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import fairco_sim as fc
from fairco_sim import files, folders
from fairco_sim.cli import options, output
from fairco_sim.cli.extras import Extras
from fairco_sim.errors import InputError

Replications = Annotated[int, Option(metavar="R", help="Rounds for each setting.")]


def compare(
    scenario: options.ScenarioName,
    policies: Annotated[
        str | None,
        Option(
            metavar="A,B", help="By default the scenario's, the main fair ones and offline-top-k."
        ),
    ] = None,
    replications: Replications = 200,
    precision: Annotated[
        str | None, Option(metavar="1%", help="Add replications until mean holds are this precise.")
    ] = None,
    max_replications: Annotated[int, Option(metavar="R", help="The cap for --precision.")] = 10_000,
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    require: options.Require = None,
    out: options.Out = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    no_report: options.NoReport = False,
    charts: options.Charts = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Put policies side by side on the same pools, with 95% intervals."""
    loaded = options.load(scenario, seed, settings)
    work = partial(fc.compare, loaded, policies, replications)
    work = partial(work, precision=precision, max_replications=max_replications)
    work = partial(work, minimize=minimize, maximize=maximize, require=require)
    work = partial(work, jobs=jobs, scheduler=scheduler, force=force)
    extras = Extras(None, charts, force, loaded.inputs)
    _carry_out(work, f"{loaded.name} compare", out, not no_report, extras, as_json)


def sweep(
    scenario: options.ScenarioName,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=A,B", help="Values to try, or 1..12. Repeat it for a grid."),
    ] = None,
    listed: Annotated[
        Path | None, Option("--settings", metavar="FILE", help="A YAML list of settings to try.")
    ] = None,
    replications: Replications = 100,
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    require: options.Require = None,
    out: options.Out = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    no_report: options.NoReport = False,
    charts: options.Charts = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Replicate a round over a grid or a list of settings."""
    from fairco_sim.experiments.settings import with_ranges
    from fairco_sim.scenario.document import steps_of
    from fairco_sim.scenario.yaml_reader import read_document

    loaded = options.load(scenario, seed, settings)
    explicit = (read_document(listed).data or []) if listed else None
    grid = {
        key: with_ranges(values)
        for key, values in options.split_pairs(vary, "--vary", "[{}]").items()
    }
    for fixed, varied in product(options.split_pairs(settings, "--set"), grid):
        if steps_of(fixed)[: len(steps_of(varied))] == steps_of(varied):
            raise InputError(f"--vary {varied} would undo --set {fixed}. Give both to --vary.")
    work = partial(fc.sweep, loaded, grid, replications, settings=explicit)
    work = partial(work, minimize=minimize, maximize=maximize, require=require)
    work = partial(work, jobs=jobs, scheduler=scheduler, force=force)
    if listed and out:
        files.Guard(True, [listed]).check(out / name for name in folders.RESULT_FILES)
    extras = Extras(None, charts, force, [*loaded.inputs, *filter(None, [listed])])
    _carry_out(work, f"{loaded.name} sweep", out, not no_report, extras, as_json)


def audit(
    scenario: options.ScenarioName,
    draws: Annotated[int, Option(metavar="N", help="More draws detect a smaller bias.")] = 20_000,
    report: options.Report = None,
    charts: options.Charts = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Save the counts, to resume from.")
    ] = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Test whether a policy is as fair as it claims. Exits with 1 if it is not."""
    from fairco_sim.report.audit_text import audit_digest
    from fairco_sim.report.terminal import render

    loaded = options.load(scenario, seed, settings)
    extras = Extras(report, charts, force, loaded.inputs)
    extras.require_room()
    with (
        output.if_stopped(partial(_how_to_resume, out)),
        output.progress("Draws", compiles=True) as progress,
    ):
        result = fc.audit(
            loaded, draws, jobs=jobs, scheduler=scheduler, out=out, force=force, progress=progress
        )
    extras.write(result)
    if as_json:
        output.show_json(result.summary)
    else:
        output.show(render(audit_digest(result)))
        if report:
            output.say(f"Report: {report}")
    if not result.passed:
        raise typer.Exit(output.Status.CHECK_FAILED)


def _how_to_resume(folder: Path | None) -> str:
    if folder is None or not folders.results_in(folder):
        return ""
    return f"To resume, run the same command with --out {folder} and without --force."


def _carry_out(
    work: "Callable[..., fc.Sweep]",
    name: str,
    out: Path | None,
    report: bool,
    extras: Extras,
    as_json: bool,
) -> None:
    from fairco_sim.report.sweep_text import sweep_digest
    from fairco_sim.report.terminal import render

    with options.output_folder(out, name) as folder:
        page = extras._replace(report=folder / "report.html" if report else None, charts=None)
        page.require_room()
        with (
            output.if_stopped(partial(_how_to_resume, folder)),
            output.progress("Rounds", compiles=True) as bar,
        ):
            result = work(out=folder, progress=bar)
        page.write(result)
    try:
        extras.write(result)
    except InputError as error:
        raise InputError(f"{error} The rounds are saved: see `fairco analyze {folder}`.") from None
    if as_json:
        output.show_json(result.summary)
    else:
        output.show(render(sweep_digest(result, for_screen=True)))
        output.say(f"Results: {folder}")
        if report:
            output.say(f"Report:  {folder / 'report.html'}")
    if result.failures:
        raise typer.Exit(output.Status.WORK_FAILED)
