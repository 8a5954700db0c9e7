"""The columns that a round keeps for its office. They are beside the record, and never in it."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from attrs import Factory, asdict, frozen

from fairco_sim.errors import InputError
from fairco_sim.file_formats import as_json

FILE = "kept.json"


@frozen
class Kept:
    keep: list[str] = Factory(list)  # what to take from each table, as `--keep` names it
    columns: dict[str, dict[str, str]] = Factory(dict)  # each one's cells, by id

    @classmethod
    def load(cls, folder: Path) -> "Kept":
        try:
            kept = cls(**json.loads((folder / FILE).read_bytes()))
            cells = (cell for column in kept.columns.values() for cell in column.values())
            if {*map(type, kept.keep), *map(type, cells)} <= {str}:
                return kept
        except FileNotFoundError:
            return cls()
        except (ValueError, TypeError, AttributeError):
            pass
        raise InputError(
            f"{folder / FILE} is damaged. Restore it, or move it away: the draw does not need it."
        )

    def with_table(
        self, keep: Sequence[str], ids: list[str], table: Mapping[str, list[str]]
    ) -> "Kept":
        """A later table brings a cell up to date, but a blank never wipes one."""
        columns = dict(self.columns)
        for name, cells in table.items():
            filled = {who: cell for who, cell in zip(ids, cells, strict=True) if cell}
            columns[name] = columns.get(name, {}) | filled
        return Kept(list(keep), columns)

    def as_file(self) -> bytes:
        return as_json(asdict(self))
