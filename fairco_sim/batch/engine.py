"""A round with no tasks. For one seed it agrees with the actors on every candidate."""

import numpy as np
from attrs import evolve

from fairco_sim.batch import kernels
from fairco_sim.batch.seating import Seating, reply_to_offer
from fairco_sim.batch.selecting import NO_LEAVERS, Entrants, Leavers, Selection
from fairco_sim.batch.stages import Passage, pass_through_stages
from fairco_sim.records.round_record import DrawRecord, RoundRecord, Setup
from fairco_sim.records.timeline import Outcome, Timeline
from fairco_sim.scenario.pool import Pool
from fairco_sim.scenario.streams import Purpose, random_stream
from fairco_sim.selection.stated_chances import StatedChances
from fairco_sim.selection.traits import Ranking
from fairco_sim.values import Floats, Ints


def play(pool: Pool) -> RoundRecord:
    return play_on(pool, pass_through_stages(pool))


def play_on(pool: Pool, passage: Passage) -> RoundRecord:
    """The rest of a round, once its stages are played."""
    scenario = pool.scenario
    spec, seats, entrants = scenario.policy, scenario.seats, passage.entrants
    closed = max(scenario.window, passage.last_event) + pool.deliberation
    selection = Entrants(
        spec, seats, passage.scores, entrants, _leavers(pool, passage, closed), pool.groups
    ).select(random_stream(pool.seed, Purpose.POLICY), random_stream(pool.seed, Purpose.OFFERS))

    decided, (dropped, too_late) = np.full(len(pool), np.nan), np.zeros((2, len(pool)), dtype=bool)
    failed = np.flatnonzero(~passage.visits.passed)
    decided[passage.visits.who[failed]] = passage.visits.ended[failed]
    # AT_THE_CLOSE is −1, and so picks the time that is appended.
    decided[entrants] = np.append(passage.entry_times, closed).take(selection.decided_by)
    dropped[entrants[selection.dropped]] = too_late[entrants[selection.too_late]] = True
    decided[dropped] = pool.gives_up[dropped]

    order, before_close = selection.offers, len(selection.early)
    if spec.traits.ranking is Ranking.ARRIVAL:  # only the ledger knows if the round is still full
        order, too_late[:] = np.append(order, entrants[selection.too_late]), False
        before_close = len(order)
    seating = Seating(pool, closed, decided)
    seating.seat(order, before_close)
    dropped |= seating.dropped

    spec = evolve(spec, compiler=kernels.of_formula)
    draw = DrawRecord(
        seats=seats,
        entrants=entrants,
        on_hold=selection.on_hold + _waitlist_sizes(passage, selection, seating.waited, decided),
        selected=len(order) - int(np.count_nonzero(seating.too_late | seating.dropped)),
        drawn=seating.drawn,
        early=seating.early,
        too_late=too_late | seating.too_late,
        dropped=dropped,
        stated_chances=StatedChances.at_the_close(
            spec, seats, passage.scores, entrants, dropped, order, pool.groups
        ),
        closed=closed,
    )
    timeline = _timeline(pool, passage, draw, decided, closed)
    return RoundRecord(Setup(scenario.as_recorded, pool.seed), timeline, draw)


def _leavers(pool: Pool, passage: Passage, closed: float) -> Leavers:
    if pool.scenario.leavers == "keep" or not pool.scenario.policy.traits.hears_of_leavers:
        return NO_LEAVERS
    gives_up = pool.gives_up[passage.entrants]
    places = np.flatnonzero(gives_up < closed)
    places = places[np.argsort(passage.entrants[places])]  # the order among those who tie
    places = places[np.argsort(gives_up[places], kind="stable")]
    return Leavers(places, passage.entry_times.searchsorted(gives_up[places], "right"))


def _waitlist_sizes(
    passage: Passage, selection: Selection, waited: list[int], decided: Floats
) -> Ints | int:
    """How many are on the waitlist just after each entry. They count as on hold."""
    if not waited:
        return 0
    joined = selection.decided_by[np.isin(passage.entrants, waited)]
    gone = np.sort(decided[waited]).searchsorted(passage.entry_times)
    return np.cumsum(np.bincount(joined, minlength=len(gone))) - gone


def _timeline(
    pool: Pool, passage: Passage, draw: DrawRecord, decided: Floats, closed: float
) -> Timeline:
    notified = pool.notice_time(decided, closed)
    answered = np.fmin(notified, pool.gives_up)
    stayed = (notified <= pool.gives_up) & ~draw.dropped
    outcome = np.where(stayed, np.int8(Outcome.REJECTED), np.int8(Outcome.WITHDREW))

    offered = np.flatnonzero(draw.drawn & stayed)
    finished, lapsed = answered.copy(), np.zeros(len(pool), dtype=bool)
    finished[offered], lapsed[offered] = reply_to_offer(pool, offered, answered[offered])
    accepts = pool.accepts[offered] & ~lapsed[offered]
    outcome[offered] = np.where(accepts, Outcome.ACCEPTED, Outcome.DECLINED)

    entered = pool.arrived
    if passage.stages:
        entered = np.full(len(pool), np.nan)
        entered[passage.entrants] = passage.entry_times
    return Timeline(
        names=pool.names,
        numbered_groups=pool.numbered_groups,
        merit=pool.merit,
        scores=passage.scores,
        arrived=pool.arrived,
        entered=entered,
        decided=decided,
        answered=answered,
        finished=finished,
        outcome=outcome,
        lapsed=lapsed,
        stages=passage.stages,
        visits=passage.visits,
        ended=float(finished.max(initial=closed)),
        opens=pool.scenario.opens,
        scale=pool.scenario.scale,
    )
