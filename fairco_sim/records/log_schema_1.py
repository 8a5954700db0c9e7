"""What a schema 1 log leaves unsaid: visits to its one review, and a built-in policy's chances."""

import numpy as np

from fairco_sim.records.log_steps import Steps
from fairco_sim.records.round_record import Setup
from fairco_sim.records.timeline import Visits
from fairco_sim.selection.spec import PolicySpec
from fairco_sim.selection.stated_chances import StatedChances
from fairco_sim.values import Floats


def stage_names(setup: Setup) -> list[str]:
    return ["review"] if "review" in setup.scenario else []


def visits(setup: Setup, steps: Steps) -> Visits:
    if not stage_names(setup):
        return Visits.of([])
    n, ended = len(steps.applied), steps.column("entered")
    return Visits(
        who=np.arange(n),
        stage=np.zeros(n, dtype=int),
        joined=steps.applied["t"].to_numpy(),
        started=steps.column("review_started"),
        ended=ended,
        passed=~np.isnan(ended),
        score=np.full(n, np.nan),
    )


def stated_chances(setup: Setup, scores: Floats, has_closed: bool) -> StatedChances | None:
    """By the rules of the time: leavers kept their places, and a waitlist was shuffled.

    None for a user's policy, whose chances are in the log.
    """
    spec = setup.spec
    if not spec.is_built_in:
        return None
    spec = PolicySpec.of(spec.name, spec.options)  # which checks them
    seats = setup.seats
    if not has_closed:  # chances depend on who is yet to come
        return StatedChances(hold_bound=spec.hold_bound(seats.places, len(scores)))
    return StatedChances.of(spec, seats, scores)
