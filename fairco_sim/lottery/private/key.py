"""The organiser's secret half of a private draw: who has which code, and how tables are read."""

import hmac
import json
import re
import secrets
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl
from attrs import Factory, define, field

from fairco_sim import files, folders
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.file_formats import as_csv, as_json
from fairco_sim.lottery.formats.entries import Entries, order_of
from fairco_sim.lottery.formats.hashing import canonical, entry_name, normal
from fairco_sim.lottery.formats.rules import Rules
from fairco_sim.lottery.result_file import columns_of, unmarked
from fairco_sim.lottery.result_table import with_kept
from fairco_sim.lottery.terms import READING, READING_IF_GIVEN
from fairco_sim.selection.stated_quotas import EVERY_GROUP

PRIVATE_FORMAT = 4  # of a receipt

_FORMAT = 1  # of the key's own file
_LETTERS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"  # none is easily taken for another
_CODE = re.compile("-".join([f"[{_LETTERS}]{{4}}"] * 4))  # 80 bits


@define
class Key:
    options: dict[str, Any]  # as a receipt of format 4 would state them, with the columns' names
    codes: dict[str, str]  # by id
    # New codes follow from it, so a step that is taken again from a backup gives the same ones.
    secret: str = Factory(lambda: f"{secrets.randbits(256):064x}")
    _spellings: dict[str, str] = field(init=False)  # each id, under its normal form

    def __attrs_post_init__(self) -> None:
        self._spellings = {normal(name): name for name in self.codes}

    @classmethod
    def load(cls, folder: Path, stated: Mapping[str, Any] | None = None) -> "Key | None":
        """The folder's own, if it has one. It must be that of a draw with any `stated` options."""
        path = folder / folders.KEY
        try:
            stored = json.loads(path.read_bytes())
            key = cls(stored["options"], stored["codes"], str(stored["secret"]))
            if stored["format"] != _FORMAT or not all(map(_CODE.fullmatch, key.codes.values())):
                raise ValueError
            if stated is None or canonical(key.public_options) == canonical(stated):
                return key
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"{path} is damaged. Restore it, or move it away.") from None
        raise InputError(f"{path} is that of a draw on other terms. Restore it, or move it away.")

    @classmethod
    def recovered(cls, folder: Path, options: dict[str, Any]) -> "Key":
        """With the codes that the folder has, in its key or else in its list for the mail."""
        if key := cls.load(folder):
            return cls(options, key.codes, key.secret)
        return cls(options, {name: code for name, code in _listed(folder) if _CODE.fullmatch(code)})

    def give_codes(self, ids: Iterable[str]) -> None:
        """To those who have none."""
        for name in ids:
            earlier = self.codes.pop(self._spellings.get(normal(name), name), None)
            self.codes[name], self._spellings[normal(name)] = earlier or self._new_code(name), name

    def _new_code(self, name: str) -> str:
        mixed = hmac.digest(self.secret.encode(), normal(name).encode(), "sha256")
        letters = "".join(_LETTERS[byte % 32] for byte in mixed[:16])
        return "-".join(letters[at : at + 4] for at in range(0, 16, 4))

    def doubts_about_the_list(self, folder: Path) -> list[str]:
        """A spreadsheet may have changed ids, or sorted one column without the other."""
        wrong = [quote(name) for name, code in _listed(folder) if self.code_of(name) != code]
        return [
            f"In {folders.CODES}, the id and code will not work for {listing(wrong)}. A "
            f"spreadsheet may have changed them. {folders.KEY} has the right ones."
        ] * bool(wrong)

    def code_of(self, name: str) -> str:
        return self.codes.get(self._spellings.get(normal(name), name), "")

    def entry_of(self, name: str) -> str:
        """Someone with no code gets an entry that no draw has."""
        return entry_name(name, self.code_of(name).replace("-", ""))

    def ids_of(self, entries: Sequence[str]) -> list[str]:
        ids = {self.entry_of(name): name for name in self.codes}
        if unknown := sum(entry not in ids for entry in entries):
            spare = [quote(ids[entry]) for entry in sorted(ids.keys() - set(entries))]
            remedy = (
                f"These match no entry: {listing(spare)}. A spreadsheet may have changed them in "
                f"{folders.CODES}, as by dropping a leading 0 or +. Put them right there, or "
                f"restore the latest {folders.KEY}."
                if spare
                else f"Restore the latest {folders.KEY}. Or, if {folders.CODES} has everyone, move "
                "the key away and give this again."
            )
            raise InputError(
                f"The id and code of {unknown:,} of the {len(entries):,} entries are missing. "
                + remedy
            )
        return [ids[entry] for entry in entries]

    @property
    def public_options(self) -> dict[str, Any]:
        """As if for a clean table, whose columns are named for what they hold."""
        clean = dict.fromkeys(READING) | {"score": "score", "skip_missing": False}
        ranks = range(1, len(self.options.get("priority", ())) + 1)
        clean |= {"scale": self.options["scale"], "group": "group", "amount": "amount"}
        clean |= {"priority": [f"priority={rank}" for rank in ranks]}
        return {
            name: clean.get(name, value)
            for name, value in self.options.items()
            if name not in READING_IF_GIVEN
        }

    def hide(self, entries: Entries) -> tuple[Entries, list[int]]:
        """The entries as they are published, and the place that each had before."""
        rules = Rules.of(self.options)
        ruled = {*rules.reserve, *rules.cap}
        # Nothing that the draw does not need is published.
        groups = entries.groups and [
            group if group in ruled or EVERY_GROUP in ruled else "" for group in entries.groups
        ]
        names = list(map(self.entry_of, entries.ids))
        return renamed(entries, names, groups), order_of(names)

    def as_file(self) -> files.Secret:
        stored: dict[str, Any] = {"format": _FORMAT, "options": self.options, "secret": self.secret}
        stored["codes"] = self.codes
        return files.Secret(as_json(stored))

    def table(self, ids: list[str], kept: Mapping[str, list[str]]) -> pl.DataFrame:
        """For the mail merge."""
        columns = {"id": ids, "code": list(map(self.code_of, ids))}
        return with_kept(pl.DataFrame(columns, dict.fromkeys(columns, pl.String)), kept)


def organisers_folder(folder: Path) -> Path:
    """The one that has the key, if this is its `public`. Any other is itself."""
    own = folder.resolve().parent
    is_public = folder.resolve().name == folders.PUBLIC
    has_secrets = any((own / name).exists() for name in (folders.KEY, folders.CODES))
    return own if is_public and has_secrets else folder


def _listed(folder: Path) -> list[tuple[str, str]]:
    columns = columns_of(path) if (path := folder / folders.CODES).is_file() else {}
    return list(zip(unmarked(columns.get("id", [])), columns.get("code", []), strict=False))


def renamed(entries: Entries, names: list[str], groups: list[str] | None) -> Entries:
    rows = order_of(names)
    columns: tuple[Any, ...] = (names, entries.scores, groups, entries.priorities, entries.amounts)
    return Entries(*(column and [column[row] for row in rows] for column in columns))


def codes_file(table: pl.DataFrame) -> files.Secret:
    return files.Secret(b"".join(as_csv(table)))
