"""A round's folder. The record is the truth, and every step holds the other files to it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from attrs import Factory, define

from fairco_sim import files, folders
from fairco_sim.errors import InputError, count_of
from fairco_sim.file_formats import as_json
from fairco_sim.lottery.formats.hashing import fingerprint, normal
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.private.key import codes_file, organisers_folder
from fairco_sim.lottery.private.published import page_of
from fairco_sim.lottery.result import Draw, draw_files
from fairco_sim.lottery.result_file import as_list, holds
from fairco_sim.lottery.rolling import kept, record, standing
from fairco_sim.lottery.rolling.agreement import (
    AT_THE_CLOSE,
    checked_files,
    differences,
    from_the_receipt,
    remedy,
    unrecorded_offers,
)
from fairco_sim.lottery.rolling.kept import Kept
from fairco_sim.lottery.rolling.named import NamedState, as_recorded
from fairco_sim.lottery.rolling.results import (
    Batch,
    at_the_close,
    draw_of,
    left_out_file,
    lists_of,
    receipt_of,
)
from fairco_sim.lottery.rolling.standing import STATUS

_NUMBERED = r"(rejected|left-out|tell|status-edited|codes-edited)-([0-9]+|at-close)\.csv"
_REWRITTEN = (record.FILE, kept.FILE, STATUS, folders.KEY, folders.CODES)
_PUBLISHED = (record.FILE, "receipt.json", folders.PAGE)
_GUARD = files.Guard(
    is_own=lambda path: path.name in _REWRITTEN or _is_published(path),
    remedy="Nothing was changed. Move it, and give the command again.",
)


def read(folder: Path) -> State:
    """The round as it stands, if what people were told from agrees with its record."""
    _require_round(folder)
    # Listed first, so that the files of a step that is being taken are never ahead of the record.
    found = checked_files(folder)
    state = record.load(folder / record.FILE)
    if problems := list(differences(found, state)):
        raise InputError(f"{folder}: {problems[0]} Nothing was changed. {remedy(folder, found)}")
    return state


def last_fingerprint(folder: Path) -> str:
    _require_round(folder)
    return fingerprint({"hash": "", **record.read_steps(folder / record.FILE)[-1]})


@define
class Change:
    """A round that no other command can change meanwhile. `save` stores its new steps."""

    folder: Path
    state: State
    kept: Kept
    _due_before: list[str] = Factory(list)
    _lost_list: dict[str, files.Content] = Factory(
        dict
    )  # of the step before, if a kill left it out
    _edited: dict[str, Path] = Factory(dict)  # where to keep each that is not as a step left it

    def __attrs_post_init__(self) -> None:
        self._due_before = _due(self.state)
        if standing.is_edited(self.folder, self.state, self.kept):
            _require_no_lost_offer(self.folder, self.state)
            self._edited[STATUS] = _name_for_a_copy(self.folder / STATUS)
        if isinstance(self.state, NamedState) and (path := self.folder / folders.CODES).is_file():
            ours = _codes(self.state, self.kept).splitlines()
            if not set(path.read_bytes().splitlines()) <= set(ours):
                self._edited[folders.CODES] = _name_for_a_copy(path)
        if (name := standing.tell_name(self.state)) and not (self.folder / name).exists():
            self._lost_list = {name: b"".join(standing.tell_file(self.state, self.kept))}

    def save(self, result: Batch | Draw | None = None) -> list[str]:
        """Write the record, and the files that it calls for. It says which had been missing.

        `result` is what a new step came to.
        """
        folder, state, lists = self.folder, self.state, lists_of(self.state)
        lost = [name for name in self._due_before if not (folder / name).exists()]
        names = [*lost, *(name for name in _due(state) if name not in self._due_before)]
        made: dict[str, files.Content] = {
            name: as_list(lists[name]) for name in lists if name in names
        }
        if set(names) - set(made) and (closed := at_the_close(state)):
            drawn = result if isinstance(result, Draw) else draw_of(closed, [])
            made |= draw_files(drawn, has_workbook=False)

        # In this order, a kill loses no kept cell, and shows nothing that the record lacks.
        wanted: dict[str, files.Content] = (
            {kept.FILE: self.kept.as_file()} if self.kept.keep else {}
        )
        wanted |= {folders.KEY: state.key.as_file()} if isinstance(state, NamedState) else {}
        wanted |= {record.FILE: record.lines_of(state), **{name: made[name] for name in names}}
        wanted |= left_out_file(result) if isinstance(result, Batch) else {}
        if (tell := standing.tell_name(state)) and not (folder / tell).exists():
            wanted[tell] = standing.tell_file(state, self.kept)
        # A round from before there were such lists has lost none.
        lost += self._lost_list if (folder / STATUS).exists() else []
        return [
            *(
                f"{folder / name} was missing, and is written now.{_tell(name, lists)}"
                for name in lost
            ),
            *self.show_the_present(wanted | self._lost_list),
        ]

    def show_the_present(self, first: dict[str, files.Content] | None = None) -> list[str]:
        """Write `status.csv`, after any others."""
        contents = {self.folder / name: each for name, each in (first or {}).items()}
        for name, copy in self._edited.items():
            kind = files.Secret if name == folders.CODES else bytes
            contents[copy] = kind((self.folder / name).read_bytes())
        contents |= {self.folder / n: c for n, c in _private_files(self.state, self.kept).items()}
        contents[self.folder / STATUS] = standing.status_file(self.state, self.kept)
        files.write_all(contents, _GUARD)
        return [
            f"{name} held something that the round does not, and is written again at every step. "
            f"That copy is now {copy}. Nothing in it was recorded: replies need `round accept` or "
            "`round withdraw`, and kept columns come from `round add FILE --keep COL`."
            for name, copy in self._edited.items()
        ]


def _name_for_a_copy(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-edited-{number}") for number in count(1))
    return next(name for name in names if not name.exists())


def _codes(state: NamedState, kept: Kept) -> files.Secret:
    ids = sorted(state.people.scores, key=normal)
    return codes_file(state.key.table(ids, kept.cells_of(ids)))


def _private_files(state: State, kept: Kept) -> dict[str, bytes]:
    """The codes, and all that is to be published. Both follow from the record and the key."""
    if not isinstance(state, NamedState):
        return {}
    public = {record.FILE: b"".join(record.lines_of(state))}
    if closed := at_the_close(state):
        public["receipt.json"] = as_json(receipt_of(closed))
    public[folders.PAGE] = page_of({"steps": as_recorded(state.steps)})
    published = {f"{folders.PUBLIC}/{name}": each for name, each in public.items()}
    return {folders.CODES: _codes(state, kept), **published}


def _is_published(path: Path) -> bool:
    return path.name in _PUBLISHED and organisers_folder(path.parent) != path.parent


def _require_no_lost_offer(folder: Path, state: State) -> None:
    """If a sent list was filed away, this may be the only trace of a step that the record lost."""
    problem = None
    with suppress(InputError):
        problem = next(unrecorded_offers(folder / STATUS, state), None)
    if problem:
        raise InputError(
            f"{folder}: {problem} Nothing was changed. If an older {record.FILE} has replaced a "
            f"later one, restore that. If it was only typed there, move {STATUS} out of {folder}."
        )


@contextmanager
def changing(folder: Path) -> Iterator[Change]:
    _require_round(folder)  # before the lock would make the folder
    with folders.locked(folder):
        names = [_NUMBERED, *map(re.escape, (*_REWRITTEN, *AT_THE_CLOSE))]
        files.remove_drafts(folder, "|".join(names))
        files.remove_drafts(folder / folders.PUBLIC, "|".join(map(re.escape, _PUBLISHED)))
        yield Change(folder, read(folder), Kept.load(folder))


def keep_status_true(folder: Path, state: State) -> list[str]:
    """Write `status.csv`, and a private round's own files, if any is missing or behind."""
    is_true = (folder / STATUS).is_file() and not any(standing.status_differences(folder, state))
    due = _private_files(state, Kept.load(folder)) if isinstance(state, NamedState) else {}
    if is_true and all(holds(folder / name, each) for name, each in due.items()):
        return []
    try:
        with changing(folder) as change:
            return change.show_the_present()
    except (InputError, OSError) as error:
        return [f"{STATUS} is not up to date, and could not be written: {error}"]


def missing_files(folder: Path, state: State) -> list[str]:
    """What to say of each, as after a kill between the record and its list."""
    lists, tell = lists_of(state), standing.tell_name(state)
    return [
        f"{name} is missing. The next step writes it, and so does repeating the last."
        + _tell(name, lists)
        for name in [*_due(state), *([tell] if tell and (folder / STATUS).exists() else [])]
        if not (folder / name).exists()
    ]


def _require_round(folder: Path) -> None:
    if not (folder / record.FILE).is_file():
        advice = from_the_receipt(folder) or "Start one with `fairco round open`."
        raise InputError(f"{folder} holds no round: it has no {record.FILE}. {advice}")


def _due(state: State) -> list[str]:
    """The names of the files that are made from these steps."""
    return [*lists_of(state), *(AT_THE_CLOSE if state.order is not None else ())]


def _tell(name: str, lists: dict[str, list[str]]) -> str:
    if name == "selection.csv":
        return f" It is the draw as it was, and {STATUS} the present."
    if name.startswith("tell-"):
        return " Check that those in it were told."
    if not (rejected := lists.get(name)):
        return ""
    return f" It has {count_of(len(rejected), 'applicant')} to be told no: check that they were."
