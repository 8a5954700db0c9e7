"""Reviewers, and the desk that keeps their one queue."""

from collections import OrderedDict

from fairco_sim.actors.clock import END, START, Actor, Clock, Rank
from fairco_sim.actors.messages import AllIn, Application, Reviewed, Withdrawal
from fairco_sim.records.recorder import Recorder
from fairco_sim.scenario.pool import Pool


class Reviewer(Actor):
    def __init__(self, clock: Clock, pool: Pool, recorder: Recorder, desk: Actor) -> None:
        super().__init__(clock)
        self._pool, self._recorder, self._desk = pool, recorder, desk

    async def live(self) -> None:
        """A review, once begun, is finished even if the candidate leaves."""
        clock = self.clock
        while (application := await self.receive()) is not END:
            who = application.who
            self._recorder.review_started(clock.now, who)
            await self.sleep_until(clock.now + self._pool.review.item(who), Rank.REVIEW, who)
            clock.send(self._desk, Reviewed(who, self))


class Desk(Actor):
    def __init__(
        self, clock: Clock, pool: Pool, recorder: Recorder, selector: Actor, reviewers: int
    ) -> None:
        super().__init__(clock)
        self._selector = selector
        self._team: list[Actor] = [Reviewer(clock, pool, recorder, self) for _ in range(reviewers)]

    async def live(self) -> None:
        clock = self.clock
        queue: OrderedDict[int, Application] = OrderedDict()
        in_review: dict[int, Application] = {}
        idle = list(self._team)
        for reviewer in self._team:
            clock.send(reviewer, START)

        is_open = True
        while is_open or len(idle) < len(self._team):
            match await self.receive():
                case Application(who) as application:
                    queue[who] = application
                case Reviewed(who, reviewer):
                    idle.append(reviewer)
                    if who in in_review:
                        clock.send(self._selector, in_review.pop(who))
                case Withdrawal(who):
                    queue.pop(who, None)
                    in_review.pop(who, None)
                case AllIn():
                    is_open = False
            if queue and idle:
                who, in_review[who] = queue.popitem(last=False)
                clock.send(idle.pop(), in_review[who])

        clock.send(self._selector, AllIn())
        for reviewer in self._team:
            clock.send(reviewer, END)
