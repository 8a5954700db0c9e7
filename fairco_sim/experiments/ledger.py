"""A sweep's rows. With a folder they are appended to `results.csv`, which is also the resume."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fairco_sim import files
from fairco_sim.errors import InputError
from fairco_sim.experiments.checkpoint import resumable
from fairco_sim.experiments.replications import AMOUNTS, COUNTS
from fairco_sim.records.trace import SCHEMA
from fairco_sim.values import Flags, settle_seed

_SCHEMA = pl.Schema(
    dict.fromkeys(("setting", "replication", "seed", *COUNTS), pl.Int64())
    | dict.fromkeys(AMOUNTS, pl.Float64())
)
_MANIFEST, _RESULTS = "sweep.json", "results.csv"


class Ledger:
    def __init__(
        self,
        keys: pl.DataFrame,
        mark: str,
        seed: int | None,
        out: files.StrPath | None,
        force: bool,
        inputs: list[Path],
    ) -> None:
        self._keys = keys
        self._parts = [pl.DataFrame(schema=_SCHEMA)]
        self._folder = None if out is None else Path(out)
        earlier = resumable(self._folder / _MANIFEST, mark, seed) if self._folder else None
        if force or earlier is None:
            self.seed = settle_seed(seed)
            if self._folder:
                manifest = {"schema": SCHEMA, "fingerprint": mark, "seed": self.seed}
                contents: dict[str, files.Content] = {
                    _RESULTS: files.as_csv(self.table()),
                    _MANIFEST: files.as_json(manifest),
                }
                files.publish(files.claim_folder(self._folder, force, inputs), contents)
        elif self._folder:
            self.seed = earlier["seed"]
            self._resume(self._folder / _RESULTS)

    def done(self, replications: int) -> Flags:
        """Which replications of which settings have their row."""
        rows = self._rows().filter(pl.col("replication") < replications)
        done = np.zeros((len(self._keys), replications), dtype=bool)
        done[rows["setting"].to_numpy(), rows["replication"].to_numpy()] = True
        return done

    def add(self, rows: list[tuple[Any, ...]]) -> None:
        if not rows:
            return
        part = pl.DataFrame(rows, schema=_SCHEMA, orient="row")
        self._parts.append(part)
        if len(self._parts) > 64:  # a small frame takes far more memory than its rows
            self._parts[1:] = [pl.concat(self._parts[1:], rechunk=True)]
            self._rows()
        if self._folder:
            path = self._folder / _RESULTS
            with files.writing(path), path.open("ab") as file:
                file.writelines(files.as_csv(self._with_keys(part), header=False))

    def table(self) -> pl.DataFrame:
        # A column at a time, so that the rows are never in memory twice.
        order = self._rows().select(pl.arg_sort_by("setting", "replication")).to_series()
        columns = self._parts.pop().get_columns()
        self._parts = [pl.DataFrame([columns.pop(0).gather(order) for _ in _SCHEMA])]
        return self._with_keys(self._rows())

    def finish(self, summary: dict[str, Any]) -> None:
        if self._folder:
            contents: dict[str, files.Content] = {
                _RESULTS: files.as_csv(self.table()),
                "summary.json": files.as_json(summary),
            }
            files.publish(self._folder, contents, keep=[_MANIFEST])

    def _rows(self) -> pl.DataFrame:
        self._parts = [pl.concat(self._parts, rechunk=False)]
        return self._parts[0]

    def _with_keys(self, rows: pl.DataFrame) -> pl.DataFrame:
        keys = self._keys.drop("setting", "cohort", strict=False)
        return pl.DataFrame([*(key.gather(rows["setting"]) for key in keys), *rows])

    def _resume(self, path: Path) -> None:
        try:
            text = path.read_bytes()
            whole = text[: text.rfind(b"\n") + 1]  # a kill can cut the last row short
            rows = pl.read_csv(whole, infer_schema=False).select(_SCHEMA.names()).cast(_SCHEMA)
            is_ours = pl.col("setting").is_between(0, len(self._keys) - 1)
            if not rows.select(
                (is_ours & (pl.col("replication") >= 0)).all(ignore_nulls=False)
            ).item():
                raise ValueError("a row has no valid setting and replication")
        except (OSError, ValueError, pl.exceptions.PolarsError) as error:
            problem = str(error).partition("\n")[0]
            raise InputError(
                f"{path} cannot be resumed: {problem}. Start again with --force."
            ) from None
        self._parts = [rows.unique(["setting", "replication"])]
        files.write_all({path: files.as_csv(self.table())})
