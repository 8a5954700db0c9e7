"""What may be asked of a round. The same checks guard a new step and the replay of an old one."""

from collections.abc import Mapping
from typing import Any

from fairco_sim.errors import InputError, listing, quote, suggest
from fairco_sim.lottery import beacon
from fairco_sim.lottery.drawing import settle_text_seed
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.hashing import normal
from fairco_sim.lottery.formats.rules import POLICIES
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.receipts import require_sound_options
from fairco_sim.lottery.terms import Terms

ROLLING_POLICIES = [name for name, procedure in POLICIES.items() if procedure.rolls]


def terms_of(opening: Mapping[str, Any]) -> Terms:
    """The terms that a round's first step states."""
    require_sound_options(opening["options"], 2)
    terms = Terms.of(opening["options"])
    if terms.spec.name not in ROLLING_POLICIES or terms.seats.order != "nested":
        raise InputError(
            f"A rolling round takes {listing(ROLLING_POLICIES)}, and nests its waitlist."
        )
    if terms.reading.numbers_rows:
        raise InputError("A rolling round needs real ids, since row numbers change between files.")
    return terms


def step_for(state: State, kind: str, at: str, **request: Any) -> Step:
    """The step that a request comes to, or else why it cannot be taken. It changes nothing."""
    if kind == "withdraw":
        _require_present(state, request["ids"])
    elif kind == "reveal":
        if state.promise is None:
            raise InputError("Nothing is waiting to be revealed.")
        beacon.require_signed(state.promise["beacon"], request["signature"])
    else:
        _require_open(state)
        _require_luck(request, at)
        if kind == "add":
            _require_new(state, request["applicants"])
        elif not state.scores:
            raise InputError("Nobody has applied, so there is nothing to close.")
    return state.next_step(kind, at, request)


def _require_open(state: State) -> None:
    if state.order is not None:
        raise InputError("The round is closed, and nothing is drawn twice.")
    if state.promise is not None:
        raise InputError(
            f"A draw is committed for {state.promise['beacon']['due']}. Nothing else is drawn "
            "until `fairco reveal` has made it."
        )


def _require_luck(request: Step, at: str) -> None:
    if ("seed" in request) == ("beacon" in request) or (
        "seed" in request and settle_text_seed(request["seed"]) != request["seed"]
    ):
        raise InputError("A draw needs either a seed or a beacon.")
    if "beacon" in request:
        beacon.require_sound(request["beacon"])
        beacon.require_ahead(request["beacon"], at)


def _require_new(state: State, applicants: Mapping[str, int]) -> None:
    forms = set(map(normal, applicants))
    if not 0 < len(applicants) == len(forms) or forms & state.known.keys():
        raise InputError("A batch must name new applicants, each once.")
    if not all(type(score) is int and 0 <= score <= ONE for score in applicants.values()):
        raise InputError("A score is out of range.")


def _require_present(state: State, ids: list[str]) -> None:
    present = {*state.held, *state.cohort}
    for name in ids:
        if name not in state.scores:
            # The nearest number would be someone else.
            guess = "" if any(map(str.isdigit, name)) else f" {suggest(name, sorted(present))}"
            raise InputError(f"{quote(name)} has not applied, or their row was left out.{guess}")
        if name not in present:
            raise InputError(f"{quote(name)} was already told no, so has no place to give up.")
