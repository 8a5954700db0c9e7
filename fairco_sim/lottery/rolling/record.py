"""A round's folder. The record is the truth, and the other files are made from it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from fairco_sim import files, folders, limits
from fairco_sim.errors import InputError
from fairco_sim.lottery.formats.hashing import canonical, hash_of
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.receipts import parse_json
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.tables.text import decode, read_bytes

FILE = folders.ROUND_RECORD
FORMAT = 1


def read_steps(path: Path) -> list[Step]:
    """A line that cannot be read becomes an empty step, which no hash matches."""

    def step_of(line: str) -> Step:
        try:
            return step if isinstance(step := parse_json(line), dict) else {}
        except InputError:
            return {}

    try:
        text, _ = decode(read_bytes(path, limits.TABLE_BYTES))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    steps = [step_of(line) for line in text.split("\n") if line.strip()]
    require_known_format(steps, path)
    return steps


def require_known_format(steps: list[Step], name: object) -> None:
    if not steps or not isinstance(steps[0], Mapping) or steps[0].get("step") != "open":
        raise InputError(f"{name} is not a round's record: it does not start with `open`.")
    if steps[0].get("format") != FORMAT:
        raise InputError(
            f"{name} has a format that this release does not know. Upgrade fairco-sim."
        )


def load(folder: Path) -> State:
    if not (folder / FILE).is_file():
        raise InputError(f"{folder} holds no round. Start one with `fairco round open`.")
    steps, previous = read_steps(folder / FILE), None
    for number, step in enumerate(steps, 1):
        if step.get("previous") != previous or step.get("hash") != hash_of(step):
            raise InputError(f"{folder / FILE}: step {number} was changed or damaged. Restore it.")
        previous = step["hash"]
    terms_of(steps[0])
    return State.after(steps)


@contextmanager
def changing(folder: Path) -> Iterator[State]:
    """The round as it stands, which no other command can change meanwhile."""
    if not (folder / FILE).is_file():
        load(folder)  # says so, before the lock would make the folder
    with folders.locked(folder):
        files.remove_drafts(folder, r"record\.jsonl|receipt\.json|(selection|rejected-[\w-]+)\.csv")
        state = load(folder)
        _require_no_lost_steps(folder, state)
        yield state


def save(folder: Path, state: State, lists: Mapping[str, files.Content]) -> None:
    """The record takes its name first. If the rest is then lost, repeating the step writes it."""
    lines = (canonical(step) + b"\n" for step in state.steps)
    files.write_all(
        {folder / FILE: lines} | {folder / name: each for name, each in lists.items()},
        files.Guard(True),
    )


def _require_no_lost_steps(folder: Path, state: State) -> None:
    """An old copy of the record would let a batch be drawn again."""
    drawn = sum("weights" in step for step in state.steps)
    for path in folder.glob("rejected-*.csv"):
        number = re.fullmatch(r"rejected-(\d+)", path.stem)
        is_early_close = path.stem == "rejected-at-close" and state.order is None
        if is_early_close or (number and int(number[1]) > drawn):
            raise InputError(f"{path} is from a step that {FILE} lacks. Restore the latest record.")
