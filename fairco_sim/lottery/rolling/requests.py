"""What may be asked of a round. The same checks guard a new step and the replay of an old one."""

import re
from collections.abc import Mapping
from typing import Any

from fairco_sim.errors import InputError, count_of, listing, quote, suggest
from fairco_sim.lottery import beacon
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.hashing import normal
from fairco_sim.lottery.formats.office import (
    ACCEPTED,
    HELD,
    OFFERED,
    REJECTED,
    WAITLISTED,
    WITHDREW,
)
from fairco_sim.lottery.formats.roll import Roll
from fairco_sim.lottery.formats.rules import POLICIES
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.receipts import require_sound_options
from fairco_sim.lottery.seeds import settle_text_seed
from fairco_sim.lottery.terms import Terms
from fairco_sim.selection.catalogue import RECOMMENDED
from fairco_sim.selection.stated_quotas import EVERY_GROUP
from fairco_sim.tables.ids import unpadded

ROLLING_POLICIES = [RECOMMENDED, *(name for name, each in POLICIES.items() if each.rolls)]

_WHY_NO_OFFER = {
    HELD: "is still on hold",
    WAITLISTED: "is on the waitlist",
    ACCEPTED: "has accepted",
    REJECTED: "was told no",
    WITHDREW: "withdrew",
}


def terms_of(opening: Mapping[str, Any]) -> Terms:
    """The terms that a round's first step states."""
    options, is_a_ladder = opening["options"], opening["format"] == 2
    own = ("expect", "extra") * is_a_ladder
    require_sound_options({k: v for k, v in options.items() if k not in own}, 2 + 2 * is_a_ladder)
    terms = Terms.of(options)
    if terms.spec.name not in ROLLING_POLICIES or terms.seats.order != "nested":
        raise InputError(
            f"A rolling round takes {listing(ROLLING_POLICIES)}, and nests its waitlist."
        )
    if is_a_ladder != (terms.spec.name == RECOMMENDED):
        raise InputError(f"Record format 2 is for the {RECOMMENDED}, and for no other policy.")
    if terms.reading.numbers_rows:
        raise InputError("A rolling round needs real ids, since row numbers change between files.")
    return terms


def step_for(state: State, kind: str, at: str, **request: Any) -> Step:
    """The step that a request comes to, or else why it cannot be taken. It changes nothing."""
    if not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", request.get("on", "0000-00-00")):
        raise InputError("Its date is damaged.")
    match kind:
        case "withdraw":
            _require_present(state, request["ids"])
        case "accept":
            _require_offers(state, request["ids"])
        case "seats":
            _require_more(state, request["seats"])
        case "correct":
            _require_correctable(state, request)
        case "reveal":
            if state.promise is None:
                raise InputError("Nothing is waiting to be revealed.")
            beacon.require_signed(state.promise["beacon"], request["signature"])
        case _:
            require_ready(state, is_late="late" in request)
            _require_luck(request, at)
            if kind == "add":
                _require_new(state, Roll.of(request))
            elif not state.people.scores:
                raise InputError("Nobody has applied, so there is nothing to close.")
    return state.next_step(kind, at, request)


def require_ready(state: State, is_late: bool) -> None:
    """For a draw."""
    if state.order is not None and not is_late:
        raise InputError(
            "The round is closed, and nothing is drawn twice. `round add --late` puts latecomers "
            "at the end of the waitlist."
        )
    _require_no_promise(state, "Nothing else is drawn")
    if state.order is None and is_late:
        raise InputError("The round is still open, so nobody is late. Leave out --late.")


def _require_no_promise(state: State, what: str) -> None:
    if state.promise is not None:
        raise InputError(
            f"A draw is committed for {state.promise['beacon']['due']}. {what} "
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


def _require_new(state: State, added: Roll) -> None:
    forms = set(map(normal, added.scores))
    if not (forms or state.pending) or len(added.scores) > len(forms) or forms & state.known.keys():
        raise InputError("A batch must name new applicants, each once.")
    if taken := [quote(name) for name in state.id_of if normal(name) in forms]:
        raise InputError(f"{listing(taken)} names a corrected entry. Give that person another id.")
    _require_sound(state, added)


def _require_sound(state: State, added: Roll) -> None:
    rules = state.rules
    if not all(type(score) is int and 0 <= score <= ONE for score in added.scores.values()):
        raise InputError("A score is out of range.")
    groups, ranks = set(added.groups.values()), set(added.priorities.values())
    has_rules = EVERY_GROUP in rules.cap or groups <= {*rules.reserve, *rules.cap}
    has_ranks = all(type(rank) is int and 0 < rank <= rules.priorities for rank in ranks)
    if not (has_rules and has_ranks and {*added.groups, *added.priorities} <= added.scores.keys()):
        raise InputError("A group or a priority is not one of the round's.")


def _require_known(state: State, name: str) -> str:
    """It gives their status."""
    if name not in state.office.status:
        # The nearest number would be someone else.
        present = sorted({*state.held, *state.cohort})
        guess = "" if any(map(str.isdigit, name)) else f" {suggest(name, present)}"
        if padded := [each for each in state.office.status if unpadded(each) == unpadded(name)]:
            guess = f" Give ids with their leading zeros, as {quote(padded[0])}."
        raise InputError(f"{quote(name)} has not applied, or their row was left out.{guess}")
    return state.office.status[name]


def _require_present(state: State, ids: list[str]) -> None:
    for name in ids:
        if _require_known(state, name) in (REJECTED, WITHDREW):
            raise InputError(f"{quote(name)} was already told no, so has no place to give up.")


def _require_offers(state: State, ids: list[str]) -> None:
    for name in ids:
        if (status := _require_known(state, name)) != OFFERED:
            why = _WHY_NO_OFFER[status]
            raise InputError(
                f"{quote(name)} {why}, so has no offer to accept. Nothing was recorded."
            )


def _require_more(state: State, seats: int) -> None:
    if type(seats) is not int or seats <= state.office.seats:
        raise InputError(
            f"The round has {count_of(state.office.seats, 'seat')}, and that can only be raised. "
            "Give the new total."
        )


def _require_correctable(state: State, request: Step) -> None:
    name, corrected = request["id"], Roll()
    status = _require_known(state, name)
    _require_no_promise(state, "No entry is corrected")
    if status in (OFFERED, ACCEPTED):
        raise InputError(
            f"{quote(name)} has an offer, and no offer is taken back. If they give it up, "
            "record that with `round withdraw`."
        )
    if not (isinstance(request["reason"], str) and request["reason"].strip()):
        raise InputError("A correction is a second chance, so it needs a reason.")
    corrected.enter(name, request["score"], request.get("group", ""), request.get("priority", 0))
    _require_sound(state, corrected)
    if corrected.facts_of(name) == state.people.facts_of(name) and status != WITHDREW:
        raise InputError(
            f"There is nothing to correct for {quote(name)}. Give what is right, with --score, "
            "--group or --priority."
        )
