"""`fairco analyze` and `fairco fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import fairco_sim as fc
from fairco_sim import files, folders
from fairco_sim.cli import history_options as history, options, output, table_options as table
from fairco_sim.cli.extras import Extras
from fairco_sim.errors import InputError, quote

if TYPE_CHECKING:
    import polars as pl


def analyze(
    logs: Annotated[
        list[str],
        Argument(
            metavar="FILE...",
            help="Result folders, logs or your own exports, or - for a piped log.",
        ),
    ],
    by: Annotated[
        list[str] | None,
        Option(
            metavar="KEY",
            help="outcome, group, score, merit, stage, arrival or timing. Repeatable.",
        ),
    ] = None,
    candidate: Annotated[str | None, Option(metavar="ID", help="Tell one person's story.")] = None,
    minimize: options.Minimize = None,
    maximize: options.Maximize = None,
    require: options.Require = None,
    report: options.Report = None,
    charts: options.Charts = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write every table here.")] = None,
    suffix: Annotated[str, Option("--format", metavar="csv|json", help="For --out.")] = "csv",
    force: options.Force = False,
    as_json: options.Json = False,
    applied: history.Applied = None,
    decided: history.Decided = None,
    outcome: history.Outcome = None,
    id: history.Id = None,
    event: history.Event = None,
    time: history.Time = None,
    started: history.Started = None,
    reviewer: history.Reviewer = None,
    group: history.Group = None,
    score: history.Score = None,
    means: history.Means = None,
    as_of: history.AsOf = None,
    header: table.Header = None,
    rows: table.Rows = None,
    scale: table.Scale = None,
    grades: table.Grades = None,
    missing: table.Missing = None,
    skip_missing: table.SkipMissing = False,
    sheet: table.Sheet = None,
    encoding: table.Encoding = None,
    decimal: table.Decimal = None,
    time_format: table.TimeFormat = None,
    time_zone: table.TimeZone = None,
) -> None:
    """Find out who waited and for how long, in a round or your own records, or reopen a sweep."""
    reading = history.reading(locals())
    from fairco_sim.report.saving import table_file
    from fairco_sim.studies.loading import holds_experiment

    if suffix not in ("csv", "json"):
        raise InputError(f"--format must be csv or json, not {quote(suffix)}.")
    extras = Extras(report, charts, force, [path for log in logs for path in _read_in(Path(log))])
    extras.require_room()
    keys = [key.strip() for text in by or () for key in text.split(",")]
    result: Any
    if saved := next(filter(holds_experiment, logs), None):
        if len(logs) > 1 or keys or candidate is not None:
            raise InputError(
                f"{saved} holds many rounds. Give it alone, with no --by or --candidate."
            )
        result = fc.load_results(saved, minimize=minimize, maximize=maximize, require=require)
        names = ["candidates"] if isinstance(result, fc.Audit) else ["results", "estimates"]
        tables, runs = {name: getattr(result, name) for name in names}, {}
    elif minimize or maximize or require:
        raise InputError("--minimize, --maximize and --require need the folder of a saved sweep.")
    else:
        runs = {
            log if logs.count(log) == 1 else f"{log} ({place})": fc.analyze(log, **reading)
            for place, log in enumerate(logs, 1)
        }
        if reading and not any(isinstance(run, fc.History) for run in runs.values()):
            flag = next(iter(reading)).replace("_", "-")
            raise InputError(f"--{flag} is for an export, but {logs[0]} is a simulated round.")
        tables = _tables(runs, keys, candidate, everything=out is not None)
        result = runs if len(runs) > 1 else runs[logs[0]]

    contents = {
        out / f"{name}.{suffix}": table_file(frame, f".{suffix}")
        for name, frame in tables.items()
        if out
    }
    extras.write(result, contents)
    places = {"Tables": out, "Charts": charts, "Report": report}
    written = [f"{what}: {path}" for what, path in places.items() if path]

    if not as_json:
        _show(runs, keys, candidate) if runs else _show_experiment(result)
        for line in ["", *written] if written else []:
            output.say(line)
    elif candidate is not None or keys:
        output.show_json(tables["durations" if candidate is None else "story"].to_dicts())
    else:
        output.show_json(
            [run.summary for run in runs.values()] if len(runs) > 1 else result.summary
        )


def fit(
    file: Annotated[Path, Argument(metavar="FILE", help="An export, as `analyze` reads it.")],
    out: Annotated[Path, Option(metavar="FILE", help="The scenario to write.")] = Path(
        "fitted.yaml"
    ),
    steps: Annotated[
        list[str] | None,
        Option(
            "--step", metavar="EVENT", help="A step on the way to an offer. Repeat it, in order."
        ),
    ] = None,
    round: Annotated[
        str | None, Option(metavar="N", help="Which of several rounds to fit, or `all`.")
    ] = None,
    no_report: Annotated[bool, Option("--no-report", help="Write no page beside it.")] = False,
    force: options.Force = False,
    as_json: options.Json = False,
    applied: history.Applied = None,
    decided: history.Decided = None,
    outcome: history.Outcome = None,
    id: history.Id = None,
    event: history.Event = None,
    time: history.Time = None,
    started: history.Started = None,
    reviewer: history.Reviewer = None,
    group: history.Group = None,
    score: history.Score = None,
    means: history.Means = None,
    as_of: history.AsOf = None,
    header: table.Header = None,
    rows: table.Rows = None,
    scale: table.Scale = None,
    grades: table.Grades = None,
    missing: table.Missing = None,
    skip_missing: table.SkipMissing = False,
    sheet: table.Sheet = None,
    encoding: table.Encoding = None,
    decimal: table.Decimal = None,
    time_format: table.TimeFormat = None,
    time_zone: table.TimeZone = None,
) -> None:
    """Write a scenario like the round in your own records, and say how well it gives your waits."""
    reading = history.reading(locals())
    from fairco_sim.fitting.fitting import fit_history
    from fairco_sim.report.fit_report import fit_digest
    from fairco_sim.report.fitted_files import save_fit
    from fairco_sim.report.terminal import render

    fitted = fit_history(fc.analyze(file, **reading), steps or None, round)
    page = out.with_suffix(".html")
    scenario = save_fit(fitted, out, None if no_report else page, files.Guard(force, [file]))
    if as_json:
        output.show_json(scenario.to_dict())
        return
    output.show(render(fit_digest(fitted)))
    for line in ["", f"Scenario: {out}", *([] if no_report else [f"Report: {page}"])]:
        output.say(line)


def _read_in(source: Path) -> list[Path]:
    """The files that `analyze` may read, given a file or a folder."""
    names = ("events.jsonl", "results.csv", "audit.csv", "summary.json", folders.ROUND_RECORD)
    return [source / name for name in names] if source.is_dir() else [source]


def _show_experiment(result: "fc.Sweep | fc.Audit") -> None:
    from fairco_sim.report.audit_text import audit_digest
    from fairco_sim.report.sweep_text import sweep_digest
    from fairco_sim.report.terminal import render

    output.show(
        render(sweep_digest(result, True) if isinstance(result, fc.Sweep) else audit_digest(result))
    )


def _tables(
    runs: "dict[str, fc.Run | fc.History]", keys: list[str], candidate: str | None, everything: bool
) -> "dict[str, pl.DataFrame]":
    """With several runs, each table gains a `run` column."""
    import polars as pl

    from fairco_sim.tables.account import left_out_table

    def of(run: fc.Run | fc.History) -> dict[str, pl.DataFrame]:
        tables = {"durations": run.durations(keys)} if keys or everything else {}
        if candidate is not None:
            tables["story"] = run.story(candidate)
        if everything:
            tables |= {"candidates": run.candidates, "stages": run.stages()}
            tables |= {"unanswered": run.unanswered(), "outcomes": run.outcomes()}
            tables["backlog"] = run.backlog()
        if everything and (left_out := run.summary.get("reading", {}).get("left_out")):
            tables["left-out"] = left_out_table(left_out)
        if everything and isinstance(run, fc.Run):
            tables |= {"odds": run.odds(), "on-hold": run.on_hold(), "funnel": run.funnel()}
        return tables

    parts: dict[str, list[pl.DataFrame]] = {"figures": [fc.side_by_side(runs)]}
    for label, run in runs.items():
        for name, frame in of(run).items():
            frame = frame.with_columns(pl.col(pl.Enum).cast(pl.String))
            labelled = frame.select(pl.lit(label).alias("run"), pl.all())
            parts.setdefault(name, []).append(labelled if len(runs) > 1 else frame)
    return {name: pl.concat(tables, how="diagonal_relaxed") for name, tables in parts.items()}


def _show(runs: "dict[str, fc.Run | fc.History]", keys: list[str], candidate: str | None) -> None:
    from fairco_sim.report import round_tables, round_text as text
    from fairco_sim.report.history_text import history_breakdown, history_digest
    from fairco_sim.report.terminal import render, render_table, safe_text

    if candidate is None and len(runs) > 1:
        output.show(render(text.rounds_digest(runs)))
    elif candidate is None:
        (run,) = runs.values()
        digest = text.round_digest(run) if isinstance(run, fc.Run) else history_digest(run)
        output.show(render(digest, in_full=not keys))
    for label, run in runs.items():
        if isinstance(run, fc.Run):
            tables = [
                round_tables.breakdown_table(run, keys, of) for of in ("hold", "wait") if keys
            ]
        else:
            tables = [history_breakdown(run, keys)] if keys else []
        if candidate is not None:
            tables.insert(0, round_tables.story_table(run, candidate))
        if tables and len(runs) > 1:
            output.show("", safe_text(label, "bold underline"))
        output.show(*map(render_table, tables))
