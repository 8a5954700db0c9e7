"""The figures of a sweep: the columns of `results.csv`, with their units and names."""

import enum
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from fairco_sim.values import from_unit
from fairco_sim.wording import percent, short, span


class Unit(enum.Enum):
    COUNT = enum.auto()
    DAYS = enum.auto()
    SHARE = enum.auto()
    SCORE = enum.auto()  # on 0 to 1 in files, and shown on the scenario's scale
    NUMBER = enum.auto()


class Figure(NamedTuple):
    unit: Unit
    noun: str
    heading: str

    def spell(self, value: float, scenario: Mapping[str, Any], with_unit: bool = True) -> str:
        if self.unit is Unit.SHARE:
            return percent(min(1.0, max(0.0, value)))
        if self.unit is Unit.SCORE:
            return short(from_unit(value, scenario.get("scale")))
        if self.unit is Unit.DAYS:
            return span(value) if with_unit else short(value)
        return short(value)


_COUNT, _DAYS, _SHARE, _SCORE, _NUMBER = Unit
_SPREAD = {
    "mean": "mean",
    "median": "median",
    "p90": "90th percentile of",
    "p99": "99th percentile of",
    "max": "longest",
}

# In the order of the file. New ones go last, so that no column moves.
FIGURES = {
    "cohort": Figure(_COUNT, "number of seats", "Seats"),
    "candidates": Figure(_COUNT, "number who apply", "Applied"),
    "entered": Figure(_COUNT, "number who reach the draw", "Reached the draw"),
    "accepted": Figure(_COUNT, "number of seats filled", "Seats filled"),
    "declined": Figure(_COUNT, "number who decline", "Declined"),
    "rejected": Figure(_COUNT, "number rejected", "Rejected"),
    "withdrew": Figure(_COUNT, "number who give up", "Gave up"),
    "unfilled": Figure(_COUNT, "number of empty seats", "Empty seats"),
    "peak_on_hold": Figure(_COUNT, "peak on hold", "Peak on hold"),
    "hold_bound": Figure(_COUNT, "bound on holding", "Hold bound"),
    "hold_floor": Figure(_COUNT, "floor on holding", "Hold floor"),
    "closed_at": Figure(_DAYS, "time to the close", "Closed on day"),
    "filled_at": Figure(_DAYS, "time until every seat is filled", "Filled on day"),
    "hold_vs_floor": Figure(_NUMBER, "hold against the floor", "Hold against the floor"),
    "wasted_days": Figure(_DAYS, "total hold of those rejected", "Wasted person-days"),
    "answered_at_once": Figure(_SHARE, "share answered at once", "Answered at once"),
    "accepted_score": Figure(_SCORE, "mean score of those seated", "Mean score"),
    "linear_utility": Figure(_NUMBER, "linear utility", "Linear utility"),
    "ratio_utility": Figure(_NUMBER, "ratio utility", "Ratio utility"),
    "fairness_gap": Figure(_NUMBER, "fairness gap", "Fairness gap"),
    "waitlist_cost": Figure(_NUMBER, "cost of the waitlist", "Waitlist cost"),
    **{
        f"{of}_{name}": Figure(_DAYS, f"{words} {of}", f"{words.capitalize()} {of} (days)")
        for of in ("hold", "wait")
        for name, words in _SPREAD.items()
    },
    "answer_median": Figure(_DAYS, "time within which half hear", "Half hear in (days)"),
    "answer_p90": Figure(_DAYS, "time within which nine in ten hear", "9 in 10 hear in (days)"),
    "accepted_merit": Figure(_SCORE, "mean merit of those seated", "Mean merit"),
    "best_offered": Figure(_SHARE, "share of the best who get an offer", "Best offered"),
    "offered_early": Figure(_SHARE, "share of early applicants offered", "Early offered"),
    "offered_late": Figure(_SHARE, "share of late applicants offered", "Late offered"),
    "lapsed": Figure(_COUNT, "number of offers that lapse", "Lapsed"),
    "offered_before_close": Figure(
        _COUNT, "number of offers before the close", "Offers before the close"
    ),
    "offer_wait_median": Figure(_DAYS, "median wait for an offer", "Half of offers in (days)"),
    "offer_wait_p90": Figure(_DAYS, "wait for nine offers in ten", "9 in 10 offers in (days)"),
    "overfilled": Figure(_COUNT, "number who accept beyond the seats", "Too many accept"),
    "too_late": Figure(_COUNT, "number who find the round full", "Too late"),
    "short_by": Figure(_COUNT, "number of places that the policy leaves empty", "Places not given"),
}
SHORTENED_BY_LEAVERS = [f"{of}_{name}" for of in ("hold", "wait") for name in _SPREAD]
# Counts that are often the same in most rounds, and matter when they are not.
RARE_EVENTS = (
    "accepted",
    "declined",
    "withdrew",
    "unfilled",
    "lapsed",
    "overfilled",
    "too_late",
    "short_by",
    "offered",
)
OF_RELEASE_0_2 = list(FIGURES)[: list(FIGURES).index("lapsed") + 1]

OF_A_GROUP = {
    "candidates": FIGURES["candidates"],
    "offered": Figure(_COUNT, "number offered a seat", "Offered"),
    "accepted": FIGURES["accepted"],
    "withdrew": FIGURES["withdrew"],
    "answer_median": FIGURES["answer_median"],
    "offered_share": Figure(_SHARE, "chance of an offer", "Chance of an offer"),
}


def figures_with(groups: Iterable[str], own: Iterable[str]) -> dict[str, Figure]:
    """All of one sweep's: the usual ones, each group's, and the user's `own`."""
    of_groups = {
        f"{group}.{name}": Figure(unit, f"{noun} in the group {group}", f"{heading}: {group}")
        for group in groups
        for name, (unit, noun, heading) in OF_A_GROUP.items()
    }
    return FIGURES | of_groups | {name: Figure(_NUMBER, f"figure {name}", name) for name in own}
