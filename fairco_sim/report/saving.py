"""Results → files."""

from pathlib import Path
from typing import Any

import polars as pl

from fairco_sim import files, folders
from fairco_sim.analysis.run import Run
from fairco_sim.errors import InputError, quote
from fairco_sim.file_formats import as_csv, as_json
from fairco_sim.lottery.result import Draw, draw_files
from fairco_sim.tables.formats.frames import as_polars
from fairco_sim.tables.source import is_frame


def save(
    result: Run | Draw,
    folder: files.StrPath,
    *,
    report: bool = True,
    force: bool = False,
    format: str = "csv",
) -> Path:
    """Write a run's or a draw's files, as `fairco run` and `fairco select` do.

    Args:
        result: A `Run` or a `Draw`.
        folder: Where to write. It is made if need be, and a log in it is left alone.
        report: Whether to write a run's `report.html`.
        force: Replace other results in the folder, but never the result's own `inputs`.
        format: `xlsx` writes a draw's result as a workbook too.

    Returns:
        The folder.

    Raises:
        InputError: The folder is in use, or holds other results.
    """
    contents = result_files(result, report, format)
    with folders.locked(folder) as place:
        has_only_a_log = folders.results_in(place) == ["events.jsonl"]
        results = folders.ResultFolder.claim(place, force or has_only_a_log, result.inputs)
        results.publish(contents, keep=["events.jsonl"])
    return place


def result_files(result: Run | Draw, report: bool, format: str = "csv") -> dict[str, files.Content]:
    if format not in ("csv", "xlsx") or (format == "xlsx" and not isinstance(result, Draw)):
        raise InputError(f"the format must be csv or, for a draw, xlsx, not {quote(format)}.")
    if isinstance(result, Draw):
        return draw_files(result, has_workbook=format == "xlsx")
    if not isinstance(result, Run):
        raise InputError(f"expected a run or a draw, not {quote(result)}. Others take `out`.")
    contents: dict[str, files.Content] = {
        "candidates.csv": as_csv(result.candidates),
        "summary.json": as_json(result.summary),
    }
    if report:
        from fairco_sim.report.page import page  # Altair is slow to import

        contents["report.html"] = page(result)
    return contents


def write_table(table: Any, path: files.StrPath) -> Path:
    """Write a table. In a CSV, no text can run as a spreadsheet formula.

    Args:
        table: A pandas or Polars frame, such as a run's `candidates`.
        path: A name that ends in `.csv` or `.json`. A file there is replaced.

    Returns:
        The path.

    Raises:
        InputError: The name ends in anything else, or `table` is no frame.
    """
    path = Path(path)
    if path.suffix not in (".csv", ".json"):
        raise InputError(f"{path}: a table's name must end in .csv or .json.")
    if not is_frame(table):
        raise InputError(f"expected a data frame, but got {quote(table)}.")
    frame = as_polars(table).collect()
    files.write_all({path: table_file(frame, path.suffix)}, files.Guard(force=True))
    return path


def table_file(table: pl.DataFrame, suffix: str) -> files.Content:
    return as_csv(table) if suffix == ".csv" else table.write_json()
