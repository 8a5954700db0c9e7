"""Moves applications from stage to stage and into the draw, and knows when the round can close."""

import enum

import numpy as np

from fairco_sim.actors.clock import END, Clock, Rank, Task
from fairco_sim.actors.messages import Application, Rejected, Withdrawal
from fairco_sim.actors.post import Post
from fairco_sim.records.recorder import Recorder
from fairco_sim.scenario.panels import Panel
from fairco_sim.scenario.pool import Pool


class Phase(enum.IntEnum):
    """At one instant a stage hears all its news, and only then hands out work."""

    JOINING = 0
    FINISHING = 1
    STARTING = 2


def stage_rank(stage: int, phase: Phase) -> int:
    return Rank.STAGES + len(Phase) * stage + phase


class Route:
    def __init__(self, clock: Clock, pool: Pool, recorder: Recorder, post: Post) -> None:
        self.stops: list[Task] = []  # each stage's actor, and last the selector
        self.staying = [0] * len(pool.scenario.all_stages)  # applications at each stage
        self._clock, self._pool, self._recorder, self._post = clock, pool, recorder, post
        self._hears_appeals = [stage.takes == "rejected" for stage in pool.scenario.all_stages]
        self._hears_appeals.append(False)  # nor does the draw
        self._unfinished = 1  # the window, and each stay at a stage, review or booked start
        # Reviewed at a stage that passes its best. Their stays are no work, until the ranking.
        self._unranked: dict[int, tuple[Application, Panel, float]] = {}

    def submit(self, application: Application) -> None:
        if self.staying:
            self._join(application, 0)
        self._clock.send(self.stops[0], application)

    def withdraw(self, application: Application) -> None:
        application.has_left = True
        stop = -1 if application.stage is None else application.stage
        self._clock.send(self.stops[stop], Withdrawal(application.who))
        if application.stage is not None:
            self._leave(application)
            if self._unranked.pop(application.who, None) is None:
                self.end_work()

    def conclude(
        self, application: Application, passed: bool, score: float | None, to: int | None = None
    ) -> None:
        """End a stay. By default, those who passed go on to the next stage that takes them."""
        clock, who = self._clock, application.who
        self._recorder.stage_ended(clock.now, application.visit, passed, score)
        following = self._leave(application) + 1
        if passed or self._hears_appeals[following]:
            to = self._hears_appeals.index(not passed, following) if to is None else to
            if to < len(self.staying):
                self._join(application, to)
            # By a timer, so that those who move at one instant go in order of application.
            rank = stage_rank(to, Phase.JOINING)
            clock.send_at(clock.now, rank, who, self.stops[to], application)
        else:
            self._recorder.decided(clock.now, who, "rejected")
            self._post.notify(application.reply_to, Rejected())
        self.end_work()

    def await_ranking(self, application: Application, panel: Panel, score: float) -> None:
        self._unranked[application.who] = application, panel, score
        self.end_work()

    def begin_work(self) -> None:
        """The round cannot close until a matching `end_work`."""
        self._unfinished += 1

    def end_work(self) -> None:
        self._unfinished -= 1
        if self._unfinished == 0 and self._unranked:
            self._rank()
        elif self._unfinished == 0:
            closing = self._clock.now + self._pool.deliberation
            self._clock.send_at(closing, Rank.CLOSE, 0, self.stops[-1], END)

    def _rank(self) -> None:
        """With no work left anywhere, all of the earliest ranking stage's reviews are in."""
        panel = min((each[1] for each in self._unranked.values()), key=lambda each: each.number)
        here = sorted(who for who, each in self._unranked.items() if each[1] is panel)
        applications, _, scores = zip(*map(self._unranked.pop, here), strict=True)
        self._unfinished += len(here)
        verdicts = zip(applications, panel.best_of(np.array(scores)).tolist(), scores, strict=True)
        for application, passed, score in verdicts:
            self.conclude(application, passed, score if panel.stage.gives_score else None)

    def _join(self, application: Application, stage: int) -> None:
        self.begin_work()
        self.staying[stage] += 1
        application.stage = stage
        application.history += (stage,)
        application.visit = self._recorder.stage_joined(self._clock.now, application.who, stage)

    def _leave(self, application: Application) -> int:
        stage, application.stage = application.stage, None
        assert stage is not None
        self.staying[stage] -= 1
        return stage
