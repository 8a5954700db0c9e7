"""A round's record: a line for each step, each with the hash of the one before."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from fairco_sim import folders
from fairco_sim.errors import InputError
from fairco_sim.lottery.formats.hashing import canonical, hash_of
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.private.key import Key
from fairco_sim.lottery.receipts import exact_text, parse_json
from fairco_sim.lottery.rolling.named import NamedState, as_recorded
from fairco_sim.lottery.rolling.requests import terms_of

FILE = folders.ROUND_RECORD
FORMATS = (1, 2)


def read_steps(path: Path) -> list[Step]:
    """A line that cannot be read becomes an empty step, which no hash matches."""

    def step_of(line: str) -> Step:
        try:
            return step if isinstance(step := parse_json(line), dict) else {}
        except InputError:
            return {}

    try:
        text = exact_text(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # A round's receipt can stand in for a record that was lost.
    steps = step_of(text).get("steps")
    if not (isinstance(steps, list) and all(isinstance(step, dict) for step in steps)):
        steps = [step_of(line) for line in re.split(r"[\r\n]", text) if line.strip()]
    require_known_format(steps, path)
    return steps


def require_known_format(steps: list[Step], name: object) -> None:
    if not steps or not isinstance(steps[0], Mapping) or steps[0].get("step") != "open":
        raise InputError(f"{name} is not a round's record: it does not start with `open`.")
    if steps[0].get("format") not in FORMATS:
        raise InputError(
            f"{name} has a format that this release does not know. Upgrade fairco-sim."
        )


def load(path: Path) -> State:
    steps, previous = read_steps(path), None
    for number, step in enumerate(steps, 1):
        if step.get("previous") != previous or step.get("hash") != hash_of(step):
            raise InputError(f"{path}: step {number} was changed or damaged. Restore it.")
        previous = step["hash"]
    terms_of(steps[0])
    if "private" not in steps[0]:
        return State.after(steps)
    if (key := Key.load(path.parent, steps[0]["options"])) is None:
        raise InputError(
            f"{path} is private, and has no {folders.KEY} beside it to say whose each entry is. "
            f"Restore that. Or, with {folders.CODES} there, give the first `fairco round open` "
            "again, which writes it. `fairco verify` needs neither."
        )
    return NamedState.of(steps, key)


def lines_of(state: State) -> Iterator[bytes]:
    return (canonical(step) + b"\n" for step in as_recorded(state.steps))
