"""The columns that a round keeps for its office. They are beside the record, and never in it."""

import json
from collections.abc import Mapping
from pathlib import Path

from attrs import Factory, asdict, define

from fairco_sim.errors import InputError, listing, quote
from fairco_sim.file_formats import as_json

FILE = "kept.json"


@define
class Kept:
    keep: list[str] = Factory(list)  # what to take from each table, as `--keep` names it
    columns: dict[str, dict[str, str]] = Factory(dict)  # each one's cells, by id
    former: dict[str, dict[str, list[str]]] = Factory(dict)  # what those were before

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

    def update(
        self, ids: list[str], table: Mapping[str, list[str]], may_go_back: bool
    ) -> list[str]:
        """Bring cells up to date, and say whose changed. A blank wipes nothing.

        A week's export may still have an address that was since replaced, so it may not go back.
        """
        notes = []
        for name, cells in table.items():
            column, changed, stale = self.columns.setdefault(name, {}), [], []
            for who, cell in zip(ids, cells, strict=True):
                if not cell or (old := column.setdefault(who, cell)) == cell:
                    continue
                former = self.former.setdefault(name, {}).setdefault(who, [])
                if cell in former and not may_go_back:
                    stale.append(quote(who))
                else:
                    former.append(old)
                    column[who] = cell
                    changed.append(quote(who))
            notes += [f"{quote(name)} is changed for {listing(changed)}."] * bool(changed)
            notes += [
                f"{quote(name)} has an older value here for {listing(stale)}. The newer one stands."
            ] * bool(stale)
        return notes

    def cells_of(self, ids: list[str]) -> dict[str, list[str]]:
        return {name: [own.get(who, "") for who in ids] for name, own in self.columns.items()}

    def as_file(self) -> bytes:
        return as_json(asdict(self))
