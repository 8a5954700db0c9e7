"""Whether the files in a round's folder agree with its record, and what to do if not."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from fairco_sim import limits
from fairco_sim.errors import InputError, listing, quote
from fairco_sim.lottery.formats.hashing import canonical
from fairco_sim.lottery.formats.office import OFFERED, WITHDREW
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.receipts import Receipt, load_receipt
from fairco_sim.lottery.result_file import (
    as_list,
    as_saved_again,
    columns_of,
    holds,
    is_result_file,
)
from fairco_sim.lottery.rolling import record
from fairco_sim.lottery.rolling.results import at_the_close, lists_of, receipt_of
from fairco_sim.tables.ids import unpadded
from fairco_sim.tables.text import read_bytes

AT_THE_CLOSE = ("selection.csv", "receipt.json")
AS_IT_WAS = "That file is the draw as it was at the close, and status.csv is the present."

_TRUE = ("true", "1", "yes", "wahr", "vrai", "verdadero", "vero", "waar")  # as it may be re-saved


def checked_files(folder: Path) -> list[Path]:
    """With the copies that a syncing service keeps, such as `record (conflicted copy).jsonl`."""
    patterns = ("rejected-*.csv", "tell-*.csv", *AT_THE_CLOSE, "record*.jsonl*")
    found = (path for pattern in patterns for path in sorted(folder.glob(pattern)))
    return [path for path in found if path.name != record.FILE]


def differences(paths: list[Path], state: State) -> Iterator[str]:
    """The files that people are told from, and other copies of the record, against the record."""
    lists = _Lists(state, most=len(paths))
    for path in paths:
        try:
            if path.name == "receipt.json":
                yield from receipt_differences(load_receipt(path), state)
            elif path.name == "selection.csv":
                yield from _selection_differences(path, state)
            elif path.name.startswith("tell-"):
                yield from _told_differences(path, state, most=len(paths))
            elif path.suffix == ".csv":
                yield from lists.differences(path)
            else:
                yield from _lost_steps(path, state)
        except InputError as error:
            if path.name in (*AT_THE_CLOSE, *lists.due):
                yield f"{path.name} cannot be checked: {str(error).removeprefix(f'{path}: ')}"


class _Lists:
    """An office annotates its lists, and a spreadsheet alters them. Only who is named counts."""

    def __init__(self, state: State, most: int) -> None:
        self.due = lists_of(state)
        self._state = state
        # Lists are numbered in turn, so `rejected-2024.csv` is not one.
        later = range(1, len(self.due) + most + 1)
        self._ours = {f"rejected-{number}.csv" for number in (*later, "at-close")}

    @cached_property
    def _known(self) -> dict[str, str]:
        return _forms(self._state.people.scores)

    @cached_property
    def _in_play(self) -> set[str]:
        steps, status = self._state.steps, self._state.office.status
        told = _forms(
            n for step in steps for key in ("rejected", "released") for n in step.get(key, ())
        )
        return _forms(name for name in status if status[name] != WITHDREW).keys() - told

    def differences(self, path: Path) -> Iterator[str]:
        if path.name in self.due and holds(path, b"".join(as_list(self.due[path.name]))):
            return  # as most do, and reading them all would slow every step
        columns = columns_of(path)
        choices = [columns.get("id", [])]
        if "id" not in columns and path.name in self.due:  # it was renamed, or given a title
            choices = list(columns.values())
        # A column of row numbers can name ids too, so one that holds just the right ones wins.
        due = _forms(self.due.get(path.name, ())).keys()
        found = [self._known.keys() & _forms(cells) for cells in choices]
        listed = max(found, key=lambda ids: (bool(due) and ids == due, len(ids)), default=set())
        # Any other list, such as a copy, counts for this first check alone.
        if alive := listed & self._in_play:
            yield f"{path.name} tells {self._names(alive)} no, but the record does not."
        elif path.name not in self.due:
            if path.name in self._ours:
                yield f"{path.name} is from a step that the record lacks."
        elif untold := due - listed:
            yield f"{path.name} lacks {self._names(untold)}, whom the record rejected."

    def _names(self, forms: set[str]) -> str:
        return listing([quote(self._known[form]) for form in sorted(forms)])


def _told_differences(path: Path, state: State, most: int) -> Iterator[str]:
    """Another copy of the round may have made offers that this record knows nothing of."""
    number = re.fullmatch(r"tell-([0-9]{1,9})\.csv", path.name)
    if number and len(state.steps) < int(number[1]) <= len(state.steps) + most + 1:
        yield f"{path.name} is from a step that the record lacks."
        return
    # Parsing every list would slow each step, so those whose offers are plainly right are passed.
    lines = read_bytes(path, limits.TABLE_BYTES).decode(errors="replace").split("\n")
    offers = (line.partition(f",{OFFERED},")[0] for line in lines if OFFERED in line)
    if not state.office.ever_offered.issuperset(offers):
        yield from unrecorded_offers(path, state)


def unrecorded_offers(path: Path, state: State) -> Iterator[str]:
    columns, recorded = columns_of(path), state.office.ever_offered
    rows = zip(columns.get("id", ()), columns.get("status", ()), strict=False)
    if offered := {name for name, status in rows if status == OFFERED} - recorded:
        ours, odd = _forms(state.office.status), _forms(offered).keys() - _forms(recorded)
        if names := [quote(ours[form]) for form in sorted(odd & ours.keys())]:
            yield f"{path.name} offers {listing(names)} a seat, but the record does not."


def _selection_differences(path: Path, state: State) -> Iterator[str]:
    """Its figures may have been rounded since. `verify` checks those too."""
    if (closed := at_the_close(state)) is None:
        if is_result_file(path):
            yield f"{path.name} is for a finished draw, but the steps have no close."
        return
    columns = columns_of(path)
    if lacking := [name for name in ("id", "selected") if name not in columns]:
        raise InputError(f"its first row names no column `{lacking[0]}`.")
    rows = zip(columns["id"], columns["selected"], strict=True)
    seated = _forms(name for name, cell in rows if cell.strip().lower() in _TRUE)
    drawn = _forms(closed.cohort)
    if odd := [quote((seated | drawn)[form]) for form in sorted(seated.keys() ^ drawn.keys())]:
        yield f"In {path.name}, `selected` is not what was drawn for {listing(odd)}. {AS_IT_WAS}"


def _forms(ids: Iterable[str]) -> dict[str, str]:
    """Each id, under what is left of it once a spreadsheet has saved it."""
    return {unpadded(as_saved_again(name)): name for name in ids}


def _lost_steps(copy: Path, state: State) -> Iterator[str]:
    steps, ours = record.load(copy).steps, {step["hash"] for step in state.steps}
    lost = [
        " ".join([step["step"], *map(quote, step.get("ids", ()))])
        for step in steps
        if step["hash"] not in ours
    ]
    if lost and steps[0]["hash"] in ours:
        yield f"{copy.name} has steps that {record.FILE} lacks: {listing(lost)}."


def receipt_differences(receipt: Receipt, state: State) -> Iterator[str]:
    closed = at_the_close(state)
    if closed is None:
        yield "receipt.json is for a finished draw, but the steps have no close."
        return
    for part, value in receipt_of(closed).items():
        if canonical(receipt.get(part)) != canonical(value):
            yield f"In receipt.json, `{part}` is not what the round's steps give."


def remedy(folder: Path, found: list[Path]) -> str:
    copies = [path for path in found if path.name.startswith("record")]
    told_from = [path for path in found if path not in copies]
    for other in [folder / record.FILE, *copies]:
        with suppress(InputError):
            if any(differences(told_from, record.load(other))):
                continue
            if other.name == record.FILE:
                return (
                    "Two copies of the round have gone their own ways. Keep as record.jsonl the "
                    f"one whose fingerprints you published, move the other out of {folder}, and "
                    "record again any withdrawal or reply that only it has."
                )
            return (
                f"{quote(other.name)} agrees with every list, so syncing may have displaced it. "
                f"If it has the fingerprints that you published, move {record.FILE} out of "
                f"{folder}, and give it that name."
            )
    return from_the_receipt(folder, told_from) or (
        f"If another copy replaced {record.FILE}, as syncing can, restore the latest record that "
        "has the fingerprints you published, from a backup or the file's earlier versions. Only if "
        f"the record is right and that file is not, move the file out of {folder}. The next step "
        "then writes any that the record calls for. If a wrong list was sent, tell anyone whom it "
        "wrongly refused that they are still in the draw."
    )


def from_the_receipt(folder: Path, told_from: Sequence[Path] = ()) -> str | None:
    """A receipt holds every step up to the close, and is read as a record too."""
    with suppress(InputError):
        if not any(differences(list(told_from), record.load(folder / "receipt.json"))):
            return (
                f"Restore the latest {record.FILE} from a backup. Failing that, copy receipt.json "
                "to that name, and record again every step since the close."
            )
    return None
