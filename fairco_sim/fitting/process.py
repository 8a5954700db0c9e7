"""The organiser's side of a round: each way of running it that the file's dates allow."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fairco_sim.analysis import curves
from fairco_sim.dates import spell_day
from fairco_sim.errors import count_of
from fairco_sim.fitting.draft import Part
from fairco_sim.fitting.milestones import Milestone
from fairco_sim.fitting.round import Round
from fairco_sim.fitting.shapes import FEWEST, rounded
from fairco_sim.fitting.stages import Stage, Stages
from fairco_sim.fitting.timing import Close
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.values import Flags
from fairco_sim.wording import rough_percent, span

_FEW = 0.05  # early rejections, which change no policy


class Process(NamedTuple):
    stages: list[Stage]
    parts: dict[str, Part]


def processes(round: Round, steps: Sequence[Milestone], accepted: int) -> Iterator[Process]:
    people, stages = round.people, Stages(round, round.people.arrived)
    seats = _seats(round, accepted)
    if people.heard.sum() < FEWEST and not steps:
        why = "too few answers show how you choose. This takes the best at the close."
        yield Process([], {"cohort": seats, "policy": Part("offline-top-k", why, [""])})
        return
    for step in steps:
        stages.add_step(step, [each for each in steps if each is not step])
    if round.close is None:
        stages.add_answer()
        how = f"{_what_went_out(people)} went out as people were dealt with, and not at a close."
        parts = {"cohort": seats, "policy": _policy("first-come", how, "it goes by a bar")}
        yield Process(stages.built, parts)
    else:
        yield from _with_a_close(stages, round.close, seats)


def _with_a_close(stages: Stages, close: Close, seats: Part) -> Iterator[Process]:
    """Early rejections after the last step may be a stage's, or the policy's own."""
    round, people = stages.round, stages.round.people
    finalists = stages.here & people.heard
    early = finalists & ~people.offered & (people.answered < close.began)
    first_offers = int(np.count_nonzero(people.offered & (people.answered <= close.ended)))
    offers = f"{_what_went_out(people)} went out together, on {spell_day(people.opens, close.at)}"

    def process(stages: Stages, policy: str, how: str, waitlist: int) -> Process:
        parts = {"cohort": seats, "policy": _policy(policy, how, "it takes the best")}
        if waitlist > 0:
            parts["waitlist"] = _waitlist(people, close, waitlist)
        if (extra := first_offers - seats.value) > 0:
            comment = f"{count_of(extra, 'more first offer')} went out than were accepted."
            parts["offers"] = Part({"extra": int(extra)}, comment)
        ready = max(round.window, np.nanmax(stages.joined, initial=0))
        days = max(0, close.at + round.is_in_days - round.mailing / 2 - ready)
        parts["deliberation"] = Part(
            rounded(days), "From the last application or review to the close."
        )
        return Process(stages.copy().built, parts)

    late = int(np.count_nonzero(stages.here & (people.answered > close.ended)))
    if early.sum() <= _FEW * finalists.sum():
        yield process(stages, "offline-top-k", f"{offers}.", late)
        return

    places = max(seats.value, first_offers)
    held, unheld = _held_by_top_k(stages, close, finalists, early, places)
    said_no = "heard no" if people.offered.any() else "ended"
    how = f"{offers}, but {rough_percent(early.sum() / finalists.sum())} {said_no} before that."
    for read in (unheld, early):
        (delayed := stages.copy()).add_wait_for_answer(read, among=read)
        for waitlist in dict.fromkeys([late, max(late, held - places)]):
            yield process(delayed, "top-k", how, waitlist)
    stages.turn_down("early-rejections", early)
    yield process(stages, "offline-top-k", f"{offers}. Earlier rejections are a stage's.", late)


def _held_by_top_k(
    stages: Stages, close: Close, finalists: Flags, early: Flags, places: int
) -> tuple[int, Flags]:
    """How many it held at the close, and whom it rejected without holding them first."""
    round, joined = stages.round, stages.joined
    lags = round.until_decided(joined[early], round.people.answered[early])
    # Of n who come in no order, about m ln(n / m) are held for a time, and they wait longest.
    bumped = places * max(0, math.log(finalists.sum() / places))
    quickest = np.argsort(lags, kind="stable")[: max(len(lags) // 2, len(lags) - int(bumped), 1)]
    unheld = np.zeros_like(early)
    unheld[np.flatnonzero(early)[quickest]] = True
    # Some heard at the close only because their turn came then.
    time_left = close.began - round.mailing - joined[finalists]
    unread = (1 - np.sort(lags[quickest]).searchsorted(time_left, "right") / len(quickest)).sum()
    return int(np.count_nonzero(finalists & ~early) - unread), unheld


def _waitlist(people: Timeline, close: Close, size: int) -> Part:
    if (people.offered & (people.answered > close.ended)).any():
        return Part(size, "As many as were kept waiting in reserve.")
    comment = "the file shows no seat passed on. This only keeps people waiting as long as yours."
    return Part(size, comment, [""])


def _what_went_out(people: Timeline) -> str:
    return "Offers" if people.offered.any() else "Answers"


def _policy(name: str, how: str, guess: str) -> Part:
    return Part(name, f"{how} That {guess}, and draws no lots, is a GUESS.", [""])


def _seats(round: Round, accepted: int) -> Part:
    people = round.people
    if accepted == 0:
        return Part(max(1, len(people) // 10), "the file does not say who got a seat.", [""])
    waiting = np.count_nonzero(people.has(Outcome.WAITING)) * people.heard.any()
    if waiting and round.close is None:
        eventually = int(len(people) * curves.outcomes(people)["accepted"][-1] + 0.5)
        comment = f"Seats: the {accepted:,} who were accepted, and a like share of those who wait."
        return Part(max(accepted, eventually), comment)
    more = f" {waiting:,} are still waiting, so there may be more." if waiting else ""
    return Part(accepted, f"Seats: as many as were accepted.{more}")


def fit_notices(round: Round, stages: list[Stage]) -> dict[str, Part]:
    people, close = round.people, round.close
    is_silent = close and np.mean(people.answered[people.heard] >= close.began) >= 1 - _FEW
    if is_silent and any(stage.failed.any() for stage in stages):  # or else the policy says it all
        return {"notify": Part("at-close", "Even those who fail a stage hear only at the close.")}
    if round.mailing:
        comment = f"Answers went out in mailings, every {span(round.mailing).removeprefix('1 ')}."
        return {"notify": Part({"every": round.mailing}, comment)}
    return {}
