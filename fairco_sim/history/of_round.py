"""The real waits so far in a rolling round."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from fairco_sim.errors import InputError
from fairco_sim.history.history import History, real_timeline
from fairco_sim.lottery import beacon
from fairco_sim.lottery.formats.chances import ONE
from fairco_sim.lottery.formats.steps import State
from fairco_sim.lottery.rolling.folder import read
from fairco_sim.lottery.rolling.requests import terms_of
from fairco_sim.records.timeline import ROUND_OUTCOMES, Outcome, Visits

_NOTE = (
    "Waits run from the batch that added each person, in UTC. A seat counts as accepted unless "
    "it is given up, and the waitlist as still waiting."
)


def round_history(folder: Path) -> History:
    steps = read(folder).steps
    if not (batches := [step for step in steps if step["step"] == "add"]):
        raise InputError(f"Nobody has applied to {folder} yet.")
    opens = datetime.fromisoformat(batches[0]["at"])

    def day(at: str) -> float:
        return (datetime.fromisoformat(at) - opens) / timedelta(1)

    state, today = State.after(steps[:1]), 0.0
    arrived: dict[str, float] = {}
    fates: dict[str, tuple[float, Outcome]] = {}
    for step in steps[1:]:
        state.absorb(step)
        today = max(today, day(step["at"]))  # a clock may have been put back
        arrived |= dict.fromkeys(step.get("applicants", ()), today)
        fates |= dict.fromkeys(step.get("rejected", ()), (today, Outcome.REJECTED))
        fates |= {name: (today, Outcome.ACCEPTED) for name in state.cohort if name not in fates}
        for name in step.get("ids", ()):
            has_seat = name in fates
            fates[name] = (
                (fates[name][0], Outcome.DECLINED) if has_seat else (today, Outcome.WITHDREW)
            )

    answered, outcomes = zip(
        *(fates.get(n, (np.nan, Outcome.WAITING)) for n in arrived), strict=True
    )
    timeline = real_timeline(
        names=lambda: (list(arrived), ["everyone"] * len(arrived)),
        scores=np.array([state.scores[name] for name in arrived]) / ONE,
        arrived=np.array(list(arrived.values())),
        answered=np.array(answered),
        outcome=np.array(outcomes, dtype=np.int8),
        endings=[*ROUND_OUTCOMES],
        stages=[],
        visits=Visits.of([]),
        ended=max(today, day(beacon.now())) if state.held else today,
        opens=opens.replace(tzinfo=None),
        scale=terms_of(steps[0]).reading.scale,
    )
    return History(timeline, folder.resolve().name, [_NOTE])
