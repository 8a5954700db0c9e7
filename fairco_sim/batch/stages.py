"""Takes a whole pool through the stages, one stage at a time."""

from typing import Any, NamedTuple

import numpy as np

from fairco_sim.batch import queues
from fairco_sim.records.timeline import StageRecord, Visits
from fairco_sim.scenario.panels import Panel, panels_of
from fairco_sim.scenario.pool import Pool
from fairco_sim.values import Floats, Ints


class Passage(NamedTuple):
    """What came of all the stages."""

    entrants: Ints  # those who reach the draw, in order
    entry_times: Floats  # one for each of them
    scores: Floats  # everyone's latest
    stages: list[StageRecord]
    visits: Visits
    last_event: float


def pass_through_stages(pool: Pool) -> Passage:
    moving: Ints = np.arange(len(pool))
    times, scores = pool.arrived, pool.merit
    stages, stays, last_event = [], [], 0.0
    for panel in panels_of(pool):
        visits, busy, last_event = _visit(panel, moving, times, last_event)
        stages.append(StageRecord(panel.stage.name, busy))
        stays.append(visits)
        if panel.stage.gives_score:
            is_scored, scores = ~np.isnan(visits.score), scores.copy()
            scores[moving[is_scored]] = visits.score[is_scored]
        moving, times = _by_time_and_place(moving[visits.passed], visits.ended[visits.passed])
    visits = stays[0] if len(stays) == 1 else Visits.of(stays)
    return Passage(moving, times, scores, stages, visits, last_event)


def _by_time_and_place(who: Ints, times: Floats) -> tuple[Ints, Floats]:
    if (times[1:] > times[:-1]).all():
        return who, times
    order = np.argsort(times, kind="stable")  # quick, as they are nearly in order
    if not np.diff(times[order]).all():
        order = np.lexsort((who, times))
    return who[order], times[order]


def _visit(
    panel: Panel, who: Ints, joined: Floats, earlier_work: float
) -> tuple[Visits, float | None, float]:
    """The stays at one stage, how busy it was, and the last time that any stage so far had work."""
    stage, pool, n = panel.stage, panel.pool, len(who)
    columns: list[Any] = [pool.gives_up, pool.merit, *panel.luck]
    if panel.number > 0:  # everyone comes to the first, in order
        columns = [each.take(who, 0) for each in columns]
    gives_up, merit, durations, errors, is_lucky = columns
    # One layout, for one kernel.
    joined, durations = (np.require(each, requirements=["C", "W"]) for each in (joined, durations))
    readers: Ints = np.zeros(durations.shape, np.int32)
    if stage.reviewers:
        queue = joined, durations, gives_up, stage.reviewers, panel.starts, panel.shifts
        if stage.review_count == 1 and not stage.bias:  # so it does not matter who reads what
            started, ended, work, last_ended, last_event = queues.read_in_turn(*queue)
        else:
            started, ended, readers, work, last_ended, last_event = queues.review_queue(*queue)
        busy = panel.busy_share(float(work), float(joined.min(initial=np.inf)), float(last_ended))
    else:
        started, ended = queues.plain_delay(joined, durations, panel.starts, panel.shifts)
        started[started > gives_up] = np.nan
        busy = None
        last_event = float(np.minimum(ended, np.nextafter(gives_up, np.inf)).max(initial=0))

    last_event = max(earlier_work, float(last_event))
    score = panel.mean_review(merit, errors, readers)
    passes = is_lucky & (score >= panel.bar)
    if stage.ranking:
        ended[ended <= gives_up] = max(pool.scenario.window, last_event)
        ranked = np.flatnonzero(ended <= gives_up)
        ranked = ranked[np.argsort(who[ranked])]
        passes[ranked] = panel.best_of(score[ranked])
    in_time = ended <= gives_up
    ended[~in_time] = np.nan
    visits = Visits(
        who=who,
        stage=np.full(n, panel.number),
        joined=joined,
        started=started,
        ended=ended,
        passed=in_time & passes,
        score=np.where(in_time, score, np.nan) if stage.gives_score else np.full(n, np.nan),
    )
    return visits, busy, last_event
