"""The real waits so far in a rolling round."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from fairco_sim.errors import InputError
from fairco_sim.history.history import History, real_timeline
from fairco_sim.lottery import beacon
from fairco_sim.lottery.formats import office
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.steps import State, Step
from fairco_sim.lottery.rolling.folder import read
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.records.timeline import ROUND_OUTCOMES, Outcome, Visits

_NOTE = "Waits run from the batch that added each person, in UTC. A waitlist is no answer."
_NO_REPLIES = (
    "No reply has been recorded, so `accepted` counts offers that have not been given up. "
    "`fairco round accept` records replies."
)
_OUTCOMES = {
    office.OFFERED: Outcome.OFFERED,
    office.ACCEPTED: Outcome.ACCEPTED,
    office.REJECTED: Outcome.REJECTED,
    office.WITHDREW: Outcome.WITHDREW,
}


def round_history(folder: Path) -> History:
    steps = read(folder).steps
    if not (batches := [step for step in steps if step["step"] == "add"]):
        raise InputError(f"Nobody has applied to {folder} yet.")
    opens = min(map(_time_of, batches))

    def day(moment: datetime) -> float:
        return (moment - opens) / timedelta(1)

    state, clock, latest = State.after(steps[:1]), 0.0, 0.0
    arrived: dict[str, float] = {}
    answered: dict[str, float] = {}
    moved: dict[str, float] = {}  # when each one's status last changed
    declined: set[str] = set()
    for step in steps[1:]:
        state.absorb(step)
        today = day(_time_of(step))
        if "on" not in step:  # a clock may have been put back
            today = clock = max(clock, today)
        latest = max(latest, today)
        arrived |= dict.fromkeys(step.get("applicants", ()), today)
        for name in state.office.newly():
            # A seat that was given up early is offered only once there is a waitlist.
            moved[name] = max(today, moved.get(name, today))
            if state.office.status[name] not in _OUTCOMES:  # as after a correction
                answered.pop(name, None)
                declined.discard(name)
            elif name not in answered:
                answered[name] = moved[name]
            elif state.office.status[name] == office.WITHDREW:
                declined.add(name)

    # Such rounds were stored with these figures, before replies could be recorded.
    has_no_replies = not state.is_a_ladder and all(step["step"] != "accept" for step in steps)

    def outcome_of(name: str) -> Outcome:
        outcome = _OUTCOMES.get(state.office.status[name], Outcome.WAITING)
        if name in declined:
            return Outcome.DECLINED
        return Outcome.ACCEPTED if outcome is Outcome.OFFERED and has_no_replies else outcome

    names = sorted(arrived, key=arrived.__getitem__)
    timeline = real_timeline(
        names=lambda: (names, ["everyone"] * len(names)),
        scores=np.array([state.people.scores[name] for name in names]) / ONE,
        arrived=np.array([arrived[name] for name in names]),
        answered=np.array([answered.get(name, np.nan) for name in names]),
        finished=np.array([moved[name] if name in answered else np.nan for name in names]),
        outcome=np.array(list(map(outcome_of, names)), dtype=np.int8),
        endings=[*ROUND_OUTCOMES, *[Outcome.OFFERED] * (not has_no_replies)],
        stages=[],
        visits=Visits.of([]),
        ended=max(latest, day(datetime.fromisoformat(beacon.now()))) if state.held else latest,
        opens=opens.replace(tzinfo=None),
        scale=terms_of(steps[0]).reading.scale,
    )
    is_unsure = has_no_replies and bool(state.cohort)
    notes = [_NOTE, *[_NO_REPLIES] * is_unsure]
    return History(
        timeline, folder.resolve().name, notes, is_a_round=True, offers_as_accepted=is_unsure
    )


def _time_of(step: Step) -> datetime:
    return datetime.fromisoformat(step.get("on") or step["at"]).replace(tzinfo=UTC)
