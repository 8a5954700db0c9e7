"""Who did a step's work, and when. A team counts only if, replayed, it gives the real queue."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import chain
from typing import NamedTuple

import numpy as np
import polars as pl
from attrs import evolve, frozen

from fairco_sim.batch.queues import review_queue
from fairco_sim.fitting.milestones import Milestone
from fairco_sim.fitting.round import Round
from fairco_sim.records.timeline import Outcome
from fairco_sim.scenario.hours import A_MONDAY, Hours, shifts_of
from fairco_sim.scenario.shifts import ROUND_THE_CLOCK, Shifts, working_days_between
from fairco_sim.values import Floats, Ints

_QUARTER = 15  # minutes
_NEAR_ENOUGH = 0.2  # of the time that people spent at the step
_EXPLAINED = 0.7  # of the variance in that time, from person to person
_SLOWEST = 8.0


class Team(NamedTuple):
    reviewers: int
    hours: Hours | None
    work: Floats  # the working time of each real review
    loads: Ints  # how many each regular reviewer did, the fewest first
    starts: float = 0.0
    lead: float = 0.0  # how long everyone waits first, however short the queue
    pace: float = 1.0  # a reviewer's time for each review, with the gaps, over the work itself


def team_of(step: Milestone, joined: Floats, round: Round) -> Team | None:
    """The simplest that is near enough. None if the wait was no queue for these reviewers."""
    work = step.work.drop_nulls("started")
    started, ended = work["started"].to_numpy(), work["time"].to_numpy()
    opens, began = round.people.opens or A_MONDAY, first_starts(step, len(joined))
    hours = None if round.is_in_days else _hours(started, ended, joined, began, opens)
    shifts = shifts_of(hours, opens) if hours else ROUND_THE_CLOCK
    days = [
        working_days_between(shifts, *ends)
        for ends in zip(started.tolist(), ended.tolist(), strict=True)
    ]
    loads = work["reviewer"].drop_nulls().value_counts()["count"].to_numpy()
    regulars = int(np.count_nonzero(loads >= 0.1 * loads.sum() / max(1, len(loads))))
    if regulars < step.reviews or not any(days):
        return None

    replay = _Replay.of(step, work.with_columns(days=pl.Series(days)), joined, round, shifts)
    plain = Team(regulars, hours, np.array(days), np.sort(loads)[-regulars:])
    lead = float(np.nanquantile(began - joined, 0.02))
    timed = [plain, plain._replace(starts=float(started.min())), plain._replace(lead=max(0, lead))]
    # Where they took turns, a queue moves at the pace of those who are there at once.
    at_once = min(regulars, max(step.reviews, _most_at_once(started, ended)))
    in_turns = [team._replace(reviewers=at_once) for team in timed]
    # Part-timers count by the head, unless they follow one another, or might share one room.
    terms = work.group_by("reviewer").agg(pl.min("started"), pl.max("time"))
    in_post = _most_at_once(terms["started"].to_numpy(), terms["time"].to_numpy())
    heads = at_once if at_once == step.reviews else max(at_once, min(regulars, in_post))
    slowed = (replay.slowed(team._replace(reviewers=heads)) for team in timed)
    teams = chain(timed, in_turns * (at_once < regulars), slowed)
    return next(filter(replay.is_near, teams), None)


def is_shared(step: Milestone, others: Sequence[Milestone]) -> bool:
    """Whether its reviewers also spend much of their time on other steps."""
    own, took = (
        step.work["reviewer"].drop_nulls().unique().implode(),
        pl.col("time") - pl.col("started"),
    )
    here, *elsewhere = (
        each.work.filter(pl.col("reviewer").is_in(own)).select(took.median() * pl.len()).item() or 0
        for each in (step, *others)
    )
    return bool(sum(elsewhere) > 0.2 * here)


def first_starts(step: Milestone, count: int) -> Floats:
    began = np.full(count, np.nan)
    np.fmin.at(began, step.work["who"].to_numpy(), step.work["started"].to_numpy())
    return began


def _most_at_once(started: Floats, ended: Floats) -> int:
    starts = np.sort(started)
    return int((np.arange(1, len(starts) + 1) - np.sort(ended).searchsorted(starts, "right")).max())


@frozen
class _Replay:
    """The real applications, in order of joining, each with its real work."""

    joined: Floats
    durations: Floats
    gives_up: Floats
    ended: Floats
    shifts: Shifts

    @classmethod
    def of(
        cls, step: Milestone, work: pl.DataFrame, joined: Floats, round: Round, shifts: Shifts
    ) -> "_Replay":
        durations = np.full((len(joined), step.reviews), work["days"].to_numpy().mean())
        work = work.with_columns(nth=pl.int_range(pl.len()).over("who")).filter(
            pl.col("nth") < step.reviews
        )
        durations[work["who"].to_numpy(), work["nth"].to_numpy()] = work["days"].to_numpy()
        people = round.people
        is_unread = np.isnan(step.reached) & ~people.has(Outcome.WAITING)
        gives_up = np.where(is_unread, people.wait_ended, np.inf)
        order = np.argsort(joined, kind="stable")[: np.count_nonzero(~np.isnan(joined))]
        return cls(joined[order], durations[order], gives_up[order], step.reached[order], shifts)

    def _ends(self, team: Team) -> tuple[Floats, Floats]:
        """Replayed and real, for those whose reviews were done."""
        queue = self.joined + team.lead, self.durations * team.pace, self.gives_up
        ended = review_queue(*queue, team.reviewers, team.starts, self.shifts)[1]
        known = ~np.isnan(self.ended)
        return ended[known], self.ended[known]

    def is_near(self, team: Team) -> bool:
        (ours, real), stays = self._ends(team), self.ended - self.joined
        # Reviewers who are seen to be busy need not keep to the order. But at some slower pace,
        # a queue gives any delay on average, so that must also tell who waited long.
        is_in_order = team.pace == 1 or np.var(ours - real) <= (1 - _EXPLAINED) * np.nanvar(stays)
        error = np.abs(np.sort(ours) - np.sort(real)).mean()
        return bool(is_in_order and error <= _NEAR_ENOUGH * np.nanmean(stays))

    def slowed(self, team: Team) -> Team:
        """At the pace at which it is late as much as early."""
        low, high = 1.0, _SLOWEST
        for _ in range(8):
            pace = (low * high) ** 0.5
            ours, real = self._ends(team._replace(pace=pace))
            low, high = (pace, high) if ours.mean() < real.mean() else (low, pace)
        return team._replace(pace=(low * high) ** 0.5)


def _hours(
    started: Floats, ended: Floats, joined: Floats, began: Floats, opens: datetime
) -> Hours | None:
    """None for work round the clock."""
    midnight = datetime.combine(opens, time())
    offset = (opens - midnight) / timedelta(1)
    (first, starts), (last, ends) = (
        np.divmod(np.rint((each + offset) * 1440) - is_end, 1440)
        for each, is_end in ((started, 0), (ended, 1))
    )
    # One late night does not make the hours.
    early, late = np.quantile(np.append(starts, ends), [0.005, 0.995], method="nearest")
    begins, to = int(early // _QUARTER * _QUARTER), int((late // _QUARTER + 1) * _QUARTER)
    worked = np.append(first, last).astype(int)
    counts = np.bincount((worked + opens.weekday()) % 7, minlength=7)
    is_usual = counts >= 0.05 * counts.max()
    if np.ptp(worked) < 6:  # too short to show which days are off
        is_usual[:5] = True
    hours = Hours(days=tuple(np.flatnonzero(is_usual).tolist()), from_=begins, to=to)
    if to - begins > 20 * 60:
        hours = Hours(days=hours.days)
        if is_usual.all():
            return None

    idle = [
        day
        for day in np.setdiff1d(np.arange(worked.min(), worked.max()), worked).tolist()
        if is_usual[(day + opens.weekday()) % 7]
    ]
    closed = [
        (midnight + timedelta(day)).date()
        for day in idle
        if np.count_nonzero((joined + offset < day) & (began + offset > day + 1)) >= 3
    ]
    # Many such days are no holidays, but a sign that work is not waiting for reviewers.
    is_rare = opens != A_MONDAY and 0 < len(closed) <= len(set(worked.tolist())) / 3
    return evolve(hours, closed=tuple((day, day) for day in closed)) if is_rare else hours
