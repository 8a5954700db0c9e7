"""A sweep's rows. With a folder they are appended to `results.csv`, which is also the resume."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairco_sim import files, folders, limits
from fairco_sim.analysis.summary import SUMMARY_SCHEMA
from fairco_sim.errors import InputError
from fairco_sim.experiments.checkpoint import folder_for, require_columns, resumable
from fairco_sim.experiments.figures import OF_RELEASE_0_2
from fairco_sim.experiments.measuring import ROW_KEYS, Measures
from fairco_sim.experiments.replications import replication_seed
from fairco_sim.file_formats import as_csv, as_json, csv_heading
from fairco_sim.values import Flags, settle_seed

_MANIFEST, _RESULTS = "sweep.json", "results.csv"
_ABSENT = -(2**62)  # no figure comes near it, and both kinds of column hold it exactly


class SavedRows:
    """Each column is a grid of settings by replications, so rows are never sorted or copied."""

    def __init__(
        self, keys: pl.DataFrame, measures: Measures, seed: int, folder: folders.ResultFolder | None
    ) -> None:
        self.seed = seed
        self._keys = keys
        self._columns = measures.columns
        self._folder = folder
        self._grids: dict[str, Any] = {
            name: np.empty((len(keys), 0), kind) for name, kind in self._columns.items()
        }

    @classmethod
    def open(
        cls,
        keys: pl.DataFrame,
        measures: Measures,
        mark: str,
        seed: int | None,
        out: files.StrPath | None,
        force: bool,
        inputs: list[Path],
    ) -> "SavedRows":
        """Resume the work that `mark` identifies if `out` holds it, or else start it there."""
        if out is None:
            return cls(keys, measures, settle_seed(seed), None)
        earlier = None if force else resumable(Path(out, _MANIFEST), mark, seed)
        folder = folder_for(Path(out, _MANIFEST), _RESULTS, bool(earlier), force, inputs)
        if earlier:
            rows = cls(keys, measures, earlier["seed"], folder)
            rows._resume(folder)
            return rows
        rows = cls(keys, measures, settle_seed(seed), folder)
        rows._publish(_MANIFEST, {"schema": SUMMARY_SCHEMA, "fingerprint": mark, "seed": rows.seed})
        return rows

    @property
    def replications(self) -> int:
        """How many the setting that has got furthest has."""
        return int(np.flatnonzero((self._grids["seed"] != _ABSENT).any(axis=0)).max(initial=-1)) + 1

    def done(self, replications: int) -> Flags:
        """Which replications of which settings have their row. It makes room for the others."""
        if (more := replications - self._grids["seed"].shape[1]) > 0:
            for name, grid in self._grids.items():
                self._grids[name] = np.pad(grid, ((0, 0), (0, more)), constant_values=_ABSENT)
        return np.asarray(self._grids["seed"][:, :replications] != _ABSENT)

    def add(self, rows: list[tuple[Any, ...]]) -> None:
        part = pl.DataFrame(rows, schema=self._columns, orient="row")
        self._store(part)
        if self._folder:
            path = self._folder.path / _RESULTS
            with files.writing(path), path.open("ab") as file:
                file.writelines(as_csv(with_keys(part, self._keys), header=False))

    def table(self, replications: int | None = None) -> pl.DataFrame:
        columns = {name: grid[:, :replications].ravel() for name, grid in self._grids.items()}
        rows = pl.DataFrame(columns).with_columns(
            pl.Series(name, values).scatter(np.flatnonzero(values == _ABSENT), None)
            for name, values in columns.items()
            if (values == _ABSENT).any()
        )
        return with_keys(rows.drop_nulls("seed"), self._keys)

    def finish(self, summary: dict[str, Any]) -> None:
        self._publish("summary.json", summary)

    def _publish(self, name: str, data: dict[str, Any]) -> None:
        if self._folder:
            contents: dict[str, files.Content] = {_RESULTS: as_csv(self.table())}
            self._folder.publish(contents | {name: as_json(data)}, keep=[_MANIFEST])

    def _store(self, rows: pl.DataFrame) -> None:
        filled = rows.fill_null(_ABSENT)
        places = filled["setting"].to_numpy(), filled["replication"].to_numpy()
        for column in filled:
            self._grids[column.name][places] = column.to_numpy()

    def _resume(self, folder: folders.ResultFolder) -> None:
        path = folder.path / _RESULTS
        try:
            rows = read_rows(path, self._columns, len(self._grids["seed"]), self.seed)
            # Rows from release 0.2 stay, with the newer figures blank.
            if rows.columns not in (list(self._columns), [*ROW_KEYS, *OF_RELEASE_0_2]):
                raise InputError("a column is missing")
        except InputError as error:
            raise InputError(
                f"{path} cannot be resumed: {error}. Start again with --force."
            ) from None
        require_columns(path, [*self._keys.columns, *map(csv_heading, self._columns)])
        self.done(int(rows["replication"].to_numpy().max(initial=-1)) + 1)
        self._store(rows)
        # The summary goes until it is true again.
        folder.publish({_RESULTS: as_csv(self.table())}, keep=[_MANIFEST])


def read_rows(path: Path, columns: dict[str, type], settings: int, seed: int) -> pl.DataFrame:
    """A `results.csv`, without its varied keys. Every row must belong to this experiment."""
    try:
        text = path.read_bytes()
        whole = text[: text.rfind(b"\n") + 1]  # a kill can cut the last row short
        rows = pl.read_csv(whole, infer_schema=False)
        rows = rows.select(
            rows[heading].cast(kind).alias(name)
            for name, kind in columns.items()
            if (heading := csv_heading(name)) in rows
        )
        numbers = pl.col("replication").is_between(0, limits.SWEEP_ROWS // settings)
        if len(rows.filter(pl.col("setting").is_between(0, settings - 1), numbers)) < len(rows):
            raise ValueError("a row has no valid setting and replication")
        for number, found in rows.select("replication", "seed").unique().sort("replication").rows():
            if found != replication_seed(seed, number):
                raise ValueError(f"replication {number} was not played from the seed {seed}")
        if rows.unique().select("setting", "replication").is_duplicated().any():
            raise ValueError("two rows for one replication differ")
    except (OSError, ValueError, pl.exceptions.PolarsError) as error:
        raise InputError(str(error).partition("\n")[0]) from None
    return rows.unique().sort("setting", "replication")


def with_keys(rows: pl.DataFrame, keys: pl.DataFrame) -> pl.DataFrame:
    """The rows, after a column for each varied key."""
    keys = keys.drop("setting", "cohort", strict=False)  # rows have those two already
    return pl.DataFrame([*(key.gather(rows["setting"]) for key in keys), *rows])
