"""Takes a whole pool through the stages, one stage at a time."""

from typing import NamedTuple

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
    moving, times, scores = np.arange(len(pool)), pool.arrived, pool.merit
    stages, stays, last_event = [], [], 0.0
    for panel in panels_of(pool):
        visits, busy, last_event = _visit(panel, moving, times, last_event)
        stages.append(StageRecord(panel.stage.name, busy))
        stays.append(visits)
        if panel.stage.gives_score:
            is_scored, scores = ~np.isnan(visits.score), scores.copy()
            scores[moving[is_scored]] = visits.score[is_scored]
        order = np.flatnonzero(visits.passed)
        order = order[_by_time_and_place(visits.ended[order], moving[order])]
        moving, times = moving[order], visits.ended[order]
    return Passage(moving, times, scores, stages, Visits.of(stays), last_event)


def _by_time_and_place(times: Floats, who: Ints) -> Ints:
    order = np.argsort(times, kind="stable")  # quick, as they are nearly in order
    return order if np.diff(times[order]).all() else np.lexsort((who, times))


def _visit(
    panel: Panel, who: Ints, joined: Floats, earlier_work: float
) -> tuple[Visits, float | None, float]:
    """The stays at one stage, how busy it was, and the last time that any stage so far had work."""
    stage, luck, gives_up = panel.stage, panel.luck, panel.pool.gives_up[who]
    joined, durations = np.array(joined), luck.durations.take(who, 0)  # one layout, for one kernel
    readers = np.zeros(durations.shape, np.int32)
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
    score = panel.mean_review(panel.pool.merit[who], luck.errors.take(who, 0), readers)
    passes = luck.passes[who] & (score >= panel.bar)
    if stage.ranking:
        ended[ended <= gives_up] = max(panel.pool.scenario.window, last_event)
        ranked = np.flatnonzero(ended <= gives_up)
        ranked = ranked[np.argsort(who[ranked])]
        passes[ranked] = panel.best_of(score[ranked])
    in_time = ended <= gives_up
    visits = Visits(
        who=who,
        stage=np.full(len(who), panel.number),
        joined=joined,
        started=started,
        ended=np.where(in_time, ended, np.nan),
        passed=in_time & passes,
        score=np.where(in_time & stage.gives_score, score, np.nan),
    )
    return visits, busy, last_event
