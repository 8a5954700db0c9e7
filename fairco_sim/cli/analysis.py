"""`fairco analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import fairco_sim as fc
from fairco_sim.cli import options, output
from fairco_sim.errors import InputError, quote

if TYPE_CHECKING:
    import polars as pl


def analyze(
    logs: Annotated[
        list[str],
        Argument(metavar="RUN_OR_LOG...", help="Result folders or logs, or - for standard input."),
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
) -> None:
    """Find out who waited and for how long, or reopen a saved sweep or audit."""
    from fairco_sim.experiments.loading import holds_experiment

    if suffix not in ("csv", "json"):
        raise InputError(f"--format must be csv or json, not {quote(suffix)}.")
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
            log if logs.count(log) == 1 else f"{log} ({place})": fc.analyze(log)
            for place, log in enumerate(logs, 1)
        }
        tables = _tables(runs, keys, candidate, everything=out is not None)
        result = runs if len(runs) > 1 else runs[logs[0]]

    written = [_write_tables(tables, out, suffix, force)] if out else []
    if charts:
        fc.save_charts(result, charts)
        written.append(f"Charts: {charts}")
    if report:
        written.append(f"Report: {fc.write_report(result, report)}")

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


def _write_tables(tables: "dict[str, pl.DataFrame]", out: Path, suffix: str, force: bool) -> str:
    paths = {out / f"{name}.{suffix}": table for name, table in tables.items()}
    if not force and (taken := next(filter(Path.exists, paths), None)):
        raise InputError(f"{taken} exists. Choose another folder, or replace it with --force.")
    for path, table in paths.items():
        fc.write_table(table, path)
    return f"Tables: {out}"


def _show_experiment(result: "fc.Sweep | fc.Audit") -> None:
    from fairco_sim.report.audit_text import audit_digest
    from fairco_sim.report.sweep_text import sweep_digest
    from fairco_sim.report.terminal import render

    output.show(
        render(sweep_digest(result, True) if isinstance(result, fc.Sweep) else audit_digest(result))
    )


def _tables(
    runs: "dict[str, fc.Run]", keys: list[str], candidate: str | None, everything: bool
) -> "dict[str, pl.DataFrame]":
    """With several runs, each table gains a `run` column."""
    import polars as pl

    def of(run: fc.Run) -> dict[str, pl.DataFrame]:
        tables = {"durations": run.durations(keys)} if keys or everything else {}
        if candidate is not None:
            tables["story"] = run.story(candidate)
        if everything:
            tables |= {"candidates": run.candidates, "stages": run.stages(), "odds": run.odds()}
            tables |= {"on-hold": run.on_hold(), "unanswered": run.unanswered()}
            tables |= {"funnel": run.funnel(), "outcomes": run.outcomes()}
        return tables

    parts: dict[str, list[pl.DataFrame]] = {"figures": [fc.side_by_side(runs)]}
    for label, run in runs.items():
        for name, table in of(run).items():
            table = table.with_columns(pl.col(pl.Enum).cast(pl.String))
            labelled = table.select(pl.lit(label).alias("run"), pl.all())
            parts.setdefault(name, []).append(labelled if len(runs) > 1 else table)
    return {name: pl.concat(tables, how="diagonal") for name, tables in parts.items()}


def _show(runs: "dict[str, fc.Run]", keys: list[str], candidate: str | None) -> None:
    from fairco_sim.report import round_tables
    from fairco_sim.report import round_text as text
    from fairco_sim.report.terminal import plain, render, render_table

    if candidate is None and len(runs) > 1:
        output.show(render(text.rounds_digest(runs)))
    elif candidate is None:
        output.show(render(text.round_digest(next(iter(runs.values()))), in_full=not keys))
    for label, run in runs.items():
        tables = [round_tables.breakdown_table(run, keys, of) for of in ("hold", "wait") if keys]
        if candidate is not None:
            tables.insert(0, round_tables.story_table(run, candidate))
        if tables and len(runs) > 1:
            output.show("", plain(label, "bold underline"))
        output.show(*map(render_table, tables))
