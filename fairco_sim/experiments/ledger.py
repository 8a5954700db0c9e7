"""A sweep's rows. With a folder they are appended to `results.csv`, which is also the resume."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairco_sim import files, limits
from fairco_sim.analysis.summary import SUMMARY_SCHEMA
from fairco_sim.errors import InputError
from fairco_sim.experiments.checkpoint import resumable
from fairco_sim.experiments.replications import FIGURES
from fairco_sim.values import Flags, settle_seed

_SCHEMA = pl.Schema(dict.fromkeys(("setting", "replication", "seed"), int) | FIGURES)
_MANIFEST, _RESULTS = "sweep.json", "results.csv"
_ABSENT = -(2**62)  # no figure comes near it, and both kinds of column hold it exactly


class Ledger:
    """Each column is a grid of settings by replications, so rows are never sorted or copied."""

    def __init__(self, keys: pl.DataFrame, seed: int, folder: Path | None) -> None:
        self.seed = seed
        self._keys = keys.drop("setting", "cohort", strict=False)  # rows have those two already
        self._folder = folder
        self._grids = {
            name: np.empty((len(keys), 0), _SCHEMA[name].to_python()) for name in _SCHEMA
        }

    @classmethod
    def open(
        cls,
        keys: pl.DataFrame,
        mark: str,
        seed: int | None,
        out: files.StrPath | None,
        force: bool,
        inputs: list[Path],
    ) -> "Ledger":
        """Resume the work that `mark` identifies if `out` holds it, or else start it there."""
        if out is None:
            return cls(keys, settle_seed(seed), None)
        if not force and (earlier := resumable(Path(out, _MANIFEST), mark, seed)):
            ledger = cls(keys, earlier["seed"], Path(out))
            ledger._resume(Path(out, _RESULTS))
            return ledger
        ledger = cls(keys, settle_seed(seed), files.claim_folder(out, force, inputs))
        ledger._publish(
            _MANIFEST, {"schema": SUMMARY_SCHEMA, "fingerprint": mark, "seed": ledger.seed}
        )
        return ledger

    def done(self, replications: int) -> Flags:
        """Which replications of which settings have their row. It makes room for the others."""
        if (more := replications - self._grids["seed"].shape[1]) > 0:
            for name, grid in self._grids.items():
                self._grids[name] = np.pad(grid, ((0, 0), (0, more)), constant_values=_ABSENT)
        return np.asarray(self._grids["seed"][:, :replications] != _ABSENT)

    def add(self, rows: list[tuple[Any, ...]]) -> None:
        part = pl.DataFrame(rows, schema=_SCHEMA, orient="row")
        self._store(part)
        if self._folder:
            path = self._folder / _RESULTS
            with files.writing(path), path.open("ab") as file:
                file.writelines(files.as_csv(self._with_keys(part), header=False))

    def table(self, replications: int | None = None) -> pl.DataFrame:
        columns = {name: grid[:, :replications].ravel() for name, grid in self._grids.items()}
        rows = pl.DataFrame(columns).with_columns(
            pl.when(pl.col(name) != _ABSENT).then(name)
            for name, values in columns.items()
            if (values == _ABSENT).any()
        )
        return self._with_keys(rows.drop_nulls("seed"))

    def finish(self, summary: dict[str, Any]) -> None:
        self._publish("summary.json", summary)

    def _publish(self, name: str, data: dict[str, Any]) -> None:
        if self._folder:
            contents: dict[str, files.Content] = {_RESULTS: files.as_csv(self.table())}
            files.publish(self._folder, contents | {name: files.as_json(data)}, keep=[_MANIFEST])

    def _store(self, rows: pl.DataFrame) -> None:
        places = rows["setting"].to_numpy(), rows["replication"].to_numpy()
        for name, grid in self._grids.items():
            grid[places] = rows[name].fill_null(_ABSENT).to_numpy()

    def _with_keys(self, rows: pl.DataFrame) -> pl.DataFrame:
        return pl.DataFrame([*(key.gather(rows["setting"]) for key in self._keys), *rows])

    def _resume(self, path: Path) -> None:
        settings = len(self._grids["seed"])
        try:
            text = path.read_bytes()
            whole = text[: text.rfind(b"\n") + 1]  # a kill can cut the last row short
            rows = pl.read_csv(whole, infer_schema=False).select(_SCHEMA.names()).cast(_SCHEMA)
            valid = rows.filter(
                pl.col("setting").is_between(0, settings - 1),
                pl.col("replication").is_between(0, limits.SWEEP_ROWS // settings),
            )
            if len(valid) < len(rows):
                raise ValueError("a row has no valid setting and replication")
        except (OSError, ValueError, pl.exceptions.PolarsError) as error:
            problem = str(error).partition("\n")[0]
            raise InputError(
                f"{path} cannot be resumed: {problem}. Start again with --force."
            ) from None
        self.done(int(rows["replication"].to_numpy().max(initial=-1)) + 1)
        self._store(rows)
        files.write_all({path: files.as_csv(self.table())})
