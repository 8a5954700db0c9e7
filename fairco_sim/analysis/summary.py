"""The headline figures of a round. Both engines, and the log, get theirs from here."""

from typing import Any

import numpy as np

from fairco_sim.analysis.curves import held_by_policy
from fairco_sim.records.trace import SCHEMA, Outcome, Trace
from fairco_sim.selection import measures
from fairco_sim.values import Flags, Floats

Summary = dict[str, Any]

QUANTILES = {"median": 0.5, "p90": 0.9, "p99": 0.99}


def summarise(trace: Trace) -> Summary:
    setup, entrants = trace.setup, trace.entrants
    has = {outcome: trace.outcome == np.int8(outcome) for outcome in Outcome}
    count = {outcome: int(np.count_nonzero(has[outcome])) for outcome in Outcome}
    accepted, n = has[Outcome.ACCEPTED], len(trace.outcome)
    unfilled = setup.cohort - count[Outcome.ACCEPTED]
    peak = int(trace.on_hold.max(initial=0))
    held_at_close = int(held_by_policy(trace)[1][-1])
    selected = None if trace.closed is None else min(setup.places, held_at_close)
    at_once = (trace.answered == trace.arrived) & ~has[Outcome.WITHDREW]
    return {
        "schema": SCHEMA,
        "complete": trace.complete,
        "name": setup.scenario["name"],
        "policy": setup.policy,
        "seed": setup.seed,
        "cohort": setup.cohort,
        "candidates": n,
        "entered": len(entrants),
        "selected": selected,
        "accepted": count[Outcome.ACCEPTED],
        "declined": count[Outcome.DECLINED],
        "rejected": count[Outcome.REJECTED],
        "withdrew": count[Outcome.WITHDREW],
        "still_waiting": count[Outcome.WAITING],
        "unfilled": unfilled,
        "places_lost": _places_lost(trace, selected, has),
        "closed_at": trace.closed,
        "filled_at": None if unfilled else float(trace.finished[accepted].max()),
        "peak_on_hold": peak,
        "hold_bound": trace.promise.hold_bound,
        "hold_floor": min(peak, setup.places),
        "hold_vs_floor": _hold_vs_floor(trace),
        "wasted_days": float((trace.hold * has[Outcome.REJECTED]).sum()),
        "answered_at_once": int(np.count_nonzero(at_once)) / n if n else None,
        "accepted_score": float(trace.scores[accepted].mean()) if accepted.any() else None,
        **_utility_and_fairness(trace),
        "waitlist_cost": trace.promise.waitlist_cost,
        "hold": describe(trace.hold),
        "wait": describe(trace.wait),
    }


def flatten(summary: Summary) -> dict[str, Any]:
    """`{"wait": {"mean": 3}}` becomes `{"wait_mean": 3}`."""
    flat = {}
    for key, value in summary.items():
        if isinstance(value, dict):
            flat.update({f"{key}_{name}": figure for name, figure in value.items()})
        else:
            flat[key] = value
    return flat


def describe(days: Floats) -> dict[str, float | None]:
    if len(days) == 0:
        return dict.fromkeys(("mean", *QUANTILES, "max"))
    ordered, last = np.sort(days), len(days) - 1

    def quantile(share: float) -> float:  # as np.quantile gives, from the one sort
        place, fraction = divmod(share * last, 1)
        below, above = ordered.item(int(place)), ordered.item(min(last, int(place) + 1))
        return below + fraction * (above - below)

    quantiles = {name: quantile(share) for name, share in QUANTILES.items()}
    return {"mean": float(ordered.sum()) / len(days), **quantiles, "max": ordered.item(last)}


def _places_lost(
    trace: Trace, selected: int | None, has: dict[Outcome, Flags]
) -> dict[str, int | None]:
    """Why places in the cohort and on the waitlist yielded nobody."""
    if selected is None:
        return dict.fromkeys(("left", "declined", "too_few"))
    too_few = max(0, trace.setup.places - len(trace.outcome))
    left_before_the_draw = trace.setup.places - selected - too_few
    return {
        "left": left_before_the_draw + int(np.count_nonzero(has[Outcome.WITHDREW] & trace.drawn)),
        "declined": int(np.count_nonzero(has[Outcome.DECLINED])),
        "too_few": too_few,
    }


def _utility_and_fairness(trace: Trace) -> dict[str, float | None]:
    scores, chances = trace.scores[trace.entrants], trace.promise.probability
    if chances is None or not trace.dropped.any():
        return measures.merits(scores, chances, rising=trace.setup.is_built_in)
    stayed = ~np.isnan(chances)
    return measures.merits(scores[stayed], chances[stayed], rising=False)


def _hold_vs_floor(trace: Trace) -> float | None:
    times, held = held_by_policy(trace)
    spans = np.diff(times, append=trace.policy_ended)
    floor = float((np.minimum(held, trace.setup.places) * spans).sum())
    return round(float((held * spans).sum()) / floor, 12) if floor > 0 else None
