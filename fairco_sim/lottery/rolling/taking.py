"""Taking a step in a round, or finding that it was taken before."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from fairco_sim.errors import InputError, quote
from fairco_sim.lottery import beacon
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.rolling.cautions import why_known
from fairco_sim.lottery.rolling.newcomers import known_as
from fairco_sim.lottery.rolling.requests import step_for
from fairco_sim.lottery.seeds import settle_text_seed


def take(state: State, kind: str, **request: Any) -> None:
    step = step_for(state, kind, beacon.now(), **request)
    # Not a rule of the format, under which stored records must still replay.
    if "beacon" in step and (why := why_known(step["beacon"], state.steps)):
        raise InputError(
            f"--draw-at is {step['beacon']['due']}, but {why}. Give a later time, and check this "
            "computer's clock."
        )
    state.absorb(step)


def named(state: State, ids: Sequence[str], step: str) -> set[str]:
    if not ids or not all(isinstance(name, str) for name in ids):
        raise InputError(f"{step} takes one or more ids, as text, but got {quote(ids)}.")
    return {known_as(state, name.strip()) for name in ids}


def if_last(state: State, kind: str, names: set[str], outcome: str) -> list[str]:
    """What a step came to, if it is the last. So repeating it gives the same, and nothing older."""
    last = state.steps[-1]
    is_this = last["step"] == kind and names.issuperset(last.get("ids", ()))
    return list(last[outcome]) if is_this else []


def last_draw(state: State) -> Step | None:
    return next((step for step in reversed(state.steps) if "seed" in step), None)


def last_to_name(state: State, ids: list[str], *keys: str) -> Step | None:
    """Under any of these keys."""

    def names(step: Step, key: str) -> Iterable[str]:
        return [step[key]] if isinstance(step.get(key), str) else step.get(key, ())

    steps = reversed(state.steps)
    return next((s for s in steps if any(set(ids).intersection(names(s, k)) for k in keys)), None)


def luck_of(seed: str | int | None, draw_at: str | datetime | None) -> dict[str, Any]:
    if (seed is None) == (draw_at is None):
        raise InputError("Give either --seed TEXT or --draw-at TIME.")
    return (
        {"seed": settle_text_seed(seed)}
        if draw_at is None
        else {"beacon": beacon.beacon_at(draw_at)}
    )


def repeated(state: State, same: list[Step], luck: Mapping[str, Any], refusal: str) -> State:
    for step in reversed(same):
        if luck.items() <= step.items():
            return once_drawn(state, step)
    raise InputError(refusal)


def once_drawn(state: State, request: Step) -> State:
    """As things stood when a request had been drawn, or else when it was made."""
    start = state.steps.index(request)
    drawn = (at for at in range(start, len(state.steps)) if "seed" in state.steps[at])
    return State.after(state.steps[: next(drawn, start) + 1])
