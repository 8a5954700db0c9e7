"""A log must agree with itself. These checks find lines that were edited or lost."""

import numpy as np

from fairco_sim.records.log_lines import damaged
from fairco_sim.records.log_steps import Steps
from fairco_sim.records.round_record import RoundRecord
from fairco_sim.records.timeline import Outcome, Timeline


def require_consistent(record: RoundRecord, steps: Steps) -> None:
    _require_steps_in_order(record.timeline, steps)
    _require_true_outcomes(record.timeline, steps)
    _require_true_counts(record, steps)
    _require_seats_for_offers(record, steps)
    _require_true_close(record, steps)


def _require_steps_in_order(people: Timeline, steps: Steps) -> None:
    is_decided, is_told = ~np.isnan(people.decided), steps.column("answered", "line", 0) > 0
    is_screened_out = np.zeros(len(people), dtype=bool)
    is_screened_out[people.visits.who[~np.isnan(people.visits.ended) & ~people.visits.passed]] = (
        True
    )
    is_due = ~np.isnan(people.entered) | is_screened_out
    steps.refuse(is_decided & ~is_due, "is decided without being `held`")
    steps.refuse(is_told & ~is_decided, "is answered without being `decided`")
    steps.refuse(~is_told & (people.offered | people.has(Outcome.REJECTED)), "is never `notified`")


def _require_true_outcomes(people: Timeline, steps: Steps) -> None:
    told_at, has_offer = (
        steps.column("answered", "line", 0),
        steps.column("answered", "offered", False),
    )
    is_misinformed = (told_at > 0) & (has_offer != steps.column("decided", "offered", False))
    steps.refuse(is_misinformed, "is told something other than was decided", "answered")

    fits = np.where(has_offer, people.offered, people.has(Outcome.REJECTED))
    is_waiting = people.has(Outcome.WAITING)
    is_wrong = (told_at > 0) & ~fits & ~is_waiting | people.lapsed & ~people.has(Outcome.DECLINED)
    steps.refuse(is_wrong, "has an outcome that does not follow from their notice", "finished")
    # A rejection ends a candidate's round on the very next line.
    is_overdue = (told_at > 0) & (told_at < steps.last_line) & ~has_offer
    steps.refuse(is_waiting & is_overdue, "has no `finished` line", "answered")

    for name, days in (("hold", people.hold), ("wait", people.wait)):
        differs = np.abs(steps.column("finished", name) - days) > 1e-9 * (1 + people.finished)
        steps.refuse(differs, f"has a {name} that does not follow from their times", "finished")


def _require_true_counts(record: RoundRecord, steps: Steps) -> None:
    """When someone enters, the policy holds all who came before, less those decided since."""
    draw, entries = record.draw, steps.tables["entered"]["line"].to_numpy()
    decisions = steps.column("decided", "line", steps.last_line + 1)[draw.entrants]
    # No entry decides those who leave, or who wait for a seat to come free.
    is_aside = draw.dropped | steps.before_close("waitlisted")
    exits = np.sort(decisions[is_aside[draw.entrants]])
    stated = draw.on_hold[:-1] - np.diff(exits.searchsorted(entries))
    found = np.arange(1, len(entries)) - np.sort(decisions).searchsorted(entries[1:])
    if len(wrong := np.flatnonzero(stated != found)):
        how = "`on_hold` does not fit the decisions so far, so a line near it may be lost"
        raise damaged(entries[wrong[0]], how)


def _require_seats_for_offers(record: RoundRecord, steps: Steps) -> None:
    """A seat is offered again only once it has been given back."""
    people, is_offered = record.timeline, steps.column("decided", "offered", False)
    offers = np.sort(steps.column("decided", "line", 0)[is_offered])
    gave_back = is_offered & (people.has(Outcome.DECLINED) | people.has(Outcome.WITHDREW))
    returns = np.sort(steps.column("finished", "line", 0)[gave_back])
    taken = np.arange(1, len(offers) + 1) - returns.searchsorted(offers)
    if len(extra := offers[taken > record.draw.seats.first_offers]):
        how = "it offers a seat when none is free, so an outcome before it is wrong or lost"
        raise damaged(extra[0], how)


def _require_true_close(record: RoundRecord, steps: Steps) -> None:
    """Those selected are those given a seat or a place in line, and any past hope of one."""
    if steps.close is None:
        return
    draw = record.draw
    listed = int(np.sum(draw.drawn | ~draw.dropped & (steps.column("waitlisted", "line", 0) > 0)))
    is_all_known = record.timeline.complete and not draw.early.any()
    most = listed if is_all_known else max(listed, draw.seats.places)
    if not listed <= steps.close.selected <= most:
        raise damaged(steps.close.line, "`selected` does not fit the offers and the waitlist")
