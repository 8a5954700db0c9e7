"""`analyze`, which takes a round's log or an organisation's export, and tells them apart."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from fairco_sim.analysis.run import Run
from fairco_sim.analysis.summary import flatten
from fairco_sim.errors import InputError
from fairco_sim.folders import ROUND_RECORD
from fairco_sim.history.history import History
from fairco_sim.history.options import HistoryOptions
from fairco_sim.history.reading import read_history
from fairco_sim.history.rows import first_bytes
from fairco_sim.records.log_reader import LogSource, read_log
from fairco_sim.records.log_steps import NotALogError
from fairco_sim.scenario.single_values import read_scale
from fairco_sim.tables.source import Source, Table, is_frame

_NOT_FIGURES = ("notes", "reading", "guesses")


def analyze(
    log: LogSource | Table,
    *,
    applied: str | None = None,
    decided: str | None = None,
    outcome: str | None = None,
    id: str | Sequence[str] | None = None,
    event: str | None = None,
    time: str | None = None,
    started: str | None = None,
    reviewer: str | None = None,
    group: str | None = None,
    score: str | None = None,
    means: Mapping[str, str] | Sequence[str] | None = None,
    as_of: str | float | date | None = None,
    header: int | str | None = None,
    rows: str | tuple[int, int | None] | None = None,
    scale: tuple[float, float] | str | None = None,
    grades: str | Mapping[str, float] | None = None,
    missing: str | Sequence[str] | None = None,
    skip_missing: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_format: str | None = None,
    time_zone: str | None = None,
) -> Any:
    """Read a simulated round from its log, or real waits from an organisation's export.

    The keywords are for an export, and a log ignores them. Obvious columns and outcomes are found
    by name, and the summary's `notes` say what was assumed.

    Args:
        log: A log (gzipped or not), a run's folder or an open file; the path of a table, an XES
            file or a rolling round's folder; or a pandas or Polars frame.
        applied: With a row for each application, the column of the dates on which people applied.
        decided: The column of the dates on which they heard or withdrew.
        outcome: The column of outcomes. Without one, or with `none`, the one outcome is `decided`.
        id: The column of ids, or a list for a name in several.
        event: With a row for each event, the column that names it.
        time: The column of the events' times.
        started: The column that says when each event's work began. `time` is then its end.
        reviewer: The column that says who did it.
        group: A column to break the waits down by.
        score: The column of scores.
        means: What outcomes or events mean, such as `{"Hired": "accepted"}`. A meaning is applied,
            offered, accepted, declined, rejected, withdrew or waiting.
        as_of: When those with no answer were still waiting. By default, the file's latest time.
        header: The line that names the columns, or `none`.
        rows: The first line to read and the last, as `(5, 20)` or `"5:20"`.
        scale: The worst score and the best, as `(0, 100)` or `"0:100"`.
        grades: What letter grades are worth.
        missing: Values that stand for none.
        skip_missing: Leave out cases that lack a date or contradict themselves.
        sheet: The workbook's sheet.
        encoding: For text that is not Unicode.
        decimal: The decimal mark of the scores: `point` or `comma`.
        time_format: `day-first`, `month-first`, a unit such as `seconds`, or a `strptime` pattern.
        time_zone: For times that carry none, such as `Europe/Paris`.

    Returns:
        A `Run` for a log, and a `History` for an export.

    Raises:
        InputError: The file is damaged, or leaves something in doubt. The message says what to add.
    """
    if isinstance(log, str | os.PathLike):
        folder = Path(log).parent if Path(log).name == ROUND_RECORD else Path(log)
        if (folder / ROUND_RECORD).is_file():
            from fairco_sim.history.of_round import round_history  # which loads the lottery

            return round_history(folder)
    file = Path(log) if isinstance(log, str | os.PathLike) and Path(log).is_file() else None
    if _may_be_a_log(file, bool(applied or event)) if file else not is_frame(log):
        try:
            return Run(read_log(log))
        except NotALogError:
            if file is None:
                raise
    named: dict[str, Any] = {"applied": applied, "decided": decided, "outcome": outcome}
    named |= {"event": event, "time": time, "group": group, "score": score}
    named |= {"started": started, "reviewer": reviewer}
    if wrong := [role for role, name in named.items() if not isinstance(name, str | None)]:
        raise InputError(f"{wrong[0]} must name one column.")
    options = HistoryOptions(
        **named,
        id=id,
        means=means,
        as_of=as_of,
        header=header,
        rows=rows,
        scale=None if scale is None else read_scale(scale),
        grades=grades,
        missing=missing,
        skip_missing=skip_missing,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        time_format=time_format,
        time_zone=time_zone,
    )
    return read_history(Source(log), options)


def side_by_side(runs: Mapping[str, Run | History]) -> pl.DataFrame:
    """Put the summaries of rounds and histories in one table.

    Args:
        runs: Each `Run` or `History`, under the name to give its row.

    Returns:
        A Polars frame with a column for each figure, which is null where it does not apply.
    """
    rows = []
    for name, run in runs.items():
        figures = {key: each for key, each in run.summary.items() if key not in _NOT_FIGURES}
        rows.append({"run": name, **flatten(figures)})
    return pl.DataFrame(rows, infer_schema_length=None)


def _may_be_a_log(path: Path, is_described: bool) -> bool:
    """Reading a large table as a log, only to find that it is none, would take seconds."""
    head = first_bytes(path).replace(b"\0", b"")
    if b'"run_started"' in head or b'"candidate"' in head[:5000] or not head:
        return True
    # A host program may have logged a great deal before the round.
    is_tabular = head.lstrip()[:1] in b"<P\xd0" or head[:200].partition(b"\n")[0].count(b",") > 1
    return not is_described and (head.lstrip().startswith(b"{") or not is_tabular)
