"""A round with no tasks. For one seed it agrees with the actors on every candidate."""

import heapq
from typing import Any

import numpy as np

from fairco_sim.batch import kernels
from fairco_sim.batch.selecting import NO_LEAVERS, Entrants, Leavers
from fairco_sim.records.trace import Outcome, Setup, Trace, promise_for
from fairco_sim.scenario.pool import Pool, Purpose, stream
from fairco_sim.values import Flags, Floats, Ints


def play(pool: Pool) -> Trace:
    scenario, rule = pool.scenario, pool.scenario.policy
    review_started, entered, entrants, last_review = _review(pool)
    closed = max(scenario.window, last_review) + pool.deliberation

    leavers = _leavers(pool, entrants, entered, closed)
    order, rejected_by, is_dropped, on_hold = Entrants(
        rule, scenario.seats, pool.scores, entrants, leavers
    ).select(stream(pool.seed, Purpose.POLICY), stream(pool.seed, Purpose.OFFERS))
    decided, dropped = np.full(len(pool), np.nan), np.zeros(len(pool), dtype=bool)
    decided[entrants] = np.append(entered[entrants], closed)[rejected_by]  # AT_THE_CLOSE is −1
    dropped[entrants] = is_dropped
    decided[dropped] = pool.gives_up[dropped]
    drawn = _fill_seats(pool, order, closed, decided)

    notified = pool.notice_time(decided)
    answered = np.fmin(notified, pool.gives_up)
    stayed = (notified <= pool.gives_up) & ~dropped
    outcome = np.int8(Outcome.WITHDREW) - stayed  # REJECTED is one less
    offered = np.flatnonzero(drawn & stayed)
    outcome[offered] = np.where(pool.accepts[offered], Outcome.ACCEPTED, Outcome.DECLINED)
    finished = answered.copy()
    finished[offered] += pool.reply[offered]
    return Trace(
        setup=Setup(scenario.to_dict(), pool.seed),
        names=pool.names,
        scores=pool.scores,
        arrived=pool.arrived,
        review_started=review_started,
        entered=entered,
        decided=decided,
        answered=answered,
        finished=finished,
        drawn=drawn,
        dropped=dropped,
        outcome=outcome,
        entrants=entrants,
        on_hold=on_hold,
        promise=promise_for(pool, entrants, dropped, order),
        closed=closed,
        ended=float(finished.max(initial=closed)),
    )


def _leavers(pool: Pool, entrants: Ints, entered: Floats, closed: float) -> Leavers:
    if pool.scenario.leavers == "keep" or not pool.scenario.policy.may_hear_of_leavers:
        return NO_LEAVERS
    gives_up = pool.gives_up[entrants]
    places = np.flatnonzero(gives_up < closed)
    places = places[np.lexsort((entrants[places], gives_up[places]))]
    return Leavers(places, entered[entrants].searchsorted(gives_up[places], "right"))


def _review(pool: Pool) -> tuple[Floats, Floats, Ints, float]:
    """When each review starts and each score enters, the order of entry, and the last end."""
    if pool.scenario.review is None:
        return np.broadcast_to(np.nan, len(pool)), pool.arrived, np.arange(len(pool)), 0.0
    durations = np.array(pool.review)  # contiguous, so that one compiled kernel serves
    starts = kernels.review_starts(
        pool.arrived, durations, pool.gives_up, pool.scenario.review.reviewers
    )
    ends = starts + durations
    in_time = ends <= pool.gives_up
    entrants = np.flatnonzero(in_time)
    entrants = entrants[np.argsort(ends[entrants], kind="stable")]
    last_end = float(np.fmax.reduce(ends, initial=0.0))
    return starts, np.where(in_time, ends, np.nan), entrants, last_end


def _fill_seats(pool: Pool, order: Ints, closed: float, decided: Floats) -> Flags:
    """Who is drawn for a seat. Also sets `decided` for those on the waitlist."""
    first, waitlist = order[: pool.scenario.cohort], order[pool.scenario.cohort :]
    settled, taken = _answer(pool, first, closed)
    last_taken = float(settled[taken].max(initial=closed))
    freed = sorted(settled[~taken].tolist())  # a heap
    reached = 0
    while freed and reached < len(waitlist):
        who, reached = waitlist[reached], reached + 1
        decided[who] = heapq.heappop(freed)
        settled, taken = _answer(pool, who, decided[who])
        if taken:
            last_taken = max(last_taken, float(settled))
        else:
            heapq.heappush(freed, float(settled))
    decided[waitlist[reached:]] = last_taken

    drawn = np.zeros(len(pool), dtype=bool)
    drawn[order[: len(first) + reached]] = True
    return drawn


def _answer(pool: Pool, who: Any, offered: float) -> tuple[Floats, Flags]:
    """When a seat that is offered now is taken or free again, and which. `who` may be an array."""
    notified, gives_up = pool.notice_time(offered), pool.gives_up[who]
    stayed = notified <= gives_up
    settled = np.where(stayed, notified + pool.reply[who], np.maximum(offered, gives_up))
    return settled, stayed & pool.accepts[who]
