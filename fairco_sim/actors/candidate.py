"""A candidate: the `me` that a behaviour acts through, and the task that plays it."""

import math
from collections.abc import Generator

import numpy as np
from attrs import define

from fairco_sim.actors.clock import ALARM, Actor, Rank
from fairco_sim.actors.messages import (
    Application,
    Held,
    Notice,
    Offered,
    Rejected,
    Reply,
    Waitlisted,
    Withdrawal,
)
from fairco_sim.actors.stage import Stage
from fairco_sim.errors import ContractError, name_of, quote
from fairco_sim.records.trace import Outcome
from fairco_sim.scenario.pool import Purpose, stream
from fairco_sim.scenario.population import Behaviour

_NOTICES = {Held: "held", Waitlisted: "waitlisted", Offered: "offered", Rejected: "rejected"}
_MOST_PAUSES = 100_000
_MOST_PAUSES_ONCE_ANSWERED = 400


@define
class Pause:
    """What a behaviour yields to its task: the one way in which it can wait."""

    until: float
    ends_on_notice: bool

    def __await__(self) -> Generator["Pause", None, None]:
        yield self


class Candidate:
    """The `me` that a behaviour is given. Times are in days since the round opened."""

    __slots__ = ("_applied", "_offered", "_outcome", "_rng", "_stage", "_task", "_unread", "_who")

    def __init__(self, stage: Stage, who: int, task: Actor) -> None:
        self._stage, self._who, self._task = stage, who, task
        self._unread: list[Notice] = []
        self._applied = self._offered = False
        self._outcome: Outcome | None = None
        self._rng: np.random.Generator | None = None

    @property
    def id(self) -> str:
        population, row = self._origin()
        return self._stage.pool.scenario.candidates[population].ids([row])[0]

    @property
    def group(self) -> str:
        population, row = self._origin()
        return self._stage.pool.scenario.candidates[population].groups([row])[0]

    @property
    def score(self) -> float:
        return self._stage.pool.scores.item(self._who)

    @property
    def now(self) -> float:
        return self._stage.clock.now

    @property
    def gives_up_at(self) -> float:
        """When the scenario's `patience` runs out: infinity if it has none."""
        return self._stage.pool.gives_up.item(self._who)

    @property
    def rng(self) -> np.random.Generator:
        """This candidate's own random numbers, from the round's seed."""
        if self._rng is None:
            self._rng = stream(self._stage.pool.seed, Purpose.BEHAVIOUR, *self._origin())
        return self._rng

    def apply(self) -> None:
        """Send the application. Do this once, before anything else."""
        if self._applied:
            raise self._breach("applied twice")
        self._applied = True
        stage = self._stage
        stage.recorder.applied(stage.clock.now, self._who)
        stage.clock.send(stage.front_desk, Application(self._who, self.score, self._task))

    async def next_notice(self, until: float = math.inf) -> Notice | None:
        """The oldest unread notice, or None if none has come by the time `until`."""
        if not self._unread:
            if until == math.inf and (self._offered or self._outcome is not None):
                raise self._breach("would wait for ever: no notice follows their answer")
            await Pause(until, True)
        return self._unread.pop(0) if self._unread else None

    async def sleep(self, days: float) -> None:
        """Let time pass. Notices that come meanwhile count as received, and wait to be read."""
        if not 0 <= days < math.inf:
            raise self._breach(f"cannot sleep for {days} days")
        await Pause(self.now + days, False)

    async def reply(self, accept: bool | None = None, after: float | None = None) -> None:
        """Answer the offer, `after` some days. By default, as `accepts` and `reply` say."""
        if not self._offered or self._outcome is not None:
            raise self._breach("replied with no open offer")
        pool = self._stage.pool
        await self.sleep(pool.reply.item(self._who) if after is None else after)
        self._answer(pool.accepts.item(self._who) if accept is None else bool(accept))

    def withdraw(self) -> None:
        """Leave the round. After an offer this declines it; after a rejection it does nothing."""
        if not self._applied:
            raise self._breach("withdrew before me.apply()")
        if self._outcome is not None:
            return
        if self._offered:
            self._answer(accepts=False)
            return
        self._finish(Outcome.WITHDREW)
        stage = self._stage
        stage.clock.send(stage.selector, Withdrawal(self._who))
        if stage.front_desk is not stage.selector:
            stage.clock.send(stage.front_desk, Withdrawal(self._who))

    def _hear(self, notice: Notice) -> None:
        if self._outcome is not None:
            return
        kind, stage = type(notice), self._stage
        self._unread.append(notice)
        self._offered = kind is Offered
        is_answer = self._offered or kind is Rejected
        stage.recorder.notified(stage.clock.now, self._who, _NOTICES[kind], is_answer)
        if kind is Rejected:
            self._finish(Outcome.REJECTED)

    def _answer(self, accepts: bool) -> None:
        self._finish(Outcome.ACCEPTED if accepts else Outcome.DECLINED)
        self._stage.clock.send(self._stage.selector, Reply(self._who, accepts))

    def _finish(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._stage.recorder.finished(self._stage.clock.now, self._who, outcome)

    def _origin(self) -> tuple[int, int]:
        return self._stage.pool.population.item(self._who), self._stage.pool.row.item(self._who)

    def _breach(self, what: str) -> ContractError:
        return ContractError(f"{self._task.title}, on day {self.now:g}, {what}.")


async def wait_patiently(me: Candidate) -> None:
    """Apply, and take the first real answer that comes before patience runs out."""
    me.apply()
    deadline = me.gives_up_at
    notice = await me.next_notice(deadline)
    while isinstance(notice, (Held, Waitlisted)):
        notice = await me.next_notice(deadline)
    if notice is None:
        me.withdraw()
    elif isinstance(notice, Offered):
        await me.reply()


class CandidateTask(Actor):
    """Plays a behaviour step by step, so that one which would never end is caught, not awaited."""

    __slots__ = ("_behaviour", "_me")

    def __init__(self, stage: Stage, who: int, behaviour: Behaviour) -> None:
        super().__init__(stage.clock)
        self._behaviour = behaviour
        self._me = Candidate(stage, who, self)

    @property
    def title(self) -> str:
        return f"The behaviour {name_of(self._behaviour)} of {quote(self._me.id)}"

    async def live(self) -> None:
        me, clock = self._me, self.clock
        story = self._behaviour(me)
        pauses_left = _MOST_PAUSES
        try:
            for pause in story.__await__():
                if me._offered or me._outcome is not None:
                    pauses_left = min(pauses_left, _MOST_PAUSES_ONCE_ANSWERED)
                pauses_left -= 1
                if type(pause) is not Pause or not me._applied or pauses_left < 0:
                    raise me._breach(_what_is_wrong(pause, me._applied))
                alarm = None
                if pause.until != math.inf:
                    until = max(clock.now, float(pause.until))
                    rank = Rank.GIVING_UP if pause.ends_on_notice else Rank.REPLY
                    alarm = clock.send_at(until, rank, me._who, self, ALARM)
                while (message := await self.receive()) is not ALARM:
                    me._hear(message)
                    if pause.ends_on_notice and me._unread:
                        break
                if alarm is not None:
                    clock.cancel(alarm)
        finally:
            story.close()
        if me._outcome is None:
            step = "me.reply()" if me._offered else "an answer or me.withdraw()"
            raise me._breach(f"returned before {step if me._applied else 'me.apply()'}")
        del self._me  # it points back here, and the cycle would outlive the task


def _what_is_wrong(pause: object, applied: bool) -> str:
    if type(pause) is not Pause:
        return "awaited something other than `me`, which could wait for ever. Use me.sleep()"
    return "keeps waiting, and would wait for ever" if applied else "waited before me.apply()"
