"""A round's folder. The record is the truth, and every step holds the other files to it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from attrs import frozen

from fairco_sim import files, folders
from fairco_sim.errors import InputError, count_of
from fairco_sim.lottery.drawing import Draw, draw_files
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.result_file import (
    as_list,
)
from fairco_sim.lottery.rolling import record
from fairco_sim.lottery.rolling.agreement import (
    AT_THE_CLOSE,
    checked_files,
    differences,
    from_the_receipt,
    remedy,
)
from fairco_sim.lottery.rolling.results import Batch, at_the_close, draw_of, left_out_file, lists_of

_LISTS = r"rejected-([0-9]+|at-close)\.csv"


def read(folder: Path) -> State:
    """The round as it stands, if what people were told from agrees with its record."""
    _require_round(folder)
    # Listed first, so that the files of a step that is being taken are never ahead of the record.
    found = checked_files(folder)
    state = record.load(folder / record.FILE)
    if problems := list(differences(found, state)):
        raise InputError(f"{folder}: {problems[0]} Nothing was changed. {remedy(folder, found)}")
    return state


@frozen
class Change:
    """A round that no other command can change meanwhile. `save` stores its new steps."""

    folder: Path
    state: State
    _due_before: list[str]

    def save(self, result: Batch | Draw | None = None) -> list[str]:
        """Write the record, and the files that it calls for. It says which had been missing.

        `result` is what a new step came to.
        """
        folder, lists = self.folder, lists_of(self.state)
        lost = [name for name in self._due_before if not (folder / name).exists()]
        names = [*lost, *(name for name in _due(self.state) if name not in self._due_before)]
        made: dict[str, files.Content] = {
            name: as_list(lists[name]) for name in lists if name in names
        }
        if set(names) - set(made) and (closed := at_the_close(self.state)):
            drawn = result if isinstance(result, Draw) else draw_of(closed, [])
            made |= draw_files(drawn, has_workbook=False)
        contents: dict[Path, files.Content] = {folder / record.FILE: record.lines_of(self.state)}
        guard = files.Guard(
            is_own=lambda path: path.name == record.FILE,
            remedy="Nothing was drawn. Move it, and give the command again.",
        )
        wanted = {name: made[name] for name in names}
        wanted |= left_out_file(result) if isinstance(result, Batch) else {}
        files.write_all(contents | {folder / name: each for name, each in wanted.items()}, guard)
        return [
            f"{folder / name} was missing, and is written now.{_tell(lists.get(name))}"
            for name in lost
        ]


@contextmanager
def changing(folder: Path) -> Iterator[Change]:
    _require_round(folder)  # before the lock would make the folder
    with folders.locked(folder):
        names = [_LISTS, r"left-out-[0-9]+\.csv", *map(re.escape, (record.FILE, *AT_THE_CLOSE))]
        files.remove_drafts(folder, "|".join(names))
        state = read(folder)
        yield Change(folder, state, _due(state))


def missing_files(folder: Path, state: State) -> list[str]:
    """What to say of each, as after a kill between the record and its list."""
    lists = lists_of(state)
    return [
        f"{name} is missing. The next step writes it, and so does repeating the last."
        + _tell(lists.get(name))
        for name in _due(state)
        if not (folder / name).exists()
    ]


def _require_round(folder: Path) -> None:
    if not (folder / record.FILE).is_file():
        advice = from_the_receipt(folder) or "Start one with `fairco round open`."
        raise InputError(f"{folder} holds no round: it has no {record.FILE}. {advice}")


def _due(state: State) -> list[str]:
    """The names of the files that are made from these steps."""
    return [*lists_of(state), *(AT_THE_CLOSE if state.order is not None else ())]


def _tell(rejected: list[str] | None) -> str:
    if not rejected:
        return ""
    return f" It has {count_of(len(rejected), 'applicant')} to be told no: check that they were."
