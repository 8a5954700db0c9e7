"""The headline figures of a round. Both engines, and the log, get theirs from here."""

from typing import Any

import numpy as np

from fairco_sim import limits
from fairco_sim.analysis import curves
from fairco_sim.analysis.patience import Answers, answers_of
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.records.timeline import ROUND_OUTCOMES, Outcome, Timeline
from fairco_sim.selection import measures
from fairco_sim.selection.forecasts import Miss
from fairco_sim.selection.traits import Ranking
from fairco_sim.values import Flags, Floats, Ints

Summary = dict[str, Any]

SUMMARY_SCHEMA = 1
QUANTILES = {"median": 0.5, "p90": 0.9, "p99": 0.99}


def summarise(record: RoundRecord) -> Summary:
    setup, people, draw = record.setup, record.timeline, record.draw
    has = {outcome: people.has(outcome) for outcome in (*ROUND_OUTCOMES, Outcome.WAITING)}
    count = {outcome: _count(flags) for outcome, flags in has.items()}
    cohort, accepted = draw.seats.cohort, has[Outcome.ACCEPTED]
    unfilled = max(0, cohort - count[Outcome.ACCEPTED])
    # A seat that comes to someone who has left is no offer.
    had_left = has[Outcome.WITHDREW] & (people.answered <= people.decided)
    offer_wait = describe(people.wait[draw.drawn & people.heard])
    peak = int(draw.on_hold.max(initial=0))
    wait, (strata, answer) = _waits(record)
    early, late = curves.thirds(people.arrived)
    return {
        "schema": SUMMARY_SCHEMA,
        "complete": people.complete,
        "name": setup.scenario["name"],
        "policy": setup.policy,
        "seed": setup.seed,
        "cohort": cohort,
        "candidates": len(people),
        "entered": len(draw.entrants),
        "selected": draw.selected,
        "accepted": count[Outcome.ACCEPTED],
        "declined": count[Outcome.DECLINED],
        "rejected": count[Outcome.REJECTED],
        "withdrew": count[Outcome.WITHDREW],
        "still_waiting": count[Outcome.WAITING],
        "lapsed": _count(people.lapsed),
        "unfilled": unfilled,
        "overfilled": max(0, count[Outcome.ACCEPTED] - cohort),
        "places_lost": _places_lost(record),
        "short_by": _short_by(record),
        "too_late": _count(draw.too_late),
        "forecast_miss": _forecast_miss(record),
        "offered_before_close": _count(record.is_before_close(draw.early) & ~had_left),
        "closed_at": draw.closed,
        "filled_at": None if unfilled else float(np.sort(people.finished[accepted])[cohort - 1]),
        "peak_on_hold": peak,
        "hold_bound": draw.stated_chances.hold_bound,
        "hold_floor": min(draw.seats.places, peak if draw.has_shrunk else len(draw.entrants)),
        "hold_vs_floor": _hold_vs_floor(record),
        "wasted_days": float((people.hold * has[Outcome.REJECTED]).sum()),
        "answered_at_once": _mean((people.answered == people.arrived) & people.heard),
        "accepted_score": _mean(people.scores[accepted]),
        "accepted_merit": _mean(people.merit[accepted]),
        "best_offered": _best_offered(people, cohort) if people.complete else None,
        "offered_early": _mean(people.offered[:early]) if people.complete else None,
        "offered_late": _mean(people.offered[late:]) if people.complete else None,
        "utility_is_estimated": False,
        **_utility_and_fairness(record),
        "waitlist_cost": draw.stated_chances.waitlist_cost,
        "hold": describe(people.hold),
        "wait": wait,
        "answer": answer,
        "offer_wait": {name: offer_wait[name] for name in ("median", "p90")},
        "groups": _groups(people, strata, answer["median"]),
        **{key: setup.scenario[key] for key in ("fitted", "guesses") if key in setup.scenario},
    }


def flatten(summary: Summary) -> dict[str, Any]:
    """`{"wait": {"mean": 3}}` becomes `{"wait_mean": 3}`, and a group's figures `NAME.offered`."""
    flat = {}
    for key, value in summary.items():
        if key == "groups":
            for group, figures in value.items():
                flat.update({f"{group}.{name}": figure for name, figure in figures.items()})
        elif isinstance(value, dict):
            flat.update({f"{key}_{name}": figure for name, figure in value.items()})
        else:
            flat[key] = value
    return flat


def _waits(record: RoundRecord) -> tuple[dict[str, float | None], Answers]:
    """Both come from one sort, which is the slowest step of a summary."""
    ordered = curves.in_order(record.timeline.wait)
    return _describe_sorted(ordered), answers_of(record, ordered)


def _groups(people: Timeline, strata: Ints | None, median: float | None) -> dict[str, Any]:
    """`median` is everyone's time to an answer."""
    numbers, names = people.groups
    sizes = np.bincount(numbers, minlength=len(names)) if names[1:] else np.array([len(people)])
    groups = {}
    fates = {
        "offered": people.offered,
        "accepted": people.has(Outcome.ACCEPTED),
        "withdrew": people.has(Outcome.WITHDREW),
    }
    largest = np.argsort(-sizes, kind="stable")[: min(limits.GROUPS, _count(sizes > 0))]
    for number in sorted(largest.tolist()):
        members, own = numbers == number, median
        if len(largest) > 1:
            alike = None if strata is None else strata[members]
            wait, heard = people.wait[members], people.heard[members]
            own = curves.time_to_answer(wait, heard, alike)["median"]
        counts = {name: _count(fate & members) for name, fate in fates.items()}
        groups[names[number]] = {"candidates": int(sizes[number]), **counts, "answer_median": own}
    return groups


def describe(days: Floats) -> dict[str, float | None]:
    return _describe_sorted(curves.in_order(days))


def _describe_sorted(ordered: Floats) -> dict[str, float | None]:
    if (last := len(ordered) - 1) < 0:
        return dict.fromkeys(("mean", *QUANTILES, "max"))

    def quantile(share: float) -> float:  # as np.quantile gives, from the one sort
        place, fraction = divmod(share * last, 1)
        below, above = ordered.item(int(place)), ordered.item(min(last, int(place) + 1))
        return below + fraction * (above - below)

    quantiles = {name: quantile(share) for name, share in QUANTILES.items()}
    return {"mean": float(ordered.sum()) / len(ordered), **quantiles, "max": ordered.item(last)}


def _count(flags: Flags) -> int:
    return int(np.count_nonzero(flags))


def _mean(values: Floats | Flags) -> float | None:
    if len(values) == 0:
        return None
    return float(np.count_nonzero(values) if values.dtype == bool else values.sum()) / len(values)


def _best_offered(people: Timeline, seats: int) -> float | None:
    """Those who tie for the last of the best places share them."""
    if (best := min(seats, len(people))) == 0:
        return None
    cut_off = np.partition(people.merit, -best)[-best]
    above, tied = people.merit > cut_off, people.merit == cut_off
    shared = (best - _count(above)) * _count(people.offered & tied) / _count(tied)
    return (_count(people.offered & above) + shared) / best


def _forecast_miss(record: RoundRecord) -> dict[str, Any] | None:
    """How it was wrong, and whom that cost. None if there was none, or it was right."""
    people, draw = record.timeline, record.draw
    expect = record.setup.spec.forecast
    if expect is None or isinstance(expect, str) or draw.closed is None:
        return None
    scores, late = people.scores[draw.entrants], draw.too_late
    turns = record.groups.own_turns[draw.entrants] if record.groups else None
    if not (miss := Miss.of(expect, scores, turns, bool(late.any()), bool(_short_by(record)))):
        return None
    lowest_drawn = people.scores[draw.drawn].min(initial=1)
    return {
        **miss._asdict(),
        "instead": list(miss.instead),
        "full_at": float(people.entered[late].min()) if late.any() else None,
        "late_but_better": _count(late & (people.scores > lowest_drawn)),
    }


def _short_by(record: RoundRecord) -> int | None:
    """Places that the policy left empty, though it had ruled out people who could fill them."""
    draw = record.draw
    if draw.selected is None:
        return None
    due = min(draw.seats.places, len(draw.entrants)) - _kept_empty_by_caps(record)
    return max(0, due - draw.selected - _count(draw.dropped))


def _kept_empty_by_caps(record: RoundRecord) -> int:
    draw = record.draw
    if record.groups is None or draw.selected is None:
        return 0
    stayed, places = draw.entrants[~draw.dropped[draw.entrants]], draw.seats.places
    return min(places, len(stayed)) - max(draw.selected, record.groups.among(stayed).room(places))


def _places_lost(record: RoundRecord) -> dict[str, int | None]:
    """Why places in the cohort and on the waitlist yielded nobody."""
    people, draw = record.timeline, record.draw
    if draw.selected is None:
        return dict.fromkeys(("left", "declined", "screened_out", "too_few"))
    too_few = max(0, draw.seats.places - len(people))
    stopped = _count(np.isnan(people.entered) & ~np.isnan(people.decided)) if people.stages else 0
    screened_out = max(0, draw.seats.places - len(people) + stopped) - too_few
    capped = _kept_empty_by_caps(record)
    unused = draw.seats.places - draw.selected - (_short_by(record) or 0) - capped
    if _count(people.has(Outcome.ACCEPTED)) < draw.seats.cohort:  # so a seat was there for them
        capped += draw.selected - _count(draw.drawn)
    left_before_the_draw = max(0, unused - too_few - screened_out)
    return {
        "left": left_before_the_draw + _count(people.has(Outcome.WITHDREW) & draw.drawn),
        "declined": _count(people.has(Outcome.DECLINED)),
        "screened_out": screened_out,
        "too_few": too_few,
        **({"capped": capped} if draw.seats.quotas.cap else {}),
    }


def _utility_and_fairness(record: RoundRecord) -> dict[str, float | None]:
    draw = record.draw
    scores, chances = record.timeline.scores[draw.entrants], draw.stated_chances.probability
    if chances is None and record.setup.schema >= 3 and record.timeline.complete:
        scores = scores[~draw.dropped[draw.entrants]]
        if (guess := record.setup.spec.estimated_chances(scores, draw.seats)) is not None:
            estimates = measures.merits(scores, guess, rising=False)
            return estimates | {"fairness_gap": None, "utility_is_estimated": True}
    groups = record.groups.numbers[draw.entrants] if record.groups else None
    if chances is None or not draw.dropped.any():
        spec = record.setup.spec
        has_order = spec.traits.ranking is Ranking.ARRIVAL or draw.too_late.any()
        is_rising = spec.is_built_in and not has_order
        return measures.merits(scores, chances, is_rising, groups)
    stayed = ~np.isnan(chances)
    return measures.merits(
        scores[stayed], chances[stayed], False, None if groups is None else groups[stayed]
    )


def _hold_vs_floor(record: RoundRecord) -> float | None:
    times, held, least = record.holding
    spans = np.append(times[1:], record.policy_ended) - times
    floor = float((least * spans).sum())
    return round(float((held * spans).sum()) / floor, 12) if floor > 0 else None
