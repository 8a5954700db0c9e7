"""The built-in stages: a desk that keeps one queue for its reviewers, and a plain delay."""

import heapq
import math
from collections import OrderedDict

from attrs import Factory, define, frozen

from fairco_sim.actors.clock import ALARM, END, START, Task, Timer
from fairco_sim.actors.messages import Application, Withdrawal
from fairco_sim.actors.route import Phase, stage_rank
from fairco_sim.actors.world import World
from fairco_sim.scenario.panels import Luck, Panel
from fairco_sim.scenario.shifts import end_of_work, next_working_time


@define(eq=False)
class Case:
    """An application, during one stay at a stage."""

    application: Application
    luck: Luck
    row: int  # of `luck`
    readers: list[int] = Factory(list)
    reviews_done: int = 0


@frozen
class Assignment:
    """From the desk to a reviewer, and back when it is done."""

    case: Case
    reviewer: int
    days: float


class _Stage(Task):
    def __init__(self, world: World, panel: Panel) -> None:
        super().__init__(world.clock)
        self._world, self._panel = world, panel

    def _open_case(self, application: Application) -> Case:
        if returns := application.history.count(self._panel.number) - 1:
            return Case(application, self._panel.luck_of_return(application.who, returns), 0)
        return Case(application, self._panel.luck, application.who)

    def _book_start(self, key: int, message: object) -> Timer:
        panel = self._panel
        start = next_working_time(panel.shifts, max(self.clock.now, panel.starts))
        self._world.route.begin_work()
        return self.clock.send_at(
            start, stage_rank(panel.number, Phase.STARTING), key, self, message
        )

    def _conclude(self, case: Case) -> None:
        panel, merit = self._panel, self._world.pool.merit.item(case.application.who)
        score = float(panel.mean_review(merit, case.luck.errors[case.row], case.readers))
        if panel.stage.ranking:
            self._world.route.await_ranking(case.application, panel, score)
        else:
            passed = case.luck.passes.item(case.row) and score >= panel.bar
            given = score if panel.stage.gives_score else None
            self._world.route.conclude(case.application, passed, given)


class Reviewer(Task):
    def __init__(self, world: World, panel: Panel, desk: Task) -> None:
        super().__init__(world.clock)
        self._recorder, self._panel, self._desk = world.recorder, panel, desk

    async def live(self) -> None:
        """A review, once begun, is finished even if the candidate leaves."""
        clock, panel = self.clock, self._panel
        while (job := await self.receive()) is not END:
            self._recorder.review_started(clock.now, job.case.application.visit, job.reviewer)
            done = end_of_work(panel.shifts, clock.now, job.days)
            await self.sleep_until(done, stage_rank(panel.number, Phase.FINISHING), job.reviewer)
            clock.send(self._desk, job)


class Desk(_Stage):
    def __init__(self, world: World, panel: Panel, reviewers: int) -> None:
        super().__init__(world, panel)
        self._queue: OrderedDict[int, Case] = OrderedDict()
        self._idle = [(-math.inf, reviewer) for reviewer in range(reviewers)]  # a heap: since when
        self._team: dict[int, Reviewer] = {}  # those who have had work
        self._is_booked = False
        self._work, self._first_joined, self._last_ended = 0.0, math.inf, 0.0

    async def live(self) -> None:
        while (message := await self.receive()) is not END:
            match message:
                case Application(has_left=False):
                    self._queue[message.who] = self._open_case(message)
                    self._first_joined = min(self._first_joined, self.clock.now)
                    self._book_if_needed()
                case Assignment(case, reviewer):
                    self._take_back(case, reviewer)
                case Withdrawal(who):
                    self._queue.pop(who, None)
                case _ if message is ALARM:
                    self._hand_out_work()

        for member in self._team.values():
            self.clock.send(member, END)
        busy = self._panel.busy_share(self._work, self._first_joined, self._last_ended)
        self._world.recorder.stage_closed(self._panel.number, busy)

    def _book_if_needed(self) -> None:
        if self._queue and self._idle and not self._is_booked:
            self._is_booked = True
            self._book_start(0, ALARM)

    def _take_back(self, case: Case, reviewer: int) -> None:
        heapq.heappush(self._idle, (self.clock.now, reviewer))
        self._last_ended = self.clock.now
        case.reviews_done += 1
        if case.reviews_done == self._panel.stage.review_count and not case.application.has_left:
            self._conclude(case)
        self._book_if_needed()
        self._world.route.end_work()

    def _hand_out_work(self) -> None:
        """Longest idle first, each reviewer takes the oldest case that they have not read."""
        have_read_all = []
        while self._queue and self._idle:
            since, reviewer = heapq.heappop(self._idle)
            unread = (case for case in self._queue.values() if reviewer not in case.readers)
            if case := next(unread, None):
                self._assign(case, reviewer)
            else:
                have_read_all.append((since, reviewer))
        for entry in have_read_all:
            heapq.heappush(self._idle, entry)
        self._is_booked = False
        self._world.route.end_work()

    def _assign(self, case: Case, reviewer: int) -> None:
        days = case.luck.durations.item(case.row, len(case.readers))
        case.readers.append(reviewer)
        if len(case.readers) == self._panel.stage.review_count:
            del self._queue[case.application.who]
        if reviewer not in self._team:
            self._team[reviewer] = Reviewer(self._world, self._panel, self)
            self.clock.send(self._team[reviewer], START)
        self._work += days
        self._world.route.begin_work()
        self.clock.send(self._team[reviewer], Assignment(case, reviewer, days))


class Delay(_Stage):
    """A stage with no queue: all of an application's reviews start at the first working time."""

    async def live(self) -> None:
        clock, route = self.clock, self._world.route
        timers: dict[int, Timer] = {}
        while (message := await self.receive()) is not END:
            match message:
                case Application(who, has_left=False):
                    timers[who] = self._book_start(who, self._open_case(message))
                case Case(application, readers=[]):
                    timers[application.who] = self._start_reviews(message)
                case Case(application):
                    del timers[application.who]
                    self._conclude(message)
                    route.end_work()
                case Withdrawal(who) if who in timers:
                    # Not at once: others who give up at this instant must not see the close first.
                    clock.cancel(timers.pop(who))
                    clock.send_at(math.nextafter(clock.now, math.inf), 0, who, self, ALARM)
                case _ if message is ALARM:
                    route.end_work()

    def _start_reviews(self, case: Case) -> Timer:
        clock, panel, application = self.clock, self._panel, case.application
        durations = case.luck.durations[case.row].tolist()
        for _ in durations:
            case.readers.append(0)
            self._world.recorder.review_started(clock.now, application.visit, None)
        done = end_of_work(panel.shifts, clock.now, max(durations))
        rank = stage_rank(panel.number, Phase.FINISHING)
        return clock.send_at(done, rank, application.who, self, case)
