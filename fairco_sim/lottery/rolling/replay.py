"""Checking a round's record, by taking every step again."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from fairco_sim.errors import InputError
from fairco_sim.file_formats import text_from_csv
from fairco_sim.lottery.formats.hashing import canonical, hash_of
from fairco_sim.lottery.formats.steps import REQUESTS, State, Step
from fairco_sim.lottery.receipts import Receipt, load_receipt
from fairco_sim.lottery.rolling.requests import step_for, terms_of
from fairco_sim.lottery.rolling.results import receipt_of


def replay(steps: list[Step]) -> tuple[State | None, list[str]]:
    """The state at the end, or else what is wrong with the first step that differs."""
    state = None
    for number, step in enumerate(steps, 1):
        try:
            if state is None:
                terms_of(step)
                state = State.after([step])
                problem = None if step["hash"] == hash_of(step) else "it does not match its hash."
            elif (problem := _difference(state, step)) is None:
                state.absorb(step)
        except InputError as error:
            problem = str(error)
        except (KeyError, TypeError, ValueError, AttributeError):
            problem = "it is damaged."
        if problem:
            return None, [f"Step {number} is the first that differs: {problem}"]
    return state, []


def at_the_close(state: State) -> State | None:
    ends = [place for place, step in enumerate(state.steps, 1) if "order" in step]
    return State.after(state.steps[: ends[0]]) if ends else None


def receipt_differences(receipt: Receipt, state: State) -> Iterator[str]:
    closed = at_the_close(state)
    if closed is None:
        yield "The receipt is for a closed round, but the steps have no close."
        return
    for part, value in receipt_of(closed).items():
        if canonical(receipt.get(part)) != canonical(value):
            yield f"The receipt's `{part}` is not what the round's steps give."


def folder_differences(folder: Path, state: State) -> Iterator[str]:
    """The lists that people are told from, and the receipt, against the record."""
    if (folder / "receipt.json").is_file():
        yield from receipt_differences(load_receipt(folder / "receipt.json"), state)
    draws = [step for step in state.steps if "rejected" in step]
    names = ["at-close" if "order" in step else str(at) for at, step in enumerate(draws, 1)]
    lists = {
        f"rejected-{name}.csv": step["rejected"] for name, step in zip(names, draws, strict=True)
    }
    for path in sorted(folder.glob("rejected-*.csv")):
        try:
            found = pl.read_csv(path, infer_schema=False).select(text_from_csv(pl.col("id")))
            is_same = sorted(found.to_series().drop_nulls()) == sorted(lists.get(path.name, [None]))
        except pl.exceptions.PolarsError:
            is_same = False
        if not is_same:
            yield f"{path.name} does not list those whom the record rejected."


def _difference(state: State, step: Step) -> str | None:
    request: dict[str, Any] = {key: step[key] for key in REQUESTS[step["step"]] if key in step}
    again = step_for(state, step["step"], step["at"], **request)
    if step["previous"] != again["previous"]:
        return "it does not follow the step before it."
    for key in sorted((step.keys() | again.keys()) - {"hash"}):
        if step.get(key) != again.get(key):
            return f"taking this `{step['step']}` again gives other `{key}`."
    return None if step["hash"] == again["hash"] else "it does not match its hash."
