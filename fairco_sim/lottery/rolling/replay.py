"""Checking a round's record, by taking every step again."""

from typing import Any

from fairco_sim.errors import InputError
from fairco_sim.lottery.formats.hashing import hash_of
from fairco_sim.lottery.formats.steps import REQUESTS, State, Step
from fairco_sim.lottery.rolling.requests import step_for, terms_of


def replay(steps: list[Step], checked: int = 0) -> tuple[State | None, list[str]]:
    """The state at the end, or else what is wrong with the first step that differs.

    The first so many may have been `checked` already.
    """
    state = State.after(steps[:checked]) if checked else None
    for number, step in enumerate(steps[checked:], checked + 1):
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


def _difference(state: State, step: Step) -> str | None:
    request: dict[str, Any] = {
        key: step[key] for key in (*REQUESTS[step["step"]], "on") if key in step
    }
    again = step_for(state, step["step"], step["at"], **request)
    if step["previous"] != again["previous"]:
        return "it does not follow the step before it."
    for key in sorted((step.keys() | again.keys()) - {"hash"}):
        if step.get(key) != again.get(key):
            return f"taking this `{step['step']}` again gives other `{key}`."
    return None if step["hash"] == again["hash"] else "it does not match its hash."
