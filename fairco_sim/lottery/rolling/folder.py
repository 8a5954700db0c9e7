"""A round's folder. The record is the truth, and every step holds the other files to it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from attrs import frozen

from fairco_sim import files, folders
from fairco_sim.errors import InputError, count_of, listing, quote
from fairco_sim.lottery.drawing import draw_files
from fairco_sim.lottery.formats.hashing import canonical
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.receipts import Receipt, load_receipt
from fairco_sim.lottery.result_file import as_list, as_saved_again, columns_of
from fairco_sim.lottery.rolling import record
from fairco_sim.lottery.rolling.results import at_the_close, draw_of, lists_of, receipt_of

_LISTS = r"rejected-([0-9]+|at-close)\.csv"
_AT_THE_CLOSE = ("selection.csv", "receipt.json")


def read(folder: Path) -> State:
    """The round as it stands, if what people were told from agrees with its record."""
    _require_round(folder)
    # Listed first, so that the files of a step that is being taken are never ahead of the record.
    found = checked_files(folder)
    state = record.load(folder / record.FILE)
    if problems := list(differences(found, state)):
        raise InputError(f"{folder}: {problems[0]} Nothing was changed. {_remedy(folder, found)}")
    return state


@frozen
class Change:
    """A round that no other command can change meanwhile. `save` stores its new steps."""

    folder: Path
    state: State
    _due_before: list[str]

    def save(self, more: Mapping[str, files.Content] | None = None) -> list[str]:
        """Write the record, the files that it calls for, and `more`. It says what was missing."""
        folder, lists = self.folder, lists_of(self.state)
        lost = [name for name in self._due_before if not (folder / name).exists()]
        names = [*lost, *(name for name in _due(self.state) if name not in self._due_before)]
        made: dict[str, files.Content] = {
            name: as_list(lists[name]) for name in lists if name in names
        }
        if set(names) - set(made) and (closed := at_the_close(self.state)):
            made |= draw_files(draw_of(closed), has_workbook=False)
        contents: dict[Path, files.Content] = {folder / record.FILE: record.lines_of(self.state)}
        guard = files.Guard(
            is_own=lambda path: path.name == record.FILE,
            remedy="Nothing was drawn. Move it, and give the command again.",
        )
        wanted = {name: made[name] for name in names} | dict(more or {})
        files.write_all(contents | {folder / name: each for name, each in wanted.items()}, guard)
        return [
            f"{folder / name} was missing, and is written now.{_tell(lists.get(name))}"
            for name in lost
        ]


@contextmanager
def changing(folder: Path) -> Iterator[Change]:
    _require_round(folder)  # before the lock would make the folder
    with folders.locked(folder):
        names = [_LISTS, r"left-out-[0-9]+\.csv", *map(re.escape, (record.FILE, *_AT_THE_CLOSE))]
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


def checked_files(folder: Path) -> list[Path]:
    return [*sorted(folder.glob("rejected-*.csv")), *folder.glob("receipt.json")]


def differences(paths: list[Path], state: State) -> Iterator[str]:
    """The lists that people are told from, and the receipt, against the record."""
    lists = lists_of(state)
    told = {as_saved_again(name) for names in lists.values() for name in names}
    in_play = {as_saved_again(name) for name in state.scores.keys() - state.left} - told
    for path in paths:
        is_a_list = re.fullmatch(_LISTS, path.name)
        try:
            if path.name == "receipt.json":
                yield from receipt_differences(load_receipt(path), state)
                continue
            listed = sorted(filter(None, map(as_saved_again, columns_of(path).get("id", []))))
        except InputError as error:
            if is_a_list or path.name == "receipt.json":
                yield f"{path.name} cannot be checked: {str(error).removeprefix(f'{path}: ')}"
            continue
        # A file such as "rejected-2 (conflicted copy).csv" counts for this check alone.
        if alive := [quote(name) for name in listed if name in in_play]:
            yield f"{path.name} tells {listing(alive)} no, but the record has not rejected them."
        elif is_a_list and path.name not in lists:
            yield f"{path.name} is from a step that the record lacks."
        elif is_a_list and listed != (
            due := sorted(filter(None, map(as_saved_again, lists[path.name])))
        ):
            odd = [quote(name) for name in sorted(set(listed) ^ set(due))]
            yield f"{path.name} and the record differ over {listing(odd) or 'a repeated id'}."


def receipt_differences(receipt: Receipt, state: State) -> Iterator[str]:
    closed = at_the_close(state)
    if closed is None:
        yield "receipt.json is for a finished draw, but the steps have no close."
        return
    for part, value in receipt_of(closed).items():
        if canonical(receipt.get(part)) != canonical(value):
            yield f"In receipt.json, `{part}` is not what the round's steps give."


def _require_round(folder: Path) -> None:
    if not (folder / record.FILE).is_file():
        raise InputError(f"{folder} holds no round. Start one with `fairco round open`.")


def _due(state: State) -> list[str]:
    """The names of the files that are made from these steps."""
    return [*lists_of(state), *(_AT_THE_CLOSE if state.order is not None else ())]


def _tell(rejected: list[str] | None) -> str:
    if not rejected:
        return ""
    return f" It has {count_of(len(rejected), 'applicant')} to be told no: check that they were."


def _remedy(folder: Path, found: list[Path]) -> str:
    """A service that syncs folders keeps the copy that lost under another name."""
    for other in sorted(set(folder.glob("record*.jsonl*")) - {folder / record.FILE}):
        with suppress(InputError):
            if not any(differences(found, record.load(other))):
                return (
                    f"{quote(other.name)} agrees with every list, so syncing may have displaced "
                    f"it. If it has the fingerprints that you published, set {record.FILE} aside "
                    "and give it that name."
                )
    return (
        f"If another copy replaced {record.FILE}, as syncing can, restore the latest record that "
        "has the fingerprints you published, from a backup or the file's earlier versions. Only if "
        f"the record is right and that file is not, move the file out of {folder}. The next step "
        "then writes any that the record calls for."
    )
