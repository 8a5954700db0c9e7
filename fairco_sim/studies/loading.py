"""Reopens a saved sweep, comparison or audit."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import orjson
import polars as pl

from fairco_sim.analysis.summary import SUMMARY_SCHEMA
from fairco_sim.errors import InputError
from fairco_sim.experiments.audits import Audit
from fairco_sim.experiments.conclusions import Sweep, conclude, scenario_in
from fairco_sim.experiments.goals import Goal
from fairco_sim.experiments.measuring import Measures
from fairco_sim.experiments.saved_rows import read_rows, with_keys
from fairco_sim.experiments.settings import key_columns
from fairco_sim.file_formats import text_from_csv
from fairco_sim.files import StrPath
from fairco_sim.report.finding_text import in_words


def holds_experiment(folder: StrPath) -> bool:
    return any(Path(folder, name).is_file() for name in ("sweep.json", "audit.json"))


def load_results(
    folder: StrPath,
    *,
    minimize: str | None = None,
    maximize: str | None = None,
    require: str | Sequence[str] | None = None,
) -> Sweep | Audit:
    """Reopen a saved sweep, comparison or audit, without playing it again. Nothing is written.

    Args:
        folder: The `out` that it was saved to, by this release or an earlier one.
        minimize: A new question for a sweep or a comparison, as in `sweep`. With none of these
            three, it answers the question that it was saved with.
        maximize: As in `sweep`.
        require: As in `sweep`.

    Returns:
        A `Sweep` or an `Audit`, which `write_report` and `charts` take.

    Raises:
        InputError: The folder holds no such results, they are unfinished or damaged, or the
            question is invalid.
    """
    folder = Path(folder)
    question = {"minimize": minimize, "maximize": maximize, "require": require}
    is_asked = any(question.values())
    summary = _read_summary(folder)
    try:
        if summary["kind"] == "audit":
            if is_asked:
                raise InputError("an audit has no settings to choose among.")
            return _audit(folder, summary)
        return _sweep(folder, summary, question if is_asked else summary.get("goal") or question)
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None
    except (OSError, LookupError, TypeError, ValueError, pl.exceptions.PolarsError) as error:
        problem = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise InputError(f"{folder}: its results are damaged ({problem}).") from None


def _read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    if holds_experiment(folder) and not path.exists():
        raise InputError(f"{folder} is unfinished. To resume, run its command with --out {folder}.")
    try:
        summary = orjson.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read: {problem}.") from None
    if not isinstance(summary, dict) or "kind" not in summary:
        raise InputError(
            f"{folder} holds no sweep, comparison or audit. For one round, analyze it."
        )
    if summary.get("schema") != SUMMARY_SCHEMA:
        raise InputError(f"{path} has a schema that this release cannot read. Upgrade fairco-sim.")
    return summary


def _sweep(folder: Path, summary: dict[str, Any], question: dict[str, Any]) -> Sweep:
    settings, count = [entry["settings"] for entry in summary["settings"]], summary["replications"]
    measures = Measures.recorded(summary)
    try:
        rows = read_rows(folder / "results.csv", measures.columns, len(settings), summary["seed"])
    except InputError as error:
        raise InputError(f"results.csv is damaged: {error}.") from None
    # Release 0.1 could leave more rows than its summary covered.
    covered = rows.filter(pl.col("replication") < count)
    if len(covered) != (due := len(settings) * count - len(summary["failures"])):
        raise InputError(f"results.csv has {len(covered):,} of the {due:,} rows that it should.")
    facts = summary | {
        "replications": max(count, int(rows["replication"].to_numpy().max(initial=0)) + 1)
    }
    goal = Goal.of(
        **question, settings=settings, scenario=scenario_in(summary), figures=measures.figures
    )
    return conclude(with_keys(rows, key_columns(settings)), settings, goal, facts, in_words)


def _audit(folder: Path, summary: dict[str, Any]) -> Audit:
    table = pl.read_csv(folder / "audit.csv", infer_schema=False)
    table = table.with_columns(pl.exclude("id").cast(pl.Float64), text_from_csv(pl.col("id")))
    if len(table) != summary["candidates"]:
        raise InputError(f"audit.csv has {len(table):,} of its {summary['candidates']:,} rows.")
    if table["probability"].null_count():  # release 0.1 stated one, with no check to back it
        summary |= {"detectable_bias": None}
    return Audit(table, summary)
